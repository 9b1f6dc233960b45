//! The generators' rules and costs.

use crate::findings::Findings;
use crate::reactive;
use mguc_instances::{Curve, Generator};
use mguc_schedule::{DeviceKind, DeviceSchedule, Schedule};

struct Switch {
    step: usize,
    starts: bool,
    /// How long the unit had been in its former state.
    after_h: f64,
}

fn switches(unit: &Generator, on: &[bool], step_h: f64) -> Vec<Switch> {
    let (mut state, mut since_h) = (unit.initial_on, -unit.initial_h);
    let mut found = Vec::new();
    for (step, &now) in on.iter().enumerate() {
        let now_h = step as f64 * step_h;
        if now != state {
            found.push(Switch { step, starts: now, after_h: now_h - since_h });
            (state, since_h) = (now, now_h);
        }
    }
    found
}

/// A curve's height at `kw`, or at its nearer end.
pub fn height(curve: &Curve, kw: f64) -> f64 {
    let mut before = curve[0];
    for &point in curve {
        if kw < point.0 {
            let share = if kw > before.0 { (kw - before.0) / (point.0 - before.0) } else { 0.0 };
            return before.1 + share * (point.1 - before.1);
        }
        before = point;
    }
    before.1
}

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) {
    for (unit, device) in findings.case.generators.iter().zip(schedule.of_kind(DeviceKind::Generator)) {
        findings.on_device(device, (reactive::size_kva(device, unit.max_kw), 0.0), |findings| {
            rules(findings, unit, device)
        });
        costs(findings, unit, device);
    }
}

fn costs(findings: &mut Findings<'_>, unit: &Generator, device: &DeviceSchedule) {
    let (cost, step_h) = (&mut findings.cost, findings.case.step_h);
    for (step, (&on, &kw)) in device.on.iter().zip(&device.p_kw).enumerate() {
        let while_on = unit.cost_per_h + unit.cost_curve.as_ref().map_or(0.0, |curve| height(curve, kw));
        cost.generation += step_h
            * (while_on * f64::from(on) + unit.cost_per_kwh_at(step) * kw + unit.cost_per_kw2h * kw * kw);
    }
    for switch in switches(unit, &device.on, step_h) {
        let entry = unit.startup_costs.iter().rfind(|entry| entry.after_h < switch.after_h + 1e-6 - 1e-9);
        match entry {
            _ if !switch.starts => cost.shutdown += unit.shutdown_cost,
            Some(entry) => cost.startup += entry.cost,
            None if switch.after_h > unit.cold_after_h + 1e-9 => cost.startup += unit.cold_startup_cost,
            None => cost.startup += unit.startup_cost,
        }
    }
}

fn rules(findings: &mut Findings<'_>, unit: &Generator, device: &DeviceSchedule) {
    let step_h = findings.case.step_h;
    let name = Some(unit.name.as_str());
    let mut before = (unit.initial_on, unit.initial_kw);
    // What a ramp has gained so far counts too, or a little too much in each step would add up.
    let (mut risen_kw, mut fallen_kw) = (0.0_f64, 0.0_f64);
    let tolerance_kw = findings.tolerance.kw;
    let unreported = |excess_kw: f64| if excess_kw > tolerance_kw { 0.0 } else { excess_kw.max(0.0) };
    for (step, (&on, &kw)) in device.on.iter().zip(&device.p_kw).enumerate() {
        let mut rule = |rule, excess, text| findings.at_most_zero(step, rule, name, excess, text);
        let (least_kw, most_kw) = if on { (unit.min_kw, unit.max_kw) } else { (0.0, 0.0) };
        rule("min_output", (least_kw - kw, "kW"), "{name} runs {} below its minimum");
        rule(
            "max_output",
            (kw - most_kw, "kW"),
            if on { "{name} runs {} above its maximum" } else { "{name} gives {} while off" },
        );
        match (before.0, on) {
            (true, true) => {
                risen_kw = unreported(risen_kw) + kw - before.1 - unit.ramp_up_kw_per_h * step_h;
                fallen_kw = unreported(fallen_kw) + before.1 - kw - unit.ramp_down_kw_per_h * step_h;
                rule("ramp_up", (risen_kw, "kW"), "{name} ramps up by {} too much");
                rule("ramp_down", (fallen_kw, "kW"), "{name} ramps down by {} too much");
            }
            (false, true) => {
                (risen_kw, fallen_kw) = (0.0, 0.0);
                rule("startup_ramp", (kw - unit.startup_ramp_kw, "kW"), "{name} starts {} too high")
            }
            (true, false) => rule(
                "shutdown_ramp",
                (before.1 - unit.shutdown_ramp_kw, "kW"),
                "{name} stops from {} too high",
            ),
            (false, false) => {}
        }
        if on && !unit.available.is_set(step) {
            rule("outage", (step_h, "h"), "{name} runs for {} of its outage");
        }
        if !on && unit.must_run.is_set(step) {
            rule("must_run", (step_h, "h"), "{name} is off for {} in which it must run");
        }
        reactive::check(findings, step, device, &unit.reactive, on);
        before = (on, kw);
    }
    for switch in switches(unit, &device.on, step_h) {
        let (rule, minimum_h, text) = match switch.starts {
            true => {
                ("min_down_time", unit.min_down_h, "{name} starts {} before its minimum down time is over")
            }
            false => ("min_up_time", unit.min_up_h, "{name} stops {} before its minimum up time is over"),
        };
        findings.at_most_zero(switch.step, rule, name, (minimum_h - switch.after_h, "h"), text);
    }
}
