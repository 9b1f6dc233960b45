//! Each row's time, as the table writes it.

use super::calendar::{self, ANY_YEAR, DAY_S, HOUR_S};
use super::column::{self, Column};
use super::counter::{self, Counter};
use super::doubts;
use super::header::Unit;
use super::layout::{Day, Layout, Within, sample_columns};
use super::lengths;
use super::rows::{carry_offsets, count_days, mixes_years, move_closing_midnights, order_repeated_hours};
use super::spelling::{self, Dialect, Written};
use super::stamp::{DateOrder, Reach, Stamp, parse_zone};
use super::zone::Zone;
use crate::error::{InputError, Result, quoted};
use crate::table::Table;

/// What a case says about one table's times.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct TimeKeys {
    /// From `time_column`.
    pub columns: Option<Vec<usize>>,
    /// The columns that the case reads as values.
    pub values: Vec<usize>,
    pub order: Option<DateOrder>,
    /// From `stamps`.
    pub are_ends: Option<bool>,
    pub typical_year: Option<bool>,
    pub has_zone: bool,
    /// The length of a row where the table cannot show it.
    pub step_s: Option<i64>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Mark {
    pub row: u32,
    pub wall_s: i64,
    /// If `is_elapsed`, the mark lies `after_s` after the clock showed `wall_s`.
    pub is_elapsed: bool,
    pub after_s: i64,
    pub offset_s: Option<i64>,
    /// By the clock on the wall, if the row states its end.
    pub length_s: Option<i64>,
    /// How far the twin column's clock is ahead.
    pub twin_ahead_s: Option<i64>,
}

impl Mark {
    pub(super) fn nominal_s(&self) -> i64 {
        self.wall_s + self.after_s
    }
}

/// A second column of times.
#[derive(Debug)]
pub(super) struct Twin {
    pub name: String,
    pub zone: Option<Zone>,
    pub has_offsets: bool,
}

#[derive(Debug)]
pub(crate) struct Marks {
    /// In the table's order, or the reverse if that is newest first.
    pub(super) list: Vec<Mark>,
    pub(super) reach: Reach,
    pub(super) are_ends: bool,
    /// The most usual time between rows.
    pub step_s: i64,
    /// The order that the dates were read in, if it matters.
    pub order: Option<DateOrder>,
    /// The columns that give the time.
    pub columns: Vec<usize>,
    /// The columns that the case reads as values.
    pub(super) values: Vec<usize>,
    /// Whether the time columns give no time of day.
    pub are_dates: bool,
    pub(super) header_zone: Option<Zone>,
    pub(super) twin: Option<Twin>,
    pub(super) warnings: Vec<String>,
}

impl Marks {
    /// `None` if `rows` hold no times.
    pub(crate) fn read(table: &Table, rows: &[u32], keys: &TimeKeys) -> Result<Option<Self>> {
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

    pub(crate) fn is_one_row(&self) -> bool {
        self.list.len() == 1
    }

    /// Whether the table's times name no year or no date, so that they repeat.
    pub(crate) fn repeats(&self) -> bool {
        self.reach != Reach::Full
    }
}

struct Reader<'a> {
    table: &'a Table,
    rows: &'a [u32],
    layout: &'a Layout<'a>,
    keys: &'a TimeKeys,
}

/// Read in the wrong order, the next day lies a month or a year away.
fn leaps(marks: &Marks) -> bool {
    marks.list.windows(2).any(|pair| (pair[1].wall_s - pair[0].wall_s).abs() > 20 * DAY_S)
}

impl Reader<'_> {
    /// A date such as `25-06-13` may start with its year. That is rare, so the rows must speak for it.
    fn or_year_first(&self, usual: Result<Marks>) -> Result<Marks> {
        let Day::Column(date) = self.layout.day else { return usual };
        let first = date.text(self.table, self.rows[0]).split([' ', 'T']).next().unwrap_or("");
        let is_short = |part: &str| part.len() == 2 && part.chars().all(|c| c.is_ascii_digit());
        if first.len() != 8 || !first.split(['-', '/', '.']).all(is_short) {
            return usual;
        }
        let Some(year_first) = self.read(DateOrder::Ymd).ok().filter(|marks| !leaps(marks)) else {
            return usual;
        };
        let spans_days =
            |marks: &Marks| marks.list.iter().any(|mark| (mark.wall_s - marks.list[0].wall_s).abs() > DAY_S);
        match usual {
            Ok(marks) if leaps(&marks) && !marks.are_dates => Ok(year_first),
            Ok(mut marks) => {
                let [own, other] =
                    [&marks, &year_first].map(|marks| calendar::civil(marks.list[0].wall_s).date());
                if own.year() < 2020 && own < other || leaps(&marks) {
                    marks.warnings.push(format!(
                        "the first date is read as {own}; `date_order = \"ymd\"` makes it {other}"
                    ));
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
        let (mut day_first, month_first) = match (self.read(DateOrder::Dmy), self.read(DateOrder::Mdy)) {
            (Ok(marks), Err(_)) | (Err(_), Ok(marks)) => return Ok(marks),
            (Err(one), Err(other)) => return Err(if one.line >= other.line { one } else { other }),
            (Ok(day_first), Ok(month_first)) => (day_first, month_first),
        };
        let differ = |(one, other): &(&Mark, &Mark)| one.wall_s != other.wall_s;
        let Some((one, other)) = day_first.list.iter().zip(&month_first.list).find(differ) else {
            return Ok(Marks { order: None, ..day_first });
        };
        match (leaps(&day_first), leaps(&month_first)) {
            (false, true) => return Ok(day_first),
            (true, false) => return Ok(month_first),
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
            day_first
                .warnings
                .push(format!("{cause}. It is read as {one}; `date_order = \"mdy\"` gives the other"));
            return Ok(day_first);
        }
        let fix = "put `date_order = \"dmy\"` or `date_order = \"mdy\"` beside `file`, or at the top of the case file";
        Err(self.table.cell_error(row, date.index, &cause, fix))
    }

    /// Spares a long table of ISO dates its second reading.
    fn may_depend_on_order(&self, date: &Column) -> bool {
        let is_iso =
            |text: &[u8]| text.len() > 4 && text[..4].iter().all(u8::is_ascii_digit) && text[4] == b'-';
        !self.rows.iter().all(|&row| is_iso(self.table.text(row as usize, date.index).as_bytes()))
    }

    fn read(&self, order: DateOrder) -> Result<Marks> {
        let mut list = Vec::with_capacity(self.rows.len());
        let (mut reach, mut has_hour_0, mut has_hour_24) = (Reach::Full, false, false);
        for &row in self.rows {
            let (mark, stamp) = self.mark(row, order)?;
            if !list.is_empty() && stamp.reach != reach {
                let cause = "only some of the times state a date or a year";
                return Err(self.error(row, self.layout.columns()[0], cause, "write all of them in one way"));
            }
            reach = stamp.reach;
            has_hour_0 |= stamp.clock_s == Some(0);
            has_hour_24 |= stamp.clock_s == Some(DAY_S);
            list.push(mark);
        }
        let columns = self.layout.columns();
        let header_says_end = columns.iter().any(|column| column.header.says_end());
        let header_says_start = columns.iter().any(|column| column.header.says_start());
        let stated_ends =
            self.keys.are_ends.or((header_says_end || header_says_start).then_some(header_says_end));
        let mut found_ends = (has_hour_24 && !has_hour_0).then_some(true);
        let mut warnings = Vec::from_iter(doubts::other_date(self.table, self.layout));
        if let Within::Counter { whole, part } = self.layout.within {
            let numbers =
                |&row: &u32| Ok((self.number(row, whole)?, part.map_or(Ok(0.0), |p| self.number(row, p))?));
            let mut numbers: Vec<_> = self.rows.iter().map(numbers).collect::<Result<_>>()?;
            if whole.header.unit() == Some(Unit::Hour) {
                warnings.extend(counter::place_hour_25(&mut numbers));
            }
            let has_days = reach != Reach::Day;
            let counter =
                Counter { whole, part, numbers, are_ends: stated_ends, step_s: self.keys.step_s, has_days };
            let reading = counter.apply(&mut list);
            found_ends = reading.are_ends;
            warnings.extend(reading.doubt);
        }
        if reach == Reach::Day {
            count_days(&mut list);
        }
        let is_typical = self.keys.typical_year.unwrap_or_else(|| mixes_years(&list));
        if is_typical {
            reach = reach.min(Reach::Year);
        }
        let falling = list.windows(2).filter(|pair| pair[1].nominal_s() < pair[0].nominal_s()).count();
        if 2 * falling >= list.len() {
            list.reverse();
        }
        if reach != Reach::Day && stated_ends != Some(false) {
            move_closing_midnights(&mut list);
        }
        order_repeated_hours(self.table, &mut list);
        carry_offsets(&mut list);
        lengths::drop_jitter(&mut list);
        let has_lengths = list.iter().all(|mark| mark.length_s.is_some());
        let step_s = lengths::usual_step_s(&list).or(self.keys.step_s).unwrap_or(HOUR_S);
        let settled_ends = if has_lengths { Some(false) } else { stated_ends.or(found_ends) };
        if settled_ends.is_none() {
            warnings.extend(doubts::look_like_ends(&list, step_s));
        }
        Ok(Marks {
            list,
            reach,
            are_ends: settled_ends.unwrap_or(false),
            step_s,
            order: Some(order),
            columns: columns.iter().map(|column| column.index).collect(),
            values: self.keys.values.clone(),
            are_dates: matches!(self.layout.within, Within::Nothing)
                && columns[0].kind != column::Kind::DateAndClock,
            header_zone: self.layout.stated_zone(self.table, self.rows),
            twin: self.layout.twin.map(|twin| Twin {
                name: self.table.column_name(twin.index),
                zone: twin.header.zone(),
                has_offsets: twin.times[0].start.offset_s.is_some(),
            }),
            warnings,
        })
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
            Within::Counter { .. } => (stamp.clock_s, end) = (None, None),
        }
        if let Some(column) = self.layout.end {
            end = self.time(row, column, order).ok().map(|time| time.start);
        }
        if let Some(column) = self.layout.offsets {
            stamp.offset_s =
                stamp.offset_s.or_else(|| parse_zone(&self.table.text(row as usize, column).to_lowercase()));
        }
        let twin = self.layout.twin.and_then(|twin| self.time(row, twin, order).ok()).map(|time| time.start);
        let mark = Mark {
            row,
            wall_s: stamp.wall_s(),
            is_elapsed: false,
            after_s: 0,
            offset_s: stamp.offset_s,
            length_s: end.and_then(|end| lengths::between_s(&stamp, &end)),
            // A twin that states its offsets is taken to UTC.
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
