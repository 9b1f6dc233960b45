//! pandapower's tables: pandas data frames, stored as JSON within JSON.

use crate::error::{InputError, Result};
use crate::import::fixes::IMPORT_A_PART;
use crate::limits;
use serde::Deserialize;
use serde_json::Value;

#[derive(Debug, Default, Deserialize)]
pub(super) struct Frame {
    columns: Vec<String>,
    index: Vec<Value>,
    data: Vec<Vec<Value>>,
    #[serde(skip)]
    table: String,
    #[serde(skip)]
    file: String,
}

impl Frame {
    /// The table `table` of the network; an absent one is empty.
    pub(super) fn read(network: &Value, table: &str, file: &str) -> Result<Self> {
        let frame = match network.get(table).map(|stored| stored.get("_object").unwrap_or(stored)) {
            None => Ok(Self::default()),
            Some(Value::String(text))
                if text.bytes().filter(|&b| b == b',').count() > limits::TABLE_CELLS =>
            {
                let cause = format!("the table `{table}` passes the limit of {} cells", limits::TABLE_CELLS);
                return Err(InputError::new(file, cause, IMPORT_A_PART));
            }
            Some(Value::String(text)) => serde_json::from_str(text),
            Some(stored) => Self::deserialize(stored),
        };
        let damaged = |cause: String| {
            InputError::new(
                file,
                format!("the table `{table}` is damaged: {cause}"),
                "save it again with pandapower.to_json",
            )
        };
        let frame = frame.map_err(|error| damaged(error.to_string()))?;
        if frame.index.len() != frame.data.len() || frame.columns.len() > 1000 {
            return Err(damaged("its index and its rows do not match".into()));
        }
        Ok(Self { table: table.to_owned(), file: file.to_owned(), ..frame })
    }

    pub(super) fn columns(&self) -> &[String] {
        &self.columns
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.index.iter().zip(&self.data).map(|(index, cells)| Row {
            frame: self,
            index,
            cells,
            changes: &[],
        })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    frame: &'a Frame,
    index: &'a Value,
    cells: &'a [Value],
    /// By column. They take the place of its cells.
    changes: &'a [(&'a str, Value)],
}

/// A number, which may be stored as text, or as a numpy value that pandapower has wrapped.
pub(super) fn number(value: &Value) -> Option<f64> {
    let value = value.get("_object").unwrap_or(value);
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok().filter(|number: &f64| number.is_finite()))
}

/// A flag, which may be stored as text, as a number or as a wrapped numpy value.
pub(super) fn flag(value: &Value) -> Option<bool> {
    let value = value.get("_object").unwrap_or(value);
    let in_words = || value.as_str()?.to_lowercase().parse().ok();
    value.as_bool().or_else(in_words).or_else(|| Some(number(value)? != 0.0))
}

/// An index as text; pandas may store the same one as 3 or as 3.0.
fn key(value: &Value) -> String {
    value.as_f64().map_or_else(|| value.to_string(), |number| number.to_string())
}

impl Row<'_> {
    pub(super) fn with<'a>(&'a self, changes: &'a [(&'a str, Value)]) -> Row<'a> {
        Row { changes, ..*self }
    }

    pub(super) fn index(&self) -> String {
        key(self.index)
    }

    /// Such as `line 12`.
    pub(super) fn label(&self) -> String {
        format!("{} {}", self.frame.table, self.index())
    }

    pub(super) fn has(&self, column: &str) -> bool {
        self.frame.columns.iter().any(|name| name == column)
    }

    pub(super) fn cell(&self, column: &str) -> &Value {
        if let Some((_, value)) = self.changes.iter().find(|change| change.0 == column) {
            return value;
        }
        let position = self.frame.columns.iter().position(|name| name == column);
        position.and_then(|position| self.cells.get(position)).unwrap_or(&Value::Null)
    }

    pub(super) fn error(&self, cause: &str, fix: &str) -> InputError {
        InputError::new(&self.frame.file, format!("{}: {cause}", self.label()), fix)
    }

    pub(super) fn reference(&self, column: &str) -> String {
        key(self.cell(column))
    }

    pub(super) fn optional(&self, column: &str) -> Option<f64> {
        number(self.cell(column))
    }

    pub(super) fn or(&self, column: &str, default: f64) -> f64 {
        self.optional(column).unwrap_or(default)
    }

    pub(super) fn number(&self, column: &str) -> Result<f64> {
        let missing = || {
            self.error(
                &format!("`{column}` holds no number"),
                "fill it in; a file from before pandapower 2 must be saved again",
            )
        };
        self.optional(column).ok_or_else(missing)
    }

    pub(super) fn text(&self, column: &str) -> Option<String> {
        match self.cell(column) {
            Value::String(text) => Some(text.trim().to_owned()),
            number @ Value::Number(_) => Some(key(number)),
            _ => None,
        }
    }

    pub(super) fn flag(&self, column: &str) -> Option<bool> {
        flag(self.cell(column))
    }

    /// A flag that is false unless the file says otherwise.
    pub(super) fn is_set(&self, column: &str) -> bool {
        !self.cell(column).is_null() && self.is(column)
    }

    /// A flag that is true unless the file says otherwise.
    pub(super) fn is(&self, column: &str) -> bool {
        self.flag(column).unwrap_or(true)
    }
}
