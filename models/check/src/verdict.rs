//! The checker's verdict.

use crate::findings::LISTED;
use crate::{Bill, ConstraintSum, Cost, Design, ForecastCost, FuelUse, Peak, Shortfall, Violation};
use serde::{Deserialize, Serialize};

/// The checker's verdicts. The AC figures are the largest over all steps, and are `None` if the
/// power flow has no solution in some step. With forecasts, the sums are expected values.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Check {
    /// Whether every device rule, the reserves, the stocks and the balance with the stated losses hold.
    pub rules_ok: bool,
    /// Whether an exact AC power flow agrees with the schedule and stays within the limits.
    pub ac_ok: bool,
    pub cost: Cost,
    /// The power that the root bus would have to add or absorb.
    pub max_mismatch_kva: Option<f64>,
    pub max_voltage_violation_pu: Option<f64>,
    /// How far the stated voltages lie from the power flow's.
    pub max_voltage_error_pu: Option<f64>,
    pub max_overload_kva: Option<f64>,
    pub stated_losses_kwh: f64,
    pub ac_losses_kwh: Option<f64>,
    /// The first hundred broken rules.
    pub violations: Vec<Violation>,
    /// The worst AC finding of each kind.
    pub ac_findings: Vec<Violation>,
    #[serde(default)]
    pub fuels: Vec<FuelUse>,
    #[serde(default)]
    pub demand_charges: Vec<Peak>,
    #[serde(default)]
    pub forecasts: Vec<ForecastCost>,
    /// How many outages' dispatches were checked. They count in the verdicts, but in no sum.
    #[serde(default)]
    pub outages: usize,
    /// One for each flexible load that has a `shortfall_price`.
    #[serde(default)]
    pub shortfalls: Vec<Shortfall>,
    /// For each constraint, the period with the least slack, in any forecast.
    #[serde(default)]
    pub constraints: Vec<ConstraintSum>,
    /// `None` if the case has no candidates.
    #[serde(default)]
    pub design: Option<Design>,
    /// `None` if the case says nothing of CO2.
    #[serde(default)]
    pub co2_kg: Option<f64>,
    /// `None` if the case has no tariff.
    #[serde(default)]
    pub bill: Option<Bill>,
}

impl Check {
    pub(crate) fn add_violations(&mut self, violations: impl IntoIterator<Item = Violation>) {
        self.violations.extend(violations);
        self.violations.truncate(LISTED);
        self.rules_ok = self.violations.is_empty();
    }

    /// Adds what was found in another forecast or an outage, but none of its sums.
    pub(crate) fn take_findings(&mut self, other: Self) {
        self.add_violations(other.violations);
        for finding in other.ac_findings {
            match self.ac_findings.iter_mut().find(|own| own.rule == finding.rule) {
                Some(own) if own.amount < finding.amount => *own = finding,
                Some(_) => {}
                None => self.ac_findings.push(finding),
            }
        }
        self.ac_ok = self.ac_findings.is_empty();
        self.outages += other.outages;
        for (own, other) in [
            (&mut self.max_mismatch_kva, other.max_mismatch_kva),
            (&mut self.max_voltage_violation_pu, other.max_voltage_violation_pu),
            (&mut self.max_voltage_error_pu, other.max_voltage_error_pu),
            (&mut self.max_overload_kva, other.max_overload_kva),
        ] {
            *own = own.zip(other).map(|(own, other)| own.max(other));
        }
    }
}
