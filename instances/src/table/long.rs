//! A table with a row for each interval, made from one with a day in each row.

use super::body::Body;
use super::cells::{Cells, too_many_cells};
use super::head::Head;
use crate::error::Result;
use crate::limits;
use std::ops::Range;

/// The header of the column that all intervals become, if the file has one set of them.
pub(crate) const VALUE_HEADER: &str = "value";

/// The columns that hold for a whole day come first, then the time of day, and then the values.
#[derive(Debug)]
pub(crate) struct Unfolded {
    day_columns: usize,
    width: usize,
    /// What each column of the file became.
    pub(super) places: Vec<usize>,
}

impl Unfolded {
    pub(crate) fn time_column(&self) -> usize {
        self.day_columns
    }

    /// One for each set of intervals.
    pub(crate) fn value_columns(&self) -> Range<usize> {
        self.day_columns + 1..self.width
    }
}

pub(super) struct Long {
    pub cells: Cells,
    pub head: Head,
    pub body: Body,
    pub unfolded: Unfolded,
}

pub(super) struct Headers<'a> {
    pub line: usize,
    pub day: Vec<&'a str>,
    pub time: &'a str,
    /// Each set's header, and its unit or nothing.
    pub values: Vec<(String, &'a str)>,
}

impl Long {
    /// `title` holds the rows above the header. `places` has what each of the file's columns becomes.
    pub(super) fn new(title: Cells, headers: &Headers<'_>, places: Vec<usize>) -> Self {
        let (mut cells, day_columns) = (title, headers.day.len());
        let (row, width) = (cells.rows(), day_columns + 1 + headers.values.len());
        let names = headers.values.iter().map(|value| &value.0[..]);
        cells.push_whole_row(headers.line, headers.day.iter().copied().chain([headers.time]).chain(names));
        let units = headers.values.iter().map(|value| value.1);
        cells.push_whole_row(headers.line, std::iter::repeat_n("", day_columns + 1).chain(units));
        Self {
            cells,
            head: Head { row: Some(row), first_row: row + 2, width, matches: 0 },
            body: Body { units_row: Some(row + 1), is_timed: true, ..Body::default() },
            unfolded: Unfolded { day_columns, width, places },
        }
    }

    /// Adds an interval of the day on `line`.
    pub(super) fn push(
        &mut self,
        line: usize,
        day: &[&str],
        time: &str,
        values: &[&str],
        file: &str,
    ) -> Result<()> {
        self.body.rows.push(self.cells.rows() as u32);
        self.cells.push_whole_row(line, day.iter().chain([&time]).chain(values).copied());
        // Each row repeats its day's cells, so a small file can give a large table.
        if self.cells.len() > 2 * limits::TABLE_CELLS || self.cells.bytes() as u64 > 4 * limits::TABLE_BYTES {
            return Err(too_many_cells(file));
        }
        Ok(())
    }
}

/// Such as `07:30`. Past midnight the hours go on counting.
pub(super) fn clock_text(time_s: i64) -> String {
    format!("{:02}:{:02}", time_s / 3600, time_s / 60 % 60)
}
