//! For audits: a solution that no cut, bound or pruning may exclude.

use mguc_program::scaling::Scaling;
use mguc_program::{Bounds, Row};

/// It meets each rule only to its solver's tolerance, and a cut adds up many rules.
pub const TOLERANCE: f64 = 2e-5;

#[derive(Clone)]
pub struct Known {
    pub x: Vec<f64>,
    /// With what its tolerances may have saved.
    pub cost: f64,
    /// The first thing that excluded it.
    pub exclusion: Option<String>,
    /// To show that the audit notices.
    pub deepens_cuts: bool,
}

impl Known {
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
