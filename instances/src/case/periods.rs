//! The periods over which a constraint's sum runs.

use super::constraint::{Constraint, Period};
use super::data::CaseData;
use std::ops::Range;

/// The whole days in `hours`. A rounding error takes none away.
fn whole_days(hours: f64) -> f64 {
    (hours / 24.0 + 1e-9).floor()
}

/// What is left of `hours` after its whole days.
pub fn hours_into_day(hours: f64) -> f64 {
    (hours - 24.0 * whole_days(hours)).max(0.0)
}

impl CaseData {
    /// The steps of each period of `constraint`, counted from 0.
    pub fn periods(&self, constraint: &Constraint) -> Vec<Range<usize>> {
        let mut periods: Vec<Range<usize>> = Vec::new();
        for step in 0..self.steps {
            match periods.last_mut() {
                Some(period) if self.continues_period(constraint, step) => period.end += 1,
                _ => periods.push(step..step + 1),
            }
        }
        periods
    }

    /// Whether `step` lies in the same period as the step before it. It may be the one after the last.
    #[doc(hidden)]
    pub fn continues_period(&self, constraint: &Constraint, step: usize) -> bool {
        let date = |step: usize| {
            let time = self.times.as_ref()?.get(step).or(self.inputs.end.as_ref())?;
            Some(time.split_once('T')?.0)
        };
        let month = |step: usize| Some(date(step)?.rsplit_once('-')?.0);
        let day = |step: usize| whole_days(constraint.elapsed_h + step as f64 * self.step_h);
        match constraint.over {
            Period::Step => false,
            Period::Day if date(0).is_none() => day(step - 1) == day(step),
            Period::Day => date(step - 1) == date(step),
            Period::Month => month(step - 1) == month(step),
            Period::Horizon => step < self.steps || constraint.allowance.is_some(),
        }
    }

    /// Whether `constraint` runs over days that are counted from the start, since the steps have no dates.
    pub(crate) fn counts_days(&self, constraint: &Constraint) -> bool {
        constraint.over == Period::Day && self.month(0).is_none()
    }
}
