//! Rechecks a schedule from the case alone. It shares no code with the model.
//!
//! Each device has a file of its name, whose `check` tests its rules and adds up its cost.

mod cost;
mod demand_charge;
mod flexible_load;
mod forecast;
mod fuel;
mod generator;
mod grid;
mod load;
mod network;
pub(crate) mod outage;
pub(crate) mod power_flow;
mod reactive;
mod renewable;
pub(crate) mod reserve;
mod storage;
mod system;
mod tolerance;
mod violation;

pub use cost::Cost;
pub use demand_charge::Peak;
pub use flexible_load::Shortfall;
pub use forecast::ForecastCost;
pub use fuel::FuelUse;
pub(crate) use generator::height;
pub(crate) use network::injections_kva;
pub(crate) use system::imbalance_warning;
pub use violation::Violation;

use crate::error::Result;
use crate::{DeviceSchedule, Schedule};
use mguc_instances::{Case, InputError};
use serde::{Deserialize, Serialize};
use tolerance::Tolerance;

/// The most violations that are listed.
const LISTED: usize = 100;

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
}

impl Check {
    fn add_violations(&mut self, violations: impl IntoIterator<Item = Violation>) {
        self.violations.extend(violations);
        self.violations.truncate(LISTED);
        self.rules_ok = self.violations.is_empty();
    }

    /// Adds what was found in another forecast or an outage, but none of its sums.
    fn take_findings(&mut self, other: Self) {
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

/// Collects broken rules, and costs.
struct Findings<'a> {
    case: &'a Case,
    /// The site's, or that of the device that is being checked.
    tolerance: Tolerance,
    violations: Vec<Violation>,
    cost: Cost,
}

impl Findings<'_> {
    /// Runs `check` under the tolerance of a device that moves up to `kw` and holds up to `kwh`.
    fn on_device(&mut self, device: &DeviceSchedule, (kw, kwh): (f64, f64), check: impl FnOnce(&mut Self)) {
        let of_site = self.tolerance;
        self.tolerance = of_site.of_device(device, kw, kwh);
        check(self);
        self.tolerance = of_site;
    }

    /// Records a violation unless `excess` is within the tolerance. NaN is a violation.
    fn at_most_zero(
        &mut self,
        step: usize,
        rule: &str,
        subject: Option<&str>,
        excess: (f64, &str),
        text: &str,
    ) {
        let tolerance = match excess.1 {
            "h" => 1e-6,
            "kWh" => self.tolerance.kwh,
            _ => self.tolerance.kw,
        };
        if excess.0 > tolerance || excess.0.is_nan() {
            self.record(Violation::new(self.case, step, rule, subject, excess, text));
        }
    }

    /// The same for a sum over the schedule's devices and branches, each of which brings its own rounding.
    fn sum_at_most_zero(&mut self, schedule: &Schedule, step: usize, rule: &str, excess_kw: f64, text: &str) {
        let terms = schedule.devices.len() + schedule.branches.first().map_or(0, Vec::len);
        if excess_kw > self.tolerance.kw * (terms as f64).sqrt() / 2.0 || excess_kw.is_nan() {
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
    let cause = "the schedule's devices, steps, buses or forecasts differ from the case's";
    Err(InputError::new(&case.name, cause, "use the case that it was solved for").into())
}

/// Rechecks every rule and the cost, and runs an exact AC power flow for each step, in every
/// forecast and every outage.
pub fn check(case: &Case, schedule: &Schedule) -> Result<Check> {
    require_fit(case, schedule)?;
    let devices = schedule.paths().flat_map(|path| &path.devices);
    let powers = devices.flat_map(|device| &device.p_kw).map(|kw| kw.abs());
    let peak_kw = case.outcomes().map(|(_, own)| own.peak_load_kw()).fold(0.0, f64::max);
    let scale_kw = powers.fold(peak_kw, f64::max).min(10.0 * peak_kw.max(1000.0));
    let mut verdicts = Vec::new();
    for ((_, case), schedule) in case.outcomes().zip(schedule.forecasts()) {
        let mut verdict = check_steps(case, schedule, scale_kw);
        outage::check(&mut verdict, case, schedule, scale_kw);
        verdicts.push(verdict);
    }
    Ok(if case.forecasts.is_empty() {
        verdicts.remove(0)
    } else {
        forecast::combine(case, schedule, verdicts)
    })
}

/// One forecast or one outage. The tolerances grow with `scale_kw`.
fn check_steps(case: &Case, schedule: &Schedule, scale_kw: f64) -> Check {
    let tolerance = Tolerance::of_site(schedule, scale_kw, case.step_h);
    let mut findings = Findings { case, tolerance, violations: Vec::new(), cost: Cost::default() };
    grid::check(&mut findings, schedule);
    generator::check(&mut findings, schedule);
    renewable::check(&mut findings, schedule);
    storage::check(&mut findings, schedule);
    load::check(&mut findings, schedule);
    let shortfalls = flexible_load::check(&mut findings, schedule);
    let fuels = fuel::check(&mut findings, schedule);
    let demand_charges = demand_charge::check(&mut findings, schedule);
    system::check(&mut findings, schedule);
    reserve::check(&mut findings, schedule);
    findings.cost.total = findings.cost.parts().map(|part| part.1).sum();
    let ac = network::check(case, schedule, (1e-3 * scale_kw).min(0.1).max(tolerance.kw));
    let figure = |value: f64| ac.converged.then_some(value);
    Check {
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
        forecasts: Vec::new(),
        outages: 0,
        shortfalls,
    }
}
