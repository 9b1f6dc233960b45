//! The basis inverse: the last LU factorisation, and the Forrest–Tomlin updates since then.
//!
//! An update retires one pivot and appends another, so the factorisation itself never changes. A constraint
//! keeps its position in the basis, whichever pivot represents it.

use super::lu::Lu;
use super::sparse::{Lists, NEGLIGIBLE, Scattered, Term, dot};
use std::sync::Arc;

const MOST_UPDATES: usize = 2048;
/// The cost of a factorisation per term, relative to the cost of one term in a solve.
const WORK_PER_FACTORISED_TERM: usize = 40;

#[derive(Clone, Default)]
pub(super) struct Inverse {
    lu: Arc<Lu>,
    /// By pivot. It is zero for one that has been retired.
    inverse_diagonal: Vec<f64>,
    /// The pivot of each basis position.
    pivot_at: Vec<u32>,
    /// By update: the basis position, the retired pivot, the row eta that eliminated it, and the spike, which
    /// is the new column of the upper triangle.
    positions: Vec<u32>,
    retired: Vec<u32>,
    row_etas: Lists,
    spikes: Lists,
    /// The terms of the updates that solves have processed so far.
    spent: usize,
}

/// The workspace of a solve, and the partial results of the last two solves, which an update needs.
#[derive(Clone, Default)]
pub(super) struct Work {
    vector: Scattered,
    column: Vec<Term>,
    row: Vec<Term>,
}

impl Work {
    pub fn new(variables: usize) -> Self {
        Self { vector: Scattered::new(variables + MOST_UPDATES), ..Self::default() }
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

    pub fn updates(&self) -> usize {
        self.positions.len()
    }

    /// Whether the updates have cost more than a new factorisation would.
    pub fn needs_refactorisation(&self) -> bool {
        self.spent > WORK_PER_FACTORISED_TERM * self.lu.terms() || self.updates() >= MOST_UPDATES
    }

    /// The Forrest–Tomlin update. It must follow `solve_multipliers` for the entering constraint, which gave
    /// `element` at `position`, and `solve_primal_step` for that position.
    pub fn update(&mut self, position: usize, element: f64, work: &Work) {
        let (old, new) = (self.pivot_at[position], self.inverse_diagonal.len() as u32);
        let inverse = std::mem::take(&mut self.inverse_diagonal[old as usize]);
        for &(pivot, value) in work.row.iter().filter(|term| term.0 != old) {
            self.row_etas.push(pivot as usize, value / inverse);
        }
        for &(pivot, value) in work.column.iter().filter(|term| term.0 != old) {
            self.spikes.push(pivot as usize, value);
        }
        self.row_etas.close();
        self.spikes.close();
        self.inverse_diagonal.push(inverse / element);
        self.pivot_at[position] = new;
        self.positions.push(position as u32);
        self.retired.push(old);
        self.spent += self.row_etas.terms() + self.spikes.terms() + 4 * self.updates();
    }

    /// Solves for the multipliers, by basis position, with which the active constraints sum to `gradient`.
    pub fn solve_multipliers(
        &self,
        gradient: impl Iterator<Item = Term>,
        work: &mut Work,
        multipliers: &mut Vec<Term>,
    ) {
        let (lu, vector, size) = (&*self.lu, &mut work.vector, self.pivot_at.len());
        for (variable, coefficient) in gradient.filter(|term| term.1 != 0.0) {
            vector.add(lu.pivot_of[variable as usize] as usize, coefficient);
        }
        let mut from = 0;
        while let Some(pivot) = vector.marks.next_of(&lu.has_lower[0], from) {
            vector.subtract_column(&lu.lower[0], pivot);
            from = pivot + 1;
        }
        for (update, &old) in self.retired.iter().enumerate() {
            let value = vector.take(old as usize) + dot(self.row_etas.get(update), &vector.values);
            if value != 0.0 {
                vector.add(size + update, value);
            }
        }
        vector.copy_into(&mut work.column);
        multipliers.clear();
        // The pivots of bounds come first, and have no off-diagonal entries.
        let mut end = self.inverse_diagonal.len();
        while let Some(pivot) = vector.marks.previous(end).filter(|&pivot| pivot >= lu.bounds) {
            end = pivot;
            let value = vector.take(pivot) * self.inverse_diagonal[pivot];
            if value.abs() > NEGLIGIBLE {
                let (position, column) = match pivot.checked_sub(size) {
                    Some(update) => (self.positions[update], self.spikes.get(update)),
                    None => (pivot as u32, lu.upper[0].get(pivot)),
                };
                multipliers.push((position, value));
                vector.add_multiple(column, -value);
            }
        }
        vector.drain(|pivot, value| {
            if (value * self.inverse_diagonal[pivot]).abs() > NEGLIGIBLE {
                multipliers.push((pivot as u32, value));
            }
        });
    }

    /// Solves for the step of the variables that changes the active constraints by `changes`,
    /// given by basis position.
    pub fn solve_primal_step(&self, changes: &[Term], work: &mut Work, primal_step: &mut Vec<Term>) {
        let (lu, vector, size) = (&*self.lu, &mut work.vector, self.pivot_at.len());
        for &(position, change) in changes {
            vector.add(self.pivot_at[position as usize] as usize, change);
        }
        let mut from = 0;
        while let Some(pivot) = vector.marks.next(from).filter(|&pivot| pivot < size) {
            vector.values[pivot] *= self.inverse_diagonal[pivot];
            vector.subtract_column(&lu.upper[1], pivot);
            from = pivot + 1;
        }
        for pivot in size..self.inverse_diagonal.len() {
            let value = vector.take(pivot) - dot(self.spikes.get(pivot - size), &vector.values);
            if value != 0.0 {
                vector.add(pivot, value * self.inverse_diagonal[pivot]);
            }
        }
        vector.copy_into(&mut work.row);
        for (update, &old) in self.retired.iter().enumerate().rev() {
            let value = vector.take(size + update);
            if value.abs() > NEGLIGIBLE {
                vector.add(old as usize, value);
                vector.add_multiple(self.row_etas.get(update), value);
            }
        }
        let mut end = size;
        while let Some(pivot) = vector.marks.previous_of(&lu.has_lower[1], end) {
            vector.subtract_column(&lu.lower[1], pivot);
            end = pivot;
        }
        vector.drain_into(primal_step);
        primal_step.iter_mut().for_each(|term| term.0 = lu.variable_of[term.0 as usize]);
    }
}
