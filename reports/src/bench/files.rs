//! Rows as `results.csv` and `results.parquet`.

use super::row::{COLUMNS, Kind, Row};
use mguc_instances::InputError;
use mguc_instances::internal::{Range, Table, csv_text, guard_cell};
use polars::prelude::*;
use serde_json::{Map, Value};
use std::io;
use std::path::{Path, PathBuf};

/// The columns up to `seconds`. A table may lack the others.
const REQUIRED_COLUMNS: usize = 13;

fn frame(objects: &[Value], text: impl Fn(&str) -> String) -> PolarsResult<DataFrame> {
    let column = |&(name, kind): &(&str, Kind)| {
        let cells = objects.iter().map(|object| &object[name]);
        match kind {
            Kind::Text => {
                Column::new(name.into(), cells.map(|cell| cell.as_str().map(&text)).collect::<Vec<_>>())
            }
            Kind::Count => Column::new(name.into(), cells.map(Value::as_i64).collect::<Vec<_>>()),
            Kind::Number => Column::new(name.into(), cells.map(Value::as_f64).collect::<Vec<_>>()),
            Kind::Flag => Column::new(name.into(), cells.map(Value::as_bool).collect::<Vec<_>>()),
        }
    };
    DataFrame::new(objects.len(), COLUMNS.iter().map(column).collect())
}

/// The names of the files that [`files`] gives.
pub const FILE_NAMES: [&str; 2] = ["results.parquet", "results.csv"];

pub fn files(rows: &[Row]) -> io::Result<crate::Files> {
    let objects: Vec<Value> = rows.iter().map(serde_json::to_value).collect::<Result<_, _>>()?;
    let (mut csv, mut parquet) = (Vec::new(), Vec::new());
    frame(&objects, guard_cell)
        .and_then(|mut frame| CsvWriter::new(&mut csv).finish(&mut frame))
        .map_err(io::Error::other)?;
    frame(&objects, str::to_owned)
        .and_then(|mut frame| ParquetWriter::new(&mut parquet).finish(&mut frame))
        .map_err(io::Error::other)?;
    Ok(FILE_NAMES.map(String::from).into_iter().zip([parquet, csv]).collect())
}

/// The rows of all `folders`, merged into one frame.
pub fn read(folders: &[impl AsRef<Path>]) -> Result<Vec<Row>, InputError> {
    let mut merged = frame(&[], str::to_owned).expect("the columns are all empty");
    for folder in folders.iter().map(AsRef::as_ref) {
        let before = merged.height();
        for path in tables_in(folder) {
            merged.vstack_mut_owned(parse(&open(&path)?)?).expect("every frame has the same columns");
        }
        if merged.height() == before {
            let fix = "give a folder that `mguc bench` has filled";
            return Err(InputError::new(
                folder.join("results.csv").display(),
                "there are no results here",
                fix,
            ));
        }
    }
    Ok(rows(&merged))
}

fn rows(frame: &DataFrame) -> Vec<Row> {
    let mut objects = vec![Map::new(); frame.height()];
    for column in frame.columns() {
        for (object, cell) in objects.iter_mut().zip(column.as_materialized_series().rechunk().iter()) {
            let value = match cell {
                AnyValue::String(text) => text.into(),
                AnyValue::Int64(count) => count.into(),
                AnyValue::Float64(number) => number.into(),
                AnyValue::Boolean(flag) => flag.into(),
                _ => continue,
            };
            object.insert(column.name().to_string(), value);
        }
    }
    objects
        .into_iter()
        .map(|object| serde_json::from_value(object.into()).expect("`parse` has tried it"))
        .collect()
}

/// The table in `folder`, or else those in the folders directly inside it.
fn tables_in(folder: &Path) -> Vec<PathBuf> {
    let table_in = |folder: &Path| {
        ["results.csv", "results.parquet"]
            .map(|name| folder.join(name))
            .into_iter()
            .find(|path| path.is_file())
    };
    let nested = || {
        folder
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(|entry| table_in(&entry.path()))
            .collect()
    };
    let mut paths: Vec<PathBuf> = table_in(folder).map_or_else(nested, |path| vec![path]);
    paths.sort();
    paths
}

fn open(path: &Path) -> Result<Table, InputError> {
    let names: Vec<&str> = COLUMNS.iter().map(|column| column.0).collect();
    if path.extension().is_some_and(|ending| ending == "csv") {
        return Table::open(path, &names);
    }
    let as_text = || -> PolarsResult<String> {
        let frame = ParquetReader::new(std::fs::File::open(path)?).finish()?;
        let columns: Vec<Column> =
            frame.columns().iter().map(|column| column.cast(&DataType::String)).collect::<Result<_, _>>()?;
        let cells: Vec<&StringChunked> = columns.iter().map(Column::str).collect::<Result<_, _>>()?;
        let body = (0..frame.height())
            .map(|row| cells.iter().map(|cells| cells.get(row).unwrap_or("")).collect::<Vec<_>>());
        Ok(csv_text([columns.iter().map(|column| column.name().as_str()).collect()].into_iter().chain(body)))
    };
    let text = as_text().map_err(|error| {
        InputError::new(
            path.display(),
            format!("cannot read it as Parquet: {error}"),
            "run `mguc bench` again",
        )
    })?;
    Table::from_text(text, path, &names)
}

/// A frame with every column. The cells are read here, so that an error can name its line.
fn parse(table: &Table) -> Result<DataFrame, InputError> {
    let mut present = Vec::new();
    for (index, &(name, kind)) in COLUMNS.iter().enumerate() {
        let column = if index < REQUIRED_COLUMNS { Some(table.require(name)?) } else { table.find(name)? };
        present.extend(column.map(|column| (name, kind, column)));
    }
    let row = |row: usize| {
        let mut object = Map::new();
        for &(name, kind, column) in present.iter().filter(|cell| !table.text(row, cell.2).is_empty()) {
            let text = table.text(row, column);
            let value = match kind {
                Kind::Text => mguc_instances::internal::unguard_cell(text).into(),
                Kind::Count => text
                    .parse::<i64>()
                    .map_err(|_| table.cell_error(row, column, "this is not a whole number", "correct it"))?
                    .into(),
                // Unlike an input, a result may hold any finite number, and always has a decimal point.
                Kind::Number => match text.parse::<f64>().ok().filter(|number| number.is_finite()) {
                    Some(number) if number >= 0.0 || ["objective", "bound", "gap"].contains(&name) => {
                        number.into()
                    }
                    _ => table
                        .number(
                            row,
                            column,
                            if name.contains("seconds") { Range::NonNegative } else { Range::Any },
                        )?
                        .into(),
                },
                Kind::Flag => (table.number(row, column, Range::Flag)? == 1.0).into(),
            };
            object.insert(name.into(), value);
        }
        if object.get("format").is_some_and(|format| *format != Row::FORMAT) {
            return Err(table.row_error(row, "its `format` is unknown to this mguc", "use a newer mguc"));
        }
        let object = Value::from(object);
        match <Row as serde::Deserialize>::deserialize(&object) {
            Ok(_) => Ok(object),
            Err(error) => {
                Err(table.row_error(row, &error.to_string(), "correct the row, or run `mguc bench` again"))
            }
        }
    };
    let objects: Vec<Value> = (0..table.rows()).map(row).collect::<Result<_, _>>()?;
    Ok(frame(&objects, str::to_owned).expect("the columns are equally long"))
}
