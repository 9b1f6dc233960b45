//! A table's non-empty rows, packed so that memory stays near the file's size.

use super::header_key;
use crate::error::InputError;
use crate::limits;
use std::collections::HashSet;

/// How far down a header may lie.
pub(super) const HEADER_SEARCH_ROWS: usize = 40;

#[derive(Debug, Default)]
pub(super) struct Cells {
    text: String,
    cell_ends: Vec<u32>,
    row_ends: Vec<u32>,
    lines: Vec<u32>,
}

pub(super) fn too_many_cells(file: &str) -> InputError {
    let cause =
        format!("the table has more than the limit of {} cells or 16 MiB of text", limits::TABLE_CELLS);
    InputError::new(file, cause, "cut it down to the rows and columns that are needed")
}

impl Cells {
    /// Adds a row without its trailing empty cells. An empty row is dropped.
    pub(super) fn push_row<'a>(&mut self, line: usize, cells: impl Iterator<Item = &'a str>) {
        let start = self.cell_ends.len();
        let mut filled = start;
        for cell in cells {
            let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\u{200b}');
            self.text.push_str(cell);
            self.cell_ends.push(self.text.len() as u32);
            if !cell.is_empty() {
                filled = self.cell_ends.len();
            }
        }
        self.cell_ends.truncate(filled);
        if filled > start {
            self.row_ends.push(filled as u32);
            self.lines.push(line as u32);
        }
    }

    pub(super) fn len(&self) -> usize {
        self.cell_ends.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.len()
    }

    pub(super) fn rows(&self) -> usize {
        self.row_ends.len()
    }

    pub(super) fn line(&self, row: usize) -> usize {
        self.lines[row] as usize
    }

    fn first_cell(&self, row: usize) -> usize {
        row.checked_sub(1).map_or(0, |above| self.row_ends[above] as usize)
    }

    pub(super) fn width(&self, row: usize) -> usize {
        self.row_ends[row] as usize - self.first_cell(row)
    }

    pub(super) fn get(&self, row: usize, column: usize) -> &str {
        if column >= self.width(row) {
            return "";
        }
        let cell = self.first_cell(row) + column;
        let start = cell.checked_sub(1).map_or(0, |before| self.cell_ends[before]);
        &self.text[start as usize..self.cell_ends[cell] as usize]
    }

    pub(super) fn row(&self, row: usize) -> impl Iterator<Item = &str> {
        (0..self.width(row)).map(move |column| self.get(row, column))
    }

    /// The first row with the most `expected` keys, and their count. Among equals a wider row
    /// wins, because a title may repeat a column's name.
    pub(super) fn find_header(&self, expected: &HashSet<String>) -> (usize, usize) {
        let score = |row: usize| {
            let keys: HashSet<String> =
                self.row(row).map(header_key).filter(|key| expected.contains(key)).collect();
            let words = self.row(row).filter(|cell| cell.starts_with(char::is_alphabetic)).count();
            (keys.len(), words, std::cmp::Reverse(row))
        };
        let best = (0..self.rows().min(HEADER_SEARCH_ROWS)).map(score).max();
        best.map_or((0, 0), |(matches, _, row)| (row.0, matches))
    }
}
