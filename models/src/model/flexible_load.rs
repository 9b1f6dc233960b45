//! Loads whose power the schedule chooses: those that need some energy, and dump loads.

use super::extract::Solved;
use super::problem::reactive_per_active;
use super::{Builder, Powers, Problem};
use crate::label::{Name, Subject};
use crate::{DeviceKind, Schedule};
use good_lp::{Expression, Variable, constraint};
use mguc_instances::{Case, FlexibleLoad};

/// What its own keys let it take in `step`.
pub(super) fn most_kw(case: &Case, load: &FlexibleLoad, step: usize) -> f64 {
    if !load.available.is_set(step) {
        return 0.0;
    }
    load.energy_kwh.map_or(load.max_kw, |kwh| load.max_kw.min(kwh / case.step_h))
}

/// That, cut to what the microgrid could give, for the same reason as the grid's limits are.
fn usable_kw(problem: &Problem<'_>, load: &FlexibleLoad, step: usize) -> f64 {
    let (case, own_kw) = (problem.case, most_kw(problem.case, load, step));
    if load.energy_kwh.is_some() {
        return own_kw;
    }
    let grid = case.grid.as_ref().filter(|_| case.is_connected(step));
    own_kw.min(problem.most_kw(step).1 + grid.map_or(0.0, |grid| grid.import_max_kw_at(step)))
}

/// The power that it takes.
pub(super) fn declare(b: &mut Builder, problem: &Problem<'_>, index: usize, step: usize) -> Variable {
    let most = problem.pu(usable_kw(problem, &problem.case.flexible_loads[index], step));
    b.continuous(Subject::FlexibleLoad(index).at(step)(Name::Taken), 0.0, most)
}

pub(super) fn add(b: &mut Builder, problem: &Problem<'_>, index: usize, powers: &[Powers]) {
    let (case, load) = (problem.case, &problem.case.flexible_loads[index]);
    let label = |name, step| Subject::FlexibleLoad(index).at(step)(name);
    let taken = |step: usize| powers[step].flexible_loads[index];
    for run in load.available.runs(case.steps) {
        for step in run.clone().filter(|_| load.min_kw > 0.0) {
            let taking = b.integer(label(Name::Taking, step), 1.0);
            let [least, most] = [load.min_kw, usable_kw(problem, load, step)].map(|kw| problem.pu(kw));
            b.require(label(Name::FlexibleMinimum, step), constraint!(taken(step) >= least * taking));
            b.require(label(Name::FlexibleMaximum, step), constraint!(taken(step) <= most * taking));
        }
        if let Some(kwh) = load.energy_kwh {
            let (last, sum) = (run.end - 1, run.map(taken).sum::<Expression>());
            b.require(label(Name::FlexibleEnergy, last), constraint!(sum == problem.pu(kwh / case.step_h)));
        }
    }
}

pub(super) fn extract(solved: &Solved<'_>, schedule: &mut Schedule) {
    solved.fill(schedule, &[DeviceKind::Flexible], |index, _, powers| {
        let kw = -solved.kw(powers.flexible_loads[index]);
        (kw, Some(kw * reactive_per_active(solved.problem.case.flexible_loads[index].power_factor)))
    });
}
