//! Chooses which of the model's own cuts to look for at a solution of the master.

use super::bands;
use super::benders::Networks;
use super::margin::Margin;
use super::master::{LEAST_VIOLATION, Master};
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
const MOST_IDLE_BAND_ROUNDS: u32 = 4;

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
    /// At the last round of cuts on the bands, and how many such rounds in a row have gained little.
    last_shortfall: f64,
    idle_band_rounds: u32,
    clock: &'a Clock,
}

impl<'a> Cuts<'a> {
    pub fn new(ledger: &Ledger, master: &'a Master<'a>, tolerance: f64, clock: &'a Clock) -> Self {
        Self {
            times: 0..master.problem.case.steps,
            outputs: perspective::outputs(master),
            rounding: Rounding::new(master),
            networks: Networks::new(master, clock),
            x: vec![0.0; ledger.program().columns()],
            last_shortfall: f64::INFINITY,
            idle_band_rounds: 0,
            master,
            tolerance,
            clock,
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

    /// Returns none once a few rounds in a row have not brought a node's bound much nearer to the cutoff.
    fn band_cuts(&mut self, ledger: &mut Ledger, lp: &Lp, shortfall: f64) -> Vec<usize> {
        let has_gained = shortfall < 0.8 * self.last_shortfall || shortfall > 1.01 * self.last_shortfall;
        self.idle_band_rounds = if has_gained { 0 } else { self.idle_band_rounds + 1 };
        self.last_shortfall = shortfall;
        if self.idle_band_rounds >= MOST_IDLE_BAND_ROUNDS {
            return Vec::new();
        }
        let margins = Margin::of_each(ledger, self.master, lp, &self.x, &Vec::from_iter(self.steps()));
        // A proof of infeasibility needs an infinite margin, and gets one in stages.
        let needed = shortfall.min(TYPICAL_STEP_COST * self.master.problem.cost_unit);
        bands::cuts(ledger, self.master, margins, &self.outputs, (&self.x, needed), self.clock)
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
        if point == Point::Integral && cuts.is_empty() && self.master.problem.has_bands() {
            cuts = self.band_cuts(ledger, lp, shortfall);
        }
        cuts
    }
}
