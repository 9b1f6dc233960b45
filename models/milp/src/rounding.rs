//! Simple rounding: rounds an integer column that has no cost, if all its rows stay satisfied.

use crate::simplex::{Lists, dot};
use mguc_program::{Program, Row};

#[derive(Clone)]
pub struct SimpleRounding {
    rows: Lists,
    sides: Vec<(f64, f64)>,
    /// By column, its rows. `None` if it has a cost.
    rows_of: Vec<Option<Vec<usize>>>,
}

impl SimpleRounding {
    pub fn new(program: &Program) -> Self {
        let has_no_cost = |column: usize| program.integer[column] && program.cost[column] == 0.0;
        let rows_of = (0..program.columns()).map(|column| has_no_cost(column).then(Vec::new)).collect();
        let mut rounding = Self { rows: Lists::default(), sides: Vec::new(), rows_of };
        rounding.add_rows(&program.rows);
        rounding
    }

    pub fn add_rows(&mut self, rows: &[Row]) {
        for row in rows {
            if row.terms.iter().all(|term| self.rows_of[term.0].is_none()) {
                continue;
            }
            for &(column, coefficient) in &row.terms {
                self.rows.push(column, coefficient);
                self.rows_of[column].iter_mut().for_each(|rows| rows.push(self.sides.len()));
            }
            self.rows.close();
            self.sides.push((row.lower, row.upper));
        }
    }

    /// Returns whether the column could be rounded with all its rows satisfied.
    pub fn round(&self, column: usize, x: &mut [f64]) -> bool {
        const FEASIBILITY_TOLERANCE: f64 = 1e-7;
        let Some(rows) = &self.rows_of[column] else { return false };
        let value = x[column];
        let nearest = value.round();
        for integer in [nearest, nearest + (value - nearest).signum()] {
            x[column] = integer;
            let is_satisfied = |&row: &usize| {
                (self.sides[row].0 - FEASIBILITY_TOLERANCE..=self.sides[row].1 + FEASIBILITY_TOLERANCE)
                    .contains(&dot(self.rows.get(row), x))
            };
            if rows.iter().all(is_satisfied) {
                return true;
            }
        }
        x[column] = value;
        false
    }
}
