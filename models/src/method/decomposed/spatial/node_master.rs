//! The master within one node of the spatial tree, with the Lagrangian cuts that hold there.

use super::hull::LagrangianCut;
use crate::known::Fault;
use crate::method::decomposed::master::Master;
use crate::monitor::Monitor;
use mguc_milp::{Start, Task};
use mguc_program::solver::End;
use mguc_program::{Bounds, Program, Row};
use mguc_schedule::Result;

const MOST_NODES: u64 = 5000;

/// The cuts that hold only within some ranges. The master itself has the others.
#[derive(Default)]
pub(super) struct LocalCuts(Vec<(LagrangianCut, Row)>);

pub(super) struct Solved {
    /// At most the cutoff.
    pub bound: f64,
    /// The node's bounds, with the integer columns fixed as in the best solution below the cutoff.
    pub commitment: Option<Bounds>,
    pub pivots: u64,
}

impl LocalCuts {
    pub fn add(&mut self, master: &mut Master, monitor: &Monitor<'_>, mut cut: LagrangianCut) {
        if monitor.observer.has_fault(Fault::DeepLagrangianCuts) {
            cut.least += 0.01 * cut.least.abs();
        }
        let Some(row) = master.row_at_least(cut.step, &cut.terms, cut.least) else { return };
        if cut.holds_within(&master.program().bounds) {
            master.program_mut().rows.push(row);
        } else {
            self.0.push((cut, row));
        }
    }

    /// Searches the master within `bounds` for a cost below `cutoff`, to within a fifth of `tolerance`.
    pub fn solve(
        &self,
        master: &mut Master,
        monitor: &mut Monitor<'_>,
        bounds: &Bounds,
        (cutoff, tolerance): (f64, f64),
    ) -> Result<Solved> {
        let mut program = master.with_all_binaries();
        program.bounds.clone_from(bounds);
        program.rows.extend(self.0.iter().filter(|cut| cut.0.holds_within(bounds)).map(|cut| cut.1.clone()));
        let before = monitor.budget.work.iterations;
        let (bound, x) = if monitor.has_own_search {
            by_own_search(master, monitor, &program, cutoff, 0.2 * tolerance)
        } else {
            by_solver(monitor, &program, cutoff)?
        };
        let bound = bound.min(cutoff);
        master.audit_node(monitor, &program, bound);
        let commitment = x.map(|x| program.bounds_fixing_integers(&x));
        Ok(Solved { bound, commitment, pivots: monitor.budget.work.iterations - before })
    }
}

fn by_own_search(
    master: &Master,
    monitor: &mut Monitor<'_>,
    program: &Program,
    cutoff: f64,
    least_gain: f64,
) -> (f64, Option<Vec<f64>>) {
    let task = Task {
        program: program.clone(),
        priorities: master.priorities(),
        cutoff,
        least_gain,
        nodes: MOST_NODES,
        controls: monitor.controls(1),
        known: None,
        start: Start::Cold,
    };
    let found = mguc_milp::solve(task, &master.workers, &monitor.budget.clock);
    monitor.budget.count(found.work.nodes, found.work.iterations);
    (found.bound, found.x)
}

fn by_solver(monitor: &mut Monitor<'_>, program: &Program, cutoff: f64) -> Result<(f64, Option<Vec<f64>>)> {
    let mut request = monitor.request(&program.bounds, 0.2);
    request.cutoff = Some(cutoff);
    let outcome = monitor.run(&mut monitor.session()?, program, &request, |_, _| {})?;
    let bound = if outcome.end == End::Infeasible { Some(cutoff) } else { outcome.bound };
    Ok((bound.unwrap_or(f64::NEG_INFINITY), outcome.x.filter(|x| program.linear_cost(x) < cutoff)))
}
