//! The set points of an `sgen` that is not controllable, and when they are clipped to its limits.

use super::frame::Row;
use super::reader::Reader;
use crate::error::Result;
use crate::import::feeder::Profile;
use crate::import::notes::rounded;
use std::rc::Rc;

/// An active power before `scaling`, which pandapower applies after the limits.
#[derive(Clone)]
pub(super) struct Output {
    pub mw: f64,
    pub profile: Option<Rc<Profile>>,
}

/// `column` is `p_mw` or `q_mvar`.
pub(super) fn limits(row: &Row<'_>, column: &str) -> [f64; 2] {
    [row.or(&format!("min_{column}"), f64::NEG_INFINITY), row.or(&format!("max_{column}"), f64::INFINITY)]
}

/// Unlike `clamp`, it does not panic if the minimum is above the maximum.
pub(super) fn within(value: f64, [least, most]: [f64; 2]) -> f64 {
    value.max(least).min(most)
}

impl Output {
    /// The output clipped to the limits, or `None` if it never leaves them. A clipped profile becomes a
    /// new profile for this row alone.
    pub(super) fn cut_to(&self, limits_mw: [f64; 2], row: &Row<'_>) -> Option<Self> {
        let shares = self.profile.as_ref().map_or(&[1.0][..], |profile| &profile.values);
        let stated_mw = || shares.iter().map(|share| share * self.mw);
        if stated_mw().all(|mw| within(mw, limits_mw) == mw) {
            return None;
        }
        let Some(profile) = &self.profile else {
            return Some(Self { mw: within(self.mw, limits_mw), profile: None });
        };
        let cut_mw = || stated_mw().map(|mw| within(mw, limits_mw));
        let mw = cut_mw().map(f64::abs).fold(0.0, f64::max);
        let values = cut_mw().map(|own| if mw > 0.0 { own / mw } else { 0.0 }).collect();
        let name = format!("{} of {}", profile.name, row.label());
        Some(Self { mw, profile: Some(Rc::new(Profile { name, values, peak: 1.0 })) })
    }
}

impl Reader<'_> {
    pub(super) fn set_output(&mut self, row: &Row<'_>, profile: Option<Rc<Profile>>) -> Result<Output> {
        let stated = Output { mw: row.number("p_mw")?, profile };
        let limits_mw = limits(row, "p_mw");
        let Some(cut) = stated.cut_to(limits_mw, row) else { return Ok(stated) };
        let is_enforced = self.options.enforces_p_limits.unwrap_or(self.is_optimised);
        self.note_limits(row, is_enforced, stated.mw, limits_mw, "kW");
        Ok(if is_enforced { cut } else { stated })
    }

    /// The reactive set point, after `scaling`.
    pub(super) fn set_mvar(&mut self, row: &Row<'_>) -> f64 {
        let (stated_mvar, limits_mvar) = (row.or("q_mvar", 0.0), limits(row, "q_mvar"));
        let cut_mvar = within(stated_mvar, limits_mvar);
        let is_enforced = self.options.enforces_q_limits.unwrap_or(self.is_optimised);
        if cut_mvar != stated_mvar {
            self.note_limits(row, is_enforced, stated_mvar, limits_mvar, "kvar");
        }
        row.or("scaling", 1.0) * if is_enforced { cut_mvar } else { stated_mvar }
    }

    fn note_limits(&mut self, row: &Row<'_>, is_enforced: bool, stated: f64, limits: [f64; 2], unit: &str) {
        let finding = if is_enforced {
            "Set points are clipped to their limits, as by `runopp`, `enforce_p_lims` or `enforce_q_lims`"
        } else {
            "Set points outside their limits are kept, as by `runpp` without `enforce_p_lims` and \
                `enforce_q_lims`"
        };
        let [stated, least, most] = [stated, limits[0], limits[1]].map(|mega| rounded(mega * 1e3));
        self.notes.sized(finding, &row.label(), &format!("{stated} {unit}, limited from {least} to {most}"));
    }
}
