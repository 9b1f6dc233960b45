//! A case's table files, each read once for all its scenarios.

use super::spec::Spec;
use crate::document::{Node, Value};
use crate::error::Result;
use crate::intervals::released::TIME_COLUMNS;
use crate::intervals::{Marks, TimeKeys, read_marks};
use crate::limits;
use crate::names::header_key;
use crate::source::Source;
use crate::table::{ColumnName, Format, Table};
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Tables that are in memory already, by the names that stand for them in the case.
pub(crate) type GivenTables = HashMap<String, Arc<Table>>;

#[derive(Debug)]
pub(crate) struct Files {
    source: Source,
    given: GivenTables,
    /// Every text in the case, as a header key: some of them name the series' columns.
    texts: HashSet<String>,
    cache: Mutex<Cache>,
}

/// With whether the table was unfolded.
type MarksKey = (Spec, TimeKeys, bool);

#[derive(Debug, Default)]
struct Cache {
    tables: Vec<Opened>,
    marks: Vec<(MarksKey, Option<Arc<Marks>>)>,
}

#[derive(Debug)]
struct Opened {
    /// The kind of table, and the keys that say how to read its cells.
    key: (&'static str, Spec),
    /// The columns of values, and whether the time's are named. They decide if intervals across are unfolded.
    wanted: (Vec<ColumnName>, bool),
    table: Arc<Table>,
}

fn collect_texts(node: &Node, texts: &mut HashSet<String>) {
    const NO_COLUMNS: [&str; 13] = [
        "currency",
        "unit",
        "name",
        "bus",
        "from",
        "to",
        "kind",
        "scenario_name",
        "file",
        "time_zone",
        "stamps",
        "sheet",
        "encoding",
    ];
    match &node.value {
        Value::Text(text) => {
            texts.insert(header_key(text));
        }
        Value::List(items) => items.iter().for_each(|item| collect_texts(item, texts)),
        Value::Table(entries) => {
            for (key, value) in entries.iter().filter(|entry| !NO_COLUMNS.contains(&&entry.0[..])) {
                if key == "where" && matches!(value.value, Value::Table(_)) {
                    texts.extend(value.entries().iter().map(|entry| header_key(&entry.0)));
                } else {
                    collect_texts(value, texts);
                }
            }
        }
        Value::Number(_) | Value::Flag(_) => {}
    }
}

impl Files {
    pub(crate) fn new(source: Source, given: GivenTables, root: &Node) -> Self {
        let mut texts = HashSet::new();
        collect_texts(root, &mut texts);
        Self { source, given, texts, cache: Mutex::default() }
    }

    pub(crate) fn source(&self) -> &Source {
        &self.source
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The files that any scenario has read so far.
    pub(super) fn paths(&self) -> Vec<PathBuf> {
        self.cache()
            .tables
            .iter()
            .filter_map(|opened| self.source.path(opened.key.1.file.as_ref()?))
            .collect()
    }

    /// The table of values that vary which `node` names. The case reads these `values` from it.
    pub(super) fn series(&self, node: &Node, spec: &Spec, values: &[ColumnName]) -> Result<Arc<Table>> {
        match &node.value {
            Value::List(rows) => Table::inline(node, rows, spec.mark).map(Arc::new),
            _ => self.open_for(node, "series", spec, &TIME_COLUMNS, values),
        }
    }

    /// The table of the kind `key`. `columns` help to find its header.
    pub(super) fn open(
        &self,
        node: &Node,
        key: &'static str,
        spec: &Spec,
        columns: &[&str],
    ) -> Result<Arc<Table>> {
        self.open_for(node, key, spec, columns, &[])
    }

    fn open_for(
        &self,
        node: &Node,
        key: &'static str,
        spec: &Spec,
        columns: &[&str],
        values: &[ColumnName],
    ) -> Result<Arc<Table>> {
        if let Some(table) = spec.file.as_ref().and_then(|name| self.given.get(name)) {
            return Ok(table.clone());
        }
        let Spec { file, sheet, encoding, mark, .. } = spec.clone();
        let cache_key = (key, Spec { file, sheet, encoding, mark, ..Spec::default() });
        let names_time = spec.time_columns.is_some();
        let wanted = (values.to_vec(), names_time);
        let is_same = |own: &&Opened| {
            own.key == cache_key && (own.wanted == wanted || !own.table.has_intervals_across())
        };
        if let Some(opened) = self.cache().tables.iter().find(is_same) {
            return Ok(opened.table.clone());
        }
        let path = spec.file.as_deref().unwrap_or("");
        let naming_key = if node.get("file").is_some() { "file" } else { key };
        let bytes = self.source.read(path, limits::TABLE_BYTES).map_err(|error| {
            node.error(format!("`{naming_key}` names {}: {}", error.file, error.cause), error.fix)
        })?;
        let is_series = key == "series";
        let mut expected: HashSet<String> = columns.iter().map(|column| header_key(column)).collect();
        if is_series {
            expected.extend(self.texts.iter().cloned());
        }
        let sheet = spec.sheet.as_deref();
        let format = Format {
            expected,
            mark,
            encoding,
            sheet,
            is_series,
            cell_limit: limits::TABLE_CELLS,
            values,
            names_time,
        };
        let table = Arc::new(Table::parse(&bytes, self.source.label(path), &format)?);
        self.cache().tables.push(Opened { key: cache_key, wanted, table: table.clone() });
        Ok(table)
    }

    /// The times of `rows`, which `spec` picks from `table`.
    pub(super) fn marks(
        &self,
        table: &Table,
        rows: &[u32],
        spec: &Spec,
        keys: &TimeKeys,
    ) -> Result<Option<Arc<Marks>>> {
        let cache_key = (spec.clone(), keys.clone(), table.unfolded().is_some());
        if let Some((_, marks)) = self.cache().marks.iter().find(|entry| entry.0 == cache_key) {
            return Ok(marks.clone());
        }
        let marks = read_marks(table, rows, keys)?.map(Arc::new);
        if !table.is_inline() {
            self.cache().marks.push((cache_key, marks.clone()));
        }
        Ok(marks)
    }
}
