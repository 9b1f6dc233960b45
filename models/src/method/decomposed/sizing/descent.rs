//! Solves the master's LP by Benders decomposition on the sizes, with a box as the trust region.
//!
//! A pivot that moves a size is dense, since every step has rows with it. With the sizes fixed, pivots stay local.

use super::envelope::Envelope;
use crate::known::Fault;
use crate::method::decomposed::master::Master;
use crate::method::decomposed::plane::Plane;
use crate::monitor::Monitor;
use mguc_model::{Labelled, Problem, Subject, names};
use mguc_program::{Bounds, Clock, Label};

/// The descent ends within this share of the target gap, or of `WIDEST_GAP` if that is less.
const GAP_SHARE: f64 = 0.1;
const WIDEST_GAP: f64 = 0.01;
/// The box grows after a probe that gains most of what was promised, and shrinks after one that gains nothing.
const GROWTH: f64 = 1.5;
const SHRINKAGE: f64 = 0.6;
/// A probe without a solution is cheap and gives a cut, so the box shrinks only after so many in a row.
const MOST_INFEASIBLE_IN_A_BOX: u32 = 6;
const SHORT_STEP: f64 = 0.7;
/// A battery's usual magnitude is so many hours of the peak load.
const USUAL_HOURS: f64 = 2.0;

/// A design with the LP's solution at it.
pub(super) struct Planned {
    pub point: Vec<f64>,
    pub cost: f64,
    pub x: Vec<f64>,
}

pub(super) struct Descent {
    pub envelope: Envelope,
    /// By column. It is infinite for an integer column, which no box holds.
    magnitudes: Vec<f64>,
    /// The box reaches this share of each size, or at least of its magnitude, to either side.
    radius: f64,
    most_probes: usize,
    /// Whether the LP is a relaxation of the case, so that its bound is one on the cost.
    is_relaxation: bool,
}

impl Descent {
    /// For the master as it is written.
    pub fn new(master: &Master, problem: &Problem<'_>) -> Self {
        let envelope = Envelope::new(master);
        let (labels, upper) = (envelope.labels(), &envelope.range().upper);
        let peak = problem.pu(problem.case.peak_load_kw()).max(0.1);
        let magnitude = |column: usize| match labels[column].name {
            names::BUILT_POWER => peak.min(0.5 * upper[column]),
            names::BUILT_ENERGY => (USUAL_HOURS * peak).min(0.5 * upper[column]),
            _ => f64::INFINITY,
        };
        let magnitudes = (0..labels.len()).map(magnitude).collect();
        Self { envelope, magnitudes, radius: 0.25, most_probes: 300, is_relaxation: true }
    }

    /// A short descent for a master whose commitment is fixed, which proves nothing.
    pub fn restricted(master: &Master, problem: &Problem<'_>) -> Self {
        Self { radius: 0.05, most_probes: 15, is_relaxation: false, ..Self::new(master, problem) }
    }

    /// Every candidate at its usual magnitude, and a battery at half of that power.
    pub fn first_guess(&self) -> Vec<f64> {
        let guess = |(column, label): (usize, &Label)| {
            let is_battery_power = is_of_battery(label) && label.name == names::BUILT_POWER;
            self.magnitudes[column] * if is_battery_power { 0.5 } else { 1.0 }
        };
        self.completed(self.envelope.labels().iter().enumerate().map(guess).collect())
    }

    /// The design with each battery half as large again, and at least a little larger.
    pub fn with_more_storage(&self, point: &[f64]) -> Vec<f64> {
        let raised = |(column, label): (usize, &Label)| {
            let rise = (0.5 * point[column]).max(0.05 * self.magnitudes[column]);
            point[column] + if is_of_battery(label) { rise } else { 0.0 }
        };
        self.completed(self.envelope.labels().iter().enumerate().map(raised).collect())
    }

    /// Brings `point` within the limits. An infinite count of modules follows its size, whose column comes just before.
    fn completed(&self, mut point: Vec<f64>) -> Vec<f64> {
        let (labels, upper) = (self.envelope.labels(), &self.envelope.range().upper);
        for column in 0..point.len() {
            let is_count = [names::POWER_MODULES, names::ENERGY_MODULES].contains(&labels[column].name);
            if is_count && upper[column] > 0.0 && point[column].is_infinite() {
                point[column] = (upper[column] * point[column - 1] / upper[column - 1]).ceil();
            }
            point[column] = point[column].min(upper[column]);
        }
        point
    }

    /// Holds the sizes at the design nearest `point`, and solves the LP. Returns `None` unless that gives a solution.
    pub fn plan(&mut self, master: &mut Master, monitor: &mut Monitor<'_>, point: &[f64]) -> Option<Planned> {
        let point = master.model.nearest_design(monitor.problem, point);
        master.hold_sizes(&point);
        let mut probe = master.probe(monitor)?;
        let cost = probe.plane.at(&point);
        if monitor.observer.has_fault(Fault::FlatPlanes) && probe.x.is_some() {
            probe.plane = Plane::through(&point, cost, vec![0.0; point.len()]);
        }
        Some(Planned { point, cost, x: self.envelope.add(probe)? })
    }

    /// The best design that it finds from `start`, before its `turn` is over.
    pub fn minimise(
        &mut self,
        master: &mut Master,
        monitor: &mut Monitor<'_>,
        start: &[f64],
        turn: &Clock,
    ) -> Option<Planned> {
        let range = self.envelope.range().clone();
        let mut best = self.first_feasible(master, monitor, start)?;
        let mut infeasible_in_a_row = 0;
        for _ in 0..self.most_probes {
            let gap = GAP_SHARE * monitor.budget.target_gap.min(WIDEST_GAP);
            let tolerance =
                (gap * monitor.incumbent.magnitude(best.cost)).max(monitor.incumbent.noise(best.cost));
            let bound = self.envelope.lowest(&range, best.cost, &monitor.budget.clock).bound;
            if self.is_relaxation && bound.is_finite() {
                monitor.raise_bound(bound.min(best.cost));
            }
            if best.cost - bound <= tolerance || turn.is_up() || monitor.is_finished() {
                break;
            }
            let Some((promised, point)) = self.next_trial(&best, tolerance, turn) else { break };
            // A point on a feasibility cut is seldom feasible, so every other such trial stops short of it.
            let share = if infeasible_in_a_row % 2 == 1 { SHORT_STEP } else { 1.0 };
            let moved = |(own, trial): (&f64, &f64)| own + share * (trial - own);
            let found = self.plan(master, monitor, &Vec::from_iter(best.point.iter().zip(&point).map(moved)));
            infeasible_in_a_row = if found.is_some() { 0 } else { infeasible_in_a_row + 1 };
            match found {
                Some(found) if found.cost < best.cost => {
                    self.radius *= if best.cost - found.cost > 0.6 * promised { GROWTH } else { 1.0 };
                    best = found;
                }
                None if infeasible_in_a_row < MOST_INFEASIBLE_IN_A_BOX => {}
                _ => self.radius *= SHRINKAGE,
            }
        }
        Some(best)
    }

    /// Doubles the sizes until the LP has a solution, or they are all at their limits.
    fn first_feasible(
        &mut self,
        master: &mut Master,
        monitor: &mut Monitor<'_>,
        start: &[f64],
    ) -> Option<Planned> {
        let (mut point, largest) = (start.to_vec(), self.envelope.range().upper.clone());
        loop {
            let planned = self.plan(master, monitor, &point);
            if planned.is_some() || point == largest || monitor.is_finished() {
                return planned;
            }
            for ((value, most), magnitude) in point.iter_mut().zip(&largest).zip(&self.magnitudes) {
                let least_rise = if magnitude.is_finite() { *magnitude } else { 1.0 };
                *value = most.min(*value + value.max(least_rise));
            }
        }
    }

    /// The envelope's lowest point near the `best`, and what it promises to gain. The box grows until that is worth a probe.
    fn next_trial(&mut self, best: &Planned, tolerance: f64, clock: &Clock) -> Option<(f64, Vec<f64>)> {
        const LEAST_RADIUS: f64 = 1e-6;
        self.radius = self.radius.max(LEAST_RADIUS);
        loop {
            let side = |sign: f64| {
                let moved = |(at, usual): (&f64, &f64)| at + sign * self.radius * usual.max(*at);
                best.point.iter().zip(&self.magnitudes).map(moved).collect()
            };
            let (lower, upper) = (side(-1.0), side(1.0));
            let near = self.envelope.range().within(&Bounds { lower, upper });
            let lowest = self.envelope.lowest(&near, best.cost, clock);
            if best.cost - lowest.bound > 0.5 * tolerance || near == *self.envelope.range() {
                return Some((best.cost - lowest.bound, lowest.point?));
            }
            self.radius *= 2.0;
        }
    }
}

fn is_of_battery(label: &Label) -> bool {
    matches!(label.subject(), Subject::Storage(_))
}
