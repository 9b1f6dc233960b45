//! Rechecks a schedule from the case alone. It shares no code with the model.
//!
//! Each device has a file of its name, whose `check` tests its rules and adds up its cost.

mod cost;
mod demand_charge;
mod flexible_load;
mod fuel;
mod generator;
mod grid;
mod load;
mod network;
pub(crate) mod power_flow;
mod reactive;
mod renewable;
pub(crate) mod reserve;
mod storage;
mod system;

pub use cost::Cost;
pub use demand_charge::Peak;
pub use fuel::FuelUse;
pub(crate) use network::injections_kva;

use crate::Schedule;
use crate::error::Result;
use mguc_instances::{Case, InputError};
use serde::{Deserialize, Serialize};

/// The most violations that are listed.
const LISTED: usize = 100;

/// The checker's verdicts. The AC figures are the largest over all steps, and are `None` if the
/// power flow has no solution in some step.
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
}

/// A rule that is broken, or would have to be.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Violation {
    /// Counted from 1.
    pub step: usize,
    pub rule: String,
    /// The device, bus or branch.
    pub subject: Option<String>,
    pub amount: f64,
    pub unit: String,
    pub message: String,
}

impl Violation {
    /// `step` counts from 0, and `text` holds `{}` where the amount and its unit go.
    pub(crate) fn new(
        case: &Case,
        step: usize,
        rule: &str,
        subject: Option<&str>,
        (amount, unit): (f64, &str),
        text: &str,
    ) -> Self {
        let digits = (3.0 - amount.abs().log10().floor()).clamp(0.0, 6.0) as usize;
        let rounded = format!("{amount:.digits$}").parse().unwrap_or(amount);
        let time = case.times.as_ref().map_or(String::new(), |times| format!(" ({})", times[step]));
        let mode = if case.grid.is_some() && !case.is_connected(step) { ", while islanded" } else { "" };
        let text =
            text.replacen("{}", &format!("{rounded} {unit}"), 1).replacen("{name}", subject.unwrap_or(""), 1);
        Self {
            step: step + 1,
            rule: rule.into(),
            subject: subject.map(str::to_owned),
            amount,
            unit: unit.into(),
            message: format!("step {}{time}{mode}: {text}", step + 1),
        }
    }
}

/// Collects broken rules, and costs.
struct Findings<'a> {
    case: &'a Case,
    /// In kW, kvar or kWh. It covers three decimals of rounding, and the solvers' 1e-6 per-unit.
    tolerance: f64,
    violations: Vec<Violation>,
    cost: Cost,
}

impl Findings<'_> {
    /// Records a violation unless `excess` is within the tolerance. NaN is a violation.
    fn at_most_zero(
        &mut self,
        step: usize,
        rule: &str,
        subject: Option<&str>,
        excess: (f64, &str),
        text: &str,
    ) {
        let tolerance = if excess.1 == "h" { 1e-6 } else { self.tolerance };
        if excess.0 > tolerance || excess.0.is_nan() {
            self.record(Violation::new(self.case, step, rule, subject, excess, text));
        }
    }

    /// The same for a sum over the schedule's devices and branches, each of which brings its own rounding.
    fn sum_at_most_zero(&mut self, schedule: &Schedule, step: usize, rule: &str, excess_kw: f64, text: &str) {
        let terms = schedule.devices.len() + schedule.branches.first().map_or(0, Vec::len);
        if excess_kw > self.tolerance * (terms as f64).sqrt() / 2.0 || excess_kw.is_nan() {
            self.at_most_zero(step, rule, None, (excess_kw, "kW"), text);
        }
    }

    fn record(&mut self, violation: Violation) {
        if self.violations.len() < LISTED {
            self.violations.push(violation);
        }
    }
}

pub(crate) fn require_fit(case: &Case, schedule: &Schedule) -> Result<()> {
    if schedule.fits(case) {
        return Ok(());
    }
    let cause = "the schedule's devices, steps or buses differ from the case's";
    Err(InputError::new(&case.name, cause, "use the case that it was solved for").into())
}

/// Rechecks every rule and the cost, and runs an exact AC power flow for each step.
pub fn check(case: &Case, schedule: &Schedule) -> Result<Check> {
    require_fit(case, schedule)?;
    let powers = schedule.devices.iter().flat_map(|device| &device.p_kw).map(|kw| kw.abs());
    let peak_kw = case.peak_load_kw();
    let scale_kw = powers.fold(peak_kw, f64::max).min(10.0 * peak_kw.max(1000.0));
    let mut findings =
        Findings { case, tolerance: 0.003 + 3e-6 * scale_kw, violations: Vec::new(), cost: Cost::default() };
    grid::check(&mut findings, schedule);
    generator::check(&mut findings, schedule);
    renewable::check(&mut findings, schedule);
    storage::check(&mut findings, schedule);
    load::check(&mut findings, schedule);
    flexible_load::check(&mut findings, schedule);
    let fuels = fuel::check(&mut findings, schedule);
    let demand_charges = demand_charge::check(&mut findings, schedule);
    system::check(&mut findings, schedule);
    reserve::check(&mut findings, schedule);
    findings.cost.total = findings.cost.parts().map(|part| part.1).sum();
    let ac = network::check(case, schedule, (1e-3 * scale_kw).min(0.1).max(findings.tolerance));
    let figure = |value: f64| ac.converged.then_some(value);
    Ok(Check {
        rules_ok: findings.violations.is_empty(),
        ac_ok: ac.findings.is_empty(),
        cost: findings.cost,
        max_mismatch_kva: figure(ac.mismatch_kva),
        max_voltage_violation_pu: figure(ac.voltage_violation_pu),
        max_voltage_error_pu: figure(ac.voltage_error_pu),
        max_overload_kva: figure(ac.overload_kva),
        stated_losses_kwh: (0..case.steps).map(|step| schedule.losses_kw(step) * case.step_h).sum(),
        ac_losses_kwh: figure(ac.losses_kwh),
        violations: findings.violations,
        ac_findings: ac.findings,
        fuels,
        demand_charges,
    })
}
