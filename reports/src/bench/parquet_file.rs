//! `results.parquet`. polars' own reader and writer would add a third to the program's size.

use super::row::{COLUMNS, Kind};
use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{BoolType, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::record::Field;
use parquet::schema::types::Type;
use serde_json::Value;
use std::path::Path;
use std::sync::Arc;

/// Each of `objects` has a value, or null, for every column.
pub(super) fn write(objects: &[Value]) -> Result<Vec<u8>> {
    let properties = WriterProperties::builder().set_compression(Compression::ZSTD(Default::default()));
    let mut writer = SerializedFileWriter::new(Vec::new(), schema()?, Arc::new(properties.build()))?;
    let mut group = writer.next_row_group()?;
    for &(name, kind) in COLUMNS {
        let column = group.next_column()?.expect("the schema has these columns");
        let cells = objects.iter().map(|object| &object[name]);
        match kind {
            Kind::Text => fill::<ByteArrayType>(column, cells.map(|cell| cell.as_str().map(Into::into))),
            Kind::Count => fill::<Int64Type>(column, cells.map(Value::as_i64)),
            Kind::Number => fill::<DoubleType>(column, cells.map(Value::as_f64)),
            Kind::Flag => fill::<BoolType>(column, cells.map(Value::as_bool)),
        }?;
    }
    group.close()?;
    writer.into_inner()
}

fn schema() -> Result<Arc<Type>> {
    let field = |&(name, kind): &(&str, Kind)| {
        let (physical, logical) = match kind {
            Kind::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
            Kind::Count => (Physical::INT64, None),
            Kind::Number => (Physical::DOUBLE, None),
            Kind::Flag => (Physical::BOOLEAN, None),
        };
        let field = Type::primitive_type_builder(name, physical).with_logical_type(logical);
        field.with_repetition(Repetition::OPTIONAL).build().map(Arc::new)
    };
    let fields = COLUMNS.iter().map(field).collect::<Result<_>>()?;
    Type::group_type_builder("results").with_fields(fields).build().map(Arc::new)
}

fn fill<T: DataType>(
    mut column: SerializedColumnWriter<'_>,
    cells: impl Iterator<Item = Option<T::T>>,
) -> Result<()> {
    let cells: Vec<Option<T::T>> = cells.collect();
    let is_present: Vec<i16> = cells.iter().map(|cell| cell.is_some().into()).collect();
    let values: Vec<T::T> = cells.into_iter().flatten().collect();
    column.typed::<T>().write_batch(&values, Some(&is_present), None)?;
    column.close()
}

/// The header, and then each row, as text.
pub(super) fn read(path: &Path) -> std::result::Result<Vec<Vec<String>>, String> {
    // The row reader panics on some damaged files, and on types that it does not know.
    let read = std::panic::catch_unwind(|| read_rows(path).map_err(|error| error.to_string()));
    read.unwrap_or_else(|_| Err("it is damaged".into()))
}

fn read_rows(path: &Path) -> Result<Vec<Vec<String>>> {
    let reader = SerializedFileReader::new(std::fs::File::open(path)?)?;
    let fields = reader.metadata().file_metadata().schema().get_fields();
    let mut rows = vec![fields.iter().map(|field| field.name().to_owned()).collect()];
    for row in reader.get_row_iter(None)? {
        rows.push(row?.into_columns().into_iter().map(|(_, field)| text(field)).collect());
    }
    Ok(rows)
}

fn text(field: Field) -> String {
    match field {
        Field::Null => String::new(),
        Field::Str(text) => text,
        Field::Double(number) => number.to_string(),
        other => other.to_string(),
    }
}
