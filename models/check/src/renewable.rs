//! The rules of wind and solar plants.

use crate::findings::Findings;
use crate::reactive;
use mguc_instances::Renewable;
use mguc_schedule::{DeviceSchedule, Schedule};

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) {
    for (plant, device) in findings.case.renewables.iter().zip(schedule.renewables()) {
        let size = (reactive::size_kva(device, plant.max_kw), 0.0);
        findings.on_device(device, size, |findings| rules(findings, plant, device));
    }
}

fn rules(findings: &mut Findings<'_>, plant: &Renewable, device: &DeviceSchedule) {
    for (step, &kw) in device.p_kw.iter().enumerate() {
        let mut rule = |rule, excess_kw, text| {
            findings.at_most_zero(step, rule, Some(&plant.name), (excess_kw, "kW"), text)
        };
        let excess_kw = (kw - plant.max_kw * plant.available.at(step)).max(-kw);
        rule("renewable_output", excess_kw, "{name} is {} outside what is available");
        if let Some(least) = &plant.min_available {
            rule("min_available", plant.max_kw * least.at(step) - kw, "{name} is curtailed by {} too much");
        }
        reactive::check(findings, step, device, &plant.reactive, true);
    }
}
