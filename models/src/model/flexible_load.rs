//! Loads whose power the schedule chooses: those that need some energy, and dump loads.

use super::extract::Solved;
use super::problem::reactive_per_active;
use super::{Builder, Path, Powers, Problem, TreeStep};
use crate::label::{Name, Subject};
use crate::{DeviceKind, Schedule};
use good_lp::{Expression, Variable, constraint};

/// What its own keys let it take in `step`. Only a dump load runs in an outage.
pub(super) fn most_kw(problem: &Problem<'_>, index: usize, step: usize) -> f64 {
    let TreeStep { case, time, is_outage, .. } = problem.steps[step];
    let load = &case.flexible_loads[index];
    if !load.available.is_set(time) || is_outage && load.energy_kwh.is_some() {
        return 0.0;
    }
    load.energy_kwh.map_or(load.max_kw, |kwh| load.max_kw.min(kwh / case.step_h))
}

/// That, cut to what the microgrid could give, for the same reason as the grid's limits are.
fn usable_kw(problem: &Problem<'_>, index: usize, step: usize) -> f64 {
    let (at, own_kw) = (problem.steps[step], most_kw(problem, index, step));
    if at.case.flexible_loads[index].energy_kwh.is_some() {
        return own_kw;
    }
    let grid = at.case.grid.as_ref().filter(|_| at.is_connected());
    own_kw.min(problem.most_kw(step).1 + grid.map_or(0.0, |grid| grid.import_max_kw_at(at.time)))
}

/// The power that it takes.
pub(super) fn declare(b: &mut Builder, problem: &Problem<'_>, index: usize, step: usize) -> Variable {
    let most = problem.pu(usable_kw(problem, index, step));
    b.continuous(Subject::FlexibleLoad(index).at(step)(Name::Taken), 0.0, most)
}

pub(super) fn add(b: &mut Builder, problem: &Problem<'_>, path: &Path<'_>, index: usize, powers: &[Powers]) {
    let (case, load) = (path.case, &path.case.flexible_loads[index]);
    if path.is_outage && load.energy_kwh.is_some() {
        return;
    }
    let label = |name, step| Subject::FlexibleLoad(index).at(step)(name);
    let taken = |step: usize| powers[step].flexible_loads[index];
    let timed: Vec<(usize, usize)> = path.timed().filter(|&(_, time)| load.available.is_set(time)).collect();
    for run in timed.chunk_by(|one, next| one.1 + 1 == next.1) {
        for &(step, _) in run.iter().filter(|_| load.min_kw > 0.0) {
            let taking = b.integer(label(Name::Taking, step), 1.0);
            let [least, most] = [load.min_kw, usable_kw(problem, index, step)].map(|kw| problem.pu(kw));
            b.require(label(Name::FlexibleMinimum, step), constraint!(taken(step) >= least * taking));
            b.require(label(Name::FlexibleMaximum, step), constraint!(taken(step) <= most * taking));
        }
        let (last_step, last_time) = run[run.len() - 1];
        if let Some(kwh) = load.energy_in(&(run[0].1..last_time + 1), case.steps) {
            let sum: Expression = run.iter().map(|&(step, _)| taken(step)).sum();
            b.require(
                label(Name::FlexibleEnergy, last_step),
                constraint!(sum == problem.pu(kwh / case.step_h)),
            );
        }
    }
}

pub(super) fn extract(solved: &Solved<'_>, schedule: &mut Schedule) {
    solved.fill(schedule, &[DeviceKind::Flexible], |index, _, powers| {
        let kw = -solved.kw(powers.flexible_loads[index]);
        (kw, Some(kw * reactive_per_active(solved.problem.case.flexible_loads[index].power_factor)))
    });
}
