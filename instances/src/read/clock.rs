//! The series' time column: its times, the window picked from them, and their step.

use super::rows::Rows;
use crate::error::{InputError, Result, quoted};
use crate::time::{DateOrder, Stamp, from_serial};
use std::collections::BTreeMap;
use std::ops::Range;

pub(super) const TIME_COLUMNS: [&str; 13] = [
    "time",
    "timestamp",
    "datetime",
    "date_time",
    "time_utc",
    "utc_timestamp",
    "local_time",
    "start",
    "start_time",
    "period_start",
    "interval_start",
    "hour",
    "date",
];

pub(super) struct Clock<'a> {
    rows: &'a Rows<'a>,
    column: &'a str,
    stamps: Vec<Stamp>,
}

impl<'a> Clock<'a> {
    /// `None` if there is no time column. Under another header, the first column may be one.
    pub(super) fn read(rows: &'a Rows<'a>, order: Option<DateOrder>) -> Result<Option<Self>> {
        let mut columns = Vec::new();
        for column in TIME_COLUMNS.into_iter().chain(rows.first_header()) {
            let holds_time = |row| -> Result<bool> {
                let cell = rows.cell(row, column)?;
                let text = cell.as_ref().and_then(|cell| cell.text()).unwrap_or("");
                Ok(text.contains(':') && TIME_COLUMNS.contains(&column)
                    || [DateOrder::DayFirst, DateOrder::MonthFirst]
                        .iter()
                        .any(|&o| Stamp::parse(text, o).is_some()))
            };
            let holds_serial = |row| -> Result<bool> {
                Ok(rows.cell(row, column)?.and_then(|cell| from_serial(cell.text()?)).is_some())
            };
            let is_serial = |last| -> Result<bool> {
                Ok(TIME_COLUMNS.contains(&column) && holds_serial(0)? && holds_serial(last)?)
            };
            if rows.len() > 0 && (holds_time(0)? || holds_time(rows.len() - 1)? || is_serial(rows.len() - 1)?)
            {
                columns.push(column);
            }
        }
        let Some(&column) = columns.first() else { return Ok(None) };
        let first = rows.require(0, column)?;
        let lacks_date =
            first.text().and_then(|t| Stamp::parse(t, DateOrder::DayFirst)).is_some_and(|s| !s.has_date);
        let date_column = columns.contains(&"date") && column != "date" && lacks_date;
        let mut clock = Self { rows, column, stamps: Vec::new() };
        clock.stamps = match order {
            Some(order) => clock.parse(order, date_column)?,
            None => clock.parse_either_order(date_column)?,
        };
        // Dates beside numbered hours only label the rows.
        let repeats_dates =
            column == "date" && clock.stamps.windows(2).take(2).any(|pair| pair[0] == pair[1]);
        Ok((!repeats_dates || first.text().is_some_and(|text| text.contains(':'))).then_some(clock))
    }

    fn error(&self, row: usize, cause: &str, fix: &str) -> InputError {
        self.rows.require(row, self.column).map_or_else(|error| error, |cell| cell.error(cause, fix))
    }

    fn parse(&self, order: DateOrder, date_column: bool) -> Result<Vec<Stamp>> {
        let text = |row, column| -> Result<String> {
            let cell = self.rows.require(row, column)?;
            let text = cell.text().unwrap_or("");
            Ok(from_serial(text).unwrap_or_else(|| text.to_owned()))
        };
        let stamp = |row| {
            let time = text(row, self.column)?;
            if time.is_empty() {
                return Err(self.error(row, "the cell is empty", "fill in the time"));
            }
            let time = if date_column {
                let date: String = text(row, "date")?;
                format!("{} {time}", date.trim_end_matches(" 00:00:00"))
            } else {
                time
            };
            Stamp::parse(&time, order).ok_or_else(|| {
                self.error(row, &format!("{} is not a time", quoted(&time)), "write it as 2025-03-30 14:00")
            })
        };
        (0..self.rows.len()).map(stamp).collect()
    }

    fn parse_either_order(&self, date_column: bool) -> Result<Vec<Stamp>> {
        match (self.parse(DateOrder::DayFirst, date_column), self.parse(DateOrder::MonthFirst, date_column)) {
            (Ok(stamps), Err(_)) | (Err(_), Ok(stamps)) => Ok(stamps),
            (Err(one), Err(other)) => Err(if one.line >= other.line { one } else { other }),
            (Ok(day_first), Ok(month_first)) => {
                let Some(row) = day_first.iter().zip(&month_first).position(|(a, b)| a != b) else {
                    return Ok(day_first);
                };
                // Read the wrong way round, the next day lies a month away.
                let leaps = |stamps: &[Stamp]| {
                    stamps.windows(2).any(|p| p[1].seconds_since(&p[0]).abs() > 20 * 86_400)
                };
                match (leaps(&day_first), leaps(&month_first)) {
                    (false, true) => Ok(day_first),
                    (true, false) => Ok(month_first),
                    _ => {
                        let (one, other) = (day_first[row].local.date(), month_first[row].local.date());
                        let cause = format!("the day/month order is ambiguous: this may be {one} or {other}");
                        let fix = "put `date_order = \"dmy\"` or `date_order = \"mdy\"` at the top of the case file";
                        Err(self.error(row, &cause, fix))
                    }
                }
            }
        }
    }

    /// The first row at or after `time`.
    pub(super) fn row_at(&self, flag: &str, time: &str) -> Result<usize> {
        let [day_first, month_first] =
            [DateOrder::DayFirst, DateOrder::MonthFirst].map(|o| Stamp::parse(time, o));
        let (first, last) = (self.stamps[0], self.stamps[self.stamps.len() - 1]);
        let wanted = day_first.or(month_first).filter(|wanted| {
            wanted.has_date == first.has_date && day_first.zip(month_first).is_none_or(|(a, b)| a == b)
        });
        let Some(wanted) = wanted else {
            let fix = format!("write it like the series' first time, {}", first.label());
            return Err(self.rows.error(format!("{flag} {} is not a clear time", quoted(time)), fix));
        };
        let step_s = self.usual_step_s().unwrap_or(3600);
        if first.has_date && (wanted.seconds_since(&first) < 0 || wanted.seconds_since(&last) > step_s) {
            let fix = format!("pick a time from {} to {}", first.label(), last.label());
            return Err(self.rows.error(format!("{flag} {} lies outside the series", quoted(time)), fix));
        }
        let is_reached =
            |s: &Stamp| if first.has_date { s.seconds_since(&wanted) >= 0 } else { s.local >= wanted.local };
        Ok(self.stamps.iter().position(is_reached).unwrap_or(self.stamps.len()))
    }

    fn usual_step_s(&self) -> Option<i64> {
        let mut counts = BTreeMap::new();
        for pair in self.stamps.windows(2) {
            *counts.entry(pair[1].seconds_since(&pair[0])).or_insert(0) += 1;
        }
        counts.range(1..).rev().max_by_key(|(_, count)| **count).map(|(step, _)| *step)
    }

    /// The step of the whole series, after checking that the `window`'s rows keep to it.
    pub(super) fn step_s(&self, window: &Range<usize>, warnings: &mut Vec<String>) -> Result<Option<i64>> {
        let step_s = self.usual_step_s();
        let mut changed_on = None;
        for row in window.start + 1..window.end {
            let (before, now) = (self.stamps[row - 1], self.stamps[row]);
            let seconds = now.seconds_since(&before);
            if Some(seconds) == step_s {
                continue;
            }
            let change = now.clock_change_s().filter(|change| Some(seconds - change) == step_s);
            if let (Some(change), true) = (change, changed_on != Some(now.local.date())) {
                changed_on = Some(now.local.date());
                let way = if change > 0 { "forward" } else { "back" };
                warnings.push(format!(
                    "the times jump at {}: read as the clocks going {way} an hour",
                    now.label()
                ));
                continue;
            }
            let (before, now) = (before.label(), now.label());
            let (cause, fix) = match seconds {
                0 => (format!("the time {now} is a duplicate"), "delete one of the two rows"),
                ..0 => {
                    (format!("the time {now} comes after {before}"), "sort the rows by time, oldest first")
                }
                _ if Some(seconds) > step_s => {
                    (format!("there is a gap between {before} and {now}"), "add the missing rows")
                }
                _ => (
                    format!("the step from {before} to {now} is shorter than the others"),
                    "use one step length",
                ),
            };
            return Err(self.error(row, &cause, fix));
        }
        Ok(step_s)
    }

    /// Refuses a window whose first or last row, `row`, is separated from `time` by a gap, which would shorten it silently.
    pub(super) fn refuse_gap_at(&self, row: usize, time: &str) -> Result<()> {
        let wanted =
            Stamp::parse(time, DateOrder::DayFirst).or_else(|| Stamp::parse(time, DateOrder::MonthFirst));
        let step_s = self.usual_step_s();
        let (Some(wanted), Some(step_s), Some(stamp)) = (wanted, step_s, self.stamps.get(row)) else {
            return Ok(());
        };
        let off_s = stamp.seconds_since(&wanted);
        if (off_s >= step_s || off_s < -step_s) && stamp.clock_change_s().is_none() {
            return Err(self.error(
                row,
                &format!("there is a gap in the series at {}", wanted.label()),
                "add the missing rows",
            ));
        }
        Ok(())
    }

    pub(super) fn labels(&self, window: &Range<usize>) -> Vec<String> {
        self.stamps[window.clone()].iter().map(Stamp::label).collect()
    }
}
