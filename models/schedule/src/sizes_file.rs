//! A schedule's sizes as `sizes.csv`.

use mguc_instances::document::Range;
use mguc_instances::output::csv_text;
use mguc_instances::table::Table;
use mguc_instances::{Case, InputError, Size};
use std::path::Path;

pub(super) const FILE_NAME: &str = "sizes.csv";
const COLUMNS: [&str; 3] = ["device", "kw", "kwh"];

/// The numbers have all their digits, since every limit of a device follows from them.
pub(super) fn text(sizes: &[Size]) -> String {
    let row = |size: &Size| {
        vec![size.device.clone(), size.kw.to_string(), size.kwh.map_or(String::new(), |kwh| kwh.to_string())]
    };
    csv_text::<Vec<String>>([COLUMNS.map(String::from).to_vec()].into_iter().chain(sizes.iter().map(row)))
}

/// In the order of the case's candidates.
pub(super) fn read(case: &Case, folder: &Path) -> Result<Vec<Size>, InputError> {
    let (candidates, path) = (case.candidates(), folder.join(FILE_NAME));
    if candidates.is_empty() {
        return Ok(Vec::new());
    }
    let error = |cause: String| {
        let fix = "give each device that has `invest` one row, with the columns `device`, `kw` and `kwh`";
        InputError::new(path.display(), cause, fix)
    };
    if !path.exists() {
        return Err(error("the case has candidates, and this file of their sizes is missing".into()));
    }
    let table = Table::open(&path, &COLUMNS[..2])?;
    let (name, kw) = (table.require("device")?, table.require("kw")?);
    let mut sizes: Vec<Option<Size>> = vec![None; candidates.len()];
    for row in 0..table.rows() {
        let device = table.name(row, name)?;
        let Some(index) = candidates.iter().position(|own| own.largest.device == device) else {
            let cause = "the case has no device of this name with `invest`";
            return Err(table.cell_error(
                row,
                name,
                cause,
                "correct the name, or check against the right case",
            ));
        };
        let kwh = match candidates[index].largest.kwh {
            Some(_) => Some(table.number(row, table.require("kwh")?, Range::NonNegative)?),
            None => None,
        };
        let size = Size::new(device, table.number(row, kw, Range::NonNegative)?, kwh);
        if sizes[index].replace(size).is_some() {
            return Err(table.cell_error(row, name, "this device has a row already", "keep one of the two"));
        }
    }
    let named = sizes.into_iter().zip(&candidates);
    named
        .map(|(size, own)| size.ok_or_else(|| error(format!("`{}` has no row", own.largest.device))))
        .collect()
}
