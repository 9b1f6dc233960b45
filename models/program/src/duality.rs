//! Turns a solver's multipliers into inequalities and bounds, by our own arithmetic.
//!
//! A weighted sum of rules holds wherever the rules do, whatever the weights. So wrong multipliers
//! give a weak result, and never a false one.

use crate::{Bounds, Cone, ConeLimit, Program, Row};
use std::collections::BTreeMap;
use std::ops::Range;

/// A factor up to this size is a solver's noise. On a column with a far bound or none, it is
/// charged as if the bound were `FAR`.
const NOISE: f64 = 1e-6;
/// In the model's units: a hundred times the peak power, or a step's cost at the peak.
const FAR: f64 = 100.0;

#[derive(Debug, Clone, Default)]
pub struct Multipliers {
    /// Positive on a row's upper limit, and negative on its lower one.
    pub rows: Vec<f64>,
    /// One for each of a cone's [entries](crate::Cone::entries), and zero past them.
    pub cones: Vec<[f64; 4]>,
}

/// `factors · x ≤ upper`.
#[derive(Debug, Clone, Default)]
pub struct Inequality {
    pub factors: BTreeMap<usize, f64>,
    pub upper: f64,
}

impl Multipliers {
    pub fn zeros(program: &Program) -> Self {
        Self { rows: vec![0.0; program.rows.len()], cones: vec![[0.0; 4]; program.cones.len()] }
    }

    /// Those of some of the rows and cones.
    pub fn of(&self, rows: Range<usize>, cones: Range<usize>) -> Self {
        Self { rows: self.rows[rows].to_vec(), cones: self.cones[cones].to_vec() }
    }

    /// Hands each weighted term to `add`, and returns the limit on their sum.
    pub fn add_up(
        &self,
        program: &Program,
        rows: Range<usize>,
        cones: Range<usize>,
        add: impl FnMut(usize, f64),
    ) -> f64 {
        let rows = program.rows[rows.clone()].iter().zip(&self.rows[rows]);
        add_up(rows, program.cones[cones.clone()].iter().zip(&self.cones[cones]), add)
    }

    /// A number that `cost · x` is at least, for every `x` within the rules and `bounds`.
    pub fn lower_bound(&self, program: &Program, bounds: &Bounds, cost: &[f64]) -> f64 {
        let mut reduced_costs = cost.to_vec();
        let (rows, cones) = (0..self.rows.len(), 0..self.cones.len());
        let upper = self.add_up(program, rows, cones, |column, factor| reduced_costs[column] += factor);
        let least: f64 = (0..cost.len())
            .map(|column| least_product(reduced_costs[column], bounds.lower[column], bounds.upper[column]))
            .sum();
        let bound = least - upper;
        if bound.is_nan() { f64::NEG_INFINITY } else { bound }
    }

    /// Whether the weighted sum of the rules cannot hold anywhere within `bounds`.
    pub fn prove_infeasible(&self, program: &Program, bounds: &Bounds) -> bool {
        let weights = self.rows.iter().chain(self.cones.iter().flatten());
        let largest = weights.fold(0.0, |largest: f64, weight| largest.max(weight.abs()));
        let scaled = |weights: &[f64; 4]| weights.map(|weight| weight / largest);
        let rows = self.rows.iter().map(|weight| weight / largest).collect();
        let unit = Self { rows, cones: self.cones.iter().map(scaled).collect() };
        unit.lower_bound(program, bounds, &vec![0.0; program.columns()]) > 1e-9
    }
}

impl Inequality {
    pub fn add_term(&mut self, column: usize, factor: f64) {
        *self.factors.entry(column).or_default() += factor;
    }

    pub fn factor(&self, column: usize) -> f64 {
        self.factors.get(&column).copied().unwrap_or(0.0)
    }
}

/// Hands each term of the weighted rules to `add`, and returns the limit on their sum.
pub fn add_up<'a>(
    rows: impl Iterator<Item = (&'a Row, &'a f64)>,
    cones: impl Iterator<Item = (&'a Cone, &'a [f64; 4])>,
    mut add: impl FnMut(usize, f64),
) -> f64 {
    let mut upper = 0.0;
    for (row, &weight) in rows {
        let limit = if weight > 0.0 { row.upper } else { row.lower };
        if weight != 0.0 && limit.is_finite() {
            upper += weight * limit;
            for &(column, factor) in &row.terms {
                add(column, weight * factor);
            }
        }
    }
    for (cone, weights) in cones {
        // The product of two vectors in the cone is not negative, so the weights must lie in it.
        let first = weights[0].max(weights[1..].iter().map(|weight| weight * weight).sum::<f64>().sqrt());
        let on_legs = match cone.limit {
            ConeLimit::Disc { radius } => {
                upper += first * radius;
                &weights[1..]
            }
            ConeLimit::Product { left, right, shift } => {
                add(left, -0.5 * (first + weights[1]));
                add(right, -0.5 * (first - weights[1]));
                upper += 0.5 * (first - weights[1]) * shift;
                &weights[2..]
            }
        };
        add(cone.x, -on_legs[0]);
        add(cone.y, -on_legs[1]);
    }
    upper
}

impl Bounds {
    /// The tighter of each two bounds.
    pub fn within(&self, other: &Self) -> Self {
        Self {
            lower: self.lower.iter().zip(&other.lower).map(|(own, other)| own.max(*other)).collect(),
            upper: self.upper.iter().zip(&other.upper).map(|(own, other)| own.min(*other)).collect(),
        }
    }
}

/// The least value of `factor · x` for `x` from `lower` to `upper`.
pub fn least_product(factor: f64, lower: f64, upper: f64) -> f64 {
    let end = if factor > 0.0 { lower } else { upper };
    if factor.abs() <= NOISE { factor * end.clamp(-FAR, FAR) } else { factor * end }
}

/// Gives each column that lacks a bound the one that a single row implies, where there is one.
pub fn enclose(program: &Program, bounds: &mut Bounds) {
    for row in &program.rows {
        for (sign, limit) in [(1.0, row.upper), (-1.0, -row.lower)] {
            let least = |&(column, factor): &(usize, f64)| {
                let factor = sign * factor;
                factor * if factor > 0.0 { bounds.lower[column] } else { bounds.upper[column] }
            };
            let unbounded = row.terms.iter().filter(|term| least(term).is_infinite()).count();
            if unbounded > 1 || limit.is_infinite() {
                continue;
            }
            let room = limit - row.terms.iter().map(least).filter(|value| value.is_finite()).sum::<f64>();
            for &(column, factor) in &row.terms {
                let factor = sign * factor;
                let (lower, upper) = (&mut bounds.lower[column], &mut bounds.upper[column]);
                let (near, far) = if factor > 0.0 { (*lower, upper) } else { (*upper, lower) };
                if far.is_infinite() && (unbounded == 0 || near.is_infinite()) {
                    *far = room / factor + if near.is_finite() { near } else { 0.0 };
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

    /// Random rules that `x` meets, with one column that only a row bounds.
    fn rules_around(x: &[f64; 5], random: &mut impl Rng) -> Program {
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
        let product = ConeLimit::Product { left: 2, right: 3, shift };
        for limit in [product, ConeLimit::Disc { radius: x[0].hypot(x[1]) }] {
            program.cones.push(Cone { label, x: 0, y: 1, limit, exact: false });
        }
        program
    }

    #[test]
    fn no_multipliers_exclude_a_feasible_point() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut finite = 0;
        for _ in 0..2000 {
            let x = [(); 5].map(|()| random.random_range(0.1..2.0));
            let program = rules_around(&x, &mut random);
            let mut weights =
                |count| (0..count).map(|_| random.random_range(-3.0..3.0)).collect::<Vec<f64>>();
            let rows = weights(4);
            let cones = [weights(4), [weights(3), vec![0.0]].concat()].map(|own| own.try_into().unwrap());
            let (multipliers, mut sum) = (Multipliers { rows, cones: cones.into() }, Inequality::default());
            sum.upper =
                multipliers.add_up(&program, 0..4, 0..2, |column, factor| sum.add_term(column, factor));
            assert!((0..5).map(|column| sum.factor(column) * x[column]).sum::<f64>() <= sum.upper + 1e-9);

            let (cost, mut bounds) = (weights(5), program.bounds.clone());
            enclose(&program, &mut bounds);
            assert!((bounds.lower[4] - 1e-9..=bounds.upper[4] + 1e-9).contains(&x[4]));
            let bound = multipliers.lower_bound(&program, &bounds, &cost);
            assert!(bound <= cost.iter().zip(x).map(|(cost, value)| cost * value).sum::<f64>() + 1e-9);
            assert!(!multipliers.prove_infeasible(&program, &bounds));
            finite += usize::from(bound.is_finite());
        }
        assert!(finite > 1500);
    }

    #[test]
    fn only_noise_is_forgiven_on_a_column_without_a_bound() {
        assert_eq!(least_product(-NOISE, 0.0, f64::INFINITY), -NOISE * FAR);
        assert_eq!(least_product(-1.1 * NOISE, 0.0, f64::INFINITY), f64::NEG_INFINITY);
        assert_eq!(least_product(2.0, -1e3, 0.0), -2e3);
    }
}
