//! Rounds the columns that cost nothing either way, such as a direction that nothing pulls against.

use crate::simplex::{Lists, dot};
use mguc_program::{Program, Row};

#[derive(Clone)]
pub(super) struct Rounder {
    rows: Lists,
    limits: Vec<(f64, f64)>,
    /// By column, its rows. `None` if it has a cost.
    rows_of: Vec<Option<Vec<usize>>>,
}

impl Rounder {
    pub fn new(program: &Program) -> Self {
        let is_free = |column: usize| program.integer[column] && program.cost[column] == 0.0;
        let rows_of = (0..program.columns()).map(|column| is_free(column).then(Vec::new)).collect();
        let mut rounder = Self { rows: Lists::default(), limits: Vec::new(), rows_of };
        rounder.add_rows(&program.rows);
        rounder
    }

    pub fn add_rows(&mut self, rows: &[Row]) {
        for row in rows {
            if row.terms.iter().all(|term| self.rows_of[term.0].is_none()) {
                continue;
            }
            for &(column, factor) in &row.terms {
                self.rows.push(column, factor);
                self.rows_of[column].iter_mut().for_each(|rows| rows.push(self.limits.len()));
            }
            self.rows.close();
            self.limits.push((row.lower, row.upper));
        }
    }

    /// Returns whether the column could be made whole with all its rows holding.
    pub fn round(&self, column: usize, x: &mut [f64]) -> bool {
        const ROOM: f64 = 1e-7;
        let Some(rows) = &self.rows_of[column] else { return false };
        let value = x[column];
        let nearest = value.round();
        for whole in [nearest, nearest + (value - nearest).signum()] {
            x[column] = whole;
            let holds = |&row: &usize| {
                (self.limits[row].0 - ROOM..=self.limits[row].1 + ROOM).contains(&dot(self.rows.get(row), x))
            };
            if rows.iter().all(holds) {
                return true;
            }
        }
        x[column] = value;
        false
    }
}
