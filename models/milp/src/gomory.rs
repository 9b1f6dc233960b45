//! Gomory mixed-integer cuts. The simplex method only proposes their row multipliers.

use crate::simplex::{Scattered, Simplex, Term, dot};
use mguc_program::{Bounds, Label, Name, Row};

/// A fractional part closer than this to 0 or 1 would magnify rounding errors.
const LEAST_FRACTIONAL_PART: f64 = 5e-3;
/// Relative to the largest coefficient. A smaller one is dropped, and the right-hand side is relaxed for it.
const SMALLEST_COEFFICIENT: f64 = 1e-5;
/// A denser cut slows the pivots by more than it saves.
const MOST_TERMS: usize = 100;

pub(super) struct Separator<'a> {
    pub lp: &'a mut Simplex,
    pub is_integer: &'a [bool],
    /// Globally valid bounds.
    pub bounds: &'a Bounds,
    pub x: &'a [f64],
}

/// A non-negative variable: `sign` times a column's or a row's distance from its bound `origin`.
struct Distance {
    index: usize,
    is_row: bool,
    origin: f64,
    sign: f64,
    is_integral: bool,
    /// Its coefficient in the tableau row.
    coefficient: f64,
}

impl Separator<'_> {
    /// A cut for each of these fractional columns that has one.
    pub fn cuts(&mut self, columns: &[usize]) -> Vec<Row> {
        let mut work = Scattered::new(self.x.len());
        let cut = |&column: &usize| {
            let multipliers = self.lp.tableau_multipliers(column);
            self.cut(&multipliers, &mut work).filter(|row| row.terms.len() <= MOST_TERMS)
        };
        columns.iter().filter_map(cut).collect()
    }

    /// The tableau row: the rows' linear combination, as an equation in distances. Returns those and its
    /// right-hand side.
    fn tableau_row(&self, multipliers: &[Term], work: &mut Scattered) -> (Vec<Distance>, f64) {
        let (mut distances, mut rhs) = (Vec::new(), 0.0);
        let mut measure =
            |index, is_row, coefficient: f64, value: f64, (lower, upper): (f64, f64), is_integral| {
                let (origin, sign) =
                    if value - lower <= upper - value { (lower, 1.0) } else { (upper, -1.0) };
                rhs -= coefficient * origin;
                if lower < upper {
                    let is_integral = is_integral && origin.fract() == 0.0;
                    distances.push(Distance {
                        index,
                        is_row,
                        origin,
                        sign,
                        is_integral,
                        coefficient: coefficient * sign,
                    });
                }
            };
        for &(row, multiplier) in multipliers.iter().filter(|term| term.1.abs() > 1e-9) {
            let (terms, lower, upper) = self.lp.row(row as usize);
            work.add_multiple(terms, multiplier);
            let is_integral =
                terms.iter().all(|term| self.is_integer[term.0 as usize] && term.1.fract() == 0.0);
            measure(row as usize, true, -multiplier, dot(terms, self.x), (lower, upper), is_integral);
        }
        work.drain(|column, coefficient| {
            let range = (self.bounds.lower[column], self.bounds.upper[column]);
            // The residue of a cancelled column is covered by each cut's `SAFETY_MARGIN`.
            if coefficient.abs() > 1e-12 {
                measure(column, false, coefficient, self.x[column], range, self.is_integer[column]);
            }
        });
        (distances, rhs)
    }

    fn cut(&self, multipliers: &[Term], work: &mut Scattered) -> Option<Row> {
        const SAFETY_MARGIN: f64 = 1e-7;
        if multipliers.iter().any(|term| term.1.abs() > 1e4) || multipliers.len() > 3 * MOST_TERMS {
            return None;
        }
        let (distances, rhs) = self.tableau_row(multipliers, work);
        let fractional_part = rhs - rhs.floor();
        if !(LEAST_FRACTIONAL_PART..1.0 - LEAST_FRACTIONAL_PART).contains(&fractional_part) {
            return None;
        }
        // The cut says that a weighted sum of the distances is at least 1. It is written as `≤ upper`.
        let mut upper = SAFETY_MARGIN - 1.0;
        for distance in distances {
            let (above, below) = if distance.is_integral {
                (
                    distance.coefficient - distance.coefficient.floor(),
                    distance.coefficient.ceil() - distance.coefficient,
                )
            } else if distance.coefficient > 0.0 {
                (distance.coefficient, f64::INFINITY)
            } else {
                (f64::INFINITY, -distance.coefficient)
            };
            let coefficient = -distance.sign * (above / fractional_part).min(below / (1.0 - fractional_part));
            upper += coefficient * distance.origin;
            if distance.is_row {
                work.add_multiple(self.lp.row(distance.index).0, coefficient);
            } else {
                work.add(distance.index, coefficient);
            }
        }
        let mut terms = Vec::new();
        work.drain(|column, coefficient| terms.push((column, coefficient)));
        self.cleaned(terms, upper)
    }

    /// Scales the cut to a largest coefficient of 1, and removes tiny coefficients and fixed columns.
    fn cleaned(&self, mut terms: Vec<(usize, f64)>, mut upper: f64) -> Option<Row> {
        let Bounds { lower: least, upper: most } = self.bounds;
        let free = terms.iter().filter(|term| least[term.0] < most[term.0]);
        let largest = free.fold(0.0, |largest: f64, term| largest.max(term.1.abs()));
        terms.retain(|&(column, coefficient)| {
            let is_kept = least[column] < most[column] && coefficient.abs() > SMALLEST_COEFFICIENT * largest;
            if !is_kept {
                upper -= mguc_program::duality::term_minimum(coefficient, least[column], most[column]);
            }
            is_kept
        });
        terms.iter_mut().for_each(|term| term.1 /= largest);
        let label = Label::named(Name::ROOT_CUT);
        (upper.is_finite() && largest > 1e-6).then(|| Row::at_most(label, terms, upper / largest + 1e-9))
    }
}
