//! Load that goes unserved, and its cost.

use crate::findings::Findings;
use mguc_instances::Load;
use mguc_schedule::{DeviceKind, DeviceSchedule, Schedule};

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) {
    let case = findings.case;
    let sheddable = case.loads.iter().filter_map(|load| Some((load, load.shed_price.as_ref()?)));
    for ((load, price), device) in sheddable.zip(schedule.of_kind(DeviceKind::Shed)) {
        let size_kva = |step: usize| {
            let (kw, kvar) = case.demand(load, step);
            kw.hypot(kvar)
        };
        let size = ((0..case.steps).map(size_kva).fold(0.0, f64::max), 0.0);
        findings.on_device(device, size, |findings| rules(findings, load, device));
        for (step, &kw) in device.p_kw.iter().enumerate() {
            findings.cost.shedding += case.step_h * price.at(step) * kw;
        }
    }
}

fn rules(findings: &mut Findings<'_>, load: &Load, device: &DeviceSchedule) {
    let case = findings.case;
    for (step, &kw) in device.p_kw.iter().enumerate() {
        let mut rule =
            |excess, text| findings.at_most_zero(step, "shedding", Some(&device.name), excess, text);
        let (demand_kw, demand_kvar) = case.demand(load, step);
        let is_outage = case.derivation.is_outage;
        if is_outage {
            let (served_kw, critical_kw) = (demand_kw - kw, load.critical * demand_kw);
            let allowed_kw = served_kw.max(critical_kw.min(demand_kw)).min(critical_kw.max(demand_kw));
            rule(
                ((served_kw - allowed_kw).abs(), "kW"),
                "{name} is {} outside the load that is not critical",
            );
        } else {
            rule(((kw - demand_kw.max(0.0)).max(-kw), "kW"), "{name} is {} outside the load");
        }
        if let Some(kvar) = device.q_kvar.get(step) {
            let share = if demand_kw > 0.0 || is_outage && demand_kw < 0.0 { kw / demand_kw } else { 0.0 };
            rule(((kvar - share * demand_kvar).abs(), "kvar"), "{name} is {} off the load's power factor");
        }
    }
}
