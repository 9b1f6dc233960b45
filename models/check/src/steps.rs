//! Checks the steps of one forecast or one outage.

use crate::findings::Findings;
use crate::scales::Scales;
use crate::tolerance::Tolerance;
use crate::{
    Check, Cost, carrier, constraint, converter, demand_charge, emissions, flexible_load, fuel, generator,
    grid, load, network, other, regulator, renewable, reserve, storage, system, tariff,
};
use mguc_instances::Case;
use mguc_schedule::Schedule;

/// One forecast or one outage. The tolerances grow with the `scales`.
pub(crate) fn check_steps(case: &Case, schedule: &Schedule, scales: &Scales) -> Check {
    let scale_kw = scales.electric_kw;
    let tolerance = Tolerance::of_site(schedule, scale_kw, case.step_h);
    let of_carriers =
        scales.carriers_kw.iter().map(|&kw| Tolerance::of_site(schedule, kw, case.step_h)).collect();
    let mut findings =
        Findings { case, tolerance, of_carriers, violations: Vec::new(), cost: Cost::default() };
    grid::check(&mut findings, schedule);
    generator::check(&mut findings, schedule);
    renewable::check(&mut findings, schedule);
    storage::check(&mut findings, schedule);
    load::check(&mut findings, schedule);
    let shortfalls = flexible_load::check(&mut findings, schedule);
    other::check(&mut findings, schedule);
    converter::check(&mut findings, schedule);
    carrier::check(&mut findings, schedule);
    let fuels = fuel::check(&mut findings, schedule);
    let demand_charges = demand_charge::check(&mut findings, schedule);
    let bill = tariff::check(&mut findings, schedule);
    regulator::check(&mut findings, schedule);
    system::check(&mut findings, schedule);
    reserve::check(&mut findings, schedule);
    let co2_kg = emissions::check(&mut findings, schedule);
    let (constraints, excess_cost) = constraint::check(&mut findings, schedule);
    findings.cost.total = findings.cost.parts().map(|part| part.1).sum::<f64>() + excess_cost;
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
        constraints,
        co2_kg,
        bill,
        design: None,
    }
}
