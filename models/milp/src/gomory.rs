//! Gomory's mixed-integer cuts. The simplex method only proposes the weights of each one's rows.

use crate::simplex::{Scattered, Simplex, Term, dot};
use mguc_program::{Bounds, Label, Name, Row};

/// A remainder nearer than this to a whole number would magnify rounding errors.
const LEAST_REMAINDER: f64 = 5e-3;
/// Against a largest factor of 1. A smaller one is dropped, and the limit loosened for it.
const SMALLEST_FACTOR: f64 = 1e-5;
/// A denser cut slows the pivots by more than it saves.
const MOST_TERMS: usize = 100;

pub(super) struct Separator<'a> {
    pub lp: &'a mut Simplex,
    pub is_integer: &'a [bool],
    /// They hold in the whole tree.
    pub bounds: &'a Bounds,
    pub x: &'a [f64],
}

/// A quantity that is never negative: `sign` times a column's or a row's distance from `origin`.
struct Distance {
    index: usize,
    is_row: bool,
    origin: f64,
    sign: f64,
    is_whole: bool,
    /// In the equation.
    factor: f64,
}

impl Separator<'_> {
    /// A cut for each of these fractional columns that has one.
    pub fn cuts(&mut self, columns: &[usize]) -> Vec<Row> {
        let mut work = Scattered::new(self.x.len());
        let cut = |&column: &usize| {
            let weights = self.lp.rows_defining(column);
            self.cut(&weights, &mut work).filter(|row| row.terms.len() <= MOST_TERMS)
        };
        columns.iter().filter_map(cut).collect()
    }

    /// The rows' weighted sum, as an equation on distances. Returns them, and what they add up to.
    fn equation(&self, weights: &[Term], work: &mut Scattered) -> (Vec<Distance>, f64) {
        let (mut distances, mut total) = (Vec::new(), 0.0);
        let mut measure = |index, is_row, factor: f64, value: f64, (lower, upper): (f64, f64), is_whole| {
            let (origin, sign) = if value - lower <= upper - value { (lower, 1.0) } else { (upper, -1.0) };
            total -= factor * origin;
            if lower < upper {
                let is_whole = is_whole && origin.fract() == 0.0;
                distances.push(Distance { index, is_row, origin, sign, is_whole, factor: factor * sign });
            }
        };
        for &(row, weight) in weights.iter().filter(|term| term.1.abs() > 1e-9) {
            let (terms, lower, upper) = self.lp.row(row as usize);
            work.add_multiple(terms, weight);
            let is_whole = terms.iter().all(|term| self.is_integer[term.0 as usize] && term.1.fract() == 0.0);
            measure(row as usize, true, -weight, dot(terms, self.x), (lower, upper), is_whole);
        }
        work.drain(|column, factor| {
            let range = (self.bounds.lower[column], self.bounds.upper[column]);
            // What is left of a cancelled column is covered by the room that each cut is given.
            if factor.abs() > 1e-12 {
                measure(column, false, factor, self.x[column], range, self.is_integer[column]);
            }
        });
        (distances, total)
    }

    fn cut(&self, weights: &[Term], work: &mut Scattered) -> Option<Row> {
        const ROOM: f64 = 1e-7;
        if weights.iter().any(|term| term.1.abs() > 1e4) || weights.len() > 3 * MOST_TERMS {
            return None;
        }
        let (distances, total) = self.equation(weights, work);
        let remainder = total - total.floor();
        if !(LEAST_REMAINDER..1.0 - LEAST_REMAINDER).contains(&remainder) {
            return None;
        }
        // The distances, each times its share, add up to at least 1. That is written as `≤ upper`.
        let mut upper = ROOM - 1.0;
        for distance in distances {
            let (above, below) = if distance.is_whole {
                (distance.factor - distance.factor.floor(), distance.factor.ceil() - distance.factor)
            } else if distance.factor > 0.0 {
                (distance.factor, f64::INFINITY)
            } else {
                (f64::INFINITY, -distance.factor)
            };
            let factor = -distance.sign * (above / remainder).min(below / (1.0 - remainder));
            upper += factor * distance.origin;
            if distance.is_row {
                work.add_multiple(self.lp.row(distance.index).0, factor);
            } else {
                work.add(distance.index, factor);
            }
        }
        let mut terms = Vec::new();
        work.drain(|column, factor| terms.push((column, factor)));
        self.tidied(terms, upper)
    }

    /// With a largest factor of 1, and without tiny factors or fixed columns.
    fn tidied(&self, mut terms: Vec<(usize, f64)>, mut upper: f64) -> Option<Row> {
        let Bounds { lower: least, upper: most } = self.bounds;
        let free = terms.iter().filter(|term| least[term.0] < most[term.0]);
        let largest = free.fold(0.0, |largest: f64, term| largest.max(term.1.abs()));
        terms.retain(|&(column, factor)| {
            let is_kept = least[column] < most[column] && factor.abs() > SMALLEST_FACTOR * largest;
            if !is_kept {
                upper -= mguc_program::duality::term_minimum(factor, least[column], most[column]);
            }
            is_kept
        });
        terms.iter_mut().for_each(|term| term.1 /= largest);
        let label = Label::named(Name::ROOT_CUT);
        (upper.is_finite() && largest > 1e-6).then(|| Row::at_most(label, terms, upper / largest + 1e-9))
    }
}
