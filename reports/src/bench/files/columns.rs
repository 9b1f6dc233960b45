//! Turns rows into the columns of a polars frame, and checks the cells on the way back.

use crate::bench::row::{COLUMNS, Kind, Row, RunStatus};
use polars_core::prelude::{Column, DataFrame, PolarsResult, StringChunked};
use serde_json::{Map, Value};
use strum::VariantNames;

/// A file must have the columns up to `seconds`, and may lack the others.
pub(super) const REQUIRED_COLUMNS: usize = 13;
/// The columns in which no cell may be empty.
const FILLED_COLUMNS: [&str; 6] = ["case", "formulation", "solver", "method", "repeat", "status"];

/// One of [`COLUMNS`], as a file has it.
pub(super) struct TextColumn {
    pub name: &'static str,
    pub kind: Kind,
    pub cells: StringChunked,
}

#[derive(Debug)]
pub(super) struct BadCell {
    /// Counted from 0, without the header.
    pub row: usize,
    pub column: &'static str,
    pub cause: &'static str,
    pub fix: String,
}

pub(super) fn to_frame(rows: &[Row]) -> PolarsResult<DataFrame> {
    let objects: Vec<Value> =
        rows.iter().map(|row| serde_json::to_value(row).expect("plain data serialises")).collect();
    let column = |&(name, kind): &(&str, Kind)| {
        let cells = objects.iter().map(|object| &object[name]);
        match kind {
            Kind::Text => Column::new(name.into(), cells.map(Value::as_str).collect::<Vec<_>>()),
            Kind::Count => Column::new(name.into(), cells.map(Value::as_i64).collect::<Vec<_>>()),
            Kind::Number => Column::new(name.into(), cells.map(Value::as_f64).collect::<Vec<_>>()),
            Kind::Flag => Column::new(name.into(), cells.map(Value::as_bool).collect::<Vec<_>>()),
        }
    };
    DataFrame::new_infer_height(COLUMNS.iter().map(column).collect())
}

/// `columns` must include the required ones. They come as text, because other programs change a
/// column's type when they save a file: pandas stores whole numbers as floats once one is missing.
pub(super) fn to_rows(columns: &[TextColumn]) -> Result<Vec<Row>, BadCell> {
    let parse_row = |row: usize| {
        let mut object = Map::new();
        for TextColumn { name, kind, cells } in columns {
            let value = parse_cell(name, *kind, cells.get(row).unwrap_or_default().trim())
                .map_err(|(cause, fix)| BadCell { row, column: name, cause, fix })?;
            object.insert((*name).into(), value);
        }
        Ok(serde_json::from_value(object.into()).expect("every cell has been checked"))
    };
    (0..columns[0].cells.len()).map(parse_row).collect()
}

/// The error is the cause and the fix.
fn parse_cell(name: &str, kind: Kind, text: &str) -> Result<Value, (&'static str, String)> {
    let fail = |cause, fix: &str| Err((cause, fix.to_owned()));
    if text.is_empty() && FILLED_COLUMNS.contains(&name) {
        return fail("the cell is empty", "fill it in, or run `mguc bench` again");
    } else if text.is_empty() {
        return Ok(Value::Null);
    }
    match kind {
        Kind::Text if name == "status" && !RunStatus::VARIANTS.contains(&text) => fail(
            "this is not the status of a run",
            &format!("write one of {}", RunStatus::VARIANTS.join(", ")),
        ),
        Kind::Text => Ok(text.into()),
        Kind::Count => match text.strip_suffix(".0").unwrap_or(text).parse::<u64>() {
            Ok(format) if name == "format" && format != Row::FORMAT => {
                fail("this `format` is unknown to this mguc", "use a newer mguc")
            }
            Ok(count) => Ok(count.into()),
            Err(_) => fail("this is not a whole number", "write a whole number of at least 0"),
        },
        Kind::Number => match finite(text) {
            Some(seconds) if seconds < 0.0 && name.contains("seconds") => {
                fail("this time is negative", "write a time of at least 0")
            }
            Some(number) => Ok(number.into()),
            None => fail("this is not a finite number", "write a finite number, or leave the cell empty"),
        },
        Kind::Flag => match text.to_ascii_lowercase().as_str() {
            "true" | "1" | "1.0" => Ok(true.into()),
            "false" | "0" | "0.0" => Ok(false.into()),
            _ => fail("this is neither true nor false", "write true or false"),
        },
    }
}

pub(super) fn finite(text: &str) -> Option<f64> {
    text.parse::<f64>().ok().filter(|number| number.is_finite())
}
