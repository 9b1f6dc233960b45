//! Turns the optimum of a commitment's relaxation into a schedule of the formulation.

use super::dispatch::{Dispatch, Point};
use super::surplus::{Linearisation, is_small};
use crate::monitor::Monitor;
use crate::stage::Stage;

#[derive(Default)]
pub(super) struct Schedules {
    /// Where the best real schedule was found, if `minlp`'s relaxation proved inexact.
    pub surplus: Option<Linearisation>,
}

impl Schedules {
    /// Offers a schedule near `point`, if it could be the best.
    pub fn make(&mut self, monitor: &mut Monitor<'_>, dispatch: &mut Dispatch, point: &Point) {
        if monitor.cost().is_some_and(|best| point.cost() >= best) {
            return;
        }
        if monitor.problem.has_bands() {
            hold_to_bands(monitor, dispatch, point);
        } else if monitor.problem.is_exact() {
            self.make_real(monitor, dispatch, point);
        } else {
            point.offer(monitor);
        }
    }

    fn make_real(&mut self, monitor: &mut Monitor<'_>, dispatch: &mut Dispatch, point: &Point) {
        if point.inexact_steps(monitor.problem).is_empty() && point.offer(monitor) {
            return;
        }
        let (problem, before) = (monitor.problem, monitor.cost());
        let mut linearisation = Linearisation::at(problem, point);
        let swept = dispatch.real(monitor, point).filter(|real| real.offer(monitor));
        if swept.is_some() {
            monitor.reach(Stage::SweptDescent);
        }
        match swept {
            Some(real) if !is_small(problem) => {
                linearisation = linearisation.moved_to(problem, &real.schedule(problem))
            }
            _ => {
                monitor.reach(Stage::SurplusDescent);
                linearisation.descend(monitor, dispatch);
            }
        }
        if monitor.cost() != before || self.surplus.is_none() {
            self.surplus = Some(linearisation);
        }
    }
}

/// Holds each bus to the band of its relaxed voltage, or to a lower one if that is infeasible.
fn hold_to_bands(monitor: &mut Monitor<'_>, dispatch: &mut Dispatch, relaxed: &Point) {
    for margin in [0.0, 0.5, 2.0, f64::INFINITY] {
        if let Ok(banded) = dispatch.banded(monitor, &relaxed.bands(monitor.problem, margin)) {
            banded.offer(monitor);
            return;
        }
    }
}
