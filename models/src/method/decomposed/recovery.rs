//! Feasibility recovery: turns the optimum of a commitment's convex relaxation into a
//! schedule of the formulation.

use super::convex_concave::{Linearisation, is_small};
use super::dispatch::{Dispatch, DispatchSolution};
use crate::monitor::Monitor;
use crate::stage::Stage;

#[derive(Default)]
pub(super) struct Recovery {
    /// The linearisation at the best AC-feasible schedule, if `minlp`'s SOC relaxation was inexact.
    pub linearisation: Option<Linearisation>,
}

impl Recovery {
    /// Offers a schedule near `solution`, if it could improve on the incumbent.
    pub fn make(&mut self, monitor: &mut Monitor<'_>, dispatch: &mut Dispatch, solution: &DispatchSolution) {
        if monitor.incumbent.cost().is_some_and(|best| solution.cost() >= best) {
            return;
        }
        if monitor.problem.has_bands() {
            fix_bands(monitor, dispatch, solution);
        } else if monitor.problem.is_exact() {
            self.make_ac_feasible(monitor, dispatch, solution);
        } else {
            solution.offer(monitor);
        }
    }

    fn make_ac_feasible(
        &mut self,
        monitor: &mut Monitor<'_>,
        dispatch: &mut Dispatch,
        solution: &DispatchSolution,
    ) {
        if solution.inexact_steps(monitor.problem).is_empty() && solution.offer(monitor) {
            return;
        }
        let (problem, before) = (monitor.problem, monitor.incumbent.cost());
        let mut linearisation = Linearisation::at(problem, solution);
        let swept = dispatch.ac_feasible(monitor, solution).filter(|feasible| feasible.offer(monitor));
        if swept.is_some() {
            monitor.observer.reach(Stage::SweptDescent);
        }
        match swept {
            Some(feasible) if !is_small(problem) => {
                linearisation = linearisation.moved_to(problem, &feasible.schedule(problem))
            }
            _ => {
                monitor.observer.reach(Stage::SurplusDescent);
                linearisation.iterate(monitor, dispatch);
            }
        }
        if monitor.incumbent.cost() != before || self.linearisation.is_none() {
            self.linearisation = Some(linearisation);
        }
    }
}

/// Fixes each bus to the band of its relaxed voltage, or to a lower one if that is infeasible.
fn fix_bands(monitor: &mut Monitor<'_>, dispatch: &mut Dispatch, relaxed: &DispatchSolution) {
    for margin in [0.0, 0.5, 2.0, f64::INFINITY] {
        if let Ok(banded) = dispatch.banded(monitor, &relaxed.bands(monitor.problem, margin)) {
            banded.offer(monitor);
            return;
        }
    }
}
