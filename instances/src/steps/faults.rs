//! Says why a table's rows do not fill the steps exactly once.

use super::list::Steps;
use crate::error::{ErrorKind, InputError, Result};
use crate::intervals::{Axis, Span, several_series};
use crate::time::calendar::{self, DAY_S, HOUR_S, duration_label};
use crate::time::stamp::Reach;

const IF_IRREGULAR: &str = "if each row holds until the next, put `irregular = true` beside `file`";

/// Refuses a row without a valid time if it may lie in the window. Returns a warning about any other such
/// rows.
pub(super) fn misfits(axis: &Axis, steps: &Steps) -> Result<Option<String>> {
    let window_s = &steps.depend_on_s;
    for misfit in &axis.misfits {
        if misfit.within_s.start < window_s.end && window_s.start < misfit.within_s.end {
            return Err(misfit.error.clone());
        }
    }
    let Some(InputError { file, cause, fix, .. }) = axis.misfits.first().map(|misfit| &misfit.error) else {
        return Ok(None);
    };
    let rows = match axis.misfits.len() {
        1 => "That row lies outside the window, and is".to_owned(),
        count => format!("All {count} such rows lie outside the window, and are"),
    };
    Ok(Some(format!("{file}: {cause}. {rows} left out; {fix}")))
}

pub(super) fn longer_than_a_day(axis: &Axis) -> InputError {
    if axis.marks.gaps_s().iter().sum::<i64>() < DAY_S && !axis.marks.have_lengths() {
        let cause = "its times do not divide the day evenly";
        return axis
            .table
            .header_error(cause, format!("{IF_IRREGULAR}; otherwise give a row for each step of the day"));
    }
    let cause = "the times have no dates, and run for more than a day";
    axis.table.header_error(cause, "add the dates, or keep one day, which then repeats")
}

pub(super) struct Faults<'a> {
    pub axis: &'a Axis,
    pub steps: &'a Steps,
    pub spans: &'a [Span],
    pub to_s: i64,
}

impl Faults<'_> {
    fn error(&self, span: &Span, cause: &str, fix: impl Into<String>) -> InputError {
        self.axis.table.cell_error(span.row as usize, self.axis.marks.columns[0], cause, fix)
    }

    /// Nothing covers `from_s`, and `next` is the first span after it.
    pub(super) fn missing(&self, from_s: i64, next: usize) -> InputError {
        let (axis, after) = (self.axis, self.spans.get(next));
        let to_s = after.map_or(self.to_s, |span| span.start_s.min(self.to_s));
        let span = format!("{} to {}", self.steps.label(from_s), self.steps.label(to_s));
        let own_s = self.steps.zone.wall_s(from_s);
        let is_within = match axis.marks.reach {
            Reach::Full => next > 0,
            Reach::Year => calendar::in_year(own_s, calendar::ANY_YEAR)
                .is_some_and(|s| (axis.start_s()..axis.end_s()).contains(&s)),
            Reach::Day => (axis.start_s()..axis.end_s()).contains(&own_s),
        };
        let are_lengths_inferred =
            !axis.marks.have_lengths() && !axis.marks.join_up() && axis.table.unfolded().is_none();
        if let Some(after) = after.filter(|_| is_within) {
            let before = next.checked_sub(1).map(|before| &self.spans[before]);
            if let Some(before) =
                before.filter(|before| are_lengths_inferred && !self.lacks_whole_rows(before, after))
            {
                return self.uneven(before, after);
            }
            let fix = "add the missing rows, or pick a window that avoids the gap with --from and --to";
            let fix = if are_lengths_inferred {
                format!("{fix}. If rows are only written when a value changes, set `irregular = true`")
            } else {
                fix.into()
            };
            return self.error(after, &format!("there is a gap from {span}"), fix);
        }
        let is_far = (axis.end_s() - from_s).abs().min((axis.start_s() - from_s).abs()) > DAY_S;
        let hint = match axis.marks.reach {
            _ if axis.marks.keys.spacing.is_counter => {
                "; a counter needs a reading at each end of the steps".into()
            }
            Reach::Day | Reach::Year if are_lengths_inferred && axis.spans.len() < 12 => {
                format!("; {IF_IRREGULAR}")
            }
            Reach::Full if is_far => "; to use another year's values, set `typical_year = true`".into(),
            _ if is_far => String::new(),
            _ => "; check its `time_zone` and `stamps` too".into(),
        };
        let [first, last] = axis.extent();
        let cause = format!("the file does not cover {span}: it runs from {first} to {last}");
        let fix = format!("add those rows, or pick a window with --from and --to{hint}");
        axis.table.header_error(cause, fix).of_kind(ErrorKind::NotCovered)
    }

    /// Whether the table's rows are regularly spaced, and a whole number of them would fit between these two.
    fn lacks_whole_rows(&self, before: &Span, after: &Span) -> bool {
        let (zone, step_s) = (&self.axis.zone, self.axis.marks.step_s);
        let [from_s, to_s] = [before.end_s, after.start_s].map(|time_s| zone.wall_s(time_s));
        if step_s > 27 * DAY_S && calendar::months_between(from_s, to_s).is_some() {
            return true;
        }
        let gaps_s = self.axis.marks.gaps_s();
        let is_usual = |gap_s: &&i64| [step_s, before.length_s()].contains(gap_s);
        let is_whole = |gap_s: i64| gap_s % before.length_s().min(step_s) == 0;
        3 * gaps_s.iter().filter(is_usual).count() >= gaps_s.len()
            && (is_whole(after.start_s - before.end_s) || step_s > HOUR_S && is_whole(to_s - from_s))
    }

    fn uneven(&self, before: &Span, row: &Span) -> InputError {
        let usual_s = self.axis.marks.step_s;
        let [own, usual] = [row.start_s - before.start_s, usual_s].map(duration_label);
        let cause = format!(
            "the times are uneven: this row is {own} after the one before, but other rows are \
                {usual} apart"
        );
        self.error(row, &cause, format!("{IF_IRREGULAR}; otherwise correct the time"))
    }

    pub(super) fn overlap(&self, span: &Span, other: &Span) -> InputError {
        let marks = &self.axis.marks;
        if span.start_s != other.start_s {
            if !marks.have_lengths() {
                return self.uneven(span, other);
            }
            let [start, end] = [other.start_s, span.end_s].map(|time_s| self.steps.label(time_s));
            let cause = format!("it starts at {start}, but the row before lasts until {end}");
            return self.error(other, &cause, "correct the times of one of them");
        }
        let finding = format!("the time {} is a duplicate", self.steps.label(span.start_s));
        several_series(self.axis, [span.row, other.row], &finding).unwrap_or_else(|| {
            let fix = match marks.reach {
                _ if self.axis.table.line(span.row as usize) == self.axis.table.line(other.row as usize) => {
                    "give each interval one column, and leave those of a repeated hour empty on other days"
                }
                Reach::Year => "keep one year's rows, or remove `typical_year`",
                _ if marks.are_dates => {
                    "add a column with the time of day or the hour, and name both in `time_column`"
                }
                _ => "delete one of the two rows",
            };
            self.error(other, &finding, fix)
        })
    }
}
