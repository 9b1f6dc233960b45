//! The rows' times as a table writes them, before a time zone turns them into instants.

use super::doubt::Doubt;
use super::keys::TimeKeys;
use crate::error::InputError;
use crate::time::stamp::{DateOrder, Reach};
use crate::time::zone::Zone;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Mark {
    pub row: u32,
    pub wall_s: i64,
    /// If `is_elapsed`, the mark lies `after_s` after the clock showed `wall_s`.
    pub is_elapsed: bool,
    pub after_s: i64,
    pub offset_s: Option<i64>,
    /// The row's length in wall-clock time, if it states its end.
    pub length_s: Option<i64>,
    /// The end date, if the row gives its end without a time of day. That day may or may not be included.
    pub end_day_s: Option<i64>,
    /// How far the second column of times is ahead, if there is one.
    pub twin_ahead_s: Option<i64>,
}

impl Mark {
    pub(super) fn nominal_s(&self) -> i64 {
        self.wall_s + self.after_s
    }
}

/// A second column of times.
#[derive(Debug)]
pub(crate) struct Twin {
    pub name: String,
    pub zone: Option<Zone>,
    pub has_offsets: bool,
}

/// A row whose time cannot be read.
#[derive(Debug)]
pub(super) struct Unreadable {
    pub error: InputError,
    /// The nearest rows above and below it that have a time.
    pub neighbours: [Option<u32>; 2],
}

#[derive(Debug)]
pub(crate) struct Marks {
    /// In the table's order, or the reverse if that is newest first.
    pub list: Vec<Mark>,
    pub reach: Reach,
    pub(super) are_ends: bool,
    /// The most usual time between rows.
    pub step_s: i64,
    /// The order that the dates were read in, if it matters.
    pub order: Option<DateOrder>,
    /// The columns that give the time.
    pub columns: Vec<usize>,
    pub keys: TimeKeys,
    /// Whether the time columns give no time of day.
    pub are_dates: bool,
    /// Whether nothing says if a time is its row's start or its end.
    pub are_starts_assumed: bool,
    pub(super) header_zone: Option<Zone>,
    pub twin: Option<Twin>,
    pub(super) unreadable: Vec<Unreadable>,
    pub(super) doubts: Vec<Doubt>,
}

impl Marks {
    pub(crate) fn is_one_row(&self) -> bool {
        self.list.len() == 1
    }

    /// Whether the table's times name no year or no date, so that they repeat.
    pub(crate) fn repeats(&self) -> bool {
        self.reach != Reach::Full
    }

    pub(crate) fn have_lengths(&self) -> bool {
        self.list[0].length_s.is_some()
    }

    /// Whether each interval runs from one row's time to the next one's, however far that is.
    pub(crate) fn join_up(&self) -> bool {
        self.keys.spacing.is_counter || self.keys.spacing.is_irregular && !self.have_lengths()
    }

    /// The time from each row to the next, in order of time. Rows of the same time count once.
    pub(crate) fn gaps_s(&self) -> Vec<i64> {
        gaps_s(&self.list)
    }
}

pub(super) fn gaps_s(marks: &[Mark]) -> Vec<i64> {
    let mut times_s: Vec<i64> =
        marks.iter().map(|mark| mark.nominal_s() - mark.offset_s.unwrap_or(0)).collect();
    times_s.sort_unstable();
    times_s.dedup();
    times_s.windows(2).map(|pair| pair[1] - pair[0]).collect()
}
