//! The rows of a table that fall into each step.

use super::faults::{self, Faults};
use super::list::Steps;
use super::repeat::repeated;
use crate::error::Result;
use crate::intervals::{Axis, Span};
use crate::time::calendar::DAY_S;
use crate::time::stamp::Reach;
use std::borrow::Cow;

/// One row's part in a step.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Part {
    pub row: usize,
    /// How much of the step it covers.
    pub seconds: i64,
    /// How long the whole row is.
    pub row_s: i64,
}

#[derive(Debug, Default)]
pub(crate) struct Cover {
    parts: Vec<Part>,
    step_ends: Vec<usize>,
    /// The row that holds on past its table's last time, if the steps go on past that.
    pub open_row: Option<usize>,
    pub warnings: Vec<String>,
}

impl Cover {
    /// One part for each step.
    pub(crate) fn part_by_part(parts: Vec<Part>) -> Self {
        Self { step_ends: (1..=parts.len()).collect(), parts, ..Self::default() }
    }

    /// Refuses a table that leaves any part of the steps out, or gives it twice.
    pub(crate) fn new(axis: &Axis, steps: &Steps) -> Result<Self> {
        Self::between(axis, &steps.bounds_s, steps)
    }

    pub(super) fn between(axis: &Axis, bounds_s: &[i64], steps: &Steps) -> Result<Self> {
        let (from_s, to_s) = (bounds_s[0], bounds_s[bounds_s.len() - 1]);
        let mut cover = Self::default();
        cover.warnings.extend(faults::misfits(axis, steps)?);
        let spans = &cover.spans_over(axis, from_s, to_s, steps)?[..];
        let faults = Faults { axis, steps, spans, to_s };
        // The last row to start by `from_s`, and any that start with it.
        let latest_s =
            spans[..spans.partition_point(|span| span.start_s <= from_s)].last().map(|span| span.start_s);
        let mut next = spans.partition_point(|span| Some(span.start_s) < latest_s);
        next += spans[next..].iter().take_while(|span| span.end_s <= from_s).count();
        let mut reached_s = from_s;
        for &end_s in &bounds_s[1..] {
            while reached_s < end_s {
                let span = spans
                    .get(next)
                    .filter(|span| span.start_s <= reached_s)
                    .ok_or_else(|| faults.missing(reached_s, next))?;
                if let Some(other) = spans.get(next + 1).filter(|other| other.start_s < span.end_s.min(to_s))
                {
                    return Err(faults.overlap(span, other));
                }
                let until_s = span.end_s.min(end_s);
                let row_s = span.length_s();
                cover.parts.push(Part { row: span.row as usize, seconds: until_s - reached_s, row_s });
                reached_s = until_s;
                next += usize::from(until_s == span.end_s);
            }
            cover.step_ends.push(cover.parts.len());
        }
        Ok(cover)
    }

    /// The table's rows in real time, as far as they can be made to reach over `from_s..to_s`.
    fn spans_over<'a>(
        &mut self,
        axis: &'a Axis,
        from_s: i64,
        to_s: i64,
        steps: &Steps,
    ) -> Result<Cow<'a, [Span]>> {
        let (file, is_one_day) = (axis.table.file(), axis.end_s() - axis.start_s() <= DAY_S);
        let mut spans = Cow::Borrowed(&axis.spans[..]);
        match axis.marks.reach {
            Reach::Full if axis.is_open_ended && axis.end_s() < to_s => {
                let last = &mut spans.to_mut()[axis.spans.len() - 1];
                (last.end_s, self.open_row) = (to_s, Some(last.row as usize));
                self.warnings.push(format!(
                    "{file}: its last row, of {}, is assumed to hold until the last step ends; add a later \
                        row to confirm that",
                    steps.label(last.start_s)
                ));
            }
            Reach::Full => {}
            Reach::Day if !steps.has_dates && !is_one_day => {}
            Reach::Day if !is_one_day => return Err(faults::longer_than_a_day(axis)),
            Reach::Day | Reach::Year => {
                let zone = if axis.zone.is_anchored() && steps.has_dates { &axis.zone } else { &steps.zone };
                let (all, borrows) = repeated(axis, from_s, to_s, zone)?;
                self.warnings
                    .extend(borrows.then(|| format!("{file}: 29 February takes the values of 28 February")));
                spans = Cow::Owned(all);
            }
        }
        Ok(spans)
    }

    /// Each step's parts. None is empty.
    pub(crate) fn steps(&self) -> impl Iterator<Item = &[Part]> {
        let starts = [0].into_iter().chain(self.step_ends.iter().copied());
        starts.zip(&self.step_ends).map(|(start, &end)| &self.parts[start..end])
    }
}
