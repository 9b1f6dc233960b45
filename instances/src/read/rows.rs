//! Rows of a table, whether it is an inline array or a file.

use crate::document::{Node, Range, Section, Value};
use crate::error::{InputError, Result, quoted, suggest};
use crate::limits;
use crate::source::Source;
use crate::table::{DecimalMark, Table, header_key};
use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, PoisonError};

type CacheKey = (String, String, Option<DecimalMark>);

/// A case's table files, each read once for all its scenarios.
#[derive(Debug)]
pub(crate) struct Tables {
    source: Source,
    /// Every text in the case, as a header key: some of them name the series' columns.
    texts: HashSet<String>,
    cache: Mutex<HashMap<CacheKey, Arc<Table>>>,
}

fn collect_texts(node: &Node, texts: &mut HashSet<String>) {
    match &node.value {
        Value::Text(text) => drop(texts.insert(header_key(text))),
        Value::List(items) => items.iter().for_each(|item| collect_texts(item, texts)),
        Value::Table(entries) => {
            let may_name_a_column =
                |key: &str| !["name", "bus", "from", "to", "kind", "scenario_name"].contains(&key);
            entries.iter().filter(|e| may_name_a_column(&e.0)).for_each(|e| collect_texts(&e.1, texts));
        }
        Value::Number(_) | Value::Flag(_) => {}
    }
}

impl Tables {
    pub(crate) fn new(source: Source, root: &Node) -> Self {
        let mut texts = HashSet::new();
        collect_texts(root, &mut texts);
        Self { source, texts, cache: Mutex::default() }
    }

    pub(super) fn reader(&self, top: &Section<'_>) -> Result<TableReader<'_>> {
        let mark = top.get("decimal_mark").map(|node| match node.text("decimal_mark")? {
            "." => Ok(DecimalMark::Point),
            "," => Ok(DecimalMark::Comma),
            _ => Err(node.wrong_type("decimal_mark", "\".\" or \",\"")),
        });
        Ok(TableReader { tables: self, mark: mark.transpose()? })
    }
}

pub(super) struct TableReader<'a> {
    tables: &'a Tables,
    mark: Option<DecimalMark>,
}

impl TableReader<'_> {
    /// The table under `key`. `columns` help to find a file's header.
    pub(super) fn open<'n>(&self, node: &'n Node, key: &'static str, columns: &[&str]) -> Result<Rows<'n>> {
        let Value::Text(path) = &node.value else {
            let rows = node.list(key, "a list of rows, or the path of a CSV or .xlsx file")?;
            if let Some(row) = rows.iter().find(|row| !matches!(row.value, Value::Table(_))) {
                return Err(row.wrong_type(key, "a list of rows, each as `{ column = value, ... }`"));
            }
            return Ok(Rows::Inline { key, node, rows });
        };
        let mut cache = self.tables.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let cache_key = (key.to_owned(), path.clone(), self.mark);
        if let Some(table) = cache.get(&cache_key) {
            return Ok(Rows::File(table.clone()));
        }
        let source = &self.tables.source;
        let bytes = source.read(path, limits::TABLE_BYTES).map_err(|error| {
            node.error(format!("`{key}` names {}: {}", error.file, error.cause), error.fix)
        })?;
        let mut expected: HashSet<String> = columns.iter().map(|column| header_key(column)).collect();
        if key == "series" {
            expected.extend(self.tables.texts.iter().cloned());
        }
        let table =
            Arc::new(Table::parse(bytes, source.label(path), &expected, self.mark, limits::TABLE_CELLS)?);
        cache.insert(cache_key, table.clone());
        Ok(Rows::File(table))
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
                    if let Some(header) = table.headers().find(is_near) {
                        let file = table.header_error("", "").file;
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

    pub(super) fn first_header(&self) -> Option<&str> {
        if let Self::File(table) = self { table.headers().find(|header| !header.is_empty()) } else { None }
    }

    pub(super) fn has(&self, column: &str) -> Result<bool> {
        match self {
            Self::Inline { rows, .. } => Ok(rows.first().is_some_and(|row| row.get(column).is_some())),
            Self::File(table) => Ok(table.find(column)?.is_some()),
        }
    }

    /// The fix for a column that is not there.
    pub(super) fn suggest_column(&self, column: &str) -> String {
        match self {
            Self::Inline { rows, .. } => {
                suggest(column, rows.iter().take(1).flat_map(Node::entries).map(|e| &e.0[..]))
            }
            Self::File(table) => suggest(column, table.headers()),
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
        Ok(self.cell(row, column)?.filter(|cell| !matches!(cell, Cell::File(..)) || cell.text() != Some("")))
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
            Self::File(table, row, column) => table.name(*row, *column).map(str::to_owned),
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
