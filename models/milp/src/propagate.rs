//! Tightens bounds by what the rows imply, rounding those of integer columns.

use crate::simplex::Lists;
use mguc_program::{Bounds, Row};

const SLACK: f64 = 1e-6;

/// Bounds that remember how they were narrowed.
#[derive(Clone)]
pub(super) struct Domain {
    pub bounds: Bounds,
    /// Each change as the column, and its bounds before.
    pub trail: Vec<(usize, f64, f64)>,
}

impl Domain {
    pub fn narrow(&mut self, column: usize, lower: f64, upper: f64) {
        let before = (self.bounds.lower[column], self.bounds.upper[column]);
        self.trail.push((column, before.0, before.1));
        (self.bounds.lower[column], self.bounds.upper[column]) = (before.0.max(lower), before.1.min(upper));
    }

    /// Takes back all but the first `kept` changes.
    pub fn undo(&mut self, kept: usize) {
        for (column, lower, upper) in self.trail.drain(kept..).rev() {
            (self.bounds.lower[column], self.bounds.upper[column]) = (lower, upper);
        }
    }
}

/// Each side of each row, as `terms ≤ limit`.
pub(super) struct Propagator {
    sides: Lists,
    limits: Vec<f64>,
    sides_of_column: Lists,
}

impl Propagator {
    pub fn new<'a>(columns: usize, rows: impl Iterator<Item = &'a Row>) -> Self {
        let (mut sides, mut limits) = (Lists::default(), Vec::new());
        for (row, sign, limit) in rows.flat_map(|row| [(row, 1.0, row.upper), (row, -1.0, -row.lower)]) {
            if limit.is_finite() {
                row.terms.iter().for_each(|&(column, factor)| sides.push(column, sign * factor));
                sides.close();
                limits.push(limit);
            }
        }
        Self { sides_of_column: sides.transposed(columns), sides, limits }
    }

    /// Follows the consequences of the changes from `first` on. Returns whether they can hold together.
    pub fn tighten(&self, is_integer: &[bool], domain: &mut Domain, first: usize) -> bool {
        let last = domain.trail.len() + 10 * is_integer.len();
        let mut next = first;
        while let Some(&(column, lower, upper)) = domain.trail.get(next).filter(|_| next < last) {
            next += 1;
            let has_risen = domain.bounds.lower[column] > lower;
            let has_fallen = domain.bounds.upper[column] < upper;
            for &(side, factor) in self.sides_of_column.get(column) {
                let has_less_room = if factor > 0.0 { has_risen } else { has_fallen };
                if has_less_room && !self.tighten_by(side as usize, is_integer, domain) {
                    return false;
                }
            }
        }
        true
    }

    /// The same from every row.
    pub fn tighten_all(&self, is_integer: &[bool], domain: &mut Domain) -> bool {
        let first = domain.trail.len();
        (0..self.limits.len()).all(|side| self.tighten_by(side, is_integer, domain))
            && self.tighten(is_integer, domain, first)
    }

    fn tighten_by(&self, side: usize, is_integer: &[bool], domain: &mut Domain) -> bool {
        const WORTHWHILE_SHARE: f64 = 0.05;
        let (terms, Bounds { lower, upper }) = (self.sides.get(side), &domain.bounds);
        let least = |&(column, factor): &(u32, f64)| {
            factor * if factor > 0.0 { lower[column as usize] } else { upper[column as usize] }
        };
        let room = self.limits[side] + SLACK - terms.iter().map(least).sum::<f64>();
        if room < 0.0 {
            return false;
        }
        for &(column, factor) in terms.iter().filter(|_| room.is_finite()) {
            let column = column as usize;
            let (lower, upper) = (domain.bounds.lower[column], domain.bounds.upper[column]);
            let reach = room / factor.abs();
            let reach = if is_integer[column] { (reach + SLACK).floor() } else { reach };
            let share = if is_integer[column] { 0.0 } else { WORTHWHILE_SHARE };
            if reach < (1.0 - share) * (upper - lower) - 10.0 * SLACK {
                if factor > 0.0 {
                    domain.narrow(column, lower, lower + reach);
                } else {
                    domain.narrow(column, upper - reach, upper);
                }
            }
        }
        true
    }
}
