//! What a case says about how to read a table.

use super::number::DecimalMark;
use crate::document::{Node, Value};
use crate::error::Result;
use encoding_rs::Encoding;
use std::collections::HashSet;

#[derive(Debug, Clone, Default)]
pub(crate) struct Format<'a> {
    /// Header keys. The header is the row that holds most of them.
    pub expected: HashSet<String>,
    pub mark: Option<DecimalMark>,
    pub encoding: Option<&'static Encoding>,
    pub sheet: Option<&'a str>,
    /// A series may lack a header, and have units, totals and notes around its rows.
    pub is_series: bool,
    pub cell_limit: usize,
    /// The columns that the case reads as values.
    pub values: &'a [ColumnName],
    /// Whether the case sets `time_column`.
    pub names_time: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum ColumnName {
    Header(String),
    /// From 1.
    Number(usize),
}

impl ColumnName {
    pub(crate) fn read(node: &Node, key: &str) -> Result<Self> {
        match &node.value {
            Value::Text(header) => Ok(Self::Header(header.clone())),
            Value::Number(_) => node.count(key, 1, 16_384).map(Self::Number),
            _ => Err(node.wrong_type(key, "a header in quotes, or a column's number from 1")),
        }
    }
}
