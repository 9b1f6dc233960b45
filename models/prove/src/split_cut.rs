//! Gomory's mixed-integer cut and the mixed-integer rounding cut, each derived as a split with two combinations.
//!
//! Any multipliers turn the constraints into an equation `Σ a d = b`, where each d ≥ 0 is the distance of a
//! variable or a constraint from one of its bounds. Let f be the fractional part of b, and let π round each a of an
//! integer distance. With `g = a − π`, the integer `V = Σ π d` satisfies `Σ g d = b − V`. Either `V ≤ ⌊b⌋`, and then
//! `Σ g d / f ≥ 1`, or else `Σ g d / (f − 1) ≥ 1`. The cut takes the larger coefficient of each d.

use crate::derivation::{Derivation, Lemma, Restriction, Step, local};
use crate::ledger::Ledger;
use crate::terms::{Pairs, merged};
use mguc_program::duality::term_minimum;
use mguc_program::{Label, Row};

/// A fractional part closer than this to 0 or 1 would magnify rounding errors.
const LEAST_FRACTIONAL_PART: f64 = 2e-3;
/// Relative to the largest coefficient. A smaller one is left to the variable's bounds.
const SMALLEST_COEFFICIENT: f64 = 1e-5;
/// On the multipliers and on the split, which must fit the format's whole numbers.
const LARGEST_NUMBER: f64 = 1e6;

/// A cut that has not been claimed yet.
pub struct Candidate {
    /// Its right-hand side is an estimate. Its largest term is about 1, in its variable's unit.
    pub row: Row,
    pub derivation: Derivation,
}

/// How an equality enters a cut. The two cuts differ by a multiple of it, and so in how many terms they have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Equalities {
    /// As it is, which suits a row of the simplex tableau.
    Kept,
    /// As the side that its multiplier selects, which suits a power balance.
    OneSided,
}

/// `sign · (value − origin)`, of a variable or of a constraint.
struct Distance {
    index: usize,
    is_constraint: bool,
    origin: f64,
    sign: f64,
    is_integer: bool,
    /// Whether it is always zero.
    is_fixed: bool,
    /// In the equation.
    coefficient: f64,
}

/// The cut from this combination of constraints, with each distance taken from the bound nearer to `x`.
pub fn split_cut(
    ledger: &mut Ledger,
    multipliers: &[(usize, f64)],
    equalities: Equalities,
    x: &[f64],
) -> Option<Candidate> {
    let (distances, rhs) = equation(ledger, multipliers, equalities, x)?;
    let fraction = rhs - rhs.floor();
    if !(LEAST_FRACTIONAL_PART..1.0 - LEAST_FRACTIONAL_PART).contains(&fraction) || rhs.abs() > LARGEST_NUMBER
    {
        return None;
    }
    let weights = [1.0 / fraction, 1.0 / (fraction - 1.0)];
    // The cut is written as `−Σ c d ≤ −1`.
    let (mut cut, mut split) = (Form::default(), Form::default());
    let mut cases = weights.map(|weight| vec![(local(0), weight)]);
    for distance in &distances {
        let rounded = match distance.coefficient {
            _ if !distance.is_integer || distance.is_fixed => 0.0,
            own if own - own.floor() <= fraction => own.floor(),
            own => own.ceil(),
        };
        let by_case = weights.map(|weight| (distance.coefficient - rounded) * weight);
        let coefficient = if distance.is_fixed { 0.0 } else { by_case[0].max(by_case[1]) };
        cut.add(ledger, distance, -coefficient);
        split.add(ledger, distance, rounded);
        for (multipliers, own) in cases.iter_mut().zip(by_case).filter(|_| distance.is_constraint) {
            multipliers.extend(
                (own != coefficient).then_some((distance.index, distance.sign * (own - coefficient))),
            );
        }
    }
    let (row, scale) = cleaned(ledger, merged(cut.terms), -1.0 - cut.constant)?;
    let [down, up] =
        cases.map(|own| Step::Sum(own.into_iter().map(|pair| (pair.0, pair.1 / scale)).collect()));
    let terms = merged(split.terms);
    if terms.iter().any(|term| term.1.abs() > LARGEST_NUMBER) {
        return None;
    }
    let derivation = Derivation {
        lemmas: vec![Lemma::Define { constant: split.constant, terms }],
        steps: vec![Step::Case(Restriction::at_most(local(0), rhs.floor())), down, up],
    };
    Some(Candidate { row, derivation })
}

/// The distances with their coefficients, and the right-hand side.
fn equation(
    ledger: &mut Ledger,
    multipliers: &[(usize, f64)],
    equalities: Equalities,
    x: &[f64],
) -> Option<(Vec<Distance>, f64)> {
    let terms = ledger.combine(&[], multipliers);
    let (program, mut distances) = (ledger.program(), Vec::new());
    let nearer = |value: f64, lower: f64, upper: f64| {
        if value - lower <= upper - value { (lower, 1.0) } else { (upper, -1.0) }
    };
    for &(index, multiplier) in multipliers {
        let row = &program.rows[index];
        let is_fixed = row.lower == row.upper && equalities == Equalities::Kept;
        let (origin, sign) = if row.lower == row.upper {
            (row.upper, -multiplier.signum())
        } else {
            nearer(row.activity(x), row.lower, row.upper)
        };
        let is_whole = |term: &(usize, f64)| program.integer[term.0] && term.1.fract() == 0.0;
        let is_integer = origin.fract() == 0.0 && row.terms.iter().all(is_whole);
        let coefficient = -multiplier * sign;
        distances.push(Distance {
            index,
            is_constraint: true,
            origin,
            sign,
            is_integer,
            is_fixed,
            coefficient,
        });
    }
    // What is left of a cancelled term goes to the variable's bounds.
    for (index, coefficient) in terms.into_iter().filter(|term| term.1.abs() * program.units[term.0] > 1e-11)
    {
        let (lower, upper) = ledger.range(index);
        let (origin, sign) = nearer(x[index], lower, upper);
        let (is_integer, is_fixed) = (program.integer[index] && origin.fract() == 0.0, lower == upper);
        let coefficient = coefficient * sign;
        distances.push(Distance {
            index,
            is_constraint: false,
            origin,
            sign,
            is_integer,
            is_fixed,
            coefficient,
        });
    }
    let rhs = -distances.iter().map(|own| own.coefficient * own.sign * own.origin).sum::<f64>();
    rhs.is_finite().then_some((distances, rhs))
}

/// `constant + terms · x`. A variable may occur more than once.
#[derive(Default)]
struct Form {
    constant: f64,
    terms: Pairs,
}

impl Form {
    fn add(&mut self, ledger: &Ledger, distance: &Distance, factor: f64) {
        if factor == 0.0 {
            return;
        }
        let factor = factor * distance.sign;
        self.constant -= factor * distance.origin;
        if distance.is_constraint {
            let terms = &ledger.program().rows[distance.index].terms;
            self.terms.extend(terms.iter().map(|&(variable, coefficient)| (variable, factor * coefficient)));
        } else {
            self.terms.push((distance.index, factor));
        }
    }
}

/// `terms · x ≤ upper` without its fixed variables and its tiny terms, and the number that it was divided by.
fn cleaned(ledger: &Ledger, mut terms: Pairs, mut upper: f64) -> Option<(Row, f64)> {
    let size = |&(variable, coefficient): &(usize, f64)| {
        let (least, most) = ledger.range(variable);
        if least < most { coefficient.abs() * ledger.program().units[variable] } else { 0.0 }
    };
    let largest = terms.iter().map(size).fold(0.0, f64::max);
    terms.retain(|term| {
        let is_kept = size(term) > SMALLEST_COEFFICIENT * largest;
        if !is_kept {
            let (least, most) = ledger.range(term.0);
            upper -= term_minimum(term.1, least, most);
        }
        is_kept
    });
    terms.iter_mut().for_each(|term| term.1 /= largest);
    (upper.is_finite() && largest > 1e-6)
        .then(|| (Row::at_most(Label::default(), terms, upper / largest), largest))
}
