//! Turns rows with one free column into bounds.
//!
//! An idle generator's reactive limits pin its `q` from both sides. An interior-point method then
//! returns huge multipliers that cancel, and the cut built from them says nothing about running
//! the generator. Recovering those multipliers here gives the smallest ones.

use crate::program::{Bounds, Program};

const MOST_PASSES: usize = 10;
const FIXED_WIDTH: f64 = 1e-10;
const FEASIBILITY: f64 = 1e-7;

pub(super) struct Presolved {
    pub bounds: Bounds,
    pub is_row_kept: Vec<bool>,
    /// For each column, the rows that gave its lower and its upper bound.
    sources: Vec<[Option<usize>; 2]>,
    /// The columns that rows fixed, in that order.
    fixed_by_rows: Vec<usize>,
}

impl Presolved {
    /// Returns `None` if the bounds and rows contradict each other.
    pub fn new(program: &Program, bounds: &Bounds) -> Option<Self> {
        let mut presolved = Self {
            bounds: bounds.clone(),
            is_row_kept: vec![true; program.rows.len()],
            sources: vec![[None; 2]; program.columns()],
            fixed_by_rows: Vec::new(),
        };
        for _ in 0..MOST_PASSES {
            let fixed_before = presolved.fixed_by_rows.len();
            (0..program.rows.len()).try_for_each(|row| presolved.absorb(program, row))?;
            if presolved.fixed_by_rows.len() == fixed_before {
                break;
            }
        }
        Some(presolved)
    }

    pub fn fixed_value(&self, column: usize) -> Option<f64> {
        (self.bounds.upper[column] - self.bounds.lower[column] <= FIXED_WIDTH)
            .then(|| self.bounds.lower[column])
    }

    fn absorb(&mut self, program: &Program, index: usize) -> Option<()> {
        let row = &program.rows[index];
        let mut free = row.terms.iter().copied().filter(|term| self.fixed_value(term.0).is_none());
        let (first, second) = (free.next(), free.next());
        if !self.is_row_kept[index] || second.is_some() {
            return Some(());
        }
        self.is_row_kept[index] = false;
        let constant: f64 =
            row.terms.iter().filter_map(|&(column, factor)| Some(factor * self.fixed_value(column)?)).sum();
        let Some((column, factor)) = first else {
            return (row.lower - FEASIBILITY..=row.upper + FEASIBILITY).contains(&constant).then_some(());
        };
        let ends = [(row.lower - constant) / factor, (row.upper - constant) / factor];
        let (least, most) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        let (lower, upper) = (&mut self.bounds.lower[column], &mut self.bounds.upper[column]);
        if least > *upper + FEASIBILITY || most < *lower - FEASIBILITY {
            return None;
        }
        if least > *lower {
            (*lower, self.sources[column][0]) = (least.min(*upper), Some(index));
        }
        if most < *upper {
            (*upper, self.sources[column][1]) = (most.max(*lower), Some(index));
        }
        if self.fixed_value(column).is_some() {
            self.fixed_by_rows.push(column);
        }
        Some(())
    }

    /// Passes each column's reduced cost on to the other columns of the row that bounds it.
    pub fn restore_multipliers(&self, program: &Program, reduced_costs: &mut [f64]) {
        let free = (0..program.columns()).filter(|&column| self.fixed_value(column).is_none());
        for column in free.chain(self.fixed_by_rows.iter().rev().copied()) {
            let Some(source) = self.sources[column][usize::from(reduced_costs[column] < 0.0)] else {
                continue;
            };
            let terms = &program.rows[source].terms;
            let own_factor = terms.iter().find(|term| term.0 == column).map_or(1.0, |term| term.1);
            let multiplier = -reduced_costs[column] / own_factor;
            terms.iter().for_each(|&(other, factor)| reduced_costs[other] += multiplier * factor);
        }
    }
}
