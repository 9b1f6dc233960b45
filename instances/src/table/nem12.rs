//! NEM12, the format of Australia's interval meters. Each record's first cell gives its kind.
//!
//! | Kind | Cells that are read, counted from 1 |
//! |---|---|
//! | 200, a channel | 2 the connection point (NMI), 5 the channel's suffix, 8 the unit, 9 an interval's minutes |
//! | 300, a day | 2 the date, then a value for each interval, then their quality |
//! | 400, a part of that day | 2 and 3 its first and last interval, 4 their quality |

use super::cells::Cells;
use super::head::SEARCH_ROWS;
use super::long::{Headers, Long, VALUE_HEADER, clock_text};
use super::number;
use crate::error::{InputError, Result, quoted};

/// The market's time has no daylight saving.
const TIME_HEADER: &str = "time (UTC+10)";
const DAY_MINUTES: usize = 1440;

/// The row of the first record, if these are NEM12's. Portals often leave out that of kind 100, or add a title.
pub(super) fn first_record(cells: &Cells) -> Option<usize> {
    let starts = |row: usize, kind: &str| row < cells.rows() && cells.get(row, 0) == kind;
    let is_day = |row: usize| starts(row, "300") && cells.get(row, 1).len() == 8 && cells.width(row) > 24;
    (0..cells.rows().min(SEARCH_ROWS)).find(|&row| {
        starts(row, "100") && cells.get(row, 1).eq_ignore_ascii_case("NEM12")
            || starts(row, "200") && is_day(row + 1)
    })
}

pub(super) fn unfold(cells: &Cells, first_record: usize, file: &str) -> Result<Long> {
    let headers = Headers {
        line: cells.line(first_record),
        day: vec!["nmi", "suffix", "unit", "date"],
        time: TIME_HEADER,
        values: vec![(VALUE_HEADER.into(), "")],
    };
    let width = (0..cells.rows()).map(|row| cells.width(row)).max().unwrap_or(0);
    let places = [0, 3].into_iter().chain(std::iter::repeat(headers.day.len() + 1)).take(width).collect();
    let mut long = Long::new(Cells::default(), &headers, places);
    let records = Records { cells, file };
    let mut channel = None;
    for row in first_record..cells.rows() {
        match (cells.get(row, 0), channel) {
            ("200", _) => channel = Some((row, records.minutes(row)?)),
            ("300", Some((channel, minutes))) => {
                let [nmi, suffix, unit] = [1, 4, 7].map(|column| cells.get(channel, column));
                let day = [nmi, suffix, unit, cells.get(row, 1)];
                for (index, value) in records.values(row, minutes)?.into_iter().enumerate() {
                    let [start, end] =
                        [index, index + 1].map(|index| clock_text((60 * index * minutes) as i64));
                    long.push(cells.line(row), &day, &format!("{start} - {end}"), &[value], file)?;
                }
            }
            ("300", None) => return Err(records.error(row, "this day has no 200 record above it".into())),
            ("100" | "400" | "500" | "900", _) => {}
            (kind, _) => {
                return Err(records.error(row, format!("{} is not a kind of NEM12 record", quoted(kind))));
            }
        }
    }
    Ok(long)
}

struct Records<'a> {
    cells: &'a Cells,
    file: &'a str,
}

impl<'a> Records<'a> {
    fn error(&self, row: usize, cause: String) -> InputError {
        InputError::new(self.file, cause, "correct the record, or download the file again")
            .at(self.cells.line(row))
    }

    fn minutes(&self, channel: usize) -> Result<usize> {
        let text = self.cells.get(channel, 8);
        let minutes = text.parse().ok().filter(|&minutes| minutes > 0 && DAY_MINUTES.is_multiple_of(minutes));
        minutes.ok_or_else(|| {
            self.error(channel, format!("the ninth cell, {}, is not an interval in minutes", quoted(text)))
        })
    }

    /// A day's values. Those of quality N are written as 0, but were not measured, so they are blank.
    fn values(&self, day: usize, minutes: usize) -> Result<Vec<&'a str>> {
        let (cells, count) = (self.cells, DAY_MINUTES / minutes);
        let mut values: Vec<&str> =
            cells.row(day).skip(2).take_while(|cell| number::is_number_or_blank(cell)).collect();
        if values.len() != count {
            let cause = format!(
                "this day has {} values, but intervals of {minutes} minutes need {count}",
                values.len()
            );
            return Err(self.error(day, cause));
        }
        if cells.get(day, 2 + count).starts_with('N') {
            values.fill("null");
        }
        for part in (day + 1..cells.rows()).take_while(|&row| cells.get(row, 0) == "400") {
            let [first, last] = [1, 2].map(|column| cells.get(part, column).parse::<usize>().ok());
            let intervals =
                first.zip(last).and_then(|(first, last)| values.get_mut(first.checked_sub(1)?..last));
            let intervals = intervals.ok_or_else(|| {
                self.error(part, format!("this record names no intervals from 1 to {count}"))
            })?;
            if cells.get(part, 3).starts_with('N') {
                intervals.fill("null");
            }
        }
        Ok(values)
    }
}
