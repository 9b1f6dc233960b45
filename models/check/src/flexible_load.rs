//! The rules of flexible loads and dump loads.

use crate::findings::Findings;
use mguc_instances::FlexibleLoad;
use mguc_schedule::{DeviceKind, DeviceSchedule, Schedule};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The energy that one flexible load goes without, over the whole horizon.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shortfall {
    pub name: String,
    pub short_kwh: f64,
    pub cost: f64,
    /// The last step of each run that is short in any forecast, counted from 1.
    pub steps: Vec<usize>,
}

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) -> Vec<Shortfall> {
    let (case, mut shortfalls) = (findings.case, Vec::new());
    for (load, device) in case.flexible_loads.iter().zip(schedule.of_kind(DeviceKind::Flexible)) {
        let mut shortfall = Shortfall { name: load.name.clone(), ..Shortfall::default() };
        // A run's energy also limits the power, unless there is none to take.
        let run_kwh = load.energy_kwh.filter(|&kwh| kwh > 0.0).unwrap_or(f64::INFINITY);
        findings.on_device(device, (load.max_kw.min(run_kwh / case.step_h), 0.0), |findings| {
            powers(findings, load, device);
            for run in load.available.runs(case.steps) {
                energy(findings, load, device, &run, &mut shortfall);
                if load.has_start_rules() {
                    starts(findings, load, device, &run);
                }
            }
        });
        findings.cost.shortfall += shortfall.cost;
        shortfalls.extend(load.shortfall_price.map(|_| shortfall));
    }
    shortfalls
}

fn powers(findings: &mut Findings<'_>, load: &FlexibleLoad, device: &DeviceSchedule) {
    let tolerance = findings.tolerance.kw;
    for (step, given_kw) in device.p_kw.iter().enumerate() {
        let mut rule = |rule, excess, text| findings.at_most_zero(step, rule, Some(&load.name), excess, text);
        let kw = -given_kw;
        if let Some(kvar) = device.q_kvar.get(step) {
            let per_kw = load.power_factor.acos().tan();
            // A low power factor magnifies the rounding of the active power.
            let error_kvar = (kvar + kw * per_kw).abs() - per_kw * tolerance / 3.0;
            rule("reactive_power", (error_kvar, "kvar"), "{name} is {} off its power factor");
        }
        if load.available.is_set(step) {
            let outside_kw = (kw - load.max_kw).max(load.min_kw - kw).min(kw.abs());
            rule("flexible_power", (outside_kw, "kW"), "{name} is {} from any power that it may take");
        } else {
            rule("flexible_available", (kw.abs(), "kW"), "{name} moves {} while it is not available");
        }
    }
}

/// The energy of one `run` of available steps.
fn energy(
    findings: &mut Findings<'_>,
    load: &FlexibleLoad,
    device: &DeviceSchedule,
    run: &Range<usize>,
    shortfall: &mut Shortfall,
) {
    let case = findings.case;
    let Some(need_kwh) = load.energy_in(run, case.steps) else { return };
    let short_kwh = need_kwh + case.step_h * device.p_kw[run.clone()].iter().sum::<f64>();
    let is_off = short_kwh.abs() > findings.tolerance.kwh_over(run.len()) / 2.0;
    match load.shortfall_price {
        Some(price) if short_kwh > 0.0 => {
            shortfall.short_kwh += short_kwh;
            shortfall.cost += price * short_kwh;
            shortfall.steps.extend(is_off.then_some(case.derivation.skipped_steps + run.end));
        }
        _ if is_off => {
            let (error, text) = ((short_kwh.abs(), "kWh"), "{name} ends a run {} from its energy");
            findings.at_most_zero(run.end - 1, "flexible_energy", Some(&load.name), error, text);
        }
        _ => {}
    }
}

/// The starts within one `run` of available steps, and how long it stays on after each.
fn starts(findings: &mut Findings<'_>, load: &FlexibleLoad, device: &DeviceSchedule, run: &Range<usize>) {
    let case = findings.case;
    let steps: Vec<usize> = run.clone().collect();
    let is_on = |step: usize| -device.p_kw[step] > load.min_kw / 2.0;
    let hours = |steps: usize| steps as f64 * case.step_h;
    let require = |findings: &mut Findings<'_>, step: usize, lacking_h: f64| {
        let text = "{name} stops {} before its `min_run_h` is over";
        findings.at_most_zero(step, "flexible_min_run", Some(&load.name), (lacking_h, "h"), text);
    };
    let running_h = load.running_h.filter(|_| run.start == 0);
    if let Some((before_h, stop)) = running_h.zip(run.clone().find(|&step| !is_on(step))) {
        // What has been measured cannot be undone, so a load that is on may stop for want of energy.
        let rest_kwh = load.energy_kwh.map_or(f64::INFINITY, |kwh| kwh - load.taken_before_kwh);
        if rest_kwh >= load.min_kw * (hours(stop + 1) - 1e-6 * case.step_h) {
            require(findings, stop, load.min_run_h - before_h - hours(stop));
        }
    }
    for on in steps.chunk_by(|&one, &next| is_on(one) == is_on(next)).filter(|own| is_on(own[0])) {
        if on[0] > 0 || running_h.is_none() {
            findings.cost.flexible_starts += load.start_cost;
            let last = on[on.len() - 1];
            let steps_after = load.steps_after.filter(|_| last + 1 == case.steps).unwrap_or(0);
            require(findings, last, load.min_run_h - hours(on.len() + steps_after));
        }
    }
}
