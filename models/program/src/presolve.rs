//! Presolve of singleton rows: a row with one free column becomes a bound,
//! and dual postsolve restores its multiplier.
//!
//! An idle generator's reactive limits fix its `q` from both sides. An interior-point method then returns
//! huge multipliers that cancel, and their Benders cut says nothing about running the generator. Postsolve
//! gives the smallest multipliers instead.

use crate::duality::Multipliers;
use crate::{Bounds, Program};

const MOST_PASSES: usize = 10;
const FIXED_WIDTH: f64 = 1e-10;
const FEASIBILITY_TOLERANCE: f64 = 1e-7;

pub struct Presolved {
    pub bounds: Bounds,
    pub is_row_kept: Vec<bool>,
    /// For each column, the rows that gave its lower and its upper bound.
    sources: Vec<[Option<usize>; 2]>,
    /// The columns that rows fixed, in that order.
    fixed_by_rows: Vec<usize>,
}

/// An infeasible row, and the sign of its violated side.
type Conflict = (usize, f64);

impl Presolved {
    /// Stops at the first row that contradicts the bounds.
    pub fn new(program: &Program, bounds: &Bounds) -> (Self, Option<Conflict>) {
        let mut presolved = Self {
            bounds: bounds.clone(),
            is_row_kept: vec![true; program.rows.len()],
            sources: vec![[None; 2]; program.columns()],
            fixed_by_rows: Vec::new(),
        };
        for _ in 0..MOST_PASSES {
            let fixed_before = presolved.fixed_by_rows.len();
            for row in 0..program.rows.len() {
                if let Err(conflict) = presolved.presolve_row(program, row) {
                    return (presolved, Some(conflict));
                }
            }
            if presolved.fixed_by_rows.len() == fixed_before {
                break;
            }
        }
        (presolved, None)
    }

    pub fn fixed_value(&self, column: usize) -> Option<f64> {
        (self.bounds.upper[column] - self.bounds.lower[column] <= FIXED_WIDTH)
            .then(|| self.bounds.lower[column])
    }

    pub fn free_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.sources.len()).filter(|&column| self.fixed_value(column).is_none())
    }

    fn presolve_row(&mut self, program: &Program, index: usize) -> Result<(), Conflict> {
        let row = &program.rows[index];
        let mut free = row.terms.iter().copied().filter(|term| self.fixed_value(term.0).is_none());
        let (first, second) = (free.next(), free.next());
        if !self.is_row_kept[index] || second.is_some() {
            return Ok(());
        }
        self.is_row_kept[index] = false;
        let constant: f64 = row
            .terms
            .iter()
            .filter_map(|&(column, coefficient)| Some(coefficient * self.fixed_value(column)?))
            .sum();
        let activity_range = first.map_or([0.0; 2], |(column, coefficient)| {
            [coefficient * self.bounds.lower[column], coefficient * self.bounds.upper[column]]
        });
        if constant + activity_range[0].min(activity_range[1]) > row.upper + FEASIBILITY_TOLERANCE {
            return Err((index, 1.0));
        }
        if constant + activity_range[0].max(activity_range[1]) < row.lower - FEASIBILITY_TOLERANCE {
            return Err((index, -1.0));
        }
        let Some((column, coefficient)) = first else { return Ok(()) };
        let ends = [(row.lower - constant) / coefficient, (row.upper - constant) / coefficient];
        let (least, most) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        let (lower, upper) = (&mut self.bounds.lower[column], &mut self.bounds.upper[column]);
        if least > *lower {
            (*lower, self.sources[column][0]) = (least.min(*upper), Some(index));
        }
        if most < *upper {
            (*upper, self.sources[column][1]) = (most.max(*lower), Some(index));
        }
        if self.fixed_value(column).is_some() {
            self.fixed_by_rows.push(column);
        }
        Ok(())
    }

    /// Dual postsolve: moves each column's reduced cost to the row that gave its bound.
    /// `gradient` is the objective's.
    pub fn restore_multipliers(&self, program: &Program, gradient: Vec<f64>, multipliers: &mut Multipliers) {
        let mut reduced_costs = gradient;
        let (rows, cones) = (0..program.rows.len(), 0..program.cones.len());
        multipliers
            .aggregate(program, rows, cones, |column, coefficient| reduced_costs[column] += coefficient);
        for column in self.free_columns().chain(self.fixed_by_rows.iter().rev().copied()) {
            let Some(source) = self.sources[column][usize::from(reduced_costs[column] < 0.0)] else {
                continue;
            };
            let terms = &program.rows[source].terms;
            let own_coefficient = terms.iter().find(|term| term.0 == column).map_or(1.0, |term| term.1);
            let multiplier = -reduced_costs[column] / own_coefficient;
            multipliers.rows[source] += multiplier;
            for &(other, coefficient) in terms {
                reduced_costs[other] += multiplier * coefficient;
            }
        }
    }
}
