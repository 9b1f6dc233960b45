//! What a result says of each of the user's constraints.

use mguc_check::Check;
use mguc_instances::{Case, Period};
use mguc_model::has_shadow_price;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const MEANING: &str =
    "the most that one more unit of room in every period would save, with the commitment fixed";
const ONLY_INTEGERS: &str =
    "the constraint counts only whole numbers, and these are fixed with the commitment";
const NOT_WORKED_OUT: &str = "the dispatch that gives it was not solved";
pub(crate) const IN_A_SIMULATION: &str = "a simulation's windows give none for the whole horizon";

/// One `[[constraint]]`, or the cap on the emissions. [`Check::constraints`] says where it is tightest.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ConstraintResult {
    pub name: String,
    pub over: Period,
    /// Of the sum.
    pub unit: String,
    /// The least of any period and forecast.
    pub slack: Option<f64>,
    /// The sum over its periods, as an expected value. It is never negative, for a `min` as for a `max`.
    pub shadow_price: Option<f64>,
    /// What the shadow price means, or why there is none.
    pub shadow_price_note: String,
    /// By forecast and last step, both from 0, for the periods that bind. They are saved in `constraints.csv`.
    #[serde(skip)]
    binding: Option<BTreeMap<(usize, usize), f64>>,
}

impl ConstraintResult {
    /// The shadow price of the period that ends with `last_step`, if the `forecast` comes true. Both count from 0.
    pub fn shadow_price_at(&self, forecast: usize, last_step: usize) -> Option<f64> {
        Some(self.binding.as_ref()?.get(&(forecast, last_step)).copied().unwrap_or(0.0))
    }
}

/// Without shadow prices so far.
pub(crate) fn results(case: &Case, check: &Check) -> Vec<ConstraintResult> {
    let mut results = Vec::new();
    for (index, (constraint, tightest)) in case.constraints.iter().zip(&check.constraints).enumerate() {
        let note = if has_shadow_price(case, index) { NOT_WORKED_OUT } else { ONLY_INTEGERS };
        let units: Vec<&str> = case.outcomes().map(|(_, own)| own.constraints[index].unit).collect();
        results.push(ConstraintResult {
            name: constraint.name.clone(),
            over: constraint.over,
            unit: if units.iter().all(|unit| *unit == units[0]) { units[0] } else { "units" }.into(),
            // A schedule that passes the check is past a limit only by noise.
            slack: tightest.slack.map(|slack| if check.rules_ok { slack.max(0.0) } else { slack }),
            shadow_price: None,
            shadow_price_note: note.into(),
            binding: None,
        });
    }
    results
}

/// Each of `prices` has a constraint's index, and the model's step that ends its period.
pub(crate) fn set_shadow_prices(
    results: &mut [ConstraintResult],
    case: &Case,
    prices: &[(usize, usize, f64)],
) {
    let probabilities: Vec<f64> = case.outcomes().map(|outcome| outcome.0).collect();
    let mut by_constraint = vec![BTreeMap::new(); results.len()];
    for &(index, step, price) in prices {
        by_constraint[index].insert((step / case.steps, step % case.steps), price);
    }
    for (index, (result, binding)) in results.iter_mut().zip(by_constraint).enumerate() {
        if has_shadow_price(case, index) {
            let expected = binding.iter().fold(0.0, |sum, (at, price)| sum + probabilities[at.0] * price);
            (result.shadow_price, result.binding) = (Some(expected), Some(binding));
            result.shadow_price_note = MEANING.into();
        }
    }
}
