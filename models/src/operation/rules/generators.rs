//! A generator from one step to the next.

use super::merit::{Merit, Rank};
use super::offer::{Mode, Offer, Point, Setting, reactive_knots_kw};
use mguc_check::height;
use mguc_instances::{Case, Generator, whole_steps};

/// A quadratic cost is followed by so many chords.
const CHORDS: u32 = 16;
/// Sums of steps and interpolated powers are this far from what they stand for.
const ROUNDING: f64 = 1e-7;

/// How a unit is treated whose shutdown ramp keeps it from stopping.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stopping {
    Barred,
    /// As if it could stop, to learn whether the rule wants it to.
    Supposed,
    /// It comes down as fast as it can.
    Prepared,
}

pub(super) struct Unit<'a> {
    pub data: &'a Generator,
    index: usize,
    is_on: bool,
    /// For how long it has been on or off.
    for_h: f64,
    kw: f64,
    /// Whether its output, with the reserve that was counted on, lay within its shutdown ramp.
    is_low_enough: bool,
    /// The calendar: the steps in which it is not available, and those in which it must run.
    unavailable: Vec<usize>,
    must_run: Vec<usize>,
}

/// The steps from `step` to the next of `listed`, which may be `step` itself.
fn steps_until(listed: &[usize], step: usize) -> Option<usize> {
    listed.get(listed.partition_point(|&own| own < step)).map(|next| next - step)
}

impl<'a> Unit<'a> {
    pub fn new(case: &'a Case, index: usize) -> Self {
        let data = &case.generators[index];
        Self {
            data,
            index,
            is_on: data.initial_on,
            for_h: data.initial_h,
            kw: data.initial_kw,
            is_low_enough: data.initial_kw <= data.shutdown_ramp_kw + ROUNDING,
            unavailable: (0..case.steps).filter(|&step| !data.available.is_set(step)).collect(),
            must_run: (0..case.steps).filter(|&step| data.must_run.is_set(step)).collect(),
        }
    }

    /// The steps, from this one, for which its minimum time holds it in the state `is_on`.
    fn held_steps(&self, is_on: bool, step_h: f64) -> usize {
        let least_h = if is_on { self.data.min_up_h } else { self.data.min_down_h };
        whole_steps(least_h - ROUNDING - if is_on == self.is_on { self.for_h } else { 0.0 }, step_h)
    }

    /// Why it cannot be in the state `is_on`, apart from its ramps.
    pub fn hindrance(&self, is_on: bool, case: &Case, step: usize) -> Option<&'static str> {
        let clash = steps_until(if is_on { &self.unavailable } else { &self.must_run }, step);
        let switches = is_on != self.is_on;
        let reasons = if clash == Some(0) {
            ["must run", "is not available"]
        } else if switches && self.held_steps(self.is_on, case.step_h) > 0 {
            ["is within its minimum up time", "is within its minimum down time"]
        } else if switches && clash.is_some_and(|steps| steps < self.held_steps(is_on, case.step_h)) {
            ["must run again within its minimum down time", "is not available for its minimum up time"]
        } else {
            return None;
        };
        Some(reasons[usize::from(is_on)])
    }

    pub fn is_too_high_to_stop(&self) -> bool {
        self.is_on && !self.is_low_enough
    }

    pub fn offer(&self, merit: &Merit<'_>, stopping: Stopping) -> Offer {
        let may_be = |is_on| self.hindrance(is_on, merit.case, merit.step).is_none();
        let may_be_off = may_be(false) && (stopping == Stopping::Supposed || !self.is_too_high_to_stop());
        let running = may_be(true).then(|| self.running(merit, stopping)).flatten();
        may_be_off
            .then(Mode::off)
            .into_iter()
            .chain(running.into_iter().flat_map(Mode::convex_parts))
            .collect()
    }

    /// Returns `None` if its ramps leave it no output.
    fn running(&self, merit: &Merit<'_>, stopping: Stopping) -> Option<Mode> {
        let (unit, step_h) = (self.data, merit.case.step_h);
        let fall_kw = unit.ramp_down_kw_per_h * step_h;
        let (low_kw, by_ramp_kw) = match self.is_on {
            true => (unit.min_kw.max(self.kw - fall_kw), self.kw + unit.ramp_up_kw_per_h * step_h),
            false => (unit.min_kw, unit.startup_ramp_kw),
        };
        // Its output and its reserve together reach this far.
        let mut top_kw = unit.max_kw.min(by_ramp_kw);
        if stopping == Stopping::Prepared {
            top_kw = top_kw.min(unit.shutdown_ramp_kw.max(low_kw));
        }
        let mut high_kw = top_kw;
        match steps_until(&self.unavailable, merit.step) {
            Some(1) => top_kw = top_kw.min(unit.shutdown_ramp_kw),
            Some(steps) => high_kw = high_kw.min(unit.shutdown_ramp_kw + (steps - 1) as f64 * fall_kw),
            None => {}
        }
        high_kw = high_kw.min(top_kw);
        if low_kw > high_kw + ROUNDING {
            return None;
        }
        // Of combinations that cost the same, the rule takes the one with less running, and fewer starts.
        let tie_per_h = merit.tie() * unit.max_kw;
        let start_per_h = merit.start_cost_per_h(self.start_cost() + unit.shutdown_cost, unit.min_up_h);
        let fixed_per_h = tie_per_h + if self.is_on { 0.0 } else { tie_per_h + start_per_h };
        let burnt = |kw: f64| unit.burner.as_ref().map_or(0.0, |burner| step_h * height(&burner.curve, kw));
        let point = |kw: f64| {
            let cost_per_h =
                merit.running_cost_per_h(self.index, kw) + merit.ranked(0.0, Rank::Source) * kw + fixed_per_h;
            let (spinning_kw, capacity_kw) = (top_kw - kw, unit.max_kw);
            Point { kw, cost_per_h, spinning_kw, capacity_kw, burnt: burnt(kw), ..Point::default() }
                .within(&unit.reactive)
        };
        let curves = unit.cost_curve.iter().chain(unit.burner.iter().map(|burner| &burner.curve));
        let chords = (1..CHORDS).filter(|_| unit.cost_per_kw2h != 0.0);
        let knots_kw = chords
            .map(|chord| unit.min_kw + (unit.max_kw - unit.min_kw) * f64::from(chord) / f64::from(CHORDS))
            .chain(curves.flatten().map(|knot| knot.0))
            .chain(reactive_knots_kw(&unit.reactive));
        let later_steps = self.held_steps(true, step_h).min(merit.case.steps - merit.step).saturating_sub(1);
        let mode = Mode::over((low_kw, high_kw.max(low_kw)), knots_kw, point);
        Some(Mode { starts: !self.is_on, owed: later_steps as f64 * burnt(unit.min_kw), ..mode })
    }

    fn start_cost(&self) -> f64 {
        let unit = self.data;
        let is_cold = self.for_h > unit.cold_after_h + ROUNDING;
        let reached = unit.startup_costs.iter().rfind(|entry| entry.after_h <= self.for_h + ROUNDING);
        reached.map_or(if is_cold { unit.cold_startup_cost } else { unit.startup_cost }, |entry| entry.cost)
    }

    /// A stop in the next step would take back some of this step's reserve. It may, out of `spare_kw`.
    pub fn advance(&mut self, setting: &Setting, step_h: f64, spare_kw: &mut f64) {
        self.for_h = step_h + if setting.is_on == self.is_on { self.for_h } else { 0.0 };
        (self.is_on, self.kw) = (setting.is_on, setting.point.kw);
        let lost_kw = (self.kw + setting.point.spinning_kw - self.data.shutdown_ramp_kw).max(0.0);
        self.is_low_enough =
            self.kw <= self.data.shutdown_ramp_kw + ROUNDING && lost_kw <= *spare_kw + ROUNDING;
        if self.is_low_enough {
            *spare_kw -= lost_kw;
        }
    }
}
