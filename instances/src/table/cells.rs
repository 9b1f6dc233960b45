//! A table's non-empty rows, packed so that memory stays near the file's size.

use crate::error::InputError;
use crate::limits;
use std::collections::HashSet;

#[derive(Debug, Default)]
pub(super) struct Cells {
    text: String,
    cell_ends: Vec<u32>,
    row_ends: Vec<u32>,
    lines: Vec<u32>,
    /// A workbook's formulas without a stored value, as (line, column).
    uncalculated: HashSet<(u32, u32)>,
}

pub(super) fn too_many_cells(file: &str) -> InputError {
    let cause = format!(
        "the table has more than the limit of {} cells or {} MiB of text",
        limits::TABLE_CELLS,
        limits::TABLE_BYTES >> 20
    );
    InputError::new(file, cause, "cut it down to the rows and columns that are needed")
}

impl Cells {
    /// Adds a row without its trailing empty cells. An empty row is dropped.
    pub(super) fn push_row<'a>(&mut self, line: usize, cells: impl Iterator<Item = &'a str>) {
        self.push_whole_row(line, cells);
        if self.width(self.rows() - 1) == 0 {
            self.row_ends.pop();
            self.lines.pop();
        }
    }

    /// Like [`Cells::push_row`], but an empty row stays.
    pub(super) fn push_whole_row<'a>(&mut self, line: usize, cells: impl Iterator<Item = &'a str>) {
        let mut filled = self.cell_ends.len();
        for cell in cells {
            let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\u{200b}');
            self.text.push_str(cell);
            self.cell_ends.push(self.text.len() as u32);
            if !cell.is_empty() {
                filled = self.cell_ends.len();
            }
        }
        self.cell_ends.truncate(filled);
        self.row_ends.push(filled as u32);
        self.lines.push(line as u32);
    }

    pub(super) fn note_uncalculated(&mut self, line: usize, column: usize) {
        self.uncalculated.insert((line as u32, column as u32));
    }

    pub(super) fn lacks_value(&self, line: usize, column: usize) -> bool {
        self.uncalculated.contains(&(line as u32, column as u32))
    }

    pub(super) fn len(&self) -> usize {
        self.cell_ends.len() + self.uncalculated.len()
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
}
