//! What a column holds, judged from a sample of its rows.

use super::header::{Header, Unit};
use crate::table::Table;
use crate::time::calendar::DAY_S;
use crate::time::spelling::{self, Dialect, Written};
use crate::time::stamp::{DATE_ORDERS, DateOrder, Reach, is_digit};

/// How many rows are sampled at each end of a table.
const END_ROWS: usize = 60;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    DateAndClock,
    Date,
    Clock,
    Number,
    Other,
}

pub(super) struct Column {
    pub index: usize,
    pub header: Header,
    pub kind: Kind,
    pub dialect: Dialect,
    /// The times of the first rows.
    pub times: Vec<Written>,
    /// The sample's numbers, starting with those of the first rows.
    pub numbers: Vec<f64>,
    /// Whether every row of the sample holds the same text.
    pub is_constant: bool,
    /// Whether it gives each date only in the day's first row.
    is_sparse: bool,
}

pub(super) fn number(text: &str) -> Option<f64> {
    // Some markets write hour 1 as `H1` or `HE01`, and the repeated hour as `2*` or `3B`.
    let digits = text.trim_start_matches(['H', 'E', 'Q']).trim_end_matches(['*', 'A', 'B', 'a', 'b', 'X']);
    let number = digits.parse().or_else(|_| digits.replace(',', ".").parse::<f64>()).ok()?;
    (0.0..1e6).contains(&number).then_some(number)
}

impl Column {
    /// `is_named` if the case names it as a time, and `is_value` if it names it as a value.
    pub(super) fn sample(table: &Table, rows: &[u32], index: usize, is_named: bool, is_value: bool) -> Self {
        let tail = rows.len().saturating_sub(END_ROWS).max(END_ROWS.min(rows.len()));
        let sampled = rows.iter().take(END_ROWS).chain(&rows[tail..]);
        let mut cells: Vec<&str> = sampled.clone().map(|&row| table.text(row as usize, index)).collect();
        let is_date =
            |cell: &str| spelling::is_time(cell) && (!cell.contains(':') || cell.ends_with(" 00:00:00"));
        let is_sparse = 2 * cells.iter().filter(|cell| cell.is_empty()).count() >= cells.len()
            && is_date(nearest_above(table, rows[0], index));
        if is_sparse {
            cells = sampled.map(|&row| nearest_above(table, row, index)).collect();
        }
        let header = Header::new(table.header(index));
        let dialect = Dialect {
            order: DateOrder::Dmy,
            has_numbers: is_named || !is_value,
            has_dashed_intervals: has_dashed_intervals(&cells),
        };
        let read = |order| {
            cells.iter().filter_map(|cell| spelling::read(cell, Dialect { order, ..dialect })).collect()
        };
        let [day_first, month_first]: [Vec<Written>; 2] = DATE_ORDERS.map(read);
        let mut times = if month_first.len() > day_first.len() { month_first } else { day_first };
        let is_timely = is_named || header.names_time() || header.unit().is_some();
        let is_text = cells.iter().any(|cell| spelling::is_time(cell));
        let is_dateless_text =
            |time: &Written| time.start.clock_s.is_none() && time.start.reach != Reach::Full;
        // If the header does not suggest a time, only regular spacing tells times from readings and from
        // names such as `1-2`.
        let is_plausible = is_timely || is_text && !times.iter().all(is_dateless_text) || has_rhythm(&times);
        let numbers: Vec<f64> = cells.iter().filter_map(|cell| number(cell)).collect();
        let kind = if 2 * times.len() >= cells.len() && is_plausible {
            kind_of(&times)
        } else if 2 * numbers.len() > cells.len() && (is_named || !is_value) {
            Kind::Number
        } else {
            Kind::Other
        };
        times.truncate(END_ROWS);
        let is_constant = cells.iter().all(|cell| *cell == cells[0]);
        Self { index, header, kind, dialect, times, numbers, is_constant, is_sparse }
    }

    pub(super) fn text<'t>(&self, table: &'t Table, row: u32) -> &'t str {
        if self.is_sparse {
            nearest_above(table, row, self.index)
        } else {
            table.text(row as usize, self.index)
        }
    }

    pub(super) fn holds_whole_numbers(&self, low: f64, high: f64) -> bool {
        self.kind == Kind::Number
            && self.numbers.iter().all(|&n| n.fract() == 0.0 && (low..=high).contains(&n))
    }

    /// Whether its header names `unit`, and its numbers could count that.
    pub(super) fn counts(&self, unit: Unit) -> bool {
        self.header.unit() == Some(unit) && self.could_count(unit)
    }

    pub(super) fn could_count(&self, unit: Unit) -> bool {
        match unit {
            Unit::Year => self.holds_whole_numbers(1950.0, 2100.0),
            Unit::Month => self.holds_whole_numbers(1.0, 12.0),
            Unit::Day => self.holds_whole_numbers(1.0, 366.0),
            Unit::Hour => self.kind == Kind::Number && self.numbers.iter().all(|&n| n <= 2400.0),
            Unit::Minute => self.holds_whole_numbers(0.0, 1440.0),
            Unit::Period => self.holds_whole_numbers(0.0, 1500.0),
        }
    }

    /// Whether most of its first rows count up or down by one.
    pub(super) fn runs_on(&self) -> bool {
        let first = &self.numbers[..self.numbers.len().min(END_ROWS)];
        let ones = first.windows(2).filter(|pair| (pair[1] - pair[0]).abs() == 1.0).count();
        self.could_count(Unit::Period) && 4 * ones >= 3 * first.len().saturating_sub(1).max(1)
    }

    /// Whether two consecutive rows among its first hold the same time.
    pub(super) fn repeats(&self) -> bool {
        self.times.windows(2).any(|pair| pair[0].start == pair[1].start)
    }
}

/// The cell, or else the nearest one above it that is not empty.
fn nearest_above(table: &Table, row: u32, column: usize) -> &str {
    const MOST_ROWS_OF_A_DAY: usize = 1500;
    let mut cells = (0..=row as usize).rev().take(MOST_ROWS_OF_A_DAY).map(|row| table.text(row, column));
    cells.find(|cell| !cell.is_empty()).unwrap_or("")
}

fn kind_of(times: &[Written]) -> Kind {
    if times.iter().all(|time| time.start.reach == Reach::Day) {
        Kind::Clock
    } else if times.iter().all(|time| time.start.clock_s.unwrap_or(0) == 0) {
        Kind::Date
    } else {
        Kind::DateAndClock
    }
}

/// Whether most of the times are the same whole minutes apart, up to a day, or are dates that repeat.
fn has_rhythm(times: &[Written]) -> bool {
    let gaps_s: Vec<i64> =
        times.windows(2).map(|p| (p[1].start.wall_s() - p[0].start.wall_s()).abs()).collect();
    let Some(&gap_s) = gaps_s.get(1) else { return false };
    let is_step = match gap_s {
        0 => times.iter().all(|time| time.start.clock_s.is_none()),
        _ => gap_s % 60 == 0 && DAY_S % gap_s == 0 && (gap_s < DAY_S || times[0].start.clock_s.is_none()),
    };
    is_step && 4 * gaps_s.iter().filter(|&&other_s| other_s == gap_s).count() >= 3 * gaps_s.len()
}

/// Whether `13:00-14:00` is an interval here, and not a time with an offset. An offset from UTC hardly
/// ever changes, while the end of one interval starts the next.
fn has_dashed_intervals(cells: &[&str]) -> bool {
    let is_clock = |text: &str| {
        text.len() <= 8 && text.starts_with(is_digit) && text.chars().all(|c| is_digit(c) || c == ':')
    };
    let halves: Vec<(&str, &str)> = cells
        .iter()
        .filter_map(|cell| cell.rsplit_once('-'))
        .filter_map(|(start, end)| Some((start.rsplit([' ', 'T']).next()?, end)))
        .filter(|(start, end)| is_clock(start) && is_clock(end) && start.contains(':') == end.contains(':'))
        .collect();
    let joined = halves.windows(2).filter(|pair| pair[0].1 == pair[1].0 || pair[0].0 == pair[1].1).count();
    let ends_differ = halves.windows(2).filter(|pair| pair[0].1 != pair[1].1).count();
    let is_whole_cell = |cell: &&str| !cell.contains([' ', 'T']) && cell.matches('-').count() == 1;
    match halves.len() {
        0 => false,
        1 => cells.iter().all(is_whole_cell) && halves[0].0.contains(':'),
        _ => {
            joined > 0
                && ends_differ > 0
                && (cells.iter().all(is_whole_cell) || 2 * ends_differ >= halves.len())
        }
    }
}
