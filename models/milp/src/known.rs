//! A known feasible solution, like SCIP's debug solution.
//! An audit fails if a cut, a bound or a pruning excludes it.

use mguc_program::scaling::Scaling;
use mguc_program::{Bounds, Row};

/// The solution is feasible only to its solver's tolerance, and a cut combines many constraints.
pub const TOLERANCE: f64 = 2e-5;

#[derive(Clone)]
pub struct KnownSolution {
    pub x: Vec<f64>,
    /// Its cost, plus what the tolerances may have saved it.
    pub cost: f64,
    /// The first thing that excluded it.
    pub exclusion: Option<String>,
    /// Injects a fault, to show that the audit detects invalid cuts.
    pub deepens_cuts: bool,
}

impl KnownSolution {
    pub fn scaled(self, scaling: &Scaling) -> Self {
        Self { x: scaling.point(&self.x).into(), ..self }
    }

    pub fn exclude(&mut self, what: String) {
        self.exclusion.get_or_insert(what);
    }

    pub fn audit_rows(&mut self, rows: &[Row], what: &str) {
        let scale = |row: &Row| row.terms.iter().fold(1.0, |scale: f64, term| scale.max(term.1.abs()));
        if let Some(row) = rows.iter().find(|row| row.violation(&self.x) > TOLERANCE * scale(row)) {
            self.exclude(format!("{what}, by {}: {row:?}", row.violation(&self.x)));
        }
    }

    pub fn is_within(&self, bounds: &Bounds) -> bool {
        let is_within = |(column, value): (usize, &f64)| {
            (bounds.lower[column] - TOLERANCE..=bounds.upper[column] + TOLERANCE).contains(value)
        };
        self.x.iter().enumerate().all(is_within)
    }
}
