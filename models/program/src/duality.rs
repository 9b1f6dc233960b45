//! Valid inequalities, dual bounds and Farkas certificates from a solver's dual multipliers.
//!
//! A linear combination of constraints is valid for any multipliers. So wrong multipliers give a weak result,
//! and never a false one.

use crate::{Bounds, Cone, ConeKind, Program, Row};
use std::collections::BTreeMap;
use std::ops::Range;

/// A coefficient up to this size is a solver's noise. If its column has a distant bound or none, `FAR` is
/// used as the bound.
pub const NOISE: f64 = 1e-6;
/// In the model's units: a hundred times the peak power, or a step's cost at the peak.
const FAR: f64 = 100.0;

#[derive(Debug, Clone, Default)]
pub struct Multipliers {
    /// Positive on a row's upper side, and negative on its lower side.
    pub rows: Vec<f64>,
    /// One for each of a cone's [entries](crate::Cone::entries), and zero past them.
    pub cones: Vec<[f64; 4]>,
}

/// `coefficients · x ≤ upper`.
#[derive(Debug, Clone, Default)]
pub struct Inequality {
    pub coefficients: BTreeMap<usize, f64>,
    pub upper: f64,
}

impl Multipliers {
    pub fn zeros(program: &Program) -> Self {
        Self { rows: vec![0.0; program.rows.len()], cones: vec![[0.0; 4]; program.cones.len()] }
    }

    /// The multipliers of these rows and cones.
    pub fn of(&self, rows: Range<usize>, cones: Range<usize>) -> Self {
        Self { rows: self.rows[rows].to_vec(), cones: self.cones[cones].to_vec() }
    }

    /// Aggregates these rows and cones: passes each term of the combination to `add`, and returns its
    /// right-hand side.
    pub fn aggregate(
        &self,
        program: &Program,
        rows: Range<usize>,
        cones: Range<usize>,
        add: impl FnMut(usize, f64),
    ) -> f64 {
        let rows = program.rows[rows.clone()].iter().zip(&self.rows[rows]);
        aggregate(rows, program.cones[cones.clone()].iter().zip(&self.cones[cones]), add)
    }

    /// The dual bound: a lower bound on `cost · x` for every `x` that satisfies the constraints and `bounds`.
    pub fn lower_bound(&self, program: &Program, bounds: &Bounds, cost: &[f64]) -> f64 {
        let mut reduced_costs = cost.to_vec();
        let (rows, cones) = (0..self.rows.len(), 0..self.cones.len());
        let upper =
            self.aggregate(program, rows, cones, |column, coefficient| reduced_costs[column] += coefficient);
        let least: f64 = (0..cost.len())
            .map(|column| term_minimum(reduced_costs[column], bounds.lower[column], bounds.upper[column]))
            .sum();
        let bound = least - upper;
        if bound.is_nan() { f64::NEG_INFINITY } else { bound }
    }

    /// Whether this is a Farkas certificate: no point within `bounds` satisfies the combination.
    pub fn is_farkas_certificate(&self, program: &Program, bounds: &Bounds) -> bool {
        let multipliers = self.rows.iter().chain(self.cones.iter().flatten());
        let largest = multipliers.fold(0.0, |largest: f64, multiplier| largest.max(multiplier.abs()));
        let scaled = |multipliers: &[f64; 4]| multipliers.map(|multiplier| multiplier / largest);
        let rows = self.rows.iter().map(|multiplier| multiplier / largest).collect();
        let normalised = Self { rows, cones: self.cones.iter().map(scaled).collect() };
        normalised.lower_bound(program, bounds, &vec![0.0; program.columns()]) > 1e-9
    }
}

impl Inequality {
    pub fn add_term(&mut self, column: usize, coefficient: f64) {
        *self.coefficients.entry(column).or_default() += coefficient;
    }

    pub fn coefficient(&self, column: usize) -> f64 {
        self.coefficients.get(&column).copied().unwrap_or(0.0)
    }
}

/// Passes each term of the constraints' linear combination to `add`, and returns its right-hand side.
pub fn aggregate<'a>(
    rows: impl Iterator<Item = (&'a Row, &'a f64)>,
    cones: impl Iterator<Item = (&'a Cone, &'a [f64; 4])>,
    mut add: impl FnMut(usize, f64),
) -> f64 {
    let mut upper = 0.0;
    for (row, &multiplier) in rows {
        let side = if multiplier > 0.0 { row.upper } else { row.lower };
        if multiplier != 0.0 && side.is_finite() {
            upper += multiplier * side;
            for &(column, coefficient) in &row.terms {
                add(column, multiplier * coefficient);
            }
        }
    }
    for (cone, multipliers) in cones {
        // The multipliers must lie in the cone, which is self-dual, so the first is raised if needed.
        let first = multipliers[0]
            .max(multipliers[1..].iter().map(|multiplier| multiplier * multiplier).sum::<f64>().sqrt());
        let on_legs = match cone.kind {
            ConeKind::FixedRadius { radius } => {
                upper += first * radius;
                &multipliers[1..]
            }
            ConeKind::Rotated { left, right, shift } => {
                add(left, -0.5 * (first + multipliers[1]));
                add(right, -0.5 * (first - multipliers[1]));
                upper += 0.5 * (first - multipliers[1]) * shift;
                &multipliers[2..]
            }
        };
        add(cone.x, -on_legs[0]);
        add(cone.y, -on_legs[1]);
    }
    upper
}

impl Bounds {
    /// The intersection of the two boxes.
    pub fn within(&self, other: &Self) -> Self {
        Self {
            lower: self.lower.iter().zip(&other.lower).map(|(own, other)| own.max(*other)).collect(),
            upper: self.upper.iter().zip(&other.upper).map(|(own, other)| own.min(*other)).collect(),
        }
    }
}

/// The minimum of `coefficient · x` for `x` from `lower` to `upper`.
pub fn term_minimum(coefficient: f64, lower: f64, upper: f64) -> f64 {
    let end = if coefficient > 0.0 { lower } else { upper };
    if coefficient.abs() <= NOISE { coefficient * end.clamp(-FAR, FAR) } else { coefficient * end }
}

/// Replaces each infinite bound by one that a single row implies, where there is one.
pub fn add_implied_bounds(program: &Program, bounds: &mut Bounds) {
    for row in &program.rows {
        for (sign, side) in [(1.0, row.upper), (-1.0, -row.lower)] {
            let least = |&(column, coefficient): &(usize, f64)| {
                let coefficient = sign * coefficient;
                coefficient * if coefficient > 0.0 { bounds.lower[column] } else { bounds.upper[column] }
            };
            let unbounded = row.terms.iter().filter(|term| least(term).is_infinite()).count();
            if unbounded > 1 || side.is_infinite() {
                continue;
            }
            let slack = side - row.terms.iter().map(least).filter(|value| value.is_finite()).sum::<f64>();
            for &(column, coefficient) in &row.terms {
                let coefficient = sign * coefficient;
                let (lower, upper) = (&mut bounds.lower[column], &mut bounds.upper[column]);
                let (near, far) = if coefficient > 0.0 { (*lower, upper) } else { (*upper, lower) };
                if far.is_infinite() && (unbounded == 0 || near.is_infinite()) {
                    *far = slack / coefficient + if near.is_finite() { near } else { 0.0 };
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Label;
    use rand::{Rng, SeedableRng};

    /// Random constraints that `x` satisfies, with one column that only a row bounds.
    fn constraints_around(x: &[f64; 5], random: &mut impl Rng) -> Program {
        let (mut program, label) = (Program::default(), Label::default());
        for value in &x[..4] {
            program.add_column(label, value - random.random::<f64>(), value + random.random::<f64>(), 0.0);
        }
        program.add_column(label, f64::NEG_INFINITY, f64::INFINITY, 0.0);
        for _ in 0..4 {
            let terms = (0..5).map(|column| (column, random.random_range(-1.0..1.0))).collect();
            let mut row = Row::at_most(label, terms, 0.0);
            row.upper = row.activity(x) + 0.01 * random.random::<f64>();
            row.lower = if random.random() { row.upper - 0.01 } else { row.lower };
            program.rows.push(row);
        }
        let shift = (x[0] * x[0] + x[1] * x[1]) / x[2] - x[3];
        let product = ConeKind::Rotated { left: 2, right: 3, shift };
        for kind in [product, ConeKind::FixedRadius { radius: x[0].hypot(x[1]) }] {
            program.cones.push(Cone { label, x: 0, y: 1, kind, is_equality: false });
        }
        program
    }

    #[test]
    fn no_multipliers_exclude_a_feasible_point() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut finite = 0;
        for _ in 0..2000 {
            let x = [(); 5].map(|()| random.random_range(0.1..2.0));
            let program = constraints_around(&x, &mut random);
            let mut draw = |count| (0..count).map(|_| random.random_range(-3.0..3.0)).collect::<Vec<f64>>();
            let rows = draw(4);
            let cones = [draw(4), [draw(3), vec![0.0]].concat()].map(|own| own.try_into().unwrap());
            let (multipliers, mut sum) = (Multipliers { rows, cones: cones.into() }, Inequality::default());
            sum.upper = multipliers
                .aggregate(&program, 0..4, 0..2, |column, coefficient| sum.add_term(column, coefficient));
            assert!(
                (0..5).map(|column| sum.coefficient(column) * x[column]).sum::<f64>() <= sum.upper + 1e-9
            );

            let (cost, mut bounds) = (draw(5), program.bounds.clone());
            add_implied_bounds(&program, &mut bounds);
            assert!((bounds.lower[4] - 1e-9..=bounds.upper[4] + 1e-9).contains(&x[4]));
            let bound = multipliers.lower_bound(&program, &bounds, &cost);
            assert!(bound <= cost.iter().zip(x).map(|(cost, value)| cost * value).sum::<f64>() + 1e-9);
            assert!(!multipliers.is_farkas_certificate(&program, &bounds));
            finite += usize::from(bound.is_finite());
        }
        assert!(finite > 1500);
    }

    #[test]
    fn only_noise_is_forgiven_on_a_column_without_a_bound() {
        assert_eq!(term_minimum(-NOISE, 0.0, f64::INFINITY), -NOISE * FAR);
        assert_eq!(term_minimum(-1.1 * NOISE, 0.0, f64::INFINITY), f64::NEG_INFINITY);
        assert_eq!(term_minimum(2.0, -1e3, 0.0), -2e3);
    }
}
