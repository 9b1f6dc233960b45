//! Reads each row's time from the columns that give it.

use super::column::{self, Column, Kind};
use super::doubt::Doubt;
use super::doubts;
use super::header::Unit;
use super::keys::{Spacing, TimeKeys};
use super::layout::{Day, Layout, Within, sample_columns};
use super::lengths;
use super::mark::{Mark, Marks, Twin, Unreadable};
use super::numbered::{self, Numbered};
use super::rows;
use crate::error::{InputError, Result, quoted};
use crate::table::Table;
use crate::time::calendar::{self, ANY_YEAR, DAY_S, HOUR_S};
use crate::time::spelling::{self, Dialect, Written};
use crate::time::stamp::{DateOrder, Reach, Stamp, parse_zone};

/// Up to this many rows may have an unreadable time, which matters only if they lie in the window. More
/// suggest that the format was misjudged.
const MOST_UNREADABLE: usize = 1000;

/// `None` if `rows` hold no times.
pub(crate) fn read_marks(table: &Table, rows: &[u32], keys: &TimeKeys) -> Result<Option<Marks>> {
    if rows.is_empty() {
        return Ok(None);
    }
    let columns = sample_columns(table, rows, keys);
    let Some(layout) = Layout::find(table, rows, &columns, keys)? else { return Ok(None) };
    let reader = Reader { table, rows, layout: &layout, keys };
    match keys.order {
        Some(order) => reader.read(order).map(Some),
        None => reader.or_year_first(reader.read_in_either_order()).map(Some),
    }
}

/// The rows whose times could be read, in the table's order.
struct AsWritten {
    list: Vec<Mark>,
    /// Each mark's hour or period and its part, if the time of day is numbered.
    numbers: Vec<(f64, f64)>,
    reach: Reach,
    /// Whether there is a 24:00 and no 0:00.
    closes_days: bool,
    unreadable: Vec<Unreadable>,
}

struct Reader<'a> {
    table: &'a Table,
    rows: &'a [u32],
    layout: &'a Layout<'a>,
    keys: &'a TimeKeys,
}

/// Whether consecutive rows jump by weeks, as they do when dates are read in the wrong order.
fn leaps(marks: &Marks) -> bool {
    marks.list.windows(2).any(|pair| (pair[1].wall_s - pair[0].wall_s).abs() > 20 * DAY_S)
}

/// Refuses `reading` if it fails on more rows than the `other` reading of the same rows.
fn unless_worse(reading: Result<Marks>, other: &Result<Marks>) -> Result<Marks> {
    let mut marks = reading?;
    match other {
        Ok(other) if other.unreadable.len() < marks.unreadable.len() => {
            Err(marks.unreadable.swap_remove(0).error)
        }
        _ => Ok(marks),
    }
}

impl Reader<'_> {
    /// A date such as `25-06-13` may start with its year. That is rare, so it is only chosen if the rows
    /// fit it better.
    fn or_year_first(&self, usual: Result<Marks>) -> Result<Marks> {
        let Day::Column(date) = self.layout.day else { return usual };
        let first = date.text(self.table, self.rows[0]).split([' ', 'T']).next().unwrap_or("");
        let is_short = |part: &str| part.len() == 2 && part.chars().all(|c| c.is_ascii_digit());
        if first.len() != 8 || !first.split(['-', '/', '.']).all(is_short) {
            return usual;
        }
        let year_first = unless_worse(self.read(DateOrder::Ymd), &usual);
        if year_first.as_ref().is_ok_and(leaps) {
            return usual;
        }
        let usual = unless_worse(usual, &year_first);
        let Ok(year_first) = year_first else { return usual };
        let spans_days =
            |marks: &Marks| marks.list.iter().any(|mark| (mark.wall_s - marks.list[0].wall_s).abs() > DAY_S);
        match usual {
            Ok(marks) if leaps(&marks) && !marks.are_dates => Ok(year_first),
            Ok(mut marks) => {
                let [own, other] =
                    [&marks, &year_first].map(|marks| calendar::civil(marks.list[0].wall_s).date());
                if own.year() < 2020 && own < other || leaps(&marks) {
                    let doubt =
                        format!("the first date is read as {own}; `date_order = \"ymd\"` makes it {other}");
                    marks.doubts.push(doubt.into());
                }
                Ok(marks)
            }
            Err(_) if spans_days(&year_first) => Ok(year_first),
            refusal => refusal,
        }
    }

    fn read_in_either_order(&self) -> Result<Marks> {
        let date = match self.layout.day {
            Day::Column(date) if self.may_depend_on_order(date) => date,
            _ => return self.read(DateOrder::Dmy).map(|marks| Marks { order: None, ..marks }),
        };
        let month_first = self.read(DateOrder::Mdy);
        let day_first = unless_worse(self.read(DateOrder::Dmy), &month_first);
        let month_first = unless_worse(month_first, &day_first);
        let (mut day_first, month_first) = match (day_first, month_first) {
            (Ok(marks), Err(_)) | (Err(_), Ok(marks)) => return Ok(marks),
            (Err(one), Err(other)) => return Err(if one.line >= other.line { one } else { other }),
            (Ok(day_first), Ok(month_first)) => (day_first, month_first),
        };
        let differ = |(one, other): &(&Mark, &Mark)| one.wall_s != other.wall_s;
        let Some((one, other)) = day_first.list.iter().zip(&month_first.list).find(differ) else {
            return Ok(Marks { order: None, ..day_first });
        };
        match (leaps(&day_first), leaps(&month_first)) {
            (false, true) => return Ok(doubts::with_months_in_other_order(day_first, &month_first)),
            (true, false) => return Ok(doubts::with_months_in_other_order(month_first, &day_first)),
            _ => {}
        }
        if let Some(order) = date.header.date_order() {
            return Ok(if order == DateOrder::Dmy { day_first } else { month_first });
        }
        let row = one.row as usize;
        let [one, other] = [one, other].map(|mark| calendar::civil(mark.wall_s).date());
        let cause = format!("the day/month order is ambiguous: this may be {one} or {other}");
        // Nearly all who write `03022025` put the day first.
        if self.table.text(row, date.index).chars().all(|c| c.is_ascii_digit()) {
            let doubt = format!("{cause}. It is read as {one}; `date_order = \"mdy\"` gives the other");
            day_first.doubts.push(doubt.into());
            return Ok(day_first);
        }
        let fix = "put `date_order = \"dmy\"` or `date_order = \"mdy\"` beside `file`, or at the top of the case file";
        Err(self.table.cell_error(row, date.index, &cause, fix))
    }

    /// False for ISO dates, which saves reading a long table twice.
    fn may_depend_on_order(&self, date: &Column) -> bool {
        let is_iso =
            |text: &[u8]| text.len() > 4 && text[..4].iter().all(u8::is_ascii_digit) && text[4] == b'-';
        !self.rows.iter().all(|&row| is_iso(self.table.text(row as usize, date.index).as_bytes()))
    }

    fn as_written(&self, order: DateOrder) -> Result<AsWritten> {
        let mut read = AsWritten {
            list: Vec::with_capacity(self.rows.len()),
            numbers: Vec::new(),
            reach: Reach::Full,
            closes_days: false,
            unreadable: Vec::new(),
        };
        let (mut has_hour_0, mut has_hour_24) = (false, false);
        for &row in self.rows {
            let own = self.mark(row, order).and_then(|(mark, stamp)| {
                if !read.list.is_empty() && stamp.reach != read.reach {
                    let cause = "only some of the times state a date or a year";
                    return Err(self.error(
                        row,
                        self.layout.columns()[0],
                        cause,
                        "write all of them in one way",
                    ));
                }
                Ok((mark, stamp, self.numbers(row)?))
            });
            let (mark, stamp, numbers) = match own {
                Ok(own) => own,
                Err(error) => {
                    let above = read.list.last().map(|mark| mark.row);
                    read.unreadable.push(Unreadable { error, neighbours: [above, None] });
                    if read.unreadable.len() > MOST_UNREADABLE.min(self.rows.len() / 4) {
                        return Err(read.unreadable.swap_remove(0).error);
                    }
                    continue;
                }
            };
            let waiting = read.unreadable.iter_mut().rev().take_while(|own| own.neighbours[1].is_none());
            waiting.for_each(|own| own.neighbours[1] = Some(row));
            read.reach = stamp.reach;
            has_hour_0 |= stamp.clock_s == Some(0);
            has_hour_24 |= stamp.clock_s == Some(DAY_S);
            read.list.push(mark);
            read.numbers.extend(numbers);
        }
        read.closes_days = has_hour_24 && !has_hour_0;
        Ok(read)
    }

    fn read(&self, order: DateOrder) -> Result<Marks> {
        let AsWritten { mut list, mut numbers, mut reach, closes_days, unreadable } =
            self.as_written(order)?;
        let (columns, spacing) = (self.layout.columns(), self.keys.spacing);
        let header_says_end = columns.iter().any(|column| column.header.says_end());
        let header_says_start = columns.iter().any(|column| column.header.says_start());
        let stated_ends =
            self.keys.are_ends.or((header_says_end || header_says_start).then_some(header_says_end));
        let mut found_ends = closes_days.then_some(true);
        let mut doubts = Vec::from_iter(doubts::other_date(self.table, self.layout));
        if let Within::Numbered { whole, part } = self.layout.within {
            if whole.header.unit() == Some(Unit::Hour) {
                doubts.extend(numbered::place_hour_25(&mut numbers).map(Doubt::from));
            }
            let has_days = reach != Reach::Day;
            let numbered =
                Numbered { whole, part, numbers, are_ends: stated_ends, step_s: self.keys.step_s, has_days };
            let reading = numbered.apply(&mut list);
            found_ends = reading.are_ends;
            doubts.extend(reading.doubt);
        }
        if reach == Reach::Day {
            rows::count_days(&mut list);
        }
        if self.keys.typical_year.unwrap_or_else(|| rows::mixes_years(&list)) {
            reach = reach.min(Reach::Year);
        }
        rows::put_oldest_first(&mut list);
        if reach != Reach::Day && stated_ends != Some(false) && !spacing.is_irregular {
            rows::move_closing_midnights(&mut list);
        }
        rows::order_repeated_hours(self.table, &mut list);
        rows::carry_offsets(&mut list);
        if !spacing.is_irregular {
            rows::drop_jitter(&mut list);
        }
        doubts.extend(rows::settle_end_dates(&mut list).then(doubts::included_end_date));
        let has_lengths = list.iter().all(|mark| mark.length_s.is_some());
        let are_dates =
            matches!(self.layout.within, Within::Nothing) && columns[0].kind != Kind::DateAndClock;
        let settled_ends = if has_lengths { Some(false) } else { stated_ends.or(found_ends) };
        if are_dates && rows::are_month_ends(&list) {
            match settled_ends {
                Some(true) => list.iter_mut().for_each(|mark| mark.wall_s += DAY_S),
                Some(false) => {}
                None => doubts.extend((!spacing.is_counter).then(doubts::month_ends)),
            }
        }
        if spacing.is_counter && has_lengths {
            doubts.extend(self.keys.are_ends.is_none().then(doubts::readings_at_ends));
            rows::make_instants(&mut list, self.keys.are_ends.unwrap_or(true));
        }
        let step_s = lengths::usual_step_s(&list, spacing).or(self.keys.step_s).unwrap_or(HOUR_S);
        if settled_ends.is_none() && spacing == Spacing::default() {
            doubts.extend(doubts::look_like_ends(&list, step_s));
        }
        Ok(Marks {
            list,
            reach,
            are_ends: settled_ends.unwrap_or(false),
            step_s,
            order: Some(order),
            columns: columns.iter().map(|column| column.index).collect(),
            keys: self.keys.clone(),
            are_dates,
            are_starts_assumed: settled_ends.is_none(),
            header_zone: self.layout.stated_zone(self.table, self.rows),
            twin: self.layout.twin.map(|twin| Twin {
                name: self.table.column_name(twin.index),
                zone: twin.header.zone(),
                has_offsets: twin.times[0].start.offset_s.is_some(),
            }),
            unreadable,
            doubts,
        })
    }

    fn numbers(&self, row: u32) -> Result<Option<(f64, f64)>> {
        let Within::Numbered { whole, part } = self.layout.within else { return Ok(None) };
        Ok(Some((self.number(row, whole)?, part.map_or(Ok(0.0), |part| self.number(row, part))?)))
    }

    fn mark(&self, row: u32, order: DateOrder) -> Result<(Mark, Stamp)> {
        let day = match self.layout.day {
            Day::Unstated => Written {
                start: Stamp { day_s: 0, clock_s: None, reach: Reach::Day, offset_s: None },
                end: None,
            },
            Day::Column(column) => self.time(row, column, order)?,
            Day::Parts { year, month, day } => {
                Written { start: self.date(row, year, month, day)?, end: None }
            }
        };
        let (mut stamp, mut end) = (day.start, day.end);
        match self.layout.within {
            Within::Nothing => {}
            Within::Clock(column) => {
                let clock = self.time(row, column, order)?;
                (stamp.clock_s, stamp.offset_s, end) = (clock.start.clock_s, clock.start.offset_s, clock.end);
            }
            Within::Numbered { .. } => (stamp.clock_s, end) = (None, None),
        }
        if let Some(column) = self.layout.end {
            end = self.time(row, column, order).ok().map(|time| time.start);
        }
        if let Some(column) = self.layout.offsets {
            stamp.offset_s =
                stamp.offset_s.or_else(|| parse_zone(&self.table.text(row as usize, column).to_lowercase()));
        }
        let twin = self.layout.twin.and_then(|twin| self.time(row, twin, order).ok()).map(|time| time.start);
        // A spreadsheet gives every date a midnight.
        let is_date =
            |end: &Stamp| end.clock_s.is_none() || self.layout.end.is_some_and(|own| own.kind == Kind::Date);
        let mark = Mark {
            row,
            wall_s: stamp.wall_s(),
            is_elapsed: false,
            after_s: 0,
            offset_s: stamp.offset_s,
            length_s: end.filter(|end| !is_date(end)).and_then(|end| lengths::between_s(&stamp, &end)),
            end_day_s: end.filter(is_date).map(|end| end.day_s),
            // A second time column that states its offsets is converted to UTC.
            twin_ahead_s: twin.map(|twin| twin.wall_s() - twin.offset_s.unwrap_or(0) - stamp.wall_s()),
        };
        Ok((mark, stamp))
    }

    fn error(&self, row: u32, column: &Column, cause: &str, fix: &str) -> InputError {
        self.table.cell_error(row as usize, column.index, cause, fix)
    }

    fn unreadable(&self, row: u32, column: &Column, wanted: &str, fix: &str) -> InputError {
        match self.table.text(row as usize, column.index) {
            "" => self.table.empty_cell_error(row as usize, column.index, "fill in the time"),
            text => self.error(row, column, &format!("{} is not {wanted}", quoted(text)), fix),
        }
    }

    fn time(&self, row: u32, column: &Column, order: DateOrder) -> Result<Written> {
        spelling::read(column.text(self.table, row), Dialect { order, ..column.dialect })
            .ok_or_else(|| self.unreadable(row, column, "a time", "write it as 2025-03-30 14:00"))
    }

    fn number(&self, row: u32, column: &Column) -> Result<f64> {
        column::number(self.table.text(row as usize, column.index))
            .ok_or_else(|| self.unreadable(row, column, "a part of a time", "write a whole number"))
    }

    fn date(&self, row: u32, year: Option<&Column>, month: Option<&Column>, day: &Column) -> Result<Stamp> {
        let whole = |column| self.number(row, column).map(|number| number as i64);
        let year_number = year.map_or(Ok(if month.is_some() { ANY_YEAR } else { ANY_YEAR + 1 }), whole)?;
        let day_s = match month {
            Some(month) => calendar::wall_s(year_number, whole(month)?, whole(day)?),
            None => {
                let days = whole(day)?;
                calendar::wall_s(year_number, 1, 1).map(|first_s| first_s + (days - 1) * DAY_S)
            }
        };
        let day_s = day_s
            .ok_or_else(|| self.error(row, day, "there is no such date", "correct the month or the day"))?;
        let reach = if year.is_some() { Reach::Full } else { Reach::Year };
        Ok(Stamp { day_s, clock_s: None, reach, offset_s: None })
    }
}
