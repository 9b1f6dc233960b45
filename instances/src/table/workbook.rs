//! `.xlsx` workbooks. The sheet that holds most of the expected columns is read.

use super::cells::{Cells, too_many_cells};
use crate::error::{InputError, Result, quoted};
use crate::limits;
use calamine::{DataRef, Reader, Xlsx};
use std::collections::HashSet;
use std::io::{Cursor, Read};

fn damaged(file: &str, error: impl std::fmt::Display) -> InputError {
    InputError::new(file, format!("cannot read the workbook: {error}"), "save it again as .xlsx or CSV")
}

pub(super) fn read(bytes: &[u8], file: &str, expected: &HashSet<String>) -> Result<Cells> {
    refuse_oversized(bytes, file)?;
    // calamine indexes into whatever the file declares, and can panic on a damaged one.
    std::panic::catch_unwind(|| best_sheet(bytes, file, expected))
        .unwrap_or_else(|_| Err(damaged(file, "its contents are damaged")))
}

fn best_sheet(bytes: &[u8], file: &str, expected: &HashSet<String>) -> Result<Cells> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(|error| damaged(file, error))?;
    let mut best: Option<(usize, String, Cells)> = None;
    let mut rival = None;
    let is_worksheet = |sheet: &&calamine::Sheet| sheet.typ == calamine::SheetType::WorkSheet;
    let names: Vec<String> =
        workbook.sheets_metadata().iter().filter(is_worksheet).map(|s| s.name.clone()).collect();
    for name in names {
        let cells = sheet(&mut workbook, &name, file)?;
        let (_, matches) = cells.find_header(expected);
        match &best {
            Some((most, ..)) if matches < *most || matches == 0 => {}
            Some((most, ..)) if matches == *most => rival = Some(name),
            _ => (best, rival) = (Some((matches, name, cells)), None),
        }
    }
    match (best, rival) {
        (Some((_, name, _)), Some(rival)) => {
            let cause = format!("the sheets {} and {} both hold this table", quoted(&name), quoted(&rival));
            Err(InputError::new(file, cause, "keep one of them in this workbook"))
        }
        (best, _) => Ok(best.map(|best| best.2).unwrap_or_default()),
    }
}

/// Unpacks into nothing, because the sizes that an archive declares may be false.
fn refuse_oversized(bytes: &[u8], file: &str) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(file, error))?;
    let mut room = limits::WORKBOOK_UNPACKED_BYTES;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(|error| damaged(file, error))?;
        room -= std::io::copy(&mut entry.take(room), &mut std::io::sink())
            .map_err(|error| damaged(file, error))?;
        if room == 0 {
            let cause = format!(
                "the workbook unpacks to more than the limit of {} MiB",
                limits::WORKBOOK_UNPACKED_BYTES >> 20
            );
            return Err(InputError::new(file, cause, "save the one sheet that is needed as CSV"));
        }
    }
    Ok(())
}

fn sheet(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str, file: &str) -> Result<Cells> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(|error| damaged(file, error))?;
    let mut cells = Cells::default();
    let (mut row, mut row_index, mut bytes) = (Vec::<String>::new(), 0, 0);
    while let Some(cell) = reader.next_cell().map_err(|error| damaged(file, error))? {
        let (index, column) = cell.get_position();
        if index != row_index {
            cells.push_row(row_index as usize + 1, row.iter().map(String::as_str));
            (row_index, bytes) = (index, cells.bytes());
            row.clear();
        }
        let text = cell_text(cell.get_value());
        bytes += text.len();
        if cells.len() + column as usize > limits::TABLE_CELLS || bytes as u64 > limits::TABLE_BYTES {
            return Err(too_many_cells(file));
        }
        if !text.is_empty() {
            row.resize(row.len().max(column as usize + 1), String::new());
            row[column as usize] = text;
        }
    }
    cells.push_row(row_index as usize + 1, row.iter().map(String::as_str));
    Ok(cells)
}

fn cell_text(value: &DataRef<'_>) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        // A fourth decimal keeps 1.234 from looking like a thousands separator.
        DataRef::Float(number) => match number.to_string() {
            text if text.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3) => text + "0",
            text => text,
        },
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::DateTime(time) => time_text(time),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

/// Rounds to the second, because times filled down a sheet drift by milliseconds.
fn time_text(time: &calamine::ExcelDateTime) -> String {
    let days = time.as_f64();
    if (0.0..=1.0).contains(&days) {
        let seconds = (days * 86_400.0).round() as u32;
        return format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let rounded = || {
        let (year, month, day, hour, minute, second, milli) =
            (days > 0.0 && days < 3e6).then(|| time.to_ymd_hms_milli())?;
        let date = chrono::NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())?;
        let seconds =
            i64::from(hour) * 3600 + i64::from(minute) * 60 + i64::from(second) + i64::from(milli >= 500);
        date.and_time(chrono::NaiveTime::MIN).checked_add_signed(chrono::TimeDelta::seconds(seconds))
    };
    rounded().map_or_else(|| days.to_string(), |time| time.to_string())
}
