//! Feasibility recovery: turns the optimum of a commitment's convex relaxation into a
//! schedule of the formulation.

use super::convex_concave::{Linearisation, is_small};
use super::dispatch::{Dispatch, DispatchSolution};
use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_backends::conic::Status;
use mguc_model::TYPICAL_STEP_COST;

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
        let rejections = monitor.incumbent.rejections;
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
        if monitor.incumbent.rejections > rejections && monitor.incumbent.cost() == before {
            leave_voltage_collapse(monitor, dispatch);
        }
    }
}

/// Near voltage collapse the equations have a second solution, with larger currents, which the checker's power flow
/// does not reach. A rising price on the currents leads back to the stable one.
fn leave_voltage_collapse(monitor: &mut Monitor<'_>, dispatch: &mut Dispatch) {
    const PRICES: [f64; 6] = [0.1, 0.3, 1.0, 3.0, 10.0, 100.0];
    let problem = monitor.problem;
    let Some(model) = dispatch.uncapped(problem) else { return };
    for price in PRICES.map(|share| share * TYPICAL_STEP_COST) {
        let currents = model.flows.iter().flat_map(|flows| flows.current.iter().zip(&problem.lines));
        let costs: Vec<_> = currents
            .map(|(&current, line)| (model.builder.column(current), price * line.impedance()))
            .collect();
        let answer = dispatch.solve(monitor, &model, &costs);
        if answer.status != Status::Optimal {
            return;
        }
        // The multipliers hold that price, so they are no marginal prices.
        if model.inexact_steps(problem, &answer.x).is_empty()
            && monitor.offer(model.schedule(problem, &answer.x))
        {
            return;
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
