//! The stores' rules, their wear, and the worth of their final levels.

use crate::findings::Findings;
use mguc_instances::{Medium, Storage};
use mguc_schedule::{DeviceSchedule, Schedule};

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) {
    for (storage, device) in findings.case.stores().zip(schedule.stores()) {
        let rated_kw = storage.charge_max_kw.max(storage.discharge_max_kw);
        let size_kw = rated_kw.min(storage.ceiling_kwh() / findings.case.step_h);
        let medium = storage.carrier.map_or(Medium::Electricity, Medium::Carrier);
        let tolerance = findings.tolerance_of(medium).of_device(device, size_kw, storage.ceiling_kwh());
        findings.under(tolerance, |findings| {
            balance(findings, storage, device);
            limits(findings, storage, device);
            final_level(findings, storage, device);
        });
        let discharged_kwh = findings.case.step_h * device.own_kw().iter().map(|kw| kw.max(0.0)).sum::<f64>();
        findings.cost.storage_wear += storage.wear_cost_per_kwh * discharged_kwh;
    }
}

fn balance(findings: &mut Findings<'_>, storage: &Storage, device: &DeviceSchedule) {
    let case = findings.case;
    let kept = (1.0 - storage.self_discharge_per_h).powf(case.step_h);
    let mut before_kwh = storage.initial_kwh;
    // Errors below the tolerance in each step must not add up to free energy.
    let mut drift_kwh = 0.0;
    for (step, (&kw, &kwh)) in device.own_kw().iter().zip(&device.energy_kwh).enumerate() {
        let stored_kw =
            if kw < 0.0 { -kw * storage.charge_efficiency } else { -kw / storage.discharge_efficiency };
        let error_kwh = kwh - before_kwh * kept - stored_kw * case.step_h;
        drift_kwh = drift_kwh * kept + error_kwh;
        let mut worst_kwh = error_kwh.abs();
        if f64::abs(drift_kwh) > findings.tolerance.kwh_over(step) {
            worst_kwh = worst_kwh.max(drift_kwh.abs());
            drift_kwh = 0.0;
        }
        let text = "the level of {name} is {} from what its power gives";
        findings.at_most_zero(step, "storage_balance", Some(&storage.name), (worst_kwh, "kWh"), text);
        before_kwh = kwh;
    }
}

fn limits(findings: &mut Findings<'_>, storage: &Storage, device: &DeviceSchedule) {
    let tolerance_kw = findings.tolerance.kw;
    for (step, (&kw, &kwh)) in device.own_kw().iter().zip(&device.energy_kwh).enumerate() {
        let mut rule =
            |rule, excess, text| findings.at_most_zero(step, rule, Some(&storage.name), excess, text);
        rule(
            "storage_power",
            ((kw - storage.discharge_max_kw).max(-kw - storage.charge_max_kw), "kW"),
            "{name} is {} past its power limit",
        );
        let (discharges, charges) = (kw > tolerance_kw, kw < -tolerance_kw);
        let least_kwh = if storage.began_low() && !discharges { 0.0 } else { storage.min_kwh_at(step) };
        let most_kwh = if charges { storage.max_kwh } else { storage.ceiling_kwh() };
        rule(
            "storage_level",
            ((kwh - most_kwh).max(least_kwh - kwh), "kWh"),
            "the level of {name} is {} outside its limits",
        );
        let kvar = device.reactive_kvar(step);
        match storage.rating_kva {
            Some(rating_kva) => {
                rule("inverter_rating", (kw.hypot(kvar) - rating_kva, "kVA"), "{name} is {} past its rating")
            }
            None => rule("reactive_power", (kvar.abs(), "kvar"), "{name} has no rating, but gives {}"),
        }
    }
}

fn final_level(findings: &mut Findings<'_>, storage: &Storage, device: &DeviceSchedule) {
    let last = findings.case.steps - 1;
    let kwh = device.energy_kwh[last];
    let (excess_kwh, text) = match &storage.free_final_level {
        Some(free) => {
            findings.cost.stored_energy += free.value_per_kwh * (storage.initial_kwh - kwh);
            (free.min_kwh - kwh, "{name} ends {} below its least final level")
        }
        None => ((kwh - storage.final_kwh).abs(), "{name} ends {} from its final level"),
    };
    findings.at_most_zero(last, "final_level", Some(&storage.name), (excess_kwh, "kWh"), text);
}
