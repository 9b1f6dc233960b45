//! Domain propagation: activity-based bound tightening, with the bounds of integer columns rounded.

use crate::simplex::Lists;
use mguc_program::{Bounds, Row};

const TOLERANCE: f64 = 1e-6;

/// The current bounds, with a trail of changes for backtracking.
#[derive(Clone)]
pub(super) struct Domain {
    pub bounds: Bounds,
    /// Each change as the column, and its bounds before.
    pub trail: Vec<(usize, f64, f64)>,
}

impl Domain {
    pub fn tighten(&mut self, column: usize, lower: f64, upper: f64) {
        let before = (self.bounds.lower[column], self.bounds.upper[column]);
        self.trail.push((column, before.0, before.1));
        (self.bounds.lower[column], self.bounds.upper[column]) = (before.0.max(lower), before.1.min(upper));
    }

    /// Undoes all but the first `kept` changes.
    pub fn undo(&mut self, kept: usize) {
        for (column, lower, upper) in self.trail.drain(kept..).rev() {
            (self.bounds.lower[column], self.bounds.upper[column]) = (lower, upper);
        }
    }
}

/// Each side of each row, as `terms ≤ rhs`.
pub(super) struct Propagator {
    sides: Lists,
    rhs: Vec<f64>,
    sides_of_column: Lists,
}

impl Propagator {
    pub fn new<'a>(columns: usize, rows: impl Iterator<Item = &'a Row>) -> Self {
        let (mut sides, mut rhs) = (Lists::default(), Vec::new());
        for (row, sign, bound) in rows.flat_map(|row| [(row, 1.0, row.upper), (row, -1.0, -row.lower)]) {
            if bound.is_finite() {
                row.terms.iter().for_each(|&(column, coefficient)| sides.push(column, sign * coefficient));
                sides.close();
                rhs.push(bound);
            }
        }
        Self { sides_of_column: sides.transposed(columns), sides, rhs }
    }

    /// Propagates the bound changes from `first` on. Returns `false` if that proves infeasibility.
    pub fn propagate(&self, is_integer: &[bool], domain: &mut Domain, first: usize) -> bool {
        let last = domain.trail.len() + 10 * is_integer.len();
        let mut next = first;
        while let Some(&(column, lower, upper)) = domain.trail.get(next).filter(|_| next < last) {
            next += 1;
            let has_risen = domain.bounds.lower[column] > lower;
            let has_fallen = domain.bounds.upper[column] < upper;
            for &(side, coefficient) in self.sides_of_column.get(column) {
                let has_less_slack = if coefficient > 0.0 { has_risen } else { has_fallen };
                if has_less_slack && !self.propagate_side(side as usize, is_integer, domain) {
                    return false;
                }
            }
        }
        true
    }

    /// Propagates every row. Returns `false` if that proves infeasibility.
    pub fn propagate_all(&self, is_integer: &[bool], domain: &mut Domain) -> bool {
        let first = domain.trail.len();
        (0..self.rhs.len()).all(|side| self.propagate_side(side, is_integer, domain))
            && self.propagate(is_integer, domain, first)
    }

    fn propagate_side(&self, side: usize, is_integer: &[bool], domain: &mut Domain) -> bool {
        const WORTHWHILE_SHARE: f64 = 0.05;
        let (terms, Bounds { lower, upper }) = (self.sides.get(side), &domain.bounds);
        let min_term = |&(column, coefficient): &(u32, f64)| {
            coefficient * if coefficient > 0.0 { lower[column as usize] } else { upper[column as usize] }
        };
        let slack = self.rhs[side] + TOLERANCE - terms.iter().map(min_term).sum::<f64>();
        if slack < 0.0 {
            return false;
        }
        for &(column, coefficient) in terms.iter().filter(|_| slack.is_finite()) {
            let column = column as usize;
            let (lower, upper) = (domain.bounds.lower[column], domain.bounds.upper[column]);
            let max_move = slack / coefficient.abs();
            let max_move = if is_integer[column] { (max_move + TOLERANCE).floor() } else { max_move };
            let share = if is_integer[column] { 0.0 } else { WORTHWHILE_SHARE };
            if max_move < (1.0 - share) * (upper - lower) - 10.0 * TOLERANCE {
                if coefficient > 0.0 {
                    domain.tighten(column, lower, lower + max_move);
                } else {
                    domain.tighten(column, upper - max_move, upper);
                }
            }
        }
        true
    }
}
