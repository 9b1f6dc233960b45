//! Where a table's header is, if it has one.

use super::cells::Cells;
use super::number;
use crate::names::header_key;
use crate::time::spelling::is_time;
use std::collections::HashSet;

/// How far down a header usually lies.
const NEAR_ROWS: usize = 40;
/// How far down it is sought if it is not there.
pub(super) const SEARCH_ROWS: usize = 200;
/// How many of a row's cells show whether it is data.
const SHAPE_COLUMNS: usize = 200;

#[derive(Debug, Clone, Copy)]
pub(super) struct Head {
    pub row: Option<usize>,
    /// The first row below it.
    pub first_row: usize,
    pub width: usize,
    /// How many of the expected keys it holds.
    pub matches: usize,
}

/// Whether a cell holds a number, a flag or a time.
pub(super) fn is_datum(cell: &str) -> bool {
    cell.len() <= 100 && (number::is_number(cell) || number::flag(cell).is_some() || is_time(cell))
}

impl Head {
    /// The first row with the most `expected` keys. Among equals a row with more words wins,
    /// because a title may repeat a column's name. Only a series may do without a header.
    pub(super) fn find(cells: &Cells, expected: &HashSet<String>, is_series: bool) -> Self {
        let score = |row: usize| {
            let keys: HashSet<String> =
                cells.row(row).map(header_key).filter(|key| expected.contains(key)).collect();
            let words = cells.row(row).filter(|cell| cell.starts_with(char::is_alphabetic)).count();
            (keys.len(), words, std::cmp::Reverse(row))
        };
        let best = |rows: usize| (0..cells.rows().min(rows)).map(score).max();
        let Some(near) = best(NEAR_ROWS) else {
            return Self { row: None, first_row: 0, width: 0, matches: 0 };
        };
        let far = (near.0 == 0).then(|| best(SEARCH_ROWS)).flatten().filter(|far| far.0 > 0);
        let (matches, _, std::cmp::Reverse(row)) = far.unwrap_or(near);
        let by_words = Self { row: Some(row), first_row: row + 1, width: cells.width(row), matches };
        if !is_series {
            return by_words;
        }
        if matches == 0 {
            return Self::above_data(cells).unwrap_or(by_words);
        }
        // A title such as `Date,2025-06-13` holds a key too, but is narrower than the table below it.
        let is_below_title = |head: &Self| head.row > by_words.row && head.width > by_words.width;
        let is_title = cells.row(row).any(is_datum);
        is_title.then(|| Self::above_data(cells)).flatten().filter(is_below_title).unwrap_or(by_words)
    }

    /// The row above the first rows that look like data, if it is as wide as they are and does not look
    /// like data itself.
    fn above_data(cells: &Cells) -> Option<Self> {
        let rows = cells.rows().min(SEARCH_ROWS);
        let has_data = |row: usize| cells.row(row).take(SHAPE_COLUMNS).any(is_datum);
        let starts_data = |&row: &usize| {
            has_data(row)
                && (row + 1..rows.min(row + 3))
                    .all(|next| are_alike(cells, row, next) || next > row + 1 && next + 1 == cells.rows())
                && (row + 1 < cells.rows() || row <= 1)
        };
        // Labelled facts above a table look like data too, but a wider header and wider rows follow them.
        let is_title = |row: usize| {
            let is_wider = |other: usize| cells.width(other) > cells.width(row);
            let heads_more = |other: usize| {
                is_wider(other) && !has_data(other) && is_wider(other + 1) && has_data(other + 1)
            };
            !is_datum(cells.get(row, 0)) && (row + 1..rows.min(row + NEAR_ROWS) - 1).any(heads_more)
        };
        let first_row = (0..rows).filter(starts_data).find(|&row| !is_title(row))?;
        let width = (first_row..rows).map(|row| cells.width(row)).max()?;
        let is_header = |&row: &usize| cells.width(row) >= cells.width(first_row) && !has_data(row);
        let above = |by: usize| first_row.checked_sub(by).filter(is_header);
        // A row of units may lie between the header and the data.
        Some(match above(1).map(|nearest| above(2).unwrap_or(nearest)) {
            Some(row) => Self { row: Some(row), first_row: row + 1, width: cells.width(row), matches: 0 },
            None => Self { row: None, first_row, width, matches: 0 },
        })
    }
}

/// Whether two rows have their data in the same columns. Beside a time, a blank cell may stand for anything.
fn are_alike(cells: &Cells, one: usize, other: usize) -> bool {
    let width = cells.width(one).max(cells.width(other)).min(SHAPE_COLUMNS);
    let pairs = || (0..width).map(|column| [one, other].map(|row| cells.get(row, column)));
    let agrees = |[one, other]: [&str; 2]| is_datum(one) == is_datum(other);
    let has_one_width = cells.width(one).min(SHAPE_COLUMNS) == cells.width(other).min(SHAPE_COLUMNS);
    has_one_width && pairs().all(agrees)
        || pairs().any(|pair| pair.into_iter().all(is_time))
            && pairs().all(|pair| agrees(pair) || pair.into_iter().any(number::is_blank))
}
