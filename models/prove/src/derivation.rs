//! The proof of one claim.

use crate::terms::Pairs;
use mguc_program::{ConeKind, Label, Program, Row};

const FIRST_LOCAL: usize = usize::MAX / 2;
/// Covers the rounding in the few operations that place a tangent.
const MARGIN: f64 = 1.0 + 1e-14;
/// A square of less could underflow.
const NEGLIGIBLE: f64 = 1e-100;

/// How the steps of a derivation refer to its lemma with this `index`, or to the variable that it defines.
pub const fn local(index: usize) -> usize {
    FIRST_LOCAL + index
}

/// The number of a variable or a constraint, once the derivation's own begin at `first`.
pub(crate) fn resolve(number: usize, first: usize) -> usize {
    number.checked_sub(FIRST_LOCAL).map_or(number, |index| first + index)
}

pub(crate) fn is_local(number: usize) -> bool {
    number >= FIRST_LOCAL
}

#[derive(Debug, Clone, Default)]
pub struct Derivation {
    pub lemmas: Vec<Lemma>,
    pub steps: Vec<Step>,
}

/// A constraint that follows directly from the model.
#[derive(Debug, Clone)]
pub enum Lemma {
    Define { constant: f64, terms: Pairs },
    Tangent { square: usize, slope: f64, upper: f64 },
    Cone { cone: usize, on_left: f64, on_right: f64, on_legs: [f64; 2] },
    Disc { cone: usize, on_legs: [f64; 2], upper: f64 },
}

/// The steps of the format with the same names.
#[derive(Debug, Clone)]
pub enum Step {
    Case(Restriction),
    Sum(Pairs),
    Adjust(Pairs),
    Absurd(Pairs),
}

/// A bound on an integer variable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Restriction {
    pub variable: usize,
    pub is_at_most: bool,
    pub value: i32,
}

impl Derivation {
    /// By one combination of constraints.
    pub fn sum(multipliers: Pairs) -> Self {
        Self { lemmas: Vec::new(), steps: vec![Step::Sum(multipliers)] }
    }
}

impl Lemma {
    /// The tangent to a square where its base is `at`.
    pub fn tangent(square: usize, at: f64) -> Self {
        let at = if at.abs() < NEGLIGIBLE { 0.0 } else { at };
        Self::Tangent { square, slope: 2.0 * at, upper: at * at * MARGIN }
    }

    /// From a conic solver's [multipliers](mguc_program::duality::Multipliers), which are moved into the dual
    /// cone. `None` if the variables' bounds say as much.
    pub fn of_cone(program: &Program, cone: usize, multipliers: [f64; 4]) -> Option<Self> {
        let [first, second, third, fourth] = multipliers;
        match program.cones[cone].kind {
            ConeKind::FixedRadius { radius } => {
                let (on_legs, length) = ([-second, -third], second.hypot(third));
                (length > NEGLIGIBLE).then_some(Self::Disc { cone, on_legs, upper: length * radius * MARGIN })
            }
            ConeKind::Rotated { .. } => {
                let length = third.hypot(fourth);
                let first = first.max(second.hypot(length));
                let larger = 0.5 * (first + second.abs());
                let smaller = (0.5 * (first - second.abs())).max(length * length / (4.0 * larger) * MARGIN);
                let (on_left, on_right) = if second >= 0.0 { (larger, smaller) } else { (smaller, larger) };
                (length > NEGLIGIBLE).then_some(Self::Cone {
                    cone,
                    on_left,
                    on_right,
                    on_legs: [-third, -fourth],
                })
            }
        }
    }

    /// Its constraint. The squares' variables begin at `first_square`, and a new variable comes after all others.
    pub(crate) fn row(&self, program: &Program, first_square: usize) -> Row {
        let at_most = |terms, upper| Row { label: Label::default(), terms, lower: f64::NEG_INFINITY, upper };
        let legs = |cone: usize, [on_x, on_y]: [f64; 2]| {
            vec![(program.cones[cone].x, on_x), (program.cones[cone].y, on_y)]
        };
        match *self {
            Self::Define { constant, ref terms } => {
                let terms = terms.iter().copied().chain([(program.columns(), -1.0)]).collect();
                Row { lower: -constant, ..at_most(terms, -constant) }
            }
            Self::Tangent { square, slope, upper } => {
                at_most(vec![(program.squares[square].column, slope), (first_square + square, -1.0)], upper)
            }
            Self::Cone { cone, on_left, on_right, on_legs } => {
                let mut terms = legs(cone, on_legs);
                if let ConeKind::Rotated { left, right, .. } = program.cones[cone].kind {
                    terms.extend([(left, -on_left), (right, -on_right)]);
                }
                at_most(terms, 0.0)
            }
            Self::Disc { cone, on_legs, upper } => at_most(legs(cone, on_legs), upper),
        }
    }
}

impl Step {
    pub(crate) fn multipliers(&self) -> &[(usize, f64)] {
        match self {
            Self::Case(_) => &[],
            Self::Sum(multipliers) | Self::Adjust(multipliers) | Self::Absurd(multipliers) => multipliers,
        }
    }
}

impl Restriction {
    /// `value` must be whole.
    pub fn at_most(variable: usize, value: f64) -> Self {
        Self { variable, is_at_most: true, value: value as i32 }
    }

    /// `value` must be whole.
    pub fn at_least(variable: usize, value: f64) -> Self {
        Self { variable, is_at_most: false, value: value as i32 }
    }

    #[must_use]
    pub fn opposite(self) -> Self {
        let value = if self.is_at_most { self.value + 1 } else { self.value - 1 };
        Self { is_at_most: !self.is_at_most, value, ..self }
    }

    /// The part of a range that meets it.
    pub fn narrow(self, (lower, upper): (f64, f64)) -> (f64, f64) {
        let value = f64::from(self.value);
        if self.is_at_most { (lower, upper.min(value)) } else { (lower.max(value), upper) }
    }
}
