//! What the simplex method keeps between pivots and between solves.

use super::inverse::{Inverse, Work};
use super::lu::NONE;
use super::marks::Marks;
use super::sparse::{Lists, Scattered, Term};
use mguc_program::Clock;

/// By how much a constraint may be violated.
pub(super) const PRIMAL_TOLERANCE: f64 = 5e-8;

/// Replaces an infinite bound on a variable. Dual bounds use the true one.
pub(super) const ARTIFICIAL_BOUND: f64 = 1e5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Optimal,
    /// Proved by a Farkas certificate.
    Infeasible,
    /// The cost passed the cutoff, the time ran out, or an incomplete solve needed a dormant column. The multipliers still give a bound.
    Stopped,
    /// It ran into numerical trouble.
    Failed,
}

#[derive(Clone, Copy)]
pub struct Limits<'a> {
    pub cutoff: f64,
    /// Whether the rows that are not monitored must be satisfied too, and the dormant columns priced.
    /// If not, the solve changes only the `State`.
    pub is_complete: bool,
    pub clock: &'a Clock,
}

impl<'a> Limits<'a> {
    pub fn within(clock: &'a Clock) -> Self {
        Self { cutoff: f64::INFINITY, is_complete: true, clock }
    }
}

/// The active constraints, each as twice its index, plus 1 if it is at its upper bound.
#[derive(Clone)]
pub struct Basis(pub(super) Box<[u32]>);

/// All that a solve or a new bound changes.
#[derive(Clone, Default)]
pub struct State {
    pub(super) inverse: Inverse,
    /// By basis position: the constraint, its multiplier, and its side (1 for lower, -1 for upper).
    pub(super) active: Vec<u32>,
    pub(super) multipliers: Vec<f64>,
    pub(super) sides: Vec<f64>,
    /// The variables' bounds, and then the rows.
    pub(super) constraints: Vec<Constraint>,
    pub(super) violated: Marks,
    /// The perturbed cost, with the shifts that keep the basis dual feasible.
    pub(super) cost: Vec<f64>,
    pub(super) objective: f64,
    /// How many rows were monitored when the state was saved, and how many siftings had been.
    pub(super) monitored: usize,
    pub(super) siftings: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Constraint {
    pub(super) lower: f64,
    pub(super) upper: f64,
    /// Its activity, which is stale for a row that is not monitored.
    pub(super) value: f64,
    /// Its Devex weight, which estimates the squared length of its edge.
    pub(super) weight: f32,
    /// Its position in the basis, or `NONE` if it is inactive.
    pub(super) position: u32,
}

impl Constraint {
    pub(super) fn violation(&self) -> f64 {
        (self.lower - self.value).max(self.value - self.upper)
    }

    pub(super) fn violated_side(&self) -> f64 {
        if self.value < self.lower { 1.0 } else { -1.0 }
    }

    pub(super) fn bound(&self, side: f64) -> f64 {
        if side > 0.0 { self.lower } else { self.upper }
    }

    /// Whether both of its bounds are true ones.
    pub(super) fn is_boxed(&self) -> bool {
        self.lower > -ARTIFICIAL_BOUND && self.upper < ARTIFICIAL_BOUND
    }

    pub(super) fn is_violated(&self) -> bool {
        self.violation() > PRIMAL_TOLERANCE && self.position == NONE
    }
}

#[derive(Clone)]
pub struct Simplex {
    pub pivots: u64,
    pub(super) state: State,
    pub(super) cost: Vec<f64>,
    pub(super) perturbed_cost: Vec<f64>,
    /// The rows as the pivots see them.
    pub(super) rows: Lists,
    pub(super) sieve: Option<Sieve>,
    /// How often the set of dormant columns has changed.
    pub(super) siftings: u32,
    /// The monitored rows in the order of their activation, and their terms by variable,
    /// as constraint and coefficient.
    pub(super) monitored: Vec<u32>,
    pub(super) monitored_by_variable: Vec<Vec<Term>>,
    pub(super) is_monitored: Vec<bool>,
    /// By row, the pivot count when it was last active.
    pub(super) last_active: Vec<u64>,
    /// By basis position, the changes of active bounds that the values do not yet reflect.
    pub(super) pending: Vec<Term>,
    pub(super) scratch: Scratch,
}

#[derive(Clone)]
pub(super) struct Sieve {
    /// The rows with the terms of the dormant columns, which `Simplex::rows` lacks.
    pub whole_rows: Lists,
    pub is_dormant: Vec<bool>,
}

/// How far a multiplier may have the wrong sign, for the sake of a larger pivot.
pub(super) const DUAL_TOLERANCE: f64 = 1e-7;

#[derive(Clone, Default)]
pub(super) struct Scratch {
    pub work: Work,
    /// The primal step of each constraint's activity. It is zero between uses.
    pub changes: Scattered,
    /// The result of the last `solve_multipliers`, by basis position.
    pub dual_step: Vec<Term>,
    /// The result of the last `solve_primal_step`, by variable.
    pub primal_step: Vec<Term>,
    pub(super) breakpoints: Vec<Breakpoint>,
    pub(super) flips: Vec<u32>,
    pub first_compared: usize,
    /// The last constraint that no pivot could satisfy, and its violated side.
    pub last_unmet: (usize, f64),
}

impl Scratch {
    pub fn new(variables: usize) -> Self {
        Self { work: Work::new(variables), ..Self::default() }
    }
}

/// A breakpoint of the ratio test: an active constraint whose multiplier falls to zero as
/// the entering one grows.
#[derive(Clone, Copy)]
pub(super) struct Breakpoint {
    pub(super) position: u32,
    /// The dual step at which it reaches zero, and the one at which it exceeds the dual tolerance.
    pub(super) at_zero: f64,
    pub(super) at_most: f64,
    pub(super) rate: f64,
    /// By how much a flip to its other bound reduces the entering constraint's violation.
    pub(super) flip_gain: f64,
}

/// The side that a multiplier's sign selects. A multiplier near zero keeps the present side.
pub(super) fn side_for(multiplier: f64, side: f64) -> f64 {
    if multiplier * side < -DUAL_TOLERANCE { -side } else { side }
}
