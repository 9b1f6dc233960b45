//! Dual bounds and Farkas certificates, computed from the multipliers and the original rows by weak duality.

use super::sparse::Term;
use super::state::{ARTIFICIAL_BOUND, Simplex};
use mguc_program::duality::term_minimum;

/// Every solution within the bounds costs at least `bound`, plus each variable's reduced cost times its
/// distance from its cheaper bound.
#[derive(Clone)]
pub struct DualBound {
    pub bound: f64,
    pub reduced_costs: Vec<f64>,
}

impl Simplex {
    /// The bound from the current multipliers, which the cost perturbation weakens slightly.
    pub fn dual_bound(&self) -> DualBound {
        self.bound_from(self.cost.clone(), &self.row_multipliers())
    }

    /// The multipliers by row. They are positive on a lower side.
    pub fn row_multipliers(&self) -> Vec<Term> {
        self.on_rows((0..).zip(self.state.multipliers.iter().copied()).filter(|term| term.1 != 0.0))
    }

    /// The better of two bounds: from the current multipliers, and from the basis's multipliers for the
    /// unperturbed cost.
    pub fn best_dual_bound(&mut self) -> f64 {
        self.best_multipliers().0.bound
    }

    /// That bound, with its multipliers by row.
    pub fn best_multipliers(&mut self) -> (DualBound, Vec<Term>) {
        let mut multipliers = Vec::new();
        self.state.inverse.solve_multipliers(
            (0..).zip(self.cost.iter().copied()),
            &mut self.scratch.work,
            &mut multipliers,
        );
        let [unperturbed, current] = [self.on_rows(multipliers.into_iter()), self.row_multipliers()]
            .map(|own| (self.bound_from(self.cost.clone(), &own), own));
        if unperturbed.0.bound >= current.0.bound { unperturbed } else { current }
    }

    /// The Farkas certificate by row, straight after a solve has found the LP infeasible.
    pub fn farkas_multipliers(&self) -> Vec<Term> {
        let (violated, side) = self.scratch.last_unmet;
        self.ray(violated, side)
    }

    /// What that certificate proves: for any solution, its bound with the reduced costs' terms is at most 0.
    pub fn farkas_bound(&self) -> DualBound {
        self.bound_from(vec![0.0; self.variables()], &self.farkas_multipliers())
    }

    /// Whether the last multipliers form a Farkas certificate, with `side` of the `violated` constraint.
    pub(super) fn proves_infeasible(&self, violated: usize, side: f64) -> bool {
        let ray = self.ray(violated, side);
        let largest = ray.iter().fold(0.0, |largest: f64, term| largest.max(term.1.abs()));
        self.bound_from(vec![0.0; self.variables()], &ray).bound > 1e-9 * largest.max(1.0)
    }

    /// The last dual step by row, with `side` of the `violated` constraint.
    pub(super) fn ray(&self, violated: usize, side: f64) -> Vec<Term> {
        let mut multipliers = self.on_rows(
            self.scratch.dual_step.iter().map(|&(position, multiplier)| (position, -side * multiplier)),
        );
        multipliers.extend(violated.checked_sub(self.variables()).map(|row| (row as u32, side)));
        multipliers
    }

    pub(super) fn bound_from(&self, mut reduced_costs: Vec<f64>, multipliers: &[Term]) -> DualBound {
        let mut bound = 0.0;
        for &(row, multiplier) in multipliers {
            let (terms, lower, upper) = self.row(row as usize);
            let rhs = if multiplier > 0.0 { lower } else { upper };
            if rhs.is_finite() {
                bound += multiplier * rhs;
                terms.iter().for_each(|&(variable, coefficient)| {
                    reduced_costs[variable as usize] -= multiplier * coefficient
                });
            }
        }
        for (&coefficient, constraint) in reduced_costs.iter().zip(&self.state.constraints) {
            let lower =
                if constraint.lower > -ARTIFICIAL_BOUND { constraint.lower } else { f64::NEG_INFINITY };
            let upper = if constraint.upper < ARTIFICIAL_BOUND { constraint.upper } else { f64::INFINITY };
            bound += term_minimum(coefficient, lower, upper);
        }
        DualBound { bound: if bound.is_nan() { f64::NEG_INFINITY } else { bound }, reduced_costs }
    }
}
