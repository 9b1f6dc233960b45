//! Chooses which of the model's own cuts to look for at a solution of the master.

use super::benders::Networks;
use super::master::Master;
use super::perspective::{self, Output};
use super::rounding::Rounding;
use mguc_model::TYPICAL_STEP_COST;
use mguc_program::Clock;
use mguc_prove::{Ledger, Lp, Point, Separator};
use std::ops::Range;

/// The cuts that are left out may together understate the cost by this share of the gap.
const NEGLECTED_SHARE: f64 = 0.05;
/// The same at a node that nothing else can raise.
const LAST_NEGLECTED_SHARE: f64 = 0.002;
/// Just above the simplex method's own tolerance.
pub(super) const LEAST_VIOLATION: f64 = 1e-7;

pub(super) struct Cuts<'a> {
    /// Only the steps at these times get cuts.
    pub times: Range<usize>,
    master: &'a Master<'a>,
    /// By step and group.
    outputs: Vec<Vec<Output>>,
    rounding: Rounding,
    networks: Networks<'a>,
    /// The requested gap, in currency.
    tolerance: f64,
    /// By variable. Only those of the last LP are current.
    x: Vec<f64>,
}

impl<'a> Cuts<'a> {
    pub fn new(ledger: &Ledger, master: &'a Master<'a>, tolerance: f64, clock: &'a Clock) -> Self {
        Self {
            times: 0..master.problem.case.steps,
            outputs: perspective::outputs(master),
            rounding: Rounding::new(master),
            networks: Networks::new(master, clock),
            x: vec![0.0; ledger.program().columns()],
            master,
            tolerance,
        }
    }

    pub fn cone_iterations(&self) -> u64 {
        self.networks.cone_iterations()
    }

    /// Those that `x` violates by more than their share of `neglected`, which is in currency.
    fn convex_cuts(&mut self, ledger: &mut Ledger, lp: &Lp, neglected: f64, is_last_try: bool) -> Vec<usize> {
        let (problem, squares) = (self.master.problem, ledger.program().squares.len().max(1));
        let neglected = neglected / problem.cost_unit;
        let least_power = (neglected / (TYPICAL_STEP_COST * problem.steps.len() as f64)).max(LEAST_VIOLATION);
        let mut cuts = Vec::new();
        for step in self.steps() {
            for output in &self.outputs[step] {
                cuts.extend(output.cut(ledger, lp, &self.x, neglected / squares as f64));
            }
            cuts.extend(self.networks.cuts(ledger, step, &self.x, least_power, is_last_try));
        }
        cuts
    }

    fn steps(&self) -> impl Iterator<Item = usize> + use<'a> {
        let (steps, times) = (&self.master.problem.steps, self.times.clone());
        (0..steps.len()).filter(move |&step| times.contains(&steps[step].time))
    }
}

impl Separator for Cuts<'_> {
    fn separate(&mut self, ledger: &mut Ledger, lp: &Lp, point: Point, shortfall: f64) -> Vec<usize> {
        lp.solution().for_each(|(variable, value)| self.x[variable] = value);
        let gap = if shortfall.is_finite() { shortfall.max(self.tolerance) } else { self.tolerance };
        let mut cuts = self.convex_cuts(ledger, lp, NEGLECTED_SHARE * gap, false);
        if point == Point::Root {
            for step in self.steps() {
                cuts.extend(self.rounding.cuts(ledger, step, &self.outputs[step], &self.x));
            }
        }
        if point == Point::Integral && cuts.is_empty() {
            cuts = self.convex_cuts(ledger, lp, LAST_NEGLECTED_SHARE * self.tolerance, true);
        }
        cuts
    }
}
