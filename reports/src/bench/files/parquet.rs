//! `results.parquet`.

use super::columns::{BadCell, REQUIRED_COLUMNS, TextColumn, to_rows};
use super::panics::without_panic;
use crate::bench::row::{COLUMNS, Kind, Row};
use mguc_instances::text::read_bytes;
use mguc_instances::{InputError, limits};
use polars_core::prelude::{ArrowDataType, ArrowField, DataFrame, DataType, PolarsResult};
use polars_io::prelude::{ParallelStrategy, ParquetReader, ParquetWriter, SerReader};
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

pub(super) fn write(frame: &DataFrame) -> PolarsResult<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut batches = ParquetWriter::new(&mut bytes).batched(frame.schema())?;
    batches.write_batch(frame)?;
    // `finish` would note polars' Arrow types in the file, and pyarrow would then read each text column
    // as `string_view` in place of `string`.
    batches.get_writer().lock().expect("no other thread has the writer").end(Some(Vec::new()))?;
    drop(batches);
    Ok(bytes)
}

/// Columns that a user has added are not read, so they may have any type.
pub(super) fn read(path: &Path) -> Result<Vec<Row>, InputError> {
    let error = |cause: String, fix: &str| InputError::new(path.display(), cause, fix);
    let unreadable = |cause| error(format!("cannot read it as Parquet: {cause}"), "run `mguc bench` again");
    let bytes = read_bytes(path, limits::RESULT_BYTES)?;
    let schema = without_panic(|| open(&bytes)?.schema()).map_err(unreadable)?;
    // Parquet stores a duration as a plain count of some unit. Only the writer's note tells it from a number.
    let noted = without_panic(|| ParquetReader::new(Cursor::new(&bytes)).schema()).unwrap_or_default();
    let is_duration = |field: &ArrowField| {
        noted.get(&field.name).is_some_and(|noted| matches!(noted.dtype, ArrowDataType::Duration(_)))
    };
    let mut found = Vec::new();
    for (index, &(name, kind)) in COLUMNS.iter().enumerate() {
        let in_other_case = || schema.iter_values().find(|field| field.name.eq_ignore_ascii_case(name));
        match schema.get(name).or_else(in_other_case) {
            Some(field) if is_plain(field) && !is_duration(field) => {
                found.push((field.name.to_string(), name, kind))
            }
            Some(_) => {
                let cause = format!("the column `{name}` holds neither text, numbers nor booleans");
                return Err(error(cause, "convert the column back, or run `mguc bench` again"));
            }
            None if index < REQUIRED_COLUMNS => {
                let cause = format!("the column `{name}` is missing");
                return Err(error(cause, "add the column, or correct its name"));
            }
            None => {}
        }
    }
    let columns = without_panic(|| read_as_text(&bytes, &found)).map_err(unreadable)?;
    to_rows(&columns).map_err(|BadCell { row, column, cause, fix }| {
        error(format!("row {}, column `{column}`: {cause}", row + 1), &fix)
    })
}

/// Ignores the Arrow types that a writer notes in the file, so that pandas' categories are read as text.
fn open(bytes: &[u8]) -> PolarsResult<ParquetReader<Cursor<&[u8]>>> {
    let mut reader = ParquetReader::new(Cursor::new(bytes));
    let mut metadata = reader.get_metadata()?.as_ref().clone();
    metadata.key_value_metadata = None;
    reader.set_metadata(Arc::new(metadata));
    Ok(reader)
}

/// Whether it holds text, numbers or booleans. A column without any value may have the type `Null`.
fn is_plain(field: &ArrowField) -> bool {
    use ArrowDataType as Type;
    matches!(field.dtype, Type::Null | Type::Boolean | Type::Utf8View | Type::Float32 | Type::Float64)
        || matches!(field.dtype, Type::Int8 | Type::Int16 | Type::Int32 | Type::Int64)
        || matches!(field.dtype, Type::UInt8 | Type::UInt16 | Type::UInt32 | Type::UInt64)
}

/// Each of `columns` is its name in the file, our name for it, and its kind.
fn read_as_text(bytes: &[u8], columns: &[(String, &'static str, Kind)]) -> PolarsResult<Vec<TextColumn>> {
    let stored_names = columns.iter().map(|column| column.0.clone()).collect();
    let reader = open(bytes)?.with_columns(Some(stored_names)).read_parallel(ParallelStrategy::None);
    let frame = reader.set_rechunk(true).finish()?;
    // The reader does not check that the columns of a damaged file are equally long. This does.
    let frame = DataFrame::new_infer_height(frame.columns().to_vec())?;
    let as_text = |&(ref stored_name, name, kind): &(String, &'static str, Kind)| {
        let cells = frame.column(stored_name)?.strict_cast(&DataType::String)?.str()?.clone();
        Ok(TextColumn { name, kind, cells })
    };
    columns.iter().map(as_text).collect()
}
