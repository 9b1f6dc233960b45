//! What the steps are made from: the tables' times, and the ends of the window.

use super::list::Steps;
use super::repeat::own_extent_s;
use crate::error::{InputError, Result, quoted};
use crate::intervals::Axis;
use crate::time::calendar;
use crate::time::spelling::{self, Dialect};
use crate::time::stamp::{DATE_ORDERS, DateOrder, Reach, Stamp};
use crate::time::zone::Zone;
use crate::window::Window;

pub(crate) struct Request<'a> {
    /// The leading table, which sets the steps: that of `series`, or else the one with the shortest rows.
    pub leader: &'a Axis,
    pub leader_is_series: bool,
    pub others: &'a [&'a Axis],
    pub zone: Option<&'a Zone>,
    /// From `step_minutes`.
    pub step_s: Option<i64>,
    pub window: &'a Window,
    pub most_steps: usize,
}

/// An end of the window.
#[derive(Clone, Copy)]
pub(super) enum End {
    Step(usize),
    Time(Stamp),
}

impl Request<'_> {
    pub(super) fn axes(&self) -> impl Iterator<Item = &Axis> {
        [self.leader].into_iter().chain(self.others.iter().copied())
    }

    pub(super) fn error(&self, cause: String, fix: impl Into<String>) -> InputError {
        self.leader.table.header_error(cause, fix)
    }

    /// Files often cover more than is scheduled. For a series in memory that is more likely a mistake, so
    /// it gets a warning.
    pub(super) fn cut_series(&self, steps: &Steps, (start_s, end_s): (i64, i64)) -> Option<String> {
        let mut in_memory = self.axes().filter(|axis| axis.table.is_in_memory() && !axis.marks.repeats());
        let cut = in_memory
            .find(|axis| !axis.has_free_times() && (axis.start_s() < start_s || axis.end_s() > end_s))?;
        let [own_start, own_end, start, end] =
            [cut.start_s(), cut.end_s(), start_s, end_s].map(|time_s| steps.label(time_s));
        Some(format!(
            "{}: it runs from {own_start} to {own_end}, but the steps cover only what all series share, \
             from {start} to {end}; give a window to confirm that",
            cut.table.file()
        ))
    }

    pub(super) fn end(&self, flag: &str, text: &str) -> Result<End> {
        if let Some(step) = text.parse().ok().filter(|&step: &usize| step < 10_000_000) {
            return Ok(End::Step(step));
        }
        let read = |order: DateOrder| {
            spelling::read(text.trim(), Dialect { order, has_numbers: true, has_dashed_intervals: false })
                .map(|time| time.start)
        };
        let [day_first, month_first] = DATE_ORDERS.map(read);
        let is_clear = day_first.zip(month_first).is_none_or(|(one, other)| one == other);
        let has_dates = self.axes().any(|axis| axis.marks.reach != Reach::Day);
        let fits = |time: &Stamp| time.reach == Reach::Full || time.reach == Reach::Day && !has_dates;
        day_first.or(month_first).filter(|time| is_clear && fits(time)).map(End::Time).ok_or_else(|| {
            let example = if has_dates { "2025-03-30 or 2025-03-30T14:00" } else { "14:00" };
            self.error(
                format!("{flag} {} is not a clear time", quoted(text)),
                format!("write it as {example}"),
            )
        })
    }

    /// The span for which there are values. A typical year or day is placed in the year or on the date of
    /// `wanted`.
    pub(super) fn extent_s(&self, steps: &Steps, wanted: Option<Stamp>) -> Result<(i64, i64)> {
        let leader = self.leader;
        if self.leader_is_series && !leader.marks.repeats() {
            return Ok((leader.start_s(), leader.end_s()));
        }
        let dated = || self.axes().filter(|axis| !axis.marks.repeats());
        // A table whose last row holds indefinitely sets the end only if no other table does.
        let closed = dated().filter(|axis| !axis.is_open_ended);
        let early = closed.min_by_key(|axis| axis.end_s()).or_else(|| dated().next());
        if let Some((late, early)) = dated().max_by_key(|axis| axis.start_s()).zip(early) {
            if late.start_s() >= early.end_s() && !early.is_open_ended {
                let cause = format!(
                    "it ends at {}, and {} starts at {}, so they share no time",
                    steps.label(early.end_s()),
                    late.table.file(),
                    steps.label(late.start_s())
                );
                let fix = "use files of the same days, or set `typical_year = true` on the one whose year is to be ignored";
                return Err(early.table.header_error(cause, fix));
            }
            // Steps start where the leader's rows do.
            let has_grid = !leader.marks.repeats() && !leader.has_free_times();
            let starts_s = leader.spans.iter().map(|span| span.start_s).filter(|_| has_grid);
            let start_s = starts_s.into_iter().find(|&s| s >= late.start_s()).filter(|&s| s < early.end_s());
            return Ok((start_s.unwrap_or(late.start_s()), early.end_s().max(late.start_s())));
        }
        let widest = self.axes().find(|axis| axis.marks.reach == Reach::Year).unwrap_or(leader);
        let (start_s, end_s) = own_extent_s(widest, wanted.map(|time| calendar::year(time.wall_s())));
        let day_s = wanted.filter(|_| widest.marks.reach == Reach::Day).map_or(0, |time| time.day_s);
        let zone = if widest.zone.is_anchored() && steps.has_dates { &widest.zone } else { &steps.zone };
        Ok((zone.instant_s(start_s + day_s), zone.instant_s(end_s + day_s)))
    }
}

/// The warning for a window without an offset, if the table has time columns in two zones.
pub(super) fn window_doubt(axis: &Axis) -> Option<String> {
    let twin = axis.marks.twin.as_ref().filter(|_| axis.zone.is_anchored())?;
    let mark = &axis.marks.list[0];
    let ahead_s = mark.twin_ahead_s? + if twin.has_offsets { mark.offset_s.unwrap_or(0) } else { 0 };
    let own = axis.table.column_name(axis.marks.columns[0]);
    (ahead_s != 0 || twin.has_offsets && axis.zone.name() == "UTC").then(|| {
        format!(
            "{}: --from and --to are read in the time zone of the column {own}, not in that of {}; set \
                    `time_zone`, or give them an offset",
            axis.table.file(),
            twin.name
        )
    })
}
