//! The interval that each row of a table holds for.

use super::doubt::Doubt;
use super::mark::Marks;
use crate::error::InputError;
use crate::table::Table;
use crate::time::calendar::{self, DAY_S};
use crate::time::stamp::Reach;
use crate::time::zone::Zone;
use std::ops::Range;
use std::sync::Arc;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Span {
    pub start_s: i64,
    pub end_s: i64,
    pub row: u32,
}

impl Span {
    pub(crate) fn length_s(&self) -> i64 {
        self.end_s - self.start_s
    }
}

/// A row's timestamp as an instant.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Point {
    pub at_s: i64,
    pub row: u32,
    pub length_s: Option<i64>,
}

/// A row whose time is unreadable or does not exist. It is an error only if the row may lie in the window.
#[derive(Debug, Clone)]
pub(crate) struct Misfit {
    pub error: InputError,
    /// Where it may lie.
    pub within_s: Range<i64>,
}

/// Where a table's time zone came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ZoneSource {
    Cells,
    Key,
    Header,
    /// The case's zone, or that of the table that sets the steps.
    Default,
    Twin,
    Unknown,
}

#[derive(Debug, Clone)]
pub(crate) struct Axis {
    pub table: Arc<Table>,
    pub marks: Arc<Marks>,
    /// The rows' intervals in order of time. There is at least one. In a typical day or year they are in
    /// wall-clock time.
    pub spans: Vec<Span>,
    /// Whether the last span has no length, because its row holds from then on.
    pub is_open_ended: bool,
    /// A counter's rows in order of time.
    pub readings: Vec<Point>,
    pub zone: Zone,
    pub zone_source: ZoneSource,
    pub misfits: Vec<Misfit>,
    pub doubts: Vec<Doubt>,
}

impl Axis {
    pub(crate) fn start_s(&self) -> i64 {
        self.spans[0].start_s
    }

    pub(crate) fn end_s(&self) -> i64 {
        self.spans[self.spans.len() - 1].end_s
    }

    /// Orders tables by how well their rows would serve as steps: even, short, starting on the hour, and dated.
    pub(crate) fn coarseness(&self) -> (bool, i64, bool, bool) {
        let wall_s = if self.marks.repeats() { self.start_s() } else { self.zone.wall_s(self.start_s()) };
        (self.is_irregular(), self.marks.step_s, wall_s % self.marks.step_s != 0, self.marks.repeats())
    }

    /// Whether its rows have no usual length, like the periods of a tariff.
    pub(crate) fn is_irregular(&self) -> bool {
        let usual = self.spans.iter().filter(|span| span.length_s() == self.marks.step_s).count();
        self.has_free_times() || self.marks.have_lengths() && 2 * usual <= self.spans.len()
    }

    /// Whether its times follow no regular spacing, so that its rows cannot be steps.
    pub(crate) fn has_free_times(&self) -> bool {
        let is_off_grid = |span: &Span| span.length_s() % self.marks.step_s != 0;
        let spacing = self.marks.keys.spacing;
        spacing.is_irregular || spacing.is_counter && self.spans.iter().any(is_off_grid)
    }

    pub(crate) fn has_mixed_rows(&self) -> bool {
        self.spans.iter().any(|span| span.length_s() != self.marks.step_s)
    }

    /// The rows in order of time, if each starts where the one before ends. Days and months count as equal.
    pub(crate) fn even_rows(&self) -> Option<Vec<u32>> {
        let is_even = self.spans.windows(2).all(|pair| pair[0].end_s == pair[1].start_s)
            && (!self.has_mixed_rows() || self.marks.step_s >= DAY_S && !self.marks.join_up());
        is_even.then(|| self.spans.iter().map(|span| span.row).collect())
    }

    /// Fails if any row has no valid time. It is for uses without a window, where every row counts.
    pub(crate) fn refuse_misfits(&self) -> Result<(), InputError> {
        self.misfits.first().map_or(Ok(()), |misfit| Err(misfit.error.clone()))
    }

    pub(crate) fn warnings(&self, has_keys: bool) -> impl Iterator<Item = String> {
        self.doubts.iter().map(move |doubt| doubt.text(self.table.file(), has_keys))
    }

    /// An instant as this table would write it.
    pub(crate) fn label(&self, instant_s: i64) -> String {
        let offset_s = self.zone.offset_s(instant_s);
        calendar::label(
            instant_s + offset_s,
            self.marks.reach != Reach::Day,
            self.zone.is_anchored().then_some(offset_s),
        )
    }

    /// The start of the first row and the end of the last.
    pub(crate) fn extent(&self) -> [String; 2] {
        [self.start_s(), self.end_s()].map(|time_s| match self.marks.reach {
            Reach::Full => self.label(time_s),
            Reach::Year => calendar::label(time_s, true, None).replacen(|c: char| c.is_ascii_digit(), "", 4)
                [1..]
                .to_owned(),
            Reach::Day if time_s == DAY_S => "24:00".to_owned(),
            Reach::Day => calendar::label(time_s, false, None),
        })
    }

    /// The zone, and where it is from.
    pub(crate) fn zone_text(&self) -> String {
        let source = match self.zone_source {
            _ if !self.zone.is_anchored() => return "no zone stated".into(),
            ZoneSource::Cells => "from the times",
            ZoneSource::Key => "from its `time_zone`",
            ZoneSource::Header => "as the table says",
            ZoneSource::Twin => "from the other time column",
            ZoneSource::Default | ZoneSource::Unknown => "the case's",
        };
        format!("{} ({source})", self.zone.name())
    }

    /// Which end of its interval a row's timestamp marks.
    pub(crate) fn stamps_text(&self) -> &'static str {
        if self.marks.are_ends { "end" } else { "start" }
    }

    /// The period with which the times repeat, if they do.
    pub(crate) fn period_text(&self) -> Option<&'static str> {
        match self.marks.reach {
            Reach::Full => None,
            Reach::Year => Some("year"),
            Reach::Day => Some("day"),
        }
    }
}
