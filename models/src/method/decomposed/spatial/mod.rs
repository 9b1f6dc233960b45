//! The spatial search. It solves single steps exactly, which gives Lagrangian cuts, and branches on what couples
//! them. `docs/spatial.md` explains it, and why its bound is valid.

mod branching;
mod bundle;
mod hull;
mod mixture;
mod node_master;
mod partition;
mod restricted;
mod rounding;
mod schedules;
mod step;
#[cfg(test)]
mod tests;
mod tree;

pub(super) use rounding::round_positions;

use super::master::Master;
use crate::monitor::Monitor;
use mguc_model::Problem;
use mguc_schedule::Result;
use tree::SpatialTree;

/// On a larger case, one round of pricing problems takes minutes.
const MOST_BUS_STEPS: usize = 50_000;
/// The search takes over once the inexact relaxation accounts for this share of the gap.
const INEXACT_SHARE: f64 = 0.3;
/// The root's cuts take about as long as so many pivots for each bus and step, or so many iterations of a step's
/// cone program for each step, or so many dispatches.
const PIVOTS_PER_BUS_STEP: u64 = 200;
const CONE_ITERATIONS_PER_STEP: u64 = 1000;
const DISPATCHES: usize = 30;

/// When the spatial search runs, and how far it has come.
#[derive(Default)]
pub(super) struct SpatialSearch {
    tree: Option<SpatialTree>,
    has_run: bool,
}

fn bus_steps(problem: &Problem<'_>) -> usize {
    problem.buses.len() * problem.steps.len()
}

/// `miqp`'s convex form is a relaxation of it, which the cuts on the voltage bands tighten instead.
fn applies(monitor: &Monitor<'_>) -> bool {
    let problem = monitor.problem;
    (1..=MOST_BUS_STEPS).contains(&bus_steps(problem))
        && !problem.has_chords()
        && monitor.incumbent.cost().is_some()
        && monitor.switches.has_cuts
        && monitor.budget.nodes_below_root() > 0
}

impl SpatialSearch {
    /// Whether an inexact solution of the relaxation, which costs `relaxed`, is what keeps the gap open.
    pub fn is_due(&self, monitor: &Monitor<'_>, relaxed: f64) -> bool {
        let Some((cost, bound)) = monitor.incumbent.cost().zip(monitor.incumbent.bound()) else {
            return false;
        };
        let is_inexact =
            monitor.problem.is_exact() && monitor.closing_bound().is_some_and(|closing| relaxed < closing);
        !self.has_run && is_inexact && cost - relaxed >= INEXACT_SHARE * (cost - bound) && applies(monitor)
    }

    /// Whether the branch-and-cut search, with so many `dispatches`, has worked as long as the root's cuts would.
    pub fn are_root_cuts_due(&self, monitor: &Monitor<'_>, dispatches: usize) -> bool {
        let (problem, work) = (monitor.problem, monitor.budget.work);
        let has_worked = work.iterations >= PIVOTS_PER_BUS_STEP * bus_steps(problem) as u64
            || work.cone_iterations >= CONE_ITERATIONS_PER_STEP * problem.steps.len() as u64
            || dispatches >= DISPATCHES;
        self.tree.is_none() && has_worked && applies(monitor)
    }

    /// Adds the root's Lagrangian cuts to the master.
    pub fn cut_root(&mut self, master: &mut Master, monitor: &mut Monitor<'_>) -> Result<()> {
        self.tree.get_or_insert_with(|| SpatialTree::new(master, monitor)).cut_root(master, monitor)
    }

    /// Searches until the gap is closed, or the search stalls.
    pub fn run(&mut self, master: &mut Master, monitor: &mut Monitor<'_>) -> Result<()> {
        self.search(master, monitor, false)
    }

    /// The last turn of a solve, which uses up a time limit.
    pub fn finish(&mut self, master: &mut Master, monitor: &mut Monitor<'_>) -> Result<()> {
        let has_limit = monitor.settings.time_limit_s.is_some();
        if has_limit || !self.has_run { self.search(master, monitor, has_limit) } else { Ok(()) }
    }

    /// Whether it has stopped with nodes left.
    pub fn could_go_on(&self) -> bool {
        self.has_run && self.tree.as_ref().is_some_and(SpatialTree::has_open_nodes)
    }

    fn search(&mut self, master: &mut Master, monitor: &mut Monitor<'_>, persist: bool) -> Result<()> {
        if !applies(monitor) || monitor.is_finished() {
            return Ok(());
        }
        self.has_run = true;
        self.tree.get_or_insert_with(|| SpatialTree::new(master, monitor)).run(master, monitor, persist)
    }
}
