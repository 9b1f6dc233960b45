//! The CO2 that a schedule emits, and what it costs. A cap on it is one of the constraints.

use crate::findings::Findings;
use crate::terms::Readings;
use mguc_schedule::Schedule;

/// Returns the CO2 in kg, if the case says anything of it.
pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) -> Option<f64> {
    let emissions = findings.case.emissions.as_ref()?;
    let kg: f64 = Readings::new(findings.case, schedule).sums(&emissions.sum).iter().sum();
    findings.cost.emissions += emissions.price_per_kg * kg;
    Some(kg)
}
