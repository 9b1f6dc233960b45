//! A table with a row for each interval, made from one with a day in each row.

use super::body::Body;
use super::cells::{Cells, too_many_cells};
use super::head::Head;
use crate::error::Result;
use crate::limits;

/// The header of the one column that all intervals become.
pub(crate) const VALUE_HEADER: &str = "value";

/// The columns that hold for a whole day come first, then the time of day, and then the value.
#[derive(Debug)]
pub(crate) struct Unfolded {
    day_columns: usize,
    /// What each column of the file became.
    pub(super) places: Vec<usize>,
}

impl Unfolded {
    pub(crate) fn time_column(&self) -> usize {
        self.day_columns
    }

    pub(crate) fn value_column(&self) -> usize {
        self.day_columns + 1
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
    /// Of the values, or empty.
    pub unit: &'a str,
}

impl Long {
    /// `title` holds the rows above the header. `places` has each of the file's columns among the day's, or `None` for an interval.
    pub(super) fn new(
        title: Cells,
        headers: &Headers<'_>,
        places: impl Iterator<Item = Option<usize>>,
    ) -> Self {
        let (mut cells, day_columns) = (title, headers.day.len());
        let row = cells.rows();
        cells.push_whole_row(headers.line, headers.day.iter().copied().chain([headers.time, VALUE_HEADER]));
        cells.push_whole_row(headers.line, std::iter::repeat_n("", day_columns + 1).chain([headers.unit]));
        Self {
            cells,
            head: Head { row: Some(row), first_row: row + 2, width: day_columns + 2, matches: 0 },
            body: Body { units_row: Some(row + 1), is_timed: true, ..Body::default() },
            unfolded: Unfolded {
                day_columns,
                places: places.map(|place| place.unwrap_or(day_columns + 1)).collect(),
            },
        }
    }

    /// Adds an interval of the day on `line`.
    pub(super) fn push(
        &mut self,
        line: usize,
        day: &[&str],
        [time, value]: [&str; 2],
        file: &str,
    ) -> Result<()> {
        self.body.rows.push(self.cells.rows() as u32);
        self.cells.push_whole_row(line, day.iter().copied().chain([time, value]));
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
