//! Which rows below a series' header are data, and which are units, totals or notes.

use super::cells::Cells;
use super::head::{Head, is_datum};
use super::number::{self, DecimalMark};
use crate::names::header_key;
use crate::time::spelling::is_time;

/// The words for a sum come first.
const TOTALS: [&str; 19] = [
    "total",
    "totals",
    "sum",
    "subtotal",
    "grandtotal",
    "summe",
    "gesamt",
    "totaal",
    "totale",
    "somme",
    "average",
    "avg",
    "mean",
    "mittelwert",
    "min",
    "max",
    "minimum",
    "maximum",
    "count",
];
const SUMS: &[&str] = TOTALS.split_at(10).0;
const UNITS: [&str; 22] = [
    "w", "kw", "mw", "gw", "wh", "kwh", "mwh", "gwh", "kvar", "kva", "pu", "eur", "usd", "gbp", "unit",
    "units", "einheit", "degc", "deg", "hh", "yyyy", "percent",
];

/// What a skipped row was recognised as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Skipped {
    Units,
    Total,
    Header,
    Note,
    /// A note without words, such as a line of dashes.
    Rule,
}

impl Skipped {
    pub(super) fn is_note(self) -> bool {
        matches!(self, Self::Note | Self::Rule)
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Units => "units",
            Self::Total => "a total",
            Self::Header => "the header again",
            Self::Note | Self::Rule => "a note",
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Body {
    /// Rows of the cells.
    pub rows: Vec<u32>,
    pub units_row: Option<usize>,
    /// The other rows, by their lines in the file.
    pub skipped: Vec<(usize, Skipped)>,
    /// Whether each row of data has a time, which makes it safe to skip the others without a warning.
    pub is_timed: bool,
}

fn is_units_row(cells: &Cells, row: usize, is_timed: bool) -> bool {
    let is_unit = |cell: &str| {
        let mut words = cell.split(|c: char| !c.is_alphabetic());
        cell.starts_with(['[', '('])
            || cell.contains(['%', '€', '$', '£', '°'])
            || words.any(|word| UNITS.contains(&&word.to_lowercase()[..]))
    };
    let is_digit = |c: char| c.is_ascii_digit();
    !cells.row(row).any(|cell| is_datum(cell) || cell.starts_with(is_digit))
        && (is_timed || cells.row(row).any(is_unit))
}

/// Whether the row after `above` leaves its `key` column empty, and has one of their sums.
fn is_unlabelled_total(cells: &Cells, above: std::ops::Range<usize>, key: usize) -> bool {
    let row = above.end;
    if above.len() < 2 || !cells.get(row, key).is_empty() || cells.row(row).any(is_time) {
        return false;
    }
    let is_sum = |column: usize, mark: DecimalMark| {
        let value = |row: usize| number::parse(cells.get(row, column), Some(mark)).ok();
        value(row).is_some_and(|total| {
            let sum: f64 = above.clone().filter_map(value).sum();
            // The rows are rounded, and the total may be that of what they were before.
            total != 0.0 && (sum - total).abs() <= 1e-3 * total.abs()
        })
    };
    above.clone().all(|other| !cells.get(other, key).is_empty())
        && (0..cells.width(row).min(200))
            .any(|column| is_sum(column, DecimalMark::Point) || is_sum(column, DecimalMark::Comma))
}

impl Body {
    pub(super) fn whole(cells: &Cells, head: &Head) -> Self {
        Self { rows: (head.first_row as u32..cells.rows() as u32).collect(), ..Self::default() }
    }

    pub(super) fn of_series(cells: &Cells, head: &Head) -> Self {
        let (mut first, mut end) = (head.first_row, cells.rows());
        let Some(sample) = (first..end.min(first + 4)).find(|&row| cells.row(row).any(is_datum)) else {
            return Self::whole(cells, head);
        };
        let time_column = cells.row(sample).take(200).position(is_time);
        let mut body = Self { is_timed: time_column.is_some(), ..Self::default() };
        while first < sample && is_units_row(cells, first, body.is_timed) {
            body.units_row.get_or_insert(first);
            body.skipped.push((cells.line(first), Skipped::Units));
            first += 1;
        }
        let has_time = |row| time_column.is_some_and(|column| is_time(cells.get(row, column)));
        let label = |row| cells.row(row).find(|cell| !cell.is_empty()).unwrap_or("");
        let data_columns: Vec<usize> = cells
            .row(sample)
            .take(200)
            .enumerate()
            .filter(|cell| is_datum(cell.1))
            .map(|cell| cell.0)
            .collect();
        // Such as a day's total, with its date and the word in place of the hour.
        let has_total_as_datum = |row| {
            let is_sum =
                |cell: &str| cell.starts_with(char::is_alphabetic) && SUMS.contains(&&header_key(cell)[..]);
            body.is_timed && data_columns.iter().any(|&column| is_sum(cells.get(row, column)))
        };
        let is_total = |row| {
            if has_total_as_datum(row) {
                return true;
            }
            let label = label(row);
            let first_word = || label.split(|c: char| !c.is_alphabetic()).next().unwrap_or("");
            let names_total = |word: &str| TOTALS.contains(&&header_key(word)[..]);
            let differs = || {
                label != cells.get(sample, 0)
                    && (body.is_timed || is_datum(cells.get(sample, 0)) || label.len() < 7)
            };
            label.starts_with(char::is_alphabetic)
                && (names_total(label) || names_total(first_word()))
                && differs()
                && !has_time(row)
        };
        let is_note = |row| {
            let label = label(row);
            let is_wordy = !label.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c))
                || label.starts_with("--");
            match time_column {
                // A row as wide as the others may be data with a typo in its time.
                Some(column) => {
                    let is_slip = cells.get(row, column).is_empty()
                        || cells.get(row, column).starts_with(|c: char| c.is_ascii_digit());
                    !has_time(row)
                        && (cells.width(row) < cells.width(sample) && (is_wordy || label.contains(' '))
                            || !is_slip
                            || is_wordy && !cells.row(row).any(is_datum))
                }
                None => {
                    let is_prose = label.contains([' ', ':', '*'])
                        || cells.width(row) < cells.width(sample) && is_datum(cells.get(sample, 0));
                    is_wordy
                        && is_prose
                        && (!cells.row(row).any(is_datum)
                            || is_datum(cells.get(sample, 0)) && !is_datum(label))
                }
            }
        };
        let mut below = Vec::new();
        while end > sample + 1 {
            let row = end - 1;
            let kind = if is_total(row) || is_unlabelled_total(cells, sample..row, time_column.unwrap_or(0)) {
                Skipped::Total
            } else if !is_note(row) {
                break;
            } else if cells.row(row).any(|cell| cell.contains(char::is_alphanumeric)) {
                Skipped::Note
            } else {
                Skipped::Rule
            };
            below.push((cells.line(row), kind));
            end = row;
        }
        let mut skipped = Vec::new();
        for row in first..end {
            if head.row.is_some_and(|header| cells.row(row).eq(cells.row(header))) && !is_datum(label(row)) {
                skipped.push((cells.line(row), Skipped::Header));
            } else if is_total(row) {
                skipped.push((cells.line(row), Skipped::Total));
            } else {
                body.rows.push(row as u32);
            }
        }
        body.skipped.extend(skipped.into_iter().chain(below.into_iter().rev()));
        body
    }
}
