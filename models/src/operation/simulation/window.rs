//! One window of a long case, as a case of its own.

use super::allowances::leave_periods_open;
use super::flexible_share::{self, Split};
use super::outlook;
use super::rationing::Rationing;
use super::window_end::End;
use crate::{DeviceKind, Schedule};
use mguc_instances::{Case, CaseData, FreeFinalLevel, State, derive};
use std::ops::Range;

pub(super) struct Window<'a> {
    pub steps: Range<usize>,
    pub state: &'a State,
    /// By generator, the first steps in which earlier windows count on it to run.
    pub held_on: &'a [Vec<bool>],
    pub rationing: &'a Rationing,
    pub end: End,
}

impl Window<'_> {
    pub fn of(&self, whole: &Case) -> Case {
        let mut data = derive::part(whole, self.steps.clone());
        derive::start_from(&mut data, self.state);
        for (unit, held) in data.generators.iter_mut().zip(self.held_on) {
            let must_run = |step| {
                unit.must_run.is_set(step) || held.get(step) == Some(&true) && unit.available.is_set(step)
            };
            unit.must_run = derive::flags(self.steps.len(), must_run);
        }
        if self.steps.end < whole.steps {
            self.set_end(&mut data, whole);
        }
        data.forecasts.clone_from(&whole.forecasts);
        for forecast in &mut data.forecasts {
            forecast.case = self.of(&forecast.case);
        }
        derive::seal(data)
    }

    fn set_end(&self, data: &mut CaseData, whole: &Case) {
        if self.end == End::Loose {
            free_final_levels(data);
        }
        derive::raise_final_levels(data);
        // A higher peak also serves the rest of its period. At its whole price, no window would buy one.
        for (charge, own) in data.demand_charges.iter_mut().zip(&whole.demand_charges) {
            let is_in_period =
                |&step: &usize| !own.monthly || whole.month(step) == whole.month(self.steps.end - 1);
            let count = |steps: &mut dyn Iterator<Item = usize>| {
                steps.take_while(is_in_period).filter(|&step| own.applies.is_set(step)).count() as f64
            };
            let (inside, after) =
                (count(&mut self.steps.clone().rev()), count(&mut (self.steps.end..whole.steps)));
            charge.later_share = after / (inside + after).max(1.0);
        }
        outlook::set(data, whole, self.steps.end);
        for (index, fuel) in data.fuels.iter_mut().enumerate() {
            fuel.ration = self.rationing.ration(index, fuel.stock, self.steps.end, self.end == End::Usual);
        }
        for (index, constraint) in data.constraints.iter_mut().enumerate() {
            constraint.allowance = self.rationing.allowances.allowance(index, constraint, &self.steps);
        }
        for (index, own) in whole.flexible_loads.iter().enumerate() {
            let inside = self.steps.clone().rev().take_while(|&step| own.available.is_set(step)).count();
            let after = (self.steps.end..whole.steps).take_while(|&step| own.available.is_set(step)).count();
            if inside > 0 && after > 0 {
                flexible_share::set(data, index, Split { inside, after }, self.end);
            }
        }
    }
}

/// Their worth stays.
fn free_final_levels(data: &mut CaseData) {
    for storage in data.stores_mut() {
        storage.free_final_level.get_or_insert(FreeFinalLevel::ANY).min_kwh = 0.0;
    }
    for device in &mut data.other_devices {
        device.has_final_step = false;
    }
}

/// `case` with the states of `plan` in so many `steps`, as far as its own outages and duties allow.
pub(super) fn commit(data: &mut CaseData, plan: &Schedule, steps: usize) {
    for (unit, planned) in data.generators.iter_mut().zip(plan.of_kind(DeviceKind::Generator)) {
        let is_on =
            |step: usize| unit.must_run.is_set(step) || planned.on[step] && unit.available.is_set(step);
        let state_or = |own: &mguc_instances::Series| {
            derive::flags(data.steps, |step| if step < steps { is_on(step) } else { own.is_set(step) })
        };
        (unit.available, unit.must_run) = (state_or(&unit.available), state_or(&unit.must_run));
    }
}

/// The first `steps` of `whole`, as the case of a simulation that got no further. With its
/// `schedule`, a flexible load's last run may be unfinished.
pub fn kept_case(whole: &Case, steps: usize, schedule: Option<&Schedule>) -> Case {
    if steps >= whole.steps {
        return whole.clone();
    }
    let mut data = derive::part(whole, 0..steps);
    data.warnings.clone_from(&whole.warnings);
    free_final_levels(&mut data);
    leave_periods_open(&mut data, whole, steps);
    schedule.into_iter().for_each(|schedule| leave_runs_open(&mut data, whole, steps, schedule));
    derive::seal(data)
}

/// `part` has `schedule`, and ends before step `end` of `whole`. A run that goes on there lacks nothing yet.
pub(super) fn leave_runs_open(part: &mut CaseData, whole: &Case, end: usize, schedule: &Schedule) {
    let (steps, devices) = (part.steps, schedule.of_kind(DeviceKind::Flexible));
    for ((load, own), device) in part.flexible_loads.iter_mut().zip(&whole.flexible_loads).zip(devices) {
        let after = (end..whole.steps).take_while(|&step| own.available.is_set(step)).count();
        let run = steps - (0..steps).rev().take_while(|&step| load.available.is_set(step)).count()..steps;
        load.steps_after = Some(after);
        if let Some(kwh) = load.energy_in(&run, steps).filter(|_| after > 0) {
            load.taken_after_kwh = (kwh + part.step_h * device.p_kw[run].iter().sum::<f64>()).max(0.0);
        }
    }
}
