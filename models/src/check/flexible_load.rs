//! The rules of flexible loads and dump loads.

use super::Findings;
use crate::{DeviceKind, Schedule};

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) {
    let (case, tolerance) = (findings.case, findings.tolerance.kw);
    for (load, device) in case.flexible_loads.iter().zip(schedule.of_kind(DeviceKind::Flexible)) {
        let (mut run_kwh, mut run_steps) = (0.0, 0);
        for (step, given_kw) in device.p_kw.iter().enumerate() {
            let mut rule =
                |rule, excess, text| findings.at_most_zero(step, rule, Some(&load.name), excess, text);
            let kw = -given_kw;
            if let Some(kvar) = device.q_kvar.get(step) {
                let per_kw = load.power_factor.acos().tan();
                // A low power factor magnifies the rounding of the active power.
                let error_kvar = (kvar + kw * per_kw).abs() - per_kw * tolerance / 3.0;
                rule("reactive_power", (error_kvar, "kvar"), "{name} is {} off its power factor");
            }
            if !load.available.is_set(step) {
                rule("flexible_available", (kw.abs(), "kW"), "{name} moves {} while it is not available");
                continue;
            }
            let outside_kw = (kw - load.max_kw).max(load.min_kw - kw).min(kw.abs());
            rule("flexible_power", (outside_kw, "kW"), "{name} is {} from any power that it may take");
            (run_kwh, run_steps) = (run_kwh + kw * case.step_h, run_steps + 1);
            if step + 1 < case.steps && load.available.is_set(step + 1) {
                continue;
            }
            let error_kwh = load
                .energy_in(&(step + 1 - run_steps..step + 1), case.steps)
                .map_or(0.0, |kwh| (run_kwh - kwh).abs());
            if error_kwh > tolerance * case.step_h * f64::sqrt(run_steps as f64) / 2.0 {
                rule("flexible_energy", (error_kwh, "kWh"), "{name} ends a run {} from its energy");
            }
            (run_kwh, run_steps) = (0.0, 0);
        }
    }
}
