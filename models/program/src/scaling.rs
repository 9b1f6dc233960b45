//! Scales a program, so that a small device's columns and rows stay far above a solver's tolerances.
//!
//! Each column has its own scale factor, and each row takes that of its largest term. All factors are powers
//! of two, so scaling adds no rounding error: the scaled program has exactly the same solutions.

use crate::duality::Multipliers;
use crate::{Bounds, ConeKind, Program, Row};
use std::borrow::Cow;

/// The scale factors of a program's columns. Empty if all are 1, and then nothing is copied.
#[derive(Clone, Default)]
pub struct Scaling(Vec<f64>);

/// The least power of two that is at least `size`, but no more than 1.
pub fn scale_above(size: f64) -> f64 {
    size.log2().ceil().exp2().min(1.0)
}

/// The scale factor of a row whose columns have these `scales`.
pub fn row_scale(row: &Row, scales: &[f64]) -> f64 {
    let (mut least_scale, mut largest_term) = (1.0_f64, 0.0_f64);
    for &(column, coefficient) in &row.terms {
        least_scale = least_scale.min(scales[column]);
        largest_term = largest_term.max(coefficient.abs() * scales[column]);
    }
    if least_scale == 1.0 { 1.0 } else { scale_above(largest_term).max(least_scale) }
}

impl Scaling {
    pub fn of(program: &Program) -> Self {
        let is_needed = program.units.iter().any(|&scale| scale != 1.0);
        Self(if is_needed { program.units.clone() } else { Vec::new() })
    }

    pub fn is_identity(&self) -> bool {
        self.0.is_empty()
    }

    pub fn scale(&self, column: usize) -> f64 {
        self.0.get(column).copied().unwrap_or(1.0)
    }

    pub fn program<'a>(&self, program: &'a Program) -> Cow<'a, Program> {
        if self.is_identity() {
            return Cow::Borrowed(program);
        }
        let mut scaled = Program {
            bounds: self.bounds(&program.bounds).into_owned(),
            cost: self.costs(&program.cost).into_owned(),
            integer: program.integer.clone(),
            labels: program.labels.clone(),
            units: vec![1.0; program.columns()],
            rows: self.rows(&program.rows).into_owned(),
            squares: program.squares.clone(),
            cones: program.cones.clone(),
        };
        for square in &mut scaled.squares {
            let scale = self.0[square.column];
            square.coefficient *= scale * scale;
            square.range = (square.range.0 / scale, square.range.1 / scale);
            square.caps.iter_mut().for_each(|cap| cap.1 /= scale);
        }
        for cone in &mut scaled.cones {
            // All columns of a cone have the same scale, and a rotated cone with a shift is never scaled.
            if let ConeKind::FixedRadius { radius } = &mut cone.kind {
                *radius /= self.0[cone.x];
            }
        }
        Cow::Owned(scaled)
    }

    pub fn rows<'a>(&self, rows: &'a [Row]) -> Cow<'a, [Row]> {
        let scaled = |row: &Row| {
            let scale = row_scale(row, &self.0);
            let terms =
                row.terms.iter().map(|&(column, coefficient)| (column, coefficient * self.0[column] / scale));
            Row {
                label: row.label,
                terms: terms.collect(),
                lower: row.lower / scale,
                upper: row.upper / scale,
            }
        };
        if self.is_identity() { Cow::Borrowed(rows) } else { rows.iter().map(scaled).collect() }
    }

    pub fn bounds<'a>(&self, bounds: &'a Bounds) -> Cow<'a, Bounds> {
        if self.is_identity() {
            return Cow::Borrowed(bounds);
        }
        Cow::Owned(Bounds {
            lower: self.point(&bounds.lower).into(),
            upper: self.point(&bounds.upper).into(),
        })
    }

    pub fn costs<'a>(&self, costs: &'a [f64]) -> Cow<'a, [f64]> {
        if self.is_identity() {
            Cow::Borrowed(costs)
        } else {
            Cow::Owned(self.unscaled_point(costs.to_vec()))
        }
    }

    pub fn point<'a>(&self, x: &'a [f64]) -> Cow<'a, [f64]> {
        let scaled = x.iter().zip(&self.0).map(|(value, scale)| value / scale);
        if self.is_identity() { Cow::Borrowed(x) } else { scaled.collect() }
    }

    pub fn unscaled_point(&self, mut x: Vec<f64>) -> Vec<f64> {
        x.iter_mut().zip(&self.0).for_each(|(value, scale)| *value *= scale);
        x
    }

    /// Rewrites a scaled row in the unscaled columns. Its sides, and so its multiplier, stay the same.
    pub fn unscale_columns(&self, row: &mut Row) {
        row.terms.iter_mut().for_each(|(column, coefficient)| *coefficient /= self.scale(*column));
    }

    /// Turns the scaled program's multipliers into those of `program`.
    pub fn unscale_multipliers(&self, program: &Program, multipliers: &mut Multipliers) {
        if self.is_identity() {
            return;
        }
        for (multiplier, row) in multipliers.rows.iter_mut().zip(&program.rows) {
            *multiplier /= row_scale(row, &self.0);
        }
        for (duals, cone) in multipliers.cones.iter_mut().zip(&program.cones) {
            *duals = duals.map(|multiplier| multiplier / self.0[cone.x]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Cone, Label, QuadraticCost};
    use rand::{Rng, SeedableRng};

    #[test]
    fn a_scaled_program_has_the_same_costs_rows_and_dual_bounds() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..200 {
            let (mut program, label) = (Program::default(), Label::default());
            for column in 0..5 {
                let size = 10_f64.powf(random.random_range(-7.0..0.0));
                program.add_column(label, -size, size, random.random_range(1e2..1e3));
                program.units[column] = if column < 4 { scale_above(size) } else { 1.0 };
            }
            program.units[1] = program.units[0];
            let kind = ConeKind::FixedRadius { radius: program.bounds.upper[0] };
            program.cones.push(Cone { label, x: 0, y: 1, kind, is_equality: false });
            program.squares.push(QuadraticCost {
                name: label.name,
                column: 2,
                count: 4,
                coefficient: 3.0,
                range: (0.0, 1.0),
                caps: Vec::new(),
            });
            for first in 0..4 {
                let terms = (first..first + 2).map(|column| (column, random.random_range(-2.0..2.0)));
                program.rows.push(Row::at_most(label, terms.collect(), 1e-3));
            }
            let x: Vec<f64> = program.bounds.upper.iter().map(|most| most * random.random::<f64>()).collect();

            let scaling = Scaling::of(&program);
            let (scaled, y) = (scaling.program(&program), scaling.point(&x));
            assert_eq!(scaling.unscaled_point(y.to_vec()), x);
            assert_eq!(scaled.linear_cost(&y), program.linear_cost(&x));
            assert_eq!(scaled.squares[0].cost(&y), program.squares[0].cost(&x));
            for (row, scaled) in program.rows.iter().zip(&scaled.rows) {
                assert_eq!(scaled.violation(&y) * row_scale(row, &program.units), row.violation(&x));
            }
            let rows = (0..4).map(|_| random.random()).collect();
            let mut duals = Multipliers { rows, cones: vec![[1.0, random.random(), random.random(), 0.0]] };
            let bound = duals.lower_bound(&scaled, &scaled.bounds, &scaled.cost);
            scaling.unscale_multipliers(&program, &mut duals);
            assert_eq!(duals.lower_bound(&program, &program.bounds, &program.cost), bound);
        }
    }
}
