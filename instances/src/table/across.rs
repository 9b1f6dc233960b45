//! A table with a day in each row, and the intervals across.

use super::body::Body;
use super::cells::Cells;
use super::format::{ColumnName, Format};
use super::head::{Head, SEARCH_ROWS};
use super::labels::{Kind, Label, Labels};
use super::long::{Headers, Long, VALUE_HEADER};
use super::number;
use crate::error::{InputError, Result};
use crate::names::header_key;
use crate::time::calendar;
use crate::time::spelling::{self, Dialect};
use crate::time::stamp::{DATE_ORDERS, Reach, Stamp};

/// How many rows show what a column holds.
const SAMPLE_ROWS: usize = 30;
const UNITS: [&str; 6] = ["kwh", "mwh", "wh", "kw", "mw", "w"];

pub(super) struct Across<'a> {
    cells: &'a Cells,
    /// The row of the labels.
    header: Option<usize>,
    first_row: usize,
    labels: Labels,
}

/// The readings of a cell as a date or a time, in either order.
fn stamps(cell: &str) -> impl Iterator<Item = Stamp> {
    let has_numbers = cell.len() == 8;
    let read = move |order| spelling::read(cell, Dialect { order, has_numbers, has_dashed_intervals: false });
    DATE_ORDERS.into_iter().filter_map(read).map(|time| time.start)
}

fn is_date(cell: &str) -> bool {
    stamps(cell).any(|stamp| stamp.reach != Reach::Day && stamp.clock_s.unwrap_or(0) == 0)
}

fn is_value(cell: &str) -> bool {
    number::is_number(cell) || number::is_blank(cell)
}

impl<'a> Across<'a> {
    pub(super) fn find(cells: &'a Cells) -> Option<Self> {
        let under = |row: usize| {
            let labels = Labels::of_row(&cells.row(row).collect::<Vec<_>>())?;
            Some(Self { cells, header: Some(row), first_row: row + 1, labels })
        };
        // Three rows of numbers are data, and no header comes after them.
        let has_numbers =
            |row: usize| cells.row(row).filter(|cell| number::is_number(cell)).nth(20).is_some();
        let mut rows_of_numbers = 0;
        let rows = (0..cells.rows().min(SEARCH_ROWS)).take_while(|&row| {
            rows_of_numbers += usize::from(has_numbers(row));
            rows_of_numbers < 3
        });
        rows.filter_map(under).find(Self::holds_days).or_else(|| Self::without_header(cells))
    }

    /// A date, and then as many numbers as a day has intervals.
    fn without_header(cells: &'a Cells) -> Option<Self> {
        let head = Head::find(cells, &Default::default(), true);
        let first_row = Some(head.first_row).filter(|&row| head.row.is_none() && row < cells.rows())?;
        let date = cells.row(first_row).position(is_date)?;
        let first = date + 1 + cells.row(first_row).skip(date + 1).position(number::is_number)?;
        let count = cells.row(first_row).skip(first).take_while(|cell| is_value(cell)).count();
        // Without a header, a 25th number may be an hour or the day's total.
        let labels =
            Labels::counted(first, count).filter(|labels| labels.list.iter().all(|label| !label.is_extra))?;
        Some(Self { cells, header: None, first_row, labels }).filter(Self::holds_days)
    }

    pub(super) fn has_header(&self) -> bool {
        self.header.is_some()
    }

    fn sample(&self) -> std::ops::Range<usize> {
        self.first_row..self.cells.rows().min(self.first_row + SAMPLE_ROWS)
    }

    fn header(&self, column: usize) -> &'a str {
        self.header.map_or("", |row| self.cells.get(row, column))
    }

    fn width(&self) -> usize {
        self.header.map_or_else(|| self.cells.width(self.first_row), |row| self.cells.width(row))
    }

    fn is_interval(&self, column: usize) -> bool {
        self.labels.list.binary_search_by_key(&column, |label| label.column).is_ok()
    }

    /// The columns that hold for a whole day. Those between the intervals, such as flags, belong to one of them.
    fn day_columns(&self) -> Vec<usize> {
        let list = &self.labels.list;
        (0..list[0].column).chain(list[list.len() - 1].column + 1..self.width()).collect()
    }

    /// Whether there are numbers below the labels, and each row stands for a day.
    fn holds_days(&self) -> bool {
        let cells = self.cells;
        let has_values = |row: usize| {
            let texts = || self.labels.list.iter().map(|label| cells.get(row, label.column));
            texts().any(number::is_number)
                && 2 * texts().filter(|text| is_value(text)).count() > texts().count()
        };
        let before = || 0..self.labels.list[0].column;
        let texts = |column: usize| self.sample().map(move |row| cells.get(row, column));
        let has_clock =
            |column: usize| texts(column).flat_map(stamps).any(|stamp| stamp.clock_s.unwrap_or(0) > 0);
        let is_data = |column: usize| self.header.is_some() && is_date(self.header(column));
        if !self.sample().any(has_values) || before().any(is_data) {
            return false;
        }
        let is_named = |words: &[&str], column: usize| words.contains(&&header_key(self.header(column))[..]);
        let has_day =
            before().any(|column| texts(column).any(is_date) || is_named(&["day", "dy", "doy"], column));
        let has_hour = |column: usize| has_clock(column) || is_named(&["hour", "hr", "he", "period"], column);
        self.labels.kind == Kind::Times || has_day && !before().any(has_hour)
    }

    /// Whether the case means the intervals together, and the doubt if that cannot be told.
    pub(super) fn is_wanted(&self, format: &Format<'_>) -> (bool, Option<String>) {
        let column = |name: &ColumnName| match name {
            ColumnName::Number(number) => Some(number - 1),
            ColumnName::Header(name) => {
                (0..self.width()).find(|&column| header_key(self.header(column)) == header_key(name))
            }
        };
        let columns: Vec<Option<usize>> = format.values.iter().map(column).collect();
        let is_of_day = |column: &Option<usize>| column.is_some_and(|column| !self.is_interval(column));
        if !columns.is_empty() && columns.iter().all(is_of_day) {
            return (false, None);
        }
        if self.labels.kind == Kind::Times || columns.contains(&None) {
            return (true, None);
        }
        // Numbered columns may be houses or buses as well, and then a case names several, or each by its header.
        let count = self.labels.list.len();
        let is_by_header = format.values.iter().any(|name| matches!(name, ColumnName::Header(_)));
        if columns.is_empty() || format.names_time || columns.iter().any(|column| *column != columns[0]) {
            (false, None)
        } else if is_by_header {
            let doubt = format!(
                "one of {count} numbered columns is taken for the whole day. If they are the day's intervals, write \
                 `column = \"{VALUE_HEADER}\"`; if not, name the date with `time_column`"
            );
            (false, Some(doubt))
        } else {
            let doubt = format!(
                "the {count} numbers in each row are taken as that day's intervals. `column = \"{VALUE_HEADER}\"` \
                 confirms that; if they are not, name the date with `time_column`"
            );
            (true, Some(doubt))
        }
    }

    pub(super) fn unfold(&self, file: &str) -> Result<Long> {
        let (cells, width, day_columns) = (self.cells, self.width(), self.day_columns());
        let body =
            Body::of_series(cells, &Head { row: self.header, first_row: self.first_row, width, matches: 0 });
        let top = self.header.unwrap_or(self.first_row);
        let mut title = Cells::default();
        (0..top).for_each(|row| title.push_row(cells.line(row), cells.row(row)));
        let headers = Headers {
            line: cells.line(top),
            day: day_columns.iter().map(|&column| self.header(column)).collect(),
            time: self.labels.header,
            unit: self.unit(&body),
        };
        let places = (0..width).map(|column| day_columns.binary_search(&column).ok());
        let mut long = Long::new(title, &headers, places);
        for row in body.rows.iter().map(|&row| row as usize) {
            let line = cells.line(row);
            if cells.width(row) > width {
                let cause = format!(
                    "row {line}: it has {} cells, but the table has {width} columns",
                    cells.width(row)
                );
                let fix =
                    "give every interval a header, and put quotes around numbers that hold the delimiter";
                return Err(InputError::new(file, cause, fix).at(line));
            }
            let day: Vec<&str> = day_columns.iter().map(|&column| cells.get(row, column)).collect();
            for label in self.intervals_of(row, &day) {
                if cells.lacks_value(line, label.column) {
                    long.cells.note_uncalculated(line, long.unfolded.value_column());
                }
                long.push(line, &day, [&label.text, cells.get(row, label.column)], file)?;
            }
        }
        long.body.skipped = body.skipped;
        Ok(long)
    }

    /// The labels without those that a day leaves blank because it has no such hour.
    fn intervals_of(&self, row: usize, day: &[&str]) -> Vec<&Label> {
        let is_blank = |label: &Label| number::is_blank(self.cells.get(row, label.column));
        let mut labels: Vec<&Label> =
            self.labels.list.iter().filter(|label| !(label.is_extra && is_blank(label))).collect();
        if let Kind::Numbers { usual } = self.labels.kind {
            let mut dates = day.iter().flat_map(|cell| stamps(cell));
            let is_short =
                dates.any(|date| calendar::usual_change(date.day_s).is_some_and(|change| change.by_s > 0));
            if is_short && labels.iter().rev().take_while(|label| is_blank(label)).count() == usual / 24 {
                labels.truncate(labels.len() - usual / 24);
            }
        }
        labels
    }

    /// The one unit that the labels, the row below them, or else the title names.
    fn unit(&self, body: &Body) -> &'static str {
        let (cells, column) = (self.cells, self.labels.list[0].column);
        let units_row = body.units_row.map_or("", |row| cells.get(row, column));
        let title: Vec<&str> =
            (0..self.header.unwrap_or(self.first_row)).flat_map(|row| cells.row(row)).collect();
        let named = |text: &str| {
            let text = text.to_lowercase();
            let words: Vec<&str> = text.split(|c: char| !c.is_alphabetic()).collect();
            let mut units = UNITS.into_iter().filter(|unit| words.contains(unit));
            units.next().filter(|_| units.next().is_none())
        };
        [self.header(column), units_row, self.header(0), &title.join(" ")]
            .into_iter()
            .find_map(named)
            .unwrap_or("")
    }
}
