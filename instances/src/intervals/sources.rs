//! Tables that hold the rows of several sources, such as meters or price zones, one below the other.

use super::axis::Axis;
use super::doubt::Doubt;
use super::mark::Marks;
use crate::error::{ErrorKind, InputError, Result, list, quoted};
use crate::table::Table;
use std::collections::HashMap;

/// How many rows show which column names the sources.
const SAMPLE_ROWS: usize = 20_000;
/// How many columns are searched for it.
const SEARCHED_COLUMNS: usize = 200;

/// The columns that give neither the time nor a value.
fn other_columns(table: &Table, marks: &Marks) -> impl Iterator<Item = usize> {
    let is_other = |column: &usize| !marks.columns.contains(column) && !marks.keys.values.contains(column);
    (0..table.width().min(SEARCHED_COLUMNS)).filter(is_other)
}

fn is_number(text: &str) -> bool {
    text.replace(',', ".").parse::<f64>().is_ok()
}

fn keep_one(table: &Table, key: usize, names: &[&str]) -> String {
    let header =
        if table.header(key).is_empty() { (key + 1).to_string() } else { table.header(key).to_owned() };
    let filter = quoted(&format!("where = {{ {header:?} = {:?} }}", names[0]));
    format!("keep one of {} with {filter} beside `column` or `file`", list(names))
}

fn refusal(table: &Table, marks: &Marks, row: u32, key: usize, finding: &str) -> InputError {
    let names = table.distinct(key, marks.list.iter().map(|mark| mark.row as usize));
    let cause = format!("{finding}: there is a row per {}", table.column_name(key));
    table
        .cell_error(row as usize, marks.columns[0], &cause, keep_one(table, key, &names))
        .of_kind(ErrorKind::SeveralSeries)
}

/// The error for two `rows` of one time, if a column tells them apart. Such a column has about as many
/// distinct names as there are rows per time.
pub(crate) fn several_series(axis: &Axis, rows: [u32; 2], finding: &str) -> Option<InputError> {
    let (table, [row, other]) = (&*axis.table, rows.map(|row| row as usize));
    let spans = &axis.spans[..axis.spans.len().min(SAMPLE_ROWS)];
    let times = spans.chunk_by(|one, other| one.start_s == other.start_s).count();
    let is_key = |&column: &usize| {
        let names = table.distinct(column, spans.iter().map(|span| span.row as usize)).len();
        table.text(row, column) != table.text(other, column)
            && 2 * spans.len() >= 3 * times
            && names <= 2 * spans.len().div_ceil(times)
    };
    let keys = other_columns(table, &axis.marks).filter(is_key);
    let key = keys.min_by_key(|&column| is_number(table.text(row, column)))?;
    Some(refusal(table, &axis.marks, rows[1], key, finding))
}

/// Detects several sources among irregular rows, where no duplicate times reveal them. It is an error if
/// the times restart wherever the name in a column changes. It is a warning if names alternate and each
/// has several values.
pub(super) fn mixed_rows(table: &Table, marks: &Marks) -> Result<Option<Doubt>> {
    let mut doubt = None;
    for key in other_columns(table, marks).filter(|key| !marks.keys.filtered.contains(key)) {
        let name = |row: u32| table.text(row as usize, key);
        let changes = || marks.list.windows(2).filter(|pair| name(pair[0].row) != name(pair[1].row));
        let Some(first_change) = changes().next() else { continue };
        let names = table.distinct(key, marks.list.iter().map(|mark| mark.row as usize));
        if 2 * names.len() > marks.list.len() {
            continue;
        }
        let falls = changes().filter(|pair| pair[1].nominal_s() <= pair[0].nominal_s()).count();
        if changes().count() < names.len() && 2 * falls >= names.len() {
            return Err(refusal(table, marks, first_change[1].row, key, "the times start again"));
        }
        let are_words = names.iter().all(|name| !name.is_empty() && !is_number(name));
        if doubt.is_none()
            && are_words
            && changes().count() >= names.len()
            && !labels_values(table, marks, key)
        {
            let (column, fix) = (table.column_name(key), keep_one(table, key, &names));
            doubt = Some(format!(
                "the rows of every {column} are read as one series; {fix}, or list all of them \
                    in `where` to confirm that"
            ));
        }
    }
    Ok(doubt.map(Doubt::from))
}

/// Whether each name in the column `key` always comes with one value, as a tariff's periods do.
fn labels_values(table: &Table, marks: &Marks, key: usize) -> bool {
    let mut values = HashMap::new();
    marks.list.iter().map(|mark| mark.row as usize).all(|row| {
        let value = marks.keys.values.first().map(|&column| table.text(row, column));
        *values.entry(table.text(row, key)).or_insert(value) == value
    })
}
