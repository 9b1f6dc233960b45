//! Rows of a table, whether it is an inline array or a file.

use super::files::Files;
use super::spec::Spec;
use crate::document::{Node, Range, Value};
use crate::error::{InputError, Result, quoted};
use crate::names::header_key;
use crate::table::Table;
use std::sync::Arc;

pub(super) struct TableReader<'a> {
    pub files: &'a Files,
    /// What the top of the case says for every table.
    pub format: Spec,
}

impl TableReader<'_> {
    /// The table under `key`. `columns` help to find a file's header.
    pub(super) fn open<'n>(&self, node: &'n Node, key: &'static str, columns: &[&str]) -> Result<Rows<'n>> {
        if let Value::Text(path) = &node.value {
            let spec = Spec { file: Some(path.clone()), ..self.format.clone() };
            return self.files.open(node, key, &spec, columns).map(Rows::File);
        }
        let rows = node.list(key, "a list of rows, or the path of a CSV or .xlsx file")?;
        if let Some(row) = rows.iter().find(|row| !matches!(row.value, Value::Table(_))) {
            return Err(row.wrong_type(key, "a list of rows, each as `{ column = value, ... }`"));
        }
        Ok(Rows::Inline { key, node, rows })
    }
}

pub(super) enum Rows<'a> {
    Inline { key: &'static str, node: &'a Node, rows: &'a [Node] },
    File(Arc<Table>),
}

/// A cell that holds something.
pub(super) enum Cell<'a> {
    Inline(&'a Node, &'a str),
    File(&'a Table, usize, usize),
}

impl Rows<'_> {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Inline { rows, .. } => rows.len(),
            Self::File(table) => table.rows(),
        }
    }

    pub(super) fn error(&self, cause: impl Into<String>, fix: impl Into<String>) -> InputError {
        match self {
            Self::Inline { node, .. } => node.error(cause, fix),
            Self::File(table) => table.header_error(cause, fix),
        }
    }

    pub(super) fn row_error(&self, row: usize, cause: &str, fix: impl Into<String>) -> InputError {
        match self {
            Self::Inline { rows, .. } => rows[row].error(cause, fix),
            Self::File(table) => table.row_error(row, cause, fix),
        }
    }

    /// Refuses more than `limit` rows and unknown inline keys. A file may have other columns,
    /// but one that looks like a misspelt known column gets a warning.
    pub(super) fn restrict(&self, known: &[&str], limit: usize, warnings: &mut Vec<String>) -> Result<()> {
        if self.len() > limit {
            let cause = format!("the table has {} rows, more than the limit of {limit}", self.len());
            return Err(self.error(cause, "merge neighbouring buses or loads"));
        }
        match self {
            Self::Inline { key, rows, .. } => {
                rows.iter().try_for_each(|row| row.section(&format!("a row of `{key}`"), known).map(drop))
            }
            Self::File(table) => {
                warnings.extend_from_slice(table.warnings());
                for absent in known.iter().filter(|column| matches!(table.find(column), Ok(None))) {
                    let wanted = header_key(absent);
                    let is_near = |header: &&str| {
                        let key = header_key(header);
                        let is_known = known.iter().any(|column| header_key(column) == key);
                        let is_start = !key.is_empty() && wanted.starts_with(&key);
                        !is_known
                            && key.len() < 40
                            && (is_start || strsim::damerau_levenshtein(&key, &wanted) <= 2)
                    };
                    let file = table.file();
                    if let Some((header, unit)) = table.in_other_unit(absent) {
                        let header = quoted(header);
                        warnings.push(format!(
                            "{file}: the column {header} is ignored; give it in {unit}, as `{absent}`"
                        ));
                    } else if let Some(header) = table.headers().find(is_near) {
                        warnings.push(format!(
                            "{file}: the column {} is ignored; did you mean `{absent}`?",
                            quoted(header)
                        ));
                    }
                }
                Ok(())
            }
        }
    }

    /// The cell, unless its column or key is left out. A file's cell may be empty.
    pub(super) fn cell<'s>(&'s self, row: usize, column: &'s str) -> Result<Option<Cell<'s>>> {
        Ok(match self {
            Self::Inline { rows, .. } => rows[row].get(column).map(|node| Cell::Inline(node, column)),
            Self::File(table) => table.find(column)?.map(|column| Cell::File(table, row, column)),
        })
    }

    /// The cell, unless it is left out or empty.
    pub(super) fn filled<'s>(&'s self, row: usize, column: &'s str) -> Result<Option<Cell<'s>>> {
        Ok(self
            .cell(row, column)?
            .filter(|cell| !matches!(*cell, Cell::File(table, row, column) if table.is_empty(row, column))))
    }

    /// A number that may be left out, or empty.
    pub(super) fn number_or(&self, row: usize, column: &str, range: Range, default: f64) -> Result<f64> {
        self.filled(row, column)?.map_or(Ok(default), |cell| cell.number(range))
    }

    /// Refuses a file that has none of `columns`, and so would say nothing.
    pub(super) fn require_any(&self, columns: &[&str]) -> Result<()> {
        match self {
            Self::File(table) if columns.iter().all(|column| matches!(table.find(column), Ok(None))) => {
                table.require(columns[0]).map(drop)
            }
            _ => Ok(()),
        }
    }

    pub(super) fn require<'s>(&'s self, row: usize, column: &'s str) -> Result<Cell<'s>> {
        if let Self::File(table) = self {
            return Ok(Cell::File(table, row, table.require(column)?));
        }
        let missing = || self.row_error(row, &format!("this row lacks the key {}", quoted(column)), "add it");
        self.cell(row, column)?.ok_or_else(missing)
    }
}

impl Cell<'_> {
    pub(super) fn number(&self, range: Range) -> Result<f64> {
        match self {
            Self::Inline(node, key) => node.number(key, range),
            Self::File(table, row, column) => table.number(*row, *column, range),
        }
    }

    pub(super) fn name(&self) -> Result<String> {
        match self {
            Self::Inline(node, key) => node.name(key),
            Self::File(table, row, column) => table.name(*row, *column).map(String::from),
        }
    }

    pub(super) fn text(&self) -> Option<&str> {
        match self {
            Self::Inline(node, key) => node.text(key).ok(),
            Self::File(table, row, column) => Some(table.text(*row, *column)),
        }
    }

    pub(super) fn error(&self, cause: &str, fix: impl Into<String>) -> InputError {
        match self {
            Self::Inline(node, _) => node.error(cause, fix),
            Self::File(table, row, column) => table.cell_error(*row, *column, cause, fix),
        }
    }
}
