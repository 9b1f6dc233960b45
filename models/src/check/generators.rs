//! The generators' rules.

use super::Findings;
use crate::DeviceSchedule;
use mguc_instances::Generator;

pub(super) struct Switch {
    pub step: usize,
    pub starts: bool,
    /// How long the unit had been in its former state.
    pub after_h: f64,
}

pub(super) fn switches(unit: &Generator, on: &[bool], step_h: f64) -> Vec<Switch> {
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

pub(super) fn check(findings: &mut Findings<'_>, unit: &Generator, device: &DeviceSchedule) {
    let step_h = findings.case.step_h;
    let name = Some(unit.name.as_str());
    let mut before = (unit.initial_on, unit.initial_kw);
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
                rule(
                    "ramp_up",
                    (kw - before.1 - unit.ramp_up_kw_per_h * step_h, "kW"),
                    "{name} ramps up by {} too much",
                );
                rule(
                    "ramp_down",
                    (before.1 - kw - unit.ramp_down_kw_per_h * step_h, "kW"),
                    "{name} ramps down by {} too much",
                );
            }
            (false, true) => {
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
        super::devices::reactive(findings, step, device, &unit.reactive, on);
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
