//! `results.csv`.
//!
//! polars reads the file as `bench` writes it. What polars cannot read goes to mguc's reader of input
//! tables, which knows how spreadsheets save a file and can name the line of a bad cell.

use super::columns::{REQUIRED_COLUMNS, TextColumn, finite, to_rows};
use super::panics::without_panic;
use crate::bench::row::{COLUMNS, Kind, Row};
use mguc_instances::document::Range;
use mguc_instances::output::{guard_cell, unguard_cell};
use mguc_instances::table::Table;
use mguc_instances::text::read_bytes;
use mguc_instances::{InputError, limits};
use polars_core::prelude::{Column, DataFrame, IntoColumn, PolarsResult, StringChunked};
use polars_io::prelude::{CsvReadOptions, CsvWriter, SerReader, SerWriter};
use std::io::Cursor;
use std::path::Path;

/// Text that a spreadsheet would run as a formula gets an apostrophe in front.
pub(super) fn write(frame: &DataFrame) -> PolarsResult<Vec<u8>> {
    let guard = |column: &Column| match column.str() {
        Ok(cells) => {
            let guarded: StringChunked = cells.iter().map(|cell| cell.map(guard_cell)).collect();
            guarded.with_name(column.name().clone()).into_column()
        }
        Err(_) => column.clone(),
    };
    to_bytes(DataFrame::new_infer_height(frame.columns().iter().map(guard).collect())?)
}

fn to_bytes(mut frame: DataFrame) -> PolarsResult<Vec<u8>> {
    let mut bytes = Vec::new();
    CsvWriter::new(&mut bytes).finish(&mut frame)?;
    Ok(bytes)
}

pub(super) fn read(path: &Path) -> Result<Vec<Row>, InputError> {
    let bytes = read_bytes(path, limits::RESULT_BYTES)?;
    read_as_written(&bytes).map_or_else(|| read_as_edited(bytes, path), Ok)
}

/// Returns `None` unless the file has the form that [`write()`] gives it, and all its cells are valid.
fn read_as_written(bytes: &[u8]) -> Option<Vec<Row>> {
    let required: Vec<&str> = COLUMNS[..REQUIRED_COLUMNS].iter().map(|column| column.0).collect();
    // Only the other reader turns carriage returns into line feeds.
    if !bytes.starts_with(required.join(",").as_bytes()) || bytes.contains(&b'\r') {
        return None;
    }
    let read = || {
        let all_as_text = CsvReadOptions::default().with_infer_schema_length(Some(0));
        let frame = all_as_text.into_reader_with_file_handle(Cursor::new(bytes)).finish()?;
        // polars guesses at misplaced quotes. A frame that gives the same bytes again was read without a guess.
        Ok((to_bytes(frame.clone())? == bytes).then_some(frame))
    };
    let known = |column: &Column| {
        let &(name, kind) = COLUMNS.iter().find(|known| known.0 == column.name().as_str())?;
        let cells = column.str().ok()?.iter().map(|cell| cell.map(|text| unguard_cell(text.trim())));
        Some(TextColumn { name, kind, cells: cells.collect() })
    };
    let columns: Vec<TextColumn> =
        without_panic(read).ok()??.columns().iter().map(known).collect::<Option<_>>()?;
    let has_required = required.iter().all(|&name| columns.iter().any(|column| column.name == name));
    has_required.then(|| to_rows(&columns).ok())?
}

/// Also takes other delimiters, decimal commas, other encodings and added columns.
fn read_as_edited(bytes: Vec<u8>, path: &Path) -> Result<Vec<Row>, InputError> {
    let names: Vec<&str> = COLUMNS.iter().map(|column| column.0).collect();
    let table = Table::from_text(bytes, path, &names)?;
    let mut columns = Vec::new();
    for (index, &(name, kind)) in COLUMNS.iter().enumerate() {
        let found = if index < REQUIRED_COLUMNS { Some(table.require(name)?) } else { table.find(name)? };
        if let Some(column) = found {
            let cells = (0..table.rows()).map(|row| plain_cell(&table, row, column, kind));
            columns.push(TextColumn { name, kind, cells: cells.collect::<Result<_, _>>()? });
        }
    }
    to_rows(&columns)
        .or_else(|bad| Err(table.cell_error(bad.row, table.require(bad.column)?, bad.cause, bad.fix)))
}

/// The cell in the spelling that [`to_rows`] takes.
fn plain_cell(table: &Table, row: usize, column: usize, kind: Kind) -> Result<String, InputError> {
    let text = table.text(row, column);
    Ok(match kind {
        _ if text.is_empty() => String::new(),
        // Unlike in an input, a point is always the decimal mark here, and a number may have any size.
        Kind::Number if finite(text).is_none() => table.number(row, column, Range::Any)?.to_string(),
        Kind::Flag => table.number(row, column, Range::Flag)?.to_string(),
        _ => unguard_cell(text).into_owned(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::files::columns::to_frame;
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    fn rows() -> Vec<Row> {
        let row = |case: &str| Row {
            case: case.into(),
            formulation: "minlp".into(),
            solver: "mguc".into(),
            method: "decomposed".into(),
            objective: Some(-1.5e-7),
            rules_ok: Some(true),
            message: Some("two\nlines, and a \"quote\"".into()),
            ..Row::default()
        };
        ["=SUM(A1)", "a;@b", "007", "été"].map(row).to_vec()
    }

    fn written() -> Vec<u8> {
        write(&to_frame(&rows()).unwrap()).unwrap()
    }

    #[test]
    fn formulas_are_guarded_and_both_readers_give_the_rows_back() {
        let text = String::from_utf8(written()).unwrap();
        assert!(text.contains("\n'=SUM(A1),,minlp,") && text.contains("\na;'@b,"), "{text}");
        assert_eq!(read_as_written(&written()), Some(rows()));
        assert_eq!(read_as_edited(written(), "results.csv".as_ref()), Ok(rows()));
    }

    #[test]
    fn polars_takes_a_damaged_file_only_if_the_other_reader_agrees() {
        let (mut random, written) = (ChaCha8Rng::seed_from_u64(0), written());
        let mut taken = 0;
        for _ in 0..1000 {
            let mut bytes = written.clone();
            for _ in 0..random.random_range(1..3) {
                let start = random.random_range(0..bytes.len());
                let end = bytes.len().min(start + random.random_range(0..3));
                let inserted = b"\",\n\r ;1x\xff".get(random.random_range(0..10)).copied();
                bytes.splice(start..end, inserted);
            }
            if let Some(rows) = read_as_written(&bytes) {
                let text = String::from_utf8_lossy(&bytes).into_owned();
                assert_eq!(read_as_edited(bytes, "results.csv".as_ref()), Ok(rows), "{text:?}");
                taken += 1;
            }
        }
        assert!(taken > 20, "{taken}");
    }
}
