//! What the multipliers prove, by a weighted sum of the rows as they were given.

use super::sparse::Term;
use super::state::{BOX, Simplex};
use mguc_program::duality::term_minimum;

/// Every solution within the bounds costs at least `bound`, plus each variable's reduced cost
/// times its distance from the bound that this favours.
pub struct Proof {
    pub bound: f64,
    pub reduced_costs: Vec<f64>,
}

impl Simplex {
    /// From the pivots' own multipliers, which lose a trace to the perturbation.
    pub fn proof(&self) -> Proof {
        self.prove(self.cost.clone(), &self.row_multipliers())
    }

    /// By row. They are positive on a lower limit.
    pub fn row_multipliers(&self) -> Vec<Term> {
        self.on_rows((0..).zip(self.state.multipliers.iter().copied()).filter(|term| term.1 != 0.0))
    }

    /// The better bound of those multipliers and the true cost's own.
    pub fn sharp_bound(&mut self) -> f64 {
        let mut weights = Vec::new();
        self.state.inverse.weigh((0..).zip(self.cost.iter().copied()), &mut self.scratch.work, &mut weights);
        let unperturbed = self.prove(self.cost.clone(), &self.on_rows(weights.into_iter()));
        unperturbed.bound.max(self.proof().bound)
    }

    /// Whether the tight rules, by the last weights, keep the `broken` one from its limit on `side`.
    pub(super) fn proves_infeasible(&self, broken: usize, side: f64) -> bool {
        let mut weights =
            self.on_rows(self.scratch.weights.iter().map(|&(place, weight)| (place, -side * weight)));
        weights.extend(broken.checked_sub(self.variables()).map(|row| (row as u32, side)));
        let largest = weights.iter().fold(0.0, |largest: f64, term| largest.max(term.1.abs()));
        self.prove(vec![0.0; self.variables()], &weights).bound > 1e-9 * largest.max(1.0)
    }

    fn prove(&self, mut reduced_costs: Vec<f64>, weights: &[Term]) -> Proof {
        let mut bound = 0.0;
        for &(row, weight) in weights {
            let (terms, lower, upper) = self.row(row as usize);
            let limit = if weight > 0.0 { lower } else { upper };
            if limit.is_finite() {
                bound += weight * limit;
                terms
                    .iter()
                    .for_each(|&(variable, factor)| reduced_costs[variable as usize] -= weight * factor);
            }
        }
        for (&factor, rule) in reduced_costs.iter().zip(&self.state.rules) {
            let lower = if rule.lower > -BOX { rule.lower } else { f64::NEG_INFINITY };
            let upper = if rule.upper < BOX { rule.upper } else { f64::INFINITY };
            bound += term_minimum(factor, lower, upper);
        }
        Proof { bound: if bound.is_nan() { f64::NEG_INFINITY } else { bound }, reduced_costs }
    }
}
