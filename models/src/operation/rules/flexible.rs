//! A flexible load or a dump load from one step to the next.

use super::merit::{Merit, Rank};
use super::offer::{Mode, Offer, Point, Setting};
use mguc_instances::{Case, FlexibleLoad, whole_steps};
use std::ops::Range;

/// Of a step's energy or of its length, what is put down to rounding.
const ROUNDING: f64 = 1e-8;

pub(super) struct Flexible<'a> {
    pub data: &'a FlexibleLoad,
    /// The calendar: its availability periods.
    periods: Vec<Range<usize>>,
    /// In the current period.
    taken_kwh: f64,
    /// For how long it has been on, if it is.
    running_h: Option<f64>,
}

impl<'a> Flexible<'a> {
    pub fn new(case: &Case, data: &'a FlexibleLoad) -> Self {
        Self { data, periods: data.available.runs(case.steps), taken_kwh: 0.0, running_h: data.running_h }
    }

    /// It takes its part of the renewables' `surplus_kw`, which may be negative.
    pub fn offer(&self, merit: &Merit<'_>, surplus_kw: &mut f64) -> Offer {
        let (load, case, step) = (self.data, merit.case, merit.step);
        let period = self.periods.get(self.periods.partition_point(|period| period.end <= step));
        let Some(period) = period.filter(|period| period.contains(&step)) else { return vec![Mode::off()] };
        let steps_left = period.end - step;
        let run_steps = whole_steps(load.min_run_h, case.step_h);
        let is_held = self.running_h.is_some_and(|hours| hours + ROUNDING < load.min_run_h);
        let may_run = |steps: usize| steps > 0 && (self.running_h.is_some() || steps >= run_steps);
        let Some(energy_kwh) = load.energy_in(period, case.steps) else {
            let price = merit.ranked(0.0, Rank::DumpLoad);
            let running = self.running(merit, (load.min_kw, load.max_kw), [], |kw| -price * kw);
            let off = (!is_held && load.min_kw > 0.0).then(Mode::off);
            return off.into_iter().chain(may_run(steps_left).then_some(running)).collect();
        };

        // What it still needs, as the power of one step, and the most steps over which that can be spread.
        let rest_kw = (energy_kwh - self.taken_kwh).max(0.0) / case.step_h;
        let fitting =
            if load.min_kw > 0.0 { (rest_kw / load.min_kw + ROUNDING) as usize } else { usize::MAX };
        let steps = steps_left.min(fitting);
        if !may_run(steps) {
            return Vec::from_iter((load.shortfall_price.is_some() || rest_kw < 1e-6).then(Mode::off));
        }
        let steady_kw = (rest_kw / steps as f64).clamp(load.min_kw, load.max_kw);
        let high_kw = (rest_kw - (steps - 1) as f64 * load.min_kw).clamp(steady_kw, load.max_kw);
        let needed_kw = if load.shortfall_price.is_some() { 0.0 } else { rest_kw };
        let low_kw = (needed_kw - (steps - 1) as f64 * load.max_kw).clamp(load.min_kw, steady_kw);
        let own_kw = surplus_kw.clamp(steady_kw, high_kw);
        *surplus_kw -= own_kw;
        let worth = merit.ranked(load.shortfall_price.unwrap_or(merit.urgent), Rank::FlexibleLoad);
        let cost_per_h = |kw: f64| {
            let [of_own, of_rest] =
                [merit.export, 0.0].map(|price| merit.ranked(price, Rank::FlexibleLoad).min(worth));
            worth * (steady_kw - kw).max(0.0)
                - of_own * (kw.clamp(steady_kw, own_kw) - steady_kw)
                - of_rest * (kw - own_kw).max(0.0)
        };
        let later_steps = fitting.min(steps_left - 1);
        let can_wait = later_steps >= run_steps && needed_kw <= (later_steps as f64 + ROUNDING) * load.max_kw;
        let may_be_off = !is_held && load.min_kw > 0.0 && (can_wait || load.shortfall_price.is_some());
        let off =
            Mode { points: vec![Point { cost_per_h: cost_per_h(0.0), ..Point::default() }], ..Mode::off() };
        let running = self.running(merit, (low_kw, high_kw), [steady_kw, own_kw], cost_per_h);
        may_be_off.then_some(off).into_iter().chain([running]).collect()
    }

    /// Here each power is what the load takes.
    fn running(
        &self,
        merit: &Merit<'_>,
        (low_kw, high_kw): (f64, f64),
        knots_kw: impl IntoIterator<Item = f64>,
        cost_per_h: impl Fn(f64) -> f64,
    ) -> Mode {
        let load = self.data;
        // A load that must get its energy starts anyway, so the cost of that is no reason to wait.
        let is_optional = load.energy_kwh.is_none() || load.shortfall_price.is_some();
        let start_cost = if is_optional && self.running_h.is_none() { load.start_cost } else { 0.0 };
        let run_h = load.energy_kwh.map_or(0.0, |kwh| (kwh - self.taken_kwh) / high_kw).max(load.min_run_h);
        let point = |kw: f64| {
            let kvar = kw * load.power_factor.acos().tan();
            let cost_per_h = cost_per_h(-kw) + merit.start_cost_per_h(start_cost, run_h);
            Point { kw, cost_per_h, ..Point::default() }.with_kvar((kvar, kvar))
        };
        Mode::over((-high_kw, -low_kw), knots_kw.into_iter().map(|kw| -kw), point)
    }

    pub fn advance(&mut self, setting: &Setting, step: usize, step_h: f64) {
        let is_available = self.data.available.is_set(step);
        self.taken_kwh = if is_available { self.taken_kwh - setting.point.kw * step_h } else { 0.0 };
        self.running_h = setting.is_on.then(|| self.running_h.unwrap_or(0.0) + step_h);
    }
}
