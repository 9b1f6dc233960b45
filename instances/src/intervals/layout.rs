//! Which columns of a table give the time.

use super::column::{Column, Kind};
use super::header::{Header, Unit};
use super::keys::TimeKeys;
use super::released::TIME_COLUMNS;
use crate::error::{Result, quoted};
use crate::names::header_key;
use crate::table::Table;
use crate::time::calendar::DAY_S;
use crate::time::stamp::parse_zone;
use crate::time::zone::Zone;

/// How many columns are searched, besides those with a header that speaks of time.
const SEARCHED_COLUMNS: usize = 200;

#[derive(Clone, Copy)]
pub(super) enum Day<'a> {
    Unstated,
    /// A date, perhaps with its time of day.
    Column(&'a Column),
    /// Without a month, `day` counts the days of the year.
    Parts {
        year: Option<&'a Column>,
        month: Option<&'a Column>,
        day: &'a Column,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Within<'a> {
    /// The day's column gives the whole time.
    Nothing,
    Clock(&'a Column),
    /// Hours or periods, perhaps with the minute or the interval within each hour.
    Numbered {
        whole: &'a Column,
        part: Option<&'a Column>,
    },
}

pub(super) struct Layout<'a> {
    pub day: Day<'a>,
    pub within: Within<'a>,
    /// Where each row's interval ends.
    pub end: Option<&'a Column>,
    /// Another column of dates with times, which is not the end.
    pub twin: Option<&'a Column>,
    /// Another column of dates, which differ from those that are used.
    pub other_date: Option<&'a Column>,
    /// Each row's offset from UTC.
    pub offsets: Option<usize>,
}

/// The columns that `keys` name, or else all that may hold times.
pub(super) fn sample_columns(table: &Table, rows: &[u32], keys: &TimeKeys) -> Vec<Column> {
    let sample = |index, is_named| Column::sample(table, rows, index, is_named, keys.values.contains(&index));
    match &keys.columns {
        Some(named) => named.iter().map(|&index| sample(index, true)).collect(),
        None => {
            let is_searched =
                |&index: &usize| index < SEARCHED_COLUMNS || Header::new(table.header(index)).names_time();
            (0..table.width())
                .filter(is_searched)
                .take(2 * SEARCHED_COLUMNS)
                .map(|i| sample(i, false))
                .collect()
        }
    }
}

impl<'a> Layout<'a> {
    pub(super) fn find(
        table: &Table,
        rows: &[u32],
        columns: &'a [Column],
        keys: &TimeKeys,
    ) -> Result<Option<Self>> {
        let finder = Finder { table, columns, keys };
        let moments = finder.ranked(Kind::DateAndClock);
        let mut layout = match moments.first() {
            Some(&moment) if !moment.is_constant && !moment.header.is_of_the_record() => {
                finder.around(moment, &moments)
            }
            first => match (finder.in_parts(), first) {
                (Some(layout), _) => layout,
                (None, Some(&moment)) if !moment.is_constant || rows.len() == 1 || finder.is_sure(moment) => {
                    finder.around(moment, &moments)
                }
                (None, _) => return finder.refuse_unreadable(rows).map(|()| None),
            },
        };
        let holds_offsets = |&index: &usize| {
            let text = table.text(rows[0] as usize, index).to_lowercase();
            text == "utc"
                || Header::new(table.header(index)).names_zone_column() && parse_zone(&text).is_some()
        };
        layout.offsets = (0..table.width().min(SEARCHED_COLUMNS)).find(holds_offsets);
        let used = layout.columns();
        let is_used = |column: &Column| used.iter().chain(&layout.end).any(|own| own.index == column.index);
        if let Some(idle) = columns.iter().find(|column| keys.columns.is_some() && !is_used(column)) {
            let cause = format!(
                "`time_column` names {}, which adds nothing to the time",
                table.column_name(idle.index)
            );
            let fix = "name one column of dates with times, a date and an hour, or a year, a month, a day and an hour";
            return Err(table.header_error(cause, fix));
        }
        Ok(Some(layout))
    }

    /// The zone that the times' headers or units name, or that a column names in its first and last row.
    pub(super) fn stated_zone(&self, table: &Table, rows: &[u32]) -> Option<Zone> {
        let of_header = |column: &&Column| Header::new(&table.header_with_unit(column.index)).zone();
        let of_cells = |index: usize| {
            let [first, last] = [0, rows.len() - 1].map(|row| table.text(rows[row] as usize, index));
            (first == last && first.contains('/') && first.len() < 60).then(|| Zone::parse(first))?
        };
        self.columns()
            .iter()
            .rev()
            .find_map(of_header)
            .or_else(|| (0..table.width().min(SEARCHED_COLUMNS)).find_map(of_cells))
    }

    /// The columns that give each row's time, from the year down.
    pub(super) fn columns(&self) -> Vec<&'a Column> {
        let day = match self.day {
            Day::Unstated => [None; 3],
            Day::Column(column) => [Some(column), None, None],
            Day::Parts { year, month, day } => [year, month, Some(day)],
        };
        let within = match self.within {
            Within::Nothing => [None; 2],
            Within::Clock(column) => [Some(column), None],
            Within::Numbered { whole, part } => [Some(whole), part],
        };
        day.into_iter().chain(within).flatten().collect()
    }
}

struct Finder<'a, 'b> {
    table: &'b Table,
    columns: &'a [Column],
    keys: &'b TimeKeys,
}

impl<'a> Finder<'a, '_> {
    fn is_named(&self) -> bool {
        self.keys.columns.is_some()
    }

    fn is_sure(&self, column: &Column) -> bool {
        self.is_named() || self.usual_rank(column) < TIME_COLUMNS.len()
    }

    fn usual_rank(&self, column: &Column) -> usize {
        let key = header_key(self.table.header(column.index));
        TIME_COLUMNS.iter().position(|usual| header_key(usual) == key).unwrap_or(TIME_COLUMNS.len())
    }

    /// The columns of a kind, starting with the one that most likely holds each row's start.
    fn ranked(&self, kind: Kind) -> Vec<&'a Column> {
        let mut found: Vec<&Column> = self.columns.iter().filter(|column| column.kind == kind).collect();
        found.sort_by_key(|column| {
            let header = &column.header;
            let is_anchored = column.times[0].start.offset_s.is_some() || header.zone().is_some();
            // If the case sets a zone, prefer a column that states its own zone, and then one of local times.
            let suits_zone = match self.keys.has_zone {
                true => (!is_anchored, !header.has_word("local")),
                false => (false, false),
            };
            let is_idle = kind != Kind::Date && column.is_constant;
            (is_idle, header.is_of_the_record(), header.says_end(), suits_zone, self.usual_rank(column))
        });
        found
    }

    fn around(&self, first: &'a Column, all: &[&'a Column]) -> Layout<'a> {
        let (start, end) = interval(first, all);
        let is_twin = |column: &&Column| {
            let is_own = [Some(start), end].iter().flatten().any(|own| own.index == column.index);
            let is_other_end = column.header.says_end() && !start.header.says_end();
            !is_own && !is_other_end && !column.is_constant && !column.header.is_of_the_record()
        };
        let twin = all.iter().copied().find(is_twin);
        Layout {
            day: Day::Column(start),
            within: Within::Nothing,
            end,
            twin,
            other_date: None,
            offsets: None,
        }
    }

    fn in_parts(&self) -> Option<Layout<'a>> {
        let date = self.ranked(Kind::Date).first().copied();
        let day = date.map(Day::Column).or_else(|| self.named_parts()).or_else(|| self.adjacent_parts());
        let mut layout = Layout {
            day: day.unwrap_or(Day::Unstated),
            within: Within::Nothing,
            end: None,
            twin: None,
            other_date: date.and_then(|date| self.other_date(date)),
            offsets: None,
        };
        let clocks = self.ranked(Kind::Clock);
        // A sunrise or a duration looks like a time of day too, but does not advance row by row.
        let is_clock_of_rows =
            |clock: &&&Column| self.is_sure(clock) || !clock.is_constant || clock.times.len() == 1;
        let date_is_enough =
            date.is_some_and(|date| date.times.len() > 1 && !date.repeats()) && !self.is_named();
        if let Some(&clock) = clocks
            .iter()
            .find(is_clock_of_rows)
            .filter(|c| !date_is_enough || self.is_sure(c) || c.times.len() <= 2)
        {
            let (start, end) = interval(clock, &clocks);
            (layout.within, layout.end) = (Within::Clock(start), end);
            return Some(layout);
        }
        if day.is_some() || self.is_named() || self.counting(Unit::Minute).is_some() {
            layout.within = self.numbered(&layout, date_is_enough).unwrap_or(Within::Nothing);
        }
        match (layout.day, layout.within) {
            (Day::Unstated, Within::Nothing) => None,
            (Day::Unstated, Within::Numbered { part: None, .. }) if !self.is_named() => None,
            (Day::Column(date), Within::Nothing)
                if date.is_constant && date.times.len() > 1 && !self.is_sure(date) =>
            {
                None
            }
            (Day::Column(date), Within::Nothing) => Some(Layout { end: self.end_date(date), ..layout }),
            _ => Some(layout),
        }
    }

    fn end_date(&self, start: &Column) -> Option<&'a Column> {
        let is_end = |other: &&Column| other.header.says_end() && !start.header.says_end();
        self.ranked(Kind::Date).into_iter().find(is_end)
    }

    fn other_date(&self, used: &Column) -> Option<&'a Column> {
        self.ranked(Kind::Date).into_iter().find(|other| {
            let is_rival = !other.header.is_of_the_record() && !other.header.says_end();
            is_rival && other.is_constant == used.is_constant && other.times[0].start != used.times[0].start
        })
    }

    fn counting(&self, unit: Unit) -> Option<&'a Column> {
        let counting = self.columns.iter().filter(|column| column.counts(unit));
        counting.min_by_key(|column| (column.is_constant, self.table.header(column.index).len()))
    }

    fn named_parts(&self) -> Option<Day<'a>> {
        let (year, month, day) =
            (self.counting(Unit::Year), self.counting(Unit::Month), self.counting(Unit::Day)?);
        let is_of_year = day.header.has_word("doy year julian");
        let is_of_week = day.header.has_word("week type");
        (!is_of_week && (month.is_some() || is_of_year)).then_some(Day::Parts {
            year,
            month: month.filter(|_| !is_of_year),
            day,
        })
    }

    /// Year, month and day side by side, either way round, under any headers.
    fn adjacent_parts(&self) -> Option<Day<'a>> {
        self.columns.windows(3).find_map(|three| {
            let (year, day) = if three[0].could_count(Unit::Year) {
                (&three[0], &three[2])
            } else {
                (&three[2], &three[0])
            };
            let is_slow = |column: &Column| {
                4 * column.numbers.windows(2).filter(|p| p[0] != p[1]).count() <= column.numbers.len()
            };
            let fits = year.could_count(Unit::Year)
                && three[1].could_count(Unit::Month)
                && day.holds_whole_numbers(1.0, 31.0);
            (fits && is_slow(year) && is_slow(&three[1])).then_some(Day::Parts {
                year: Some(year),
                month: Some(&three[1]),
                day,
            })
        })
    }

    fn numbered(&self, layout: &Layout<'a>, date_is_enough: bool) -> Option<Within<'a>> {
        let taken = layout.columns();
        let is_free = |column: &&Column| {
            column.kind == Kind::Number && taken.iter().all(|own| own.index != column.index)
        };
        let (hour, minute, period) =
            (self.counting(Unit::Hour), self.counting(Unit::Minute), self.counting(Unit::Period));
        let period = period.filter(|period| !period.is_constant || period.numbers.len() == 1);
        if let Some(whole) = hour.filter(|hour| !date_is_enough || hour.numbers.len() <= 2) {
            let part =
                minute.or(period.filter(|period| period.holds_whole_numbers(0.0, 12.0) && !whole.runs_on()));
            if part.is_some() || period.is_none() || whole.runs_on() {
                return Some(Within::Numbered { whole, part });
            }
        }
        if date_is_enough {
            return None;
        }
        let after_day = taken.iter().map(|own| own.index + 1).max().unwrap_or(0);
        let free = || self.columns.iter().filter(is_free);
        let timely = || {
            free().find(|column| {
                column.header.names_time() && column.could_count(Unit::Hour) && !column.is_constant
            })
        };
        // An hour and a minute under unknown headers follow the day.
        let pair = || {
            let [whole, part] = [0, 1].map(|next| free().find(|column| column.index == after_day + next));
            let is_minute = |part: &&Column| {
                (!part.is_constant || matches!(layout.day, Day::Parts { .. }))
                    && part.numbers.iter().all(|&m| m % 5.0 == 0.0 && m <= 60.0)
            };
            Some(Within::Numbered {
                whole: whole.filter(|hour| {
                    hour.holds_whole_numbers(0.0, 24.0)
                        && part.is_some_and(|part| part.is_constant == hour.runs_on())
                })?,
                part: Some(part.filter(is_minute)?),
            })
        };
        let counted =
            || free().filter(|column| column.runs_on()).min_by_key(|column| column.index < after_day);
        let alone = |whole| Within::Numbered { whole, part: None };
        let named = || free().next().filter(|_| self.is_named());
        period
            .or(minute)
            .or_else(timely)
            .map(alone)
            .or_else(pair)
            .or_else(|| counted().or_else(named).map(alone))
    }

    /// Refuses a column that is plainly meant as the time, but holds none.
    fn refuse_unreadable(&self, rows: &[u32]) -> Result<()> {
        let row = rows[0] as usize;
        let is_meant = |column: &&Column| {
            self.is_named() || self.is_sure(column) && self.table.text(row, column.index).contains(':')
        };
        let Some(column) = self.columns.iter().find(is_meant) else { return Ok(()) };
        let cause = format!("{} is not a time", quoted(self.table.text(row, column.index)));
        Err(self.table.cell_error(row, column.index, &cause, "write it as 2025-03-30 14:00"))
    }
}

/// The column of starts, and that of ends if `first` and one of `all` give each row's start and end.
fn interval<'a>(first: &'a Column, all: &[&'a Column]) -> (&'a Column, Option<&'a Column>) {
    let zone_name = |column: &Column| column.header.zone().map(|zone| zone.name().to_owned());
    let others =
        all.iter().filter(|other| other.index != first.index && zone_name(other) == zone_name(first));
    for &other in others {
        if other.header.says_end() && !first.header.says_end() || ends_where_next_starts(first, other) {
            return (first, Some(other));
        }
        if ends_where_next_starts(other, first) {
            return (other, Some(first));
        }
    }
    (first, None)
}

fn ends_where_next_starts(start: &Column, end: &Column) -> bool {
    // A local time an hour ahead of the other time column looks just like the end of an hourly row.
    if start.header.has_word("local") != end.header.has_word("local") {
        return false;
    }
    let next_starts = start.times.iter().skip(1);
    let meets = next_starts.zip(&end.times).filter(|(next, end)| {
        let short_s = (next.start.wall_s() - end.start.wall_s()).rem_euclid(DAY_S);
        short_s <= 60 && next.start.offset_s == end.start.offset_s
    });
    let is_later = start.times[0].start != end.times[0].start;
    let is_rising =
        start.times.get(1).is_some_and(|second| second.start.wall_s() > start.times[0].start.wall_s());
    is_later && is_rising && 2 * meets.count() >= start.times.len()
}
