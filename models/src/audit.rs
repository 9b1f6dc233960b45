//! Audits a solve: given a feasible schedule, the solve fails at the first cut, bound or pruning that
//! excludes it.

use crate::known::Audit;
use crate::solve::supervise;
use crate::{Check, Control, Schedule, Settings, Solution, check};
use mguc_instances::Case;
use mguc_schedule::{Error, Result};

pub use crate::known::Fault;
pub use mguc_backends::solvers_under_test;

/// Like [`solve`](crate::solve), but an error if anything excludes `known`, which must be a schedule
/// of the same formulation.
pub fn solve_audited(
    case: &Case,
    settings: &Settings,
    known: &Schedule,
    fault: Option<Fault>,
) -> Result<Solution> {
    supervise(case, settings, &Control::default(), Some(&Audit::new(case, known, fault)?))
}

/// Like [`solve_audited`], for the bound from the time windows alone.
pub fn audit_windows(
    case: &Case,
    settings: &Settings,
    known: &Schedule,
    fault: Option<Fault>,
) -> Result<Solution> {
    let audit = Audit { is_for_windows: true, ..Audit::new(case, known, fault)? };
    supervise(case, settings, &Control::default(), Some(&audit))
}

impl Audit {
    fn new(case: &Case, known: &Schedule, fault: Option<Fault>) -> Result<Self> {
        let verdict = check(case, known)?;
        if let Some(violation) = verdict.violations.first() {
            return Err(Error::Solver(format!("the known schedule is not feasible: {}", violation.message)));
        }
        let cost = verdict.cost.total + worth_of_overload(case, known, &verdict);
        Ok(Self { schedule: known.clone(), cost, fault, is_for_windows: false })
    }
}

/// What a real schedule may have saved by an overload that the check lets pass: that power in every
/// step, at the step's highest marginal price. A true bound may lie so far above its cost.
pub fn worth_of_overload(case: &Case, schedule: &Schedule, verdict: &Check) -> f64 {
    let overload_kva = verdict.max_overload_kva.filter(|_| verdict.ac_ok).unwrap_or(0.0);
    let highest = |prices: &Vec<f64>| prices.iter().map(|price| price.abs()).fold(0.0, f64::max);
    let forecasts = case.outcomes().zip(schedule.forecasts());
    let worth = forecasts
        .map(|((probability, _), own)| probability * own.marginal_prices.iter().map(highest).sum::<f64>());
    overload_kva * case.step_h * worth.sum::<f64>()
}
