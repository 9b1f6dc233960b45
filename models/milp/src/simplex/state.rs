//! What the simplex method keeps between pivots and between solves.

use super::inverse::{Inverse, Work};
use super::lu::NONE;
use super::sparse::{Lists, Marks, Scattered, Term};
use mguc_program::Clock;

/// By how much a rule may be broken.
pub(super) const FEASIBILITY: f64 = 5e-8;

/// Stands in for a missing bound on a variable. Proofs use the true one.
pub(super) const BOX: f64 = 1e5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Optimal,
    /// Proved.
    Infeasible,
    /// The cost passed the cutoff, or the time ran out. The multipliers still give a bound.
    Stopped,
    /// Rounding errors got the better of it.
    Failed,
}

#[derive(Clone, Copy)]
pub struct Limits<'a> {
    pub cutoff: f64,
    /// Whether the rows that are not watched must hold too. If not, the solve changes only the `State`.
    pub is_complete: bool,
    pub clock: &'a Clock,
}

impl<'a> Limits<'a> {
    pub fn within(clock: &'a Clock) -> Self {
        Self { cutoff: f64::INFINITY, is_complete: true, clock }
    }
}

/// The tight rules, each as twice its number, plus 1 if it is at its upper limit.
#[derive(Clone)]
pub struct Basis(pub(super) Box<[u32]>);

/// All that a solve or a new bound changes.
#[derive(Clone, Default)]
pub struct State {
    pub(super) inverse: Inverse,
    /// By place in the basis: the rule, its multiplier, and 1 at its lower limit or -1 at its upper one.
    pub(super) tight: Vec<u32>,
    pub(super) multipliers: Vec<f64>,
    pub(super) sides: Vec<f64>,
    /// By rule.
    pub(super) rules: Vec<Rule>,
    pub(super) broken: Marks,
    /// With the perturbation, and with the shifts that keep each multiplier on its side.
    pub(super) cost: Vec<f64>,
    pub(super) objective: f64,
    /// How many rows were watched.
    pub(super) watched: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub(super) lower: f64,
    pub(super) upper: f64,
    /// Stale for a row that is not watched.
    pub(super) value: f64,
    /// Devex's estimate of the squared length of its edge.
    pub(super) weight: f32,
    pub(super) place: u32,
}

impl Rule {
    pub(super) fn breach(&self) -> f64 {
        (self.lower - self.value).max(self.value - self.upper)
    }

    pub(super) fn limit(&self, side: f64) -> f64 {
        if side > 0.0 { self.lower } else { self.upper }
    }

    pub(super) fn is_broken(&self) -> bool {
        self.breach() > FEASIBILITY && self.place == NONE
    }
}

#[derive(Clone)]
pub struct Simplex {
    pub pivots: u64,
    pub(super) state: State,
    pub(super) cost: Vec<f64>,
    pub(super) perturbed_cost: Vec<f64>,
    pub(super) rows: Lists,
    /// The watched rows in the order that they came, and their terms by variable, as rule and factor.
    pub(super) watched: Vec<u32>,
    pub(super) watched_by_variable: Vec<Vec<Term>>,
    pub(super) is_watched: Vec<bool>,
    /// By row, the count of pivots when it was last tight.
    pub(super) last_tight: Vec<u64>,
    /// Changes of the tight rules' limits, by place, that the values have yet to follow.
    pub(super) pending: Vec<Term>,
    pub(super) scratch: Scratch,
}

/// How far a multiplier may stray to the wrong side, for the sake of a larger pivot.
pub(super) const OPTIMALITY: f64 = 1e-7;

#[derive(Clone, Default)]
pub(super) struct Scratch {
    pub work: Work,
    /// By rule, and zero between uses.
    pub changes: Scattered,
    pub weights: Vec<Term>,
    pub moves: Vec<Term>,
    pub(super) candidates: Vec<Candidate>,
    pub(super) flips: Vec<u32>,
    pub first_compared: usize,
}

impl Scratch {
    pub fn new(variables: usize) -> Self {
        Self { work: Work::new(variables), ..Self::default() }
    }
}

/// A tight rule whose multiplier falls towards zero as the entering one grows.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub(super) place: u32,
    /// The entering multiplier at which it gets there, and the one at which it has strayed too far.
    pub(super) at_zero: f64,
    pub(super) at_most: f64,
    pub(super) rate: f64,
    /// How much of the breach it mends by going over to its other limit.
    pub(super) relief: f64,
}

/// The side that a multiplier asks for. One that is nearly zero leaves it as it is.
pub(super) fn side_for(multiplier: f64, side: f64) -> f64 {
    if multiplier * side < -OPTIMALITY { -side } else { side }
}
