//! Turns rows with one free column into bounds.
//!
//! An idle generator's reactive limits pin its `q` from both sides. An interior-point method then
//! returns huge multipliers that cancel, and the cut built from them says nothing about running
//! the generator. Recovering those multipliers here gives the smallest ones.

use crate::duality::Multipliers;
use crate::{Bounds, Program};

const MOST_PASSES: usize = 10;
const FIXED_WIDTH: f64 = 1e-10;
const FEASIBILITY: f64 = 1e-7;

pub struct Presolved {
    pub bounds: Bounds,
    pub is_row_kept: Vec<bool>,
    /// For each column, the rows that gave its lower and its upper bound.
    sources: Vec<[Option<usize>; 2]>,
    /// The columns that rows fixed, in that order.
    fixed_by_rows: Vec<usize>,
}

/// A row that cannot hold, and the sign of the side that fails.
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
                if let Err(conflict) = presolved.absorb(program, row) {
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

    fn absorb(&mut self, program: &Program, index: usize) -> Result<(), Conflict> {
        let row = &program.rows[index];
        let mut free = row.terms.iter().copied().filter(|term| self.fixed_value(term.0).is_none());
        let (first, second) = (free.next(), free.next());
        if !self.is_row_kept[index] || second.is_some() {
            return Ok(());
        }
        self.is_row_kept[index] = false;
        let constant: f64 =
            row.terms.iter().filter_map(|&(column, factor)| Some(factor * self.fixed_value(column)?)).sum();
        let reach = first.map_or([0.0; 2], |(column, factor)| {
            [factor * self.bounds.lower[column], factor * self.bounds.upper[column]]
        });
        if constant + reach[0].min(reach[1]) > row.upper + FEASIBILITY {
            return Err((index, 1.0));
        }
        if constant + reach[0].max(reach[1]) < row.lower - FEASIBILITY {
            return Err((index, -1.0));
        }
        let Some((column, factor)) = first else { return Ok(()) };
        let ends = [(row.lower - constant) / factor, (row.upper - constant) / factor];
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

    /// Passes each column's reduced cost on to the row that bounds it. `slopes` are the objective's.
    pub fn restore_multipliers(&self, program: &Program, slopes: Vec<f64>, multipliers: &mut Multipliers) {
        let mut reduced_costs = slopes;
        let (rows, cones) = (0..program.rows.len(), 0..program.cones.len());
        multipliers.add_up(program, rows, cones, |column, factor| reduced_costs[column] += factor);
        for column in self.free_columns().chain(self.fixed_by_rows.iter().rev().copied()) {
            let Some(source) = self.sources[column][usize::from(reduced_costs[column] < 0.0)] else {
                continue;
            };
            let terms = &program.rows[source].terms;
            let own_factor = terms.iter().find(|term| term.0 == column).map_or(1.0, |term| term.1);
            let multiplier = -reduced_costs[column] / own_factor;
            multipliers.rows[source] += multiplier;
            for &(other, factor) in terms {
                reduced_costs[other] += multiplier * factor;
            }
        }
    }
}
