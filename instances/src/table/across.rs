//! A table with a day in each row, and the intervals across.

use super::body::Body;
use super::cells::Cells;
use super::format::{ColumnName, Format};
use super::head::{Head, SEARCH_ROWS};
use super::labels::{self, Kind, Label, Labels};
use super::long::{Headers, Long, VALUE_HEADER};
use super::number;
use crate::error::{InputError, Result};
use crate::names::header_key;
use crate::time::calendar;
use crate::time::spelling::{self, Dialect};
use crate::time::stamp::{DATE_ORDERS, Reach, Stamp};
use std::ops::RangeInclusive;

/// How many rows show what a column holds.
const SAMPLE_ROWS: usize = 30;
const UNITS: [&str; 6] = ["kwh", "mwh", "wh", "kw", "mw", "w"];

pub(super) struct Across<'a> {
    cells: &'a Cells,
    /// The row of the labels.
    header: Option<usize>,
    first_row: usize,
    /// The sets of labels that have numbers below them. There is at least one.
    sets: Vec<Labels>,
    /// From the first label's column to the last's, also those of flags.
    labelled: RangeInclusive<usize>,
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

impl<'a> Across<'a> {
    pub(super) fn find(cells: &'a Cells) -> Option<Self> {
        let under = |row: usize| {
            Self::new(cells, Some(row), row + 1, Labels::sets(&cells.row(row).collect::<Vec<_>>()))
        };
        // Three rows of numbers are data, and no header comes after them.
        let has_numbers =
            |row: usize| cells.row(row).filter(|cell| number::is_number(cell)).nth(20).is_some();
        let mut rows_of_numbers = 0;
        let mut rows = (0..cells.rows().min(SEARCH_ROWS)).take_while(|&row| {
            rows_of_numbers += usize::from(has_numbers(row));
            rows_of_numbers < 3
        });
        rows.find_map(under).or_else(|| Self::without_header(cells))
    }

    fn new(cells: &'a Cells, header: Option<usize>, first_row: usize, mut sets: Vec<Labels>) -> Option<Self> {
        let last = sets.iter().map(|set| set.list[set.list.len() - 1].column).max()?;
        let labelled = sets[0].list[0].column..=last;
        let has_values = |set: &Labels, row: usize| {
            let texts = || set.list.iter().map(|label| cells.get(row, label.column));
            texts().any(number::is_number)
                && 2 * texts().filter(|text| number::is_number_or_blank(text)).count() > texts().count()
        };
        sets.retain(|set| (first_row..cells.rows()).take(SAMPLE_ROWS).any(|row| has_values(set, row)));
        Some(Self { cells, header, first_row, sets, labelled })
            .filter(|own| !own.sets.is_empty() && own.holds_days())
    }

    /// A date, and then as many numbers as a day has intervals.
    fn without_header(cells: &'a Cells) -> Option<Self> {
        let head = Head::find(cells, &Default::default(), true);
        let first_row = Some(head.first_row).filter(|&row| head.row.is_none() && row < cells.rows())?;
        let date = cells.row(first_row).position(is_date)?;
        let first = date + 1 + cells.row(first_row).skip(date + 1).position(number::is_number)?;
        let count =
            cells.row(first_row).skip(first).take_while(|cell| number::is_number_or_blank(cell)).count();
        // Without a header, a 25th number may be an hour or the day's total.
        let labels =
            Labels::counted(first, count).filter(|labels| labels.list.iter().all(|label| !label.is_extra))?;
        Self::new(cells, None, first_row, vec![labels])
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

    /// The set that has this column.
    fn set_of(&self, column: usize) -> Option<usize> {
        self.sets.iter().position(|set| set.list.binary_search_by_key(&column, |label| label.column).is_ok())
    }

    /// The columns that apply to a whole day. Columns between the intervals, such as flags, belong to an
    /// interval instead.
    fn day_columns(&self) -> Vec<usize> {
        (0..self.width()).filter(|column| !self.labelled.contains(column)).collect()
    }

    /// Whether each row stands for a day.
    fn holds_days(&self) -> bool {
        let cells = self.cells;
        let before = || 0..*self.labelled.start();
        let texts = |column: usize| self.sample().map(move |row| cells.get(row, column));
        let has_clock =
            |column: usize| texts(column).flat_map(stamps).any(|stamp| stamp.clock_s.unwrap_or(0) > 0);
        let is_data = |column: usize| self.header.is_some() && is_date(self.header(column));
        if before().any(is_data) {
            return false;
        }
        let is_named = |words: &[&str], column: usize| words.contains(&&header_key(self.header(column))[..]);
        let has_day =
            before().any(|column| texts(column).any(is_date) || is_named(&["day", "dy", "doy"], column));
        let has_hour = |column: usize| has_clock(column) || is_named(&["hour", "hr", "he", "period"], column);
        self.sets[0].kind == Kind::Times || has_day && !before().any(has_hour)
    }

    /// Whether the case wants the interval columns read as one series, and a warning if that is ambiguous.
    pub(super) fn is_wanted(&self, format: &Format<'_>) -> (bool, Option<String>) {
        let column = |name: &ColumnName| match name {
            ColumnName::Number(number) => Some(number - 1),
            ColumnName::Header(name) => {
                (0..self.width()).find(|&column| header_key(self.header(column)) == header_key(name))
            }
        };
        let columns: Vec<Option<usize>> = format.values.iter().map(column).collect();
        let is_of_day = |column: &Option<usize>| column.is_some_and(|column| self.set_of(column).is_none());
        if !columns.is_empty() && columns.iter().all(is_of_day) {
            return (false, None);
        }
        if self.sets[0].kind == Kind::Times || columns.contains(&None) {
            return (true, None);
        }
        // Numbered columns may be houses or buses as well, and then a case names several, or each by its header.
        let count = self.sets[0].list.len();
        let is_by_header = format.values.iter().any(|name| matches!(name, ColumnName::Header(_)));
        if columns.is_empty() || format.names_time || columns.iter().any(|column| *column != columns[0]) {
            (false, None)
        } else if is_by_header {
            let doubt = format!(
                "one of {count} numbered columns is read as the value for the whole day. If they are the \
                    day's intervals, write \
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
        let first = &self.sets[0];
        let is_alike =
            |set: &Labels| set.list.iter().map(|own| &own.text).eq(first.list.iter().map(|own| &own.text));
        if !self.sets.iter().all(is_alike) {
            let cause = "each row holds several series, and their intervals differ";
            return Err(InputError::new(file, cause, "keep the columns of one of them").at(cells.line(top)));
        }
        let name = |set: &Labels| {
            let words = labels::words(self.header(set.list[0].column));
            if self.sets.len() == 1 || words.is_empty() { VALUE_HEADER.into() } else { words }
        };
        let headers = Headers {
            line: cells.line(top),
            day: day_columns.iter().map(|&column| self.header(column)).collect(),
            time: first.header,
            values: self.sets.iter().map(|set| (name(set), self.unit(set, &body))).collect(),
        };
        let first_value = day_columns.len() + 1;
        let place = |column| {
            day_columns.binary_search(&column).unwrap_or(first_value + self.set_of(column).unwrap_or(0))
        };
        let mut long = Long::new(title, &headers, (0..width).map(place).collect());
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
            for index in self.intervals_of(row, &day) {
                let columns = || self.sets.iter().map(|set| set.list[index].column);
                for (place, _) in (first_value..).zip(columns()).filter(|own| cells.lacks_value(line, own.1))
                {
                    long.cells.note_uncalculated(line, place);
                }
                let values: Vec<&str> = columns().map(|column| cells.get(row, column)).collect();
                long.push(line, &day, &first.list[index].text, &values, file)?;
            }
        }
        long.body.skipped = body.skipped;
        Ok(long)
    }

    /// The positions of a day's labels, without those of hours that it lacks. A file with columns for a
    /// 25th hour follows daylight saving, so a 0 in an hour that the day lacks also means no value.
    fn intervals_of(&self, row: usize, day: &[&str]) -> Vec<usize> {
        let Labels { list, kind, .. } = &self.sets[0];
        let changes =
            || day.iter().flat_map(|cell| stamps(cell)).filter_map(|date| calendar::usual_change(date.day_s));
        let (is_short, is_long) = (changes().any(|own| own.by_s > 0), changes().any(|own| own.by_s < 0));
        let is_padded = !is_long && list.iter().any(|label| label.is_extra);
        let is_unused = |label: &Label| {
            let text = self.cells.get(row, label.column);
            number::is_blank(text) || is_padded && number::parse(text, None) == Ok(0.0)
        };
        let mut kept: Vec<usize> =
            (0..list.len()).filter(|&index| !(list[index].is_extra && is_unused(&list[index]))).collect();
        if let Kind::Numbers { usual } = kind {
            let short = kept.len() - usual / 24;
            let is_blank_elsewhere =
                kept[..short].iter().any(|&index| number::is_blank(self.cells.get(row, list[index].column)));
            if is_short && !is_blank_elsewhere && kept[short..].iter().all(|&index| is_unused(&list[index])) {
                kept.truncate(short);
            }
        }
        kept
    }

    /// The one unit that the labels, the row below them, or else the title names.
    fn unit(&self, set: &Labels, body: &Body) -> &'static str {
        let (cells, column) = (self.cells, set.list[0].column);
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
