//! Loads whose power the schedule chooses: those that need some energy, and dump loads.

use super::extract::Solved;
use super::problem::reactive_per_active;
use super::window_sums::WindowSums;
use super::{Builder, Path, Powers, Problem, TreeStep};
use crate::label::{Name, Subject};
use crate::{DeviceKind, Schedule};
use good_lp::{Expression, Variable, constraint};
use mguc_instances::whole_steps;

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
        let mut states = Vec::new();
        for &(step, _) in run.iter().filter(|_| load.min_kw > 0.0) {
            let taking = b.integer(label(Name::Taking, step), 1.0);
            let [least, most] = [load.min_kw, usable_kw(problem, index, step)].map(|kw| problem.pu(kw));
            b.require(label(Name::FlexibleMinimum, step), constraint!(taken(step) >= least * taking));
            b.require(label(Name::FlexibleMaximum, step), constraint!(taken(step) <= most * taking));
            states.push(taking);
        }
        if load.has_start_rules() && !path.is_outage {
            add_starts(b, problem, path, index, run, &states);
        }
        let (last_step, last_time) = run[run.len() - 1];
        if let Some(kwh) = load.energy_in(&(run[0].1..last_time + 1), case.steps) {
            let mut sum: Expression = run.iter().map(|&(step, _)| taken(step)).sum();
            let need = problem.pu(kwh / case.step_h);
            if let Some(price) = load.shortfall_price {
                let shortfall = b.continuous(label(Name::Shortfall, last_step), 0.0, need);
                b.add_cost(problem.expected_price(last_step, price) * shortfall);
                sum += shortfall;
            }
            b.require(label(Name::FlexibleEnergy, last_step), constraint!(sum == need));
        }
    }
}

/// The starts within one `run` of available steps, each with its time, and the minimum run time in the
/// form of Rajan and Takriti. A start need not be an integer, since more of one never helps.
fn add_starts(
    b: &mut Builder,
    problem: &Problem<'_>,
    path: &Path<'_>,
    index: usize,
    run: &[(usize, usize)],
    states: &[Variable],
) {
    let (case, load) = (path.case, &path.case.flexible_loads[index]);
    let label = |name, position: usize| Subject::FlexibleLoad(index).at(run[position].0)(name);
    let steps_in = |hours: f64| whole_steps(hours, case.step_h);
    let running_h = load.running_h.filter(|_| run[0].1 == 0);
    let steps_after = load.steps_after.filter(|_| run[run.len() - 1].1 + 1 == case.steps).unwrap_or(0);
    let min_steps = steps_in(load.min_run_h).max(1);
    let (mut starts, mut before) = (Vec::new(), Expression::from(f64::from(running_h.is_some())));
    for (position, &on) in states.iter().enumerate() {
        let start = b.continuous(label(Name::FlexibleStart, position), 0.0, 1.0);
        b.add_cost(path.probability * load.start_cost / problem.cost_unit * start);
        b.require(label(Name::Transition, position), constraint!(start >= on - before));
        let lacking_steps = min_steps.saturating_sub(run.len() - position + steps_after);
        if lacking_steps > 0 && b.for_diagnosis {
            // Its slack then counts steps.
            b.require(label(Name::MinRun, position), constraint!(lacking_steps as f64 * start <= 0.0));
        } else if lacking_steps > 0 {
            b.limit(label(Name::MinRun, position), start, 0.0, 0.0);
        }
        starts.push(start);
        before = on.into();
    }
    if min_steps == 1 && running_h.is_none() {
        return;
    }
    let rest_kwh = load.energy_kwh.map_or(f64::INFINITY, |kwh| kwh - load.taken_before_kwh);
    let steps_of_energy = (rest_kwh / (load.min_kw * case.step_h) + 1e-6) as usize;
    let held_steps = running_h.map_or(0, |hours| steps_in(load.min_run_h - hours).min(steps_of_energy));
    let sums = WindowSums::new(b, label, Name::StartsSoFar, &starts, min_steps);
    for (position, &on) in states.iter().enumerate() {
        let recent = sums.over((position + 1).saturating_sub(min_steps)..position + 1);
        b.require(label(Name::MinRun, position), constraint!(recent <= on));
        if position < held_steps {
            b.limit(label(Name::MinRun, position), on, 1.0, 1.0);
        }
    }
}

pub(super) fn extract(solved: &Solved<'_>, schedule: &mut Schedule) {
    solved.fill(schedule, &[DeviceKind::Flexible], |index, _, powers| {
        let kw = -solved.kw(powers.flexible_loads[index]);
        (kw, Some(kw * reactive_per_active(solved.problem.case.flexible_loads[index].power_factor)))
    });
}
