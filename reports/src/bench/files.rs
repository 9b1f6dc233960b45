//! Rows as `results.csv` and `results.parquet`.

use super::parquet_file;
use super::row::{COLUMNS, Kind, Row};
use mguc_instances::InputError;
use mguc_instances::document::Range;
use mguc_instances::output::csv_text;
use mguc_instances::table::Table;
use serde_json::{Map, Value};
use std::io;
use std::path::{Path, PathBuf};

/// The columns up to `seconds`. A table may lack the others.
const REQUIRED_COLUMNS: usize = 13;

/// The names of the files that [`files`] gives.
pub const FILE_NAMES: [&str; 2] = ["results.parquet", "results.csv"];

pub fn files(rows: &[Row]) -> io::Result<crate::Files> {
    let objects: Vec<Value> = rows.iter().map(serde_json::to_value).collect::<Result<_, _>>()?;
    let parquet = parquet_file::write(&objects).map_err(io::Error::other)?;
    let text = |cell: &Value| match cell {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    let header: Vec<String> = COLUMNS.iter().map(|column| column.0.to_owned()).collect();
    let body = objects.iter().map(|object| COLUMNS.iter().map(|column| text(&object[column.0])).collect());
    let csv = csv_text([header].into_iter().chain(body));
    Ok(FILE_NAMES.map(String::from).into_iter().zip([parquet, csv.into_bytes()]).collect())
}

/// The rows, and each column's name and kind.
pub fn as_json(rows: &[Row]) -> Value {
    serde_json::json!({ "columns": COLUMNS, "rows": rows })
}

/// The rows of all `folders`, one after the other.
pub fn read(folders: &[impl AsRef<Path>]) -> Result<Vec<Row>, InputError> {
    let mut merged = Vec::new();
    for folder in folders.iter().map(AsRef::as_ref) {
        let before = merged.len();
        for path in tables_in(folder) {
            merged.extend(parse(&open(&path)?)?);
        }
        if merged.len() == before {
            let fix = "give a folder that `mguc bench` has filled";
            return Err(InputError::new(
                folder.join("results.csv").display(),
                "there are no results here",
                fix,
            ));
        }
    }
    Ok(merged)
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
    let rows = parquet_file::read(path).map_err(|error| {
        InputError::new(
            path.display(),
            format!("cannot read it as Parquet: {error}"),
            "run `mguc bench` again",
        )
    })?;
    Table::from_text(csv_text(rows), path, &names)
}

/// The cells are read here, so that an error can name its line.
fn parse(table: &Table) -> Result<Vec<Row>, InputError> {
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
                Kind::Text => mguc_instances::output::unguard_cell(text).into(),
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
        serde_json::from_value(object.into()).map(super::engines::with_true_name).map_err(|error| {
            table.row_error(row, &error.to_string(), "correct the row, or run `mguc bench` again")
        })
    };
    (0..table.rows()).map(row).collect()
}
