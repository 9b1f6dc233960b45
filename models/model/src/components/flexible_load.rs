//! Loads whose power the schedule chooses: those that need some energy, and dump loads.

use crate::component::Component;
use crate::components::window_sums::WindowSums;
use crate::powers::reactive_per_active;
use crate::stated::Stated;
use crate::units::Rating;
use crate::{Builder, Labelled, Link, Model, Path, Powers, Problem, Subject, TreeStep, names};
use good_lp::{Expression, Variable, constraint};
use mguc_instances::{Case, whole_steps};
use mguc_program::Label;

pub(super) struct FlexibleLoads;

impl Component for FlexibleLoads {
    fn ratings(&self, case: &Case) -> Vec<Rating> {
        let mut ratings = Vec::new();
        for (index, load) in case.flexible_loads.iter().enumerate() {
            let needed_kw = load.energy_kwh.map(|kwh| load.max_kw.min(kwh / case.step_h));
            let size_kw = needed_kw.filter(|&kw| kw > 0.0).unwrap_or(load.max_kw);
            ratings.push(Rating {
                most_kva: load.max_kw / load.power_factor,
                typical_kw: needed_kw.unwrap_or(0.0),
                ..Rating::new(Subject::FlexibleLoad(index), load.bus, size_kw)
            });
        }
        ratings
    }

    fn most_intake_kw(&self, at: &TreeStep<'_>) -> f64 {
        (0..at.case.flexible_loads.len()).map(|index| most_kw(at, index)).sum()
    }

    fn declare(&self, b: &mut Builder, problem: &Problem<'_>, powers: &mut Powers, _: Option<&Powers>) {
        for (index, load) in problem.case.flexible_loads.iter().enumerate() {
            let (subject, most) =
                (Subject::FlexibleLoad(index), problem.pu(usable_kw(problem, index, powers.step)));
            let taken = b.continuous(subject.at(powers.step)(names::TAKEN), 0.0, most);
            let reactive = -reactive_per_active(load.power_factor);
            powers.links.push(Link {
                reactive,
                can_waste: true,
                ..Link::new(subject, load.bus, taken, -1.0)
            });
        }
    }

    fn add(&self, model: &mut Model, problem: &Problem<'_>) {
        for path in &problem.paths {
            for index in 0..problem.case.flexible_loads.len() {
                add(&mut model.builder, problem, path, index, &model.powers);
            }
        }
    }

    fn stated_value(&self, stated: &Stated<'_>, label: Label) -> Option<f64> {
        let (names::TAKING, subject @ Subject::FlexibleLoad(index)) = (label.name, label.subject()) else {
            return None;
        };
        Some(f64::from(-stated.kw(subject)? > stated.path.case.flexible_loads[index].min_kw / 2.0))
    }
}

/// What its own keys let it take in a step. Only a dump load runs in an outage.
fn most_kw(at: &TreeStep<'_>, index: usize) -> f64 {
    let load = &at.case.flexible_loads[index];
    if !load.available.is_set(at.time) || at.is_outage && load.energy_kwh.is_some() {
        return 0.0;
    }
    load.energy_kwh.map_or(load.max_kw, |kwh| load.max_kw.min(kwh / at.case.step_h))
}

/// That, cut to what the microgrid could give, for the same reason as the grid's limits are.
fn usable_kw(problem: &Problem<'_>, index: usize, step: usize) -> f64 {
    let (at, own_kw) = (problem.steps[step], most_kw(&problem.steps[step], index));
    if at.case.flexible_loads[index].energy_kwh.is_some() {
        return own_kw;
    }
    let grid = at.case.grid.as_ref().filter(|_| at.is_connected());
    own_kw.min(problem.most_kw(step).1 + grid.map_or(0.0, |grid| grid.import_max_kw_at(at.time)))
}

fn add(b: &mut Builder, problem: &Problem<'_>, path: &Path<'_>, index: usize, powers: &[Powers]) {
    let (case, load) = (path.case, &path.case.flexible_loads[index]);
    if path.is_outage && load.energy_kwh.is_some() {
        return;
    }
    let label = |name, step| Subject::FlexibleLoad(index).at(step)(name);
    let taken = |step: usize| powers[step].power(Subject::FlexibleLoad(index));
    let timed: Vec<(usize, usize)> = path.timed().filter(|&(_, time)| load.available.is_set(time)).collect();
    for run in timed.chunk_by(|one, next| one.1 + 1 == next.1) {
        let mut states = Vec::new();
        for &(step, _) in run.iter().filter(|_| load.min_kw > 0.0) {
            let taking = b.integer(label(names::TAKING, step), 1.0);
            let [least, most] = [load.min_kw, usable_kw(problem, index, step)].map(|kw| problem.pu(kw));
            b.require(label(names::FLEXIBLE_MINIMUM, step), constraint!(taken(step) >= least * taking));
            b.require(label(names::FLEXIBLE_MAXIMUM, step), constraint!(taken(step) <= most * taking));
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
                let shortfall = b.continuous(label(names::SHORTFALL, last_step), 0.0, need);
                b.add_cost(problem.expected_price(last_step, price) * shortfall);
                sum += shortfall;
            }
            b.require(label(names::FLEXIBLE_ENERGY, last_step), constraint!(sum == need));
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
        let start = b.continuous(label(names::FLEXIBLE_START, position), 0.0, 1.0);
        b.add_cost(path.probability * load.start_cost / problem.cost_unit * start);
        b.require(label(names::TRANSITION, position), constraint!(start >= on - before));
        let lacking_steps = min_steps.saturating_sub(run.len() - position + steps_after);
        if lacking_steps > 0 && b.for_diagnosis {
            // Its slack then counts steps.
            b.require(label(names::MIN_RUN, position), constraint!(lacking_steps as f64 * start <= 0.0));
        } else if lacking_steps > 0 {
            b.limit(label(names::MIN_RUN, position), start, 0.0, 0.0);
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
    let sums = WindowSums::new(b, label, names::STARTS_SO_FAR, &starts, min_steps);
    for (position, &on) in states.iter().enumerate() {
        let recent = sums.over((position + 1).saturating_sub(min_steps)..position + 1);
        b.require(label(names::MIN_RUN, position), constraint!(recent <= on));
        if position < held_steps {
            b.limit(label(names::MIN_RUN, position), on, 1.0, 1.0);
        }
    }
}
