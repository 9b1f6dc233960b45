//! Gives the regulators whole positions, by a search of each step's exact network. No bound depends on it.
//!
//! Only one or two positions may keep a step within its voltage limits. The master's cuts are too coarse to show a
//! dive which, and one wrong step spoils the whole commitment.

use super::partition;
use super::step::{Request, StepProgram};
use crate::method::decomposed::master::Master;
use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_model::{Problem, TYPICAL_STEP_COST, names};
use mguc_program::{Bounds, Clock};

/// How far the coupled powers may move, in per-unit. Each is tried until the step has a point.
const REACHES: [f64; 3] = [1e-3, 3e-2, f64::INFINITY];
const MOST_SOLVES: usize = 60;
const MOST_EXCESS: f64 = 1e-4;
/// Where the cost is near 0, the tie-breaks would otherwise be too small to find an exact point.
const LEAST_TOLERANCE: f64 = 1e-5 * TYPICAL_STEP_COST;

/// What each step's search starts from, in the master's columns.
struct Start<'a> {
    x: &'a [f64],
    bounds: &'a Bounds,
    /// The cost of each position's binary, for leaving the position in `x`.
    move_costs: Vec<f64>,
    tolerance: f64,
    clock: &'a Clock,
}

/// Replaces the positions in `x`, which may be fractional, and whatever else is private to a step. Its other integer
/// columns must be whole. A step in which the search finds nothing gets the nearest positions.
pub(in crate::method::decomposed) fn round_positions(
    master: &Master,
    monitor: &mut Monitor<'_>,
    x: &mut [f64],
) {
    monitor.observer.reach(Stage::PositionRounding);
    let (problem, program) = (monitor.problem, master.program());
    let tolerance =
        (0.3 * monitor.tolerance(program.linear_cost(x)) / problem.steps.len() as f64).max(LEAST_TOLERANCE);
    let move_costs = round_to_nearest(master, problem, x);
    let start = Start { x, bounds: &program.bounds, move_costs, tolerance, clock: &monitor.budget.clock };
    let mut parts: Vec<_> = partition::parts(master).into_iter().enumerate().collect();
    let found = master
        .for_each(&mut parts, |(step, part)| start.search(&StepProgram::new(problem, program, *step, part)));
    for (values, iterations) in found {
        monitor.budget.work.cone_iterations += iterations;
        values.into_iter().for_each(|(column, value)| x[column] = value);
    }
}

/// Returns the cost of moving each binary from there.
fn round_to_nearest(master: &Master, problem: &Problem<'_>, x: &mut [f64]) -> Vec<f64> {
    let mut move_costs = vec![0.0; x.len()];
    for (step, at) in problem.steps.iter().enumerate() {
        for (index, regulator) in problem.regulators.iter().enumerate() {
            let binaries = master.model.position_binaries(step, index);
            let nearest = binaries.iter().map(|&binary| x[binary]).sum::<f64>().round();
            let price = at.weight * regulator.move_cost / problem.cost_unit;
            for (below, &binary) in binaries.iter().enumerate() {
                let is_set = nearest > below as f64;
                (x[binary], move_costs[binary]) = (f64::from(is_set), if is_set { -price } else { price });
            }
        }
    }
    move_costs
}

impl Start<'_> {
    /// The new values of the master's columns, and the conic solver's iterations.
    fn search(&self, step: &StepProgram) -> (Vec<(usize, f64)>, u64) {
        let own = &step.program;
        let is_position = |column: usize| own.labels[column].name == names::ABOVE_POSITION;
        let prices: Vec<f64> = step.coupled.iter().map(|shared| self.move_costs[shared.master]).collect();
        let (costs, mut iterations) = (&step.costs(&prices), 0);
        for reach in REACHES {
            let mut bounds = step.bounds_within(self.bounds);
            for shared in step.coupled.iter().filter(|shared| !is_position(shared.own)) {
                let reach = if own.integer[shared.own] { 0.5 } else { reach };
                step.narrow(&mut bounds, shared.own, self.x[shared.master], reach);
            }
            let pricing = step.minimise(&Request {
                bounds: &bounds,
                costs,
                cutoff: f64::INFINITY,
                tolerance: self.tolerance,
                most_excess: MOST_EXCESS,
                most_solves: MOST_SOLVES,
                clock: self.clock,
            });
            iterations += pricing.iterations;
            if let Some(point) = pricing.points.last() {
                let changed =
                    step.coupled.iter().filter(|shared| is_position(shared.own)).chain(&step.private);
                return (changed.map(|shared| (shared.master, point[shared.own])).collect(), iterations);
            }
        }
        (Vec::new(), iterations)
    }
}
