//! A basis' inverse: its last factorisation, and the exchanges since then, after Forrest and Tomlin.
//!
//! An exchange retires one pivot and appends another, so the factorisation itself is never changed.
//! A rule keeps its *place* in the basis, whichever pivot stands for it.

use super::lu::Lu;
use super::sparse::{Lists, NEGLIGIBLE, Scattered, Term, dot};
use std::sync::Arc;

const MOST_EXCHANGES: usize = 2048;
/// What a factorisation costs for each of its terms, against going through one in a solve.
const WORK_PER_FACTORISED_TERM: usize = 40;

#[derive(Clone, Default)]
pub(super) struct Inverse {
    lu: Arc<Lu>,
    /// By pivot. It is zero for one that has been retired.
    inverse_diagonal: Vec<f64>,
    /// By place.
    pivot_at: Vec<u32>,
    /// By exchange: the place, the pivot that it retired, the rows that were added to that one's,
    /// and the new column of the upper triangle.
    places: Vec<u32>,
    retired: Vec<u32>,
    added_rows: Lists,
    columns: Lists,
    /// The terms of the exchanges that solves have gone through.
    spent: usize,
}

/// Room for a solve, and what the last two leave for an exchange.
#[derive(Clone, Default)]
pub(super) struct Work {
    vector: Scattered,
    column: Vec<Term>,
    row: Vec<Term>,
}

impl Work {
    pub fn new(variables: usize) -> Self {
        Self { vector: Scattered::new(variables + MOST_EXCHANGES), ..Self::default() }
    }
}

impl Inverse {
    pub fn new(mut lu: Lu) -> Self {
        Self {
            inverse_diagonal: std::mem::take(&mut lu.inverse_diagonal),
            pivot_at: (0..lu.pivot_of.len() as u32).collect(),
            lu: Arc::new(lu),
            ..Self::default()
        }
    }

    pub fn exchanges(&self) -> usize {
        self.places.len()
    }

    /// Whether the exchanges have cost more than a new factorisation would.
    pub fn is_worn(&self) -> bool {
        self.spent > WORK_PER_FACTORISED_TERM * self.lu.terms() || self.exchanges() >= MOST_EXCHANGES
    }

    /// Follows `weigh` for the entering rule, which gave `weight` at `place`, and `follow` for that place.
    pub fn exchange(&mut self, place: usize, weight: f64, work: &Work) {
        let (old, new) = (self.pivot_at[place], self.inverse_diagonal.len() as u32);
        let inverse = std::mem::take(&mut self.inverse_diagonal[old as usize]);
        for &(pivot, value) in work.row.iter().filter(|term| term.0 != old) {
            self.added_rows.push(pivot as usize, value / inverse);
        }
        for &(pivot, value) in work.column.iter().filter(|term| term.0 != old) {
            self.columns.push(pivot as usize, value);
        }
        self.added_rows.close();
        self.columns.close();
        self.inverse_diagonal.push(inverse / weight);
        self.pivot_at[place] = new;
        self.places.push(place as u32);
        self.retired.push(old);
        self.spent += self.added_rows.terms() + self.columns.terms() + 4 * self.exchanges();
    }

    /// Sets `weights` to those, by place, with which the tight rules add up to `gradient`.
    pub fn weigh(&self, gradient: impl Iterator<Item = Term>, work: &mut Work, weights: &mut Vec<Term>) {
        let (lu, vector, size) = (&*self.lu, &mut work.vector, self.pivot_at.len());
        for (variable, factor) in gradient.filter(|term| term.1 != 0.0) {
            vector.add(lu.pivot_of[variable as usize] as usize, factor);
        }
        let mut from = 0;
        while let Some(pivot) = vector.marks.next_of(&lu.has_lower[0], from) {
            vector.subtract_column(&lu.lower[0], pivot);
            from = pivot + 1;
        }
        for (exchange, &old) in self.retired.iter().enumerate() {
            let value = vector.take(old as usize) + dot(self.added_rows.get(exchange), &vector.values);
            if value != 0.0 {
                vector.add(size + exchange, value);
            }
        }
        vector.copy_into(&mut work.column);
        weights.clear();
        // The pivots of bounds come first, and pass nothing on.
        let mut end = self.inverse_diagonal.len();
        while let Some(pivot) = vector.marks.previous(end).filter(|&pivot| pivot >= lu.bounds) {
            end = pivot;
            let value = vector.take(pivot) * self.inverse_diagonal[pivot];
            if value.abs() > NEGLIGIBLE {
                let (place, column) = match pivot.checked_sub(size) {
                    Some(exchange) => (self.places[exchange], self.columns.get(exchange)),
                    None => (pivot as u32, lu.upper[0].get(pivot)),
                };
                weights.push((place, value));
                vector.add_multiple(column, -value);
            }
        }
        vector.drain(|pivot, value| {
            if (value * self.inverse_diagonal[pivot]).abs() > NEGLIGIBLE {
                weights.push((pivot as u32, value));
            }
        });
    }

    /// Sets `moves` to those of the variables that change the tight rules by `changes`, by place.
    pub fn follow(&self, changes: &[Term], work: &mut Work, moves: &mut Vec<Term>) {
        let (lu, vector, size) = (&*self.lu, &mut work.vector, self.pivot_at.len());
        for &(place, change) in changes {
            vector.add(self.pivot_at[place as usize] as usize, change);
        }
        let mut from = 0;
        while let Some(pivot) = vector.marks.next(from).filter(|&pivot| pivot < size) {
            vector.values[pivot] *= self.inverse_diagonal[pivot];
            vector.subtract_column(&lu.upper[1], pivot);
            from = pivot + 1;
        }
        for pivot in size..self.inverse_diagonal.len() {
            let value = vector.take(pivot) - dot(self.columns.get(pivot - size), &vector.values);
            if value != 0.0 {
                vector.add(pivot, value * self.inverse_diagonal[pivot]);
            }
        }
        vector.copy_into(&mut work.row);
        for (exchange, &old) in self.retired.iter().enumerate().rev() {
            let value = vector.take(size + exchange);
            if value.abs() > NEGLIGIBLE {
                vector.add(old as usize, value);
                vector.add_multiple(self.added_rows.get(exchange), value);
            }
        }
        let mut end = size;
        while let Some(pivot) = vector.marks.previous_of(&lu.has_lower[1], end) {
            vector.subtract_column(&lu.lower[1], pivot);
            end = pivot;
        }
        vector.drain_into(moves);
        moves.iter_mut().for_each(|term| term.0 = lu.variable_of[term.0 as usize]);
    }
}
