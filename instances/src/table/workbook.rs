//! `.xlsx` workbooks. Unless `sheet` names one, the sheet that holds most of the expected columns is read.

use super::cells::{Cells, too_many_cells};
use super::format::Format;
use crate::error::{InputError, Result, quoted, suggest};
use crate::limits;
use crate::time::calendar;
use calamine::{DataRef, Reader, Xlsx};
use std::collections::HashSet;
use std::io::{Cursor, Read};

type Matches = fn(&Cells, &Format<'_>) -> usize;

fn damaged(file: &str, error: impl std::fmt::Display) -> InputError {
    InputError::new(file, format!("cannot read the workbook: {error}"), "save it again as .xlsx or CSV")
}

/// `matches` counts the expected columns of a sheet.
pub(super) fn read(
    bytes: &[u8],
    file: &str,
    format: &Format<'_>,
    matches: Matches,
    warnings: &mut Vec<String>,
) -> Result<Cells> {
    refuse_oversized(bytes, file)?;
    // calamine indexes into whatever the file declares, and can panic on a damaged one.
    let sheet = std::panic::catch_unwind(|| best_sheet(bytes, file, format, matches))
        .unwrap_or_else(|_| Err(damaged(file, "its contents are damaged")))?;
    // Libraries that write workbooks store 0 for every formula.
    if sheet.formulas > 1 && sheet.formulas == sheet.formulas_at_zero {
        warnings.push(format!(
            "{file}: every formula's stored value is 0; if they were never calculated, open the workbook in a \
             spreadsheet program and save it"
        ));
    }
    Ok(sheet.cells)
}

#[derive(Default)]
struct Sheet {
    cells: Cells,
    formulas: usize,
    formulas_at_zero: usize,
}

fn best_sheet(bytes: &[u8], file: &str, format: &Format<'_>, matches: Matches) -> Result<Sheet> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(|error| damaged(file, error))?;
    let mut best: Option<(usize, String, Sheet)> = None;
    let mut rival = None;
    let is_worksheet = |sheet: &&calamine::Sheet| sheet.typ == calamine::SheetType::WorkSheet;
    let names: Vec<String> =
        workbook.sheets_metadata().iter().filter(is_worksheet).map(|s| s.name.clone()).collect();
    if let Some(wanted) = format.sheet {
        let fix = || suggest(wanted, names.iter().map(String::as_str));
        let name = names.iter().find(|name| *name == wanted);
        let name = name
            .ok_or_else(|| InputError::new(file, format!("there is no sheet {}", quoted(wanted)), fix()))?;
        return sheet(&mut workbook, name, file);
    }
    for name in names {
        let sheet = sheet(&mut workbook, &name, file)?;
        let matches = matches(&sheet.cells, format);
        match &best {
            Some((most, ..)) if matches < *most || matches == 0 => {}
            Some((most, ..)) if matches == *most => rival = Some(name),
            _ => (best, rival) = (Some((matches, name, sheet)), None),
        }
    }
    match (best, rival) {
        (Some((_, name, _)), Some(rival)) => {
            let cause = format!("the sheets {} and {} both hold this table", quoted(&name), quoted(&rival));
            let fix = if format.is_series {
                "name one with `sheet`, beside `file`"
            } else {
                "keep one of them in this workbook"
            };
            Err(InputError::new(file, cause, fix))
        }
        (best, _) => Ok(best.map(|best| best.2).unwrap_or_default()),
    }
}

/// Measures the size by unpacking and discarding the contents, because the sizes that an archive declares
/// may be false.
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

fn sheet(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str, file: &str) -> Result<Sheet> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(|error| damaged(file, error))?;
    let mut sheet = Sheet::default();
    let (mut row, mut line, mut bytes) = (Vec::<String>::new(), 1, 0);
    let mut lacks_values = false;
    // The columns whose last time was a time of day, without a date.
    let mut clock_columns = HashSet::new();
    loop {
        let cell = reader.next_cell_with_formula_metadata().map_err(|error| damaged(file, error))?;
        if cell.as_ref().is_none_or(|cell| cell.pos.0 as usize + 1 != line) {
            let push = if lacks_values { Cells::push_whole_row } else { Cells::push_row };
            push(&mut sheet.cells, line, row.iter().map(String::as_str));
            (bytes, lacks_values) = (sheet.cells.bytes(), false);
            row.clear();
        }
        let Some(cell) = cell else { return Ok(sheet) };
        let column = cell.pos.1 as usize;
        line = cell.pos.0 as usize + 1;
        if cell.formula.is_some() {
            sheet.formulas += 1;
            sheet.formulas_at_zero += usize::from(cell.value == DataRef::Float(0.0));
            if cell.value == DataRef::Empty {
                sheet.cells.note_uncalculated(line, column);
                lacks_values = true;
            }
        }
        let text = match &cell.value {
            DataRef::DateTime(time) => time_text(time, column, &mut clock_columns),
            value => cell_text(value),
        };
        bytes += text.len();
        if sheet.cells.len() + column > limits::TABLE_CELLS || bytes as u64 > limits::TABLE_BYTES {
            return Err(too_many_cells(file));
        }
        if !text.is_empty() {
            row.resize(row.len().max(column + 1), String::new());
            row[column] = text;
        }
    }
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
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty | DataRef::DateTime(_) => String::new(),
    }
}

/// Rounds to the second, because times filled down a sheet drift by milliseconds.
fn time_text(time: &calamine::ExcelDateTime, column: usize, clock_columns: &mut HashSet<usize>) -> String {
    let days = time.as_f64();
    // Filled down past midnight, a time of day goes on counting: 25:00 is stored as 1.04 days.
    if (0.0..=1.0).contains(&days) || (0.0..1000.0).contains(&days) && clock_columns.contains(&column) {
        clock_columns.insert(column);
        let seconds = (days * 86_400.0).round() as i64;
        let seconds = if seconds > calendar::DAY_S { seconds % calendar::DAY_S } else { seconds };
        return format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let rounded_s = || {
        let (year, month, day, hour, minute, second, milli) =
            (days > 0.0 && days < 3e6).then(|| time.to_ymd_hms_milli())?;
        let seconds =
            i64::from(hour) * 3600 + i64::from(minute) * 60 + i64::from(second) + i64::from(milli >= 500);
        Some(calendar::wall_s(year.into(), month.into(), day.into())? + seconds)
    };
    rounded_s().map_or_else(|| days.to_string(), calendar::sheet_time)
}
