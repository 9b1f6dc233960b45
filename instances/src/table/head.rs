//! Where a table's header is, if it has one.

use super::cells::Cells;
use super::{header_key, number};
use crate::time::is_time;
use std::collections::HashSet;

/// How far down a header usually lies.
const NEAR_ROWS: usize = 40;
/// How far down it is sought if it is not there.
pub(super) const SEARCH_ROWS: usize = 200;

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
        if matches == 0 && is_series { Self::above_data(cells).unwrap_or(by_words) } else { by_words }
    }

    /// The row above the first rows that look like data, if it has their width and does not.
    fn above_data(cells: &Cells) -> Option<Self> {
        let shape = |row: usize| cells.row(row).take(200).map(is_datum).collect::<Vec<bool>>();
        let rows = cells.rows().min(SEARCH_ROWS);
        let starts_data = |&row: &usize| {
            let own = shape(row);
            own.contains(&true)
                && (row + 1..rows.min(row + 3))
                    .all(|next| shape(next) == own || next > row + 1 && next + 1 == cells.rows())
                && (row + 1 < cells.rows() || row <= 1)
        };
        let first_row = (0..rows).find(starts_data)?;
        let width = (first_row..rows).map(|row| cells.width(row)).max()?;
        let is_header =
            |&row: &usize| cells.width(row) >= cells.width(first_row) && !shape(row).contains(&true);
        let above = |by: usize| first_row.checked_sub(by).filter(is_header);
        // A row of units may lie between the header and the data.
        Some(match above(1).map(|nearest| above(2).unwrap_or(nearest)) {
            Some(row) => Self { row: Some(row), first_row: row + 1, width: cells.width(row), matches: 0 },
            None => Self { row: None, first_row, width, matches: 0 },
        })
    }
}
