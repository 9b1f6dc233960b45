//! Checks a whole schedule: every forecast, and every outage in each.

use crate::scales::Scales;
use crate::steps::check_steps;
use crate::{Check, design, forecast, other, outage};
use mguc_instances::Case;
use mguc_schedule::{Result, Schedule};

/// Rechecks every rule and the cost, and runs an exact AC power flow for each step, in every
/// forecast and every outage. Candidates are held to the sizes that the schedule builds.
pub fn check(case: &Case, schedule: &Schedule) -> Result<Check> {
    schedule.require_fit(case)?;
    other::require_rules(case)?;
    let mut verdict = check_operation(&case.built(&schedule.sizes), schedule, &Scales::of(case, schedule));
    if let Some((design, mut violations)) = design::check(case, schedule) {
        let investment = design.cost_in(case);
        for cost in verdict.forecasts.iter_mut().map(|own| &mut own.cost).chain([&mut verdict.cost]) {
            (cost.investment, cost.total) = (investment, cost.total + investment);
        }
        violations.append(&mut verdict.violations);
        verdict.add_violations(violations);
        verdict.design = Some(design);
    }
    Ok(verdict)
}

fn check_operation(case: &Case, schedule: &Schedule, scales: &Scales) -> Check {
    let mut verdicts = Vec::new();
    for ((_, case), schedule) in case.outcomes().zip(schedule.forecasts()) {
        let mut verdict = check_steps(case, schedule, scales);
        outage::check(&mut verdict, case, schedule, scales);
        verdicts.push(verdict);
    }
    if case.forecasts.is_empty() { verdicts.remove(0) } else { forecast::combine(case, schedule, verdicts) }
}
