//! What a certificate sets out to prove.

use crate::conclusion::OUT_OF_TIME;
use crate::{Settings, Solution, Status, check};
use mguc_instances::Case;
use serde::{Deserialize, Serialize};

/// The proof aims a little inside the requested gap, so that rounding cannot take it outside.
const GAP_SHARE: f64 = 0.99;
/// A smaller gap would only ask for cuts that are all rounding error.
const LEAST_GAP: f64 = 1e-9;

/// In currency.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Aim {
    pub bound: f64,
    /// The requested gap.
    pub tolerance: f64,
    /// No higher bound may be stated.
    pub most: f64,
    /// Whether only a proof of infeasibility will do.
    pub is_infeasible: bool,
}

impl Aim {
    /// The requested gap if the search has closed it or ran out of time, and otherwise the bound that the search has reached.
    pub fn after(solution: &Solution, case: &Case, settings: &Settings) -> Self {
        let magnitude = solution.objective.or(solution.bound).map_or(1.0, |cost| cost.abs().max(1.0));
        let tolerance = settings.target_gap().max(LEAST_GAP) * magnitude;
        let closing = solution.objective.map_or(f64::INFINITY, |cost| cost - GAP_SHARE * tolerance);
        let may_go_on = solution.status == Status::Optimal || solution.reason.as_deref() == Some(OUT_OF_TIME);
        let reached = solution.bound.filter(|_| !may_go_on);
        // The verifier refuses a bound above the cost, which it takes from the files.
        let saved = solution.schedule.as_ref().and_then(|own| check(case, &own.as_saved()).ok());
        let costs = solution.objective.into_iter().chain(saved.map(|check| check.cost.total));
        Self {
            bound: reached.map_or(closing, |bound| bound.min(closing)),
            tolerance,
            most: costs.fold(f64::INFINITY, f64::min),
            is_infeasible: solution.status == Status::Infeasible,
        }
    }

    /// Whether `bound` lies at the aim, but for the rounding of its multipliers.
    pub fn is_reached_by(&self, bound: f64) -> bool {
        bound >= self.bound - (1.0 - GAP_SHARE) * self.tolerance
    }
}
