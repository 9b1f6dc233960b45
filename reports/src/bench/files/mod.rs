//! Writes and reads `results.csv` and `results.parquet`, with polars.
//!
//! polars starts a thread pool of its own when it is first used. A solve that is forked afterwards
//! has none of those threads, and needs none: no code in a solve calls polars.

mod columns;
mod csv;
mod panics;
mod parquet;

use super::row::{COLUMNS, Row};
use mguc_instances::InputError;
use polars_core::prelude::DataFrame;
use serde_json::Value;
use std::io;
use std::path::{Path, PathBuf};

/// The names of the files that [`files`] gives.
pub const FILE_NAMES: [&str; 2] = ["results.parquet", "results.csv"];

pub fn files(rows: &[Row]) -> io::Result<crate::Files> {
    let write = |frame: DataFrame| Ok([parquet::write(&frame)?, csv::write(&frame)?]);
    let contents = columns::to_frame(rows).and_then(write).map_err(io::Error::other)?;
    Ok(FILE_NAMES.map(String::from).into_iter().zip(contents).collect())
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
            let is_csv = path.extension().is_some_and(|ending| ending == "csv");
            let rows = if is_csv { csv::read(&path)? } else { parquet::read(&path)? };
            merged.extend(rows.into_iter().map(super::engines::with_true_name));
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
