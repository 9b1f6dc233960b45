//! The rules of the grid, renewables, batteries and shed loads, and those that join all devices.

use super::Findings;
use crate::{DeviceKind, DeviceSchedule, Schedule};
use mguc_instances::ReactiveLimits;

pub(super) fn reactive(
    findings: &mut Findings<'_>,
    step: usize,
    device: &DeviceSchedule,
    limits: &ReactiveLimits,
    in_service: bool,
) {
    let kvar = device.reactive_kvar(step);
    let (power_factor, rating_kvar) = if kvar > 0.0 {
        (limits.min_power_factor, limits.max_kvar)
    } else {
        (limits.min_power_factor_absorbing, -limits.min_kvar)
    };
    // A low power factor magnifies the rounding of the active power.
    let kw = device.p_kw[step].abs() + findings.tolerance / 3.0;
    let by_factor_kvar = power_factor.map_or(f64::INFINITY, |factor| kw * factor.acos().tan());
    let excess = kvar.abs() - if in_service { by_factor_kvar.min(rating_kvar) } else { 0.0 };
    findings.at_most_zero(
        step,
        "reactive_power",
        Some(&device.name),
        (excess, "kvar"),
        "{name} is {} past its reactive limit",
    );
}

pub(super) fn grid(findings: &mut Findings<'_>, schedule: &Schedule) {
    let case = findings.case;
    let Some((grid, device)) = case.grid.as_ref().zip(schedule.of_kind(DeviceKind::Grid).next()) else {
        return;
    };
    for (step, &kw) in device.p_kw.iter().enumerate() {
        let mut rule =
            |rule, excess_kw, text| findings.at_most_zero(step, rule, Some("grid"), (excess_kw, "kW"), text);
        if case.is_connected(step) {
            rule("import_max", kw - grid.import_max_kw, "the import is {} above its limit");
            rule("export_max", -kw - grid.export_max_kw, "the export is {} above its limit");
            rule(
                "grid_minimum",
                (grid.import_min_kw - kw).min(grid.export_min_kw + kw),
                "the exchange is {} below its minimum",
            );
        } else {
            rule("islanded", kw.abs(), "{} are exchanged with the grid");
        }
        reactive(findings, step, device, &grid.reactive, case.is_connected(step));
    }
}

pub(super) fn renewables(findings: &mut Findings<'_>, schedule: &Schedule) {
    let devices =
        schedule.devices.iter().filter(|device| matches!(device.kind, DeviceKind::Wind | DeviceKind::Solar));
    for (plant, device) in findings.case.renewables.iter().zip(devices) {
        for (step, &kw) in device.p_kw.iter().enumerate() {
            let excess_kw = (kw - plant.max_kw * plant.available.at(step)).max(-kw);
            findings.at_most_zero(
                step,
                "renewable_output",
                Some(&plant.name),
                (excess_kw, "kW"),
                "{name} is {} outside what is available",
            );
            reactive(findings, step, device, &plant.reactive, true);
        }
    }
}

pub(super) fn storages(findings: &mut Findings<'_>, schedule: &Schedule) {
    let case = findings.case;
    for (storage, device) in case.storages.iter().zip(schedule.of_kind(DeviceKind::Storage)) {
        let mut before_kwh = storage.initial_kwh;
        // Errors below the tolerance in each step must not add up to free energy.
        let mut drift_kwh = 0.0;
        for (step, (&kw, &kwh)) in device.p_kw.iter().zip(&device.energy_kwh).enumerate() {
            let drift_allowance_kwh = findings.tolerance * (step as f64).sqrt() * case.step_h.max(1.0);
            let mut rule =
                |rule, excess, text| findings.at_most_zero(step, rule, Some(&storage.name), excess, text);
            let stored_kw =
                if kw < 0.0 { -kw * storage.charge_efficiency } else { -kw / storage.discharge_efficiency };
            let kept = (1.0 - storage.self_discharge_per_h).powf(case.step_h);
            let error_kwh = kwh - before_kwh * kept - stored_kw * case.step_h;
            drift_kwh += error_kwh;
            let has_drifted = step + 1 == case.steps && f64::abs(drift_kwh) > drift_allowance_kwh;
            let worst_kwh = if has_drifted { error_kwh.abs().max(drift_kwh.abs()) } else { error_kwh.abs() };
            rule(
                "storage_balance",
                (worst_kwh, "kWh"),
                "the level of {name} is {} from what its power gives",
            );
            rule(
                "storage_power",
                ((kw - storage.discharge_max_kw).max(-kw - storage.charge_max_kw), "kW"),
                "{name} is {} past its power limit",
            );
            rule(
                "storage_level",
                ((kwh - storage.max_kwh).max(storage.min_kwh - kwh), "kWh"),
                "the level of {name} is {} outside its limits",
            );
            if step + 1 == case.steps {
                rule(
                    "final_level",
                    ((kwh - storage.final_kwh).abs(), "kWh"),
                    "{name} ends {} from its final level",
                );
            }
            let kvar = device.reactive_kvar(step);
            match storage.rating_kva {
                Some(rating_kva) => rule(
                    "inverter_rating",
                    (kw.hypot(kvar) - rating_kva, "kVA"),
                    "{name} is {} past its rating",
                ),
                None => rule("reactive_power", (kvar.abs(), "kvar"), "{name} has no rating, but gives {}"),
            }
            before_kwh = kwh;
        }
    }
}

pub(super) fn shedding(findings: &mut Findings<'_>, schedule: &Schedule) {
    let case = findings.case;
    let sheddable = case.loads.iter().filter(|load| load.shed_price.is_some());
    for (load, device) in sheddable.zip(schedule.of_kind(DeviceKind::Shed)) {
        for (step, &kw) in device.p_kw.iter().enumerate() {
            let mut rule =
                |excess, text| findings.at_most_zero(step, "shedding", Some(&device.name), excess, text);
            let (demand_kw, demand_kvar) = case.demand(load, step);
            rule(((kw - demand_kw.max(0.0)).max(-kw), "kW"), "{name} is {} outside the load");
            if let Some(kvar) = device.q_kvar.get(step) {
                let share = if demand_kw > 0.0 { kw / demand_kw } else { 0.0 };
                rule(
                    ((kvar - share * demand_kvar).abs(), "kvar"),
                    "{name} is {} off the load's power factor",
                );
            }
        }
    }
}

pub(super) fn balance_and_reserve(findings: &mut Findings<'_>, schedule: &Schedule) {
    let case = findings.case;
    // Each term of a sum brings its own rounding.
    let terms = schedule.devices.len() + schedule.branches.first().map_or(0, Vec::len);
    let allowance_kw = findings.tolerance * (terms as f64).sqrt() / 2.0;
    let beyond_allowance = |kw: f64| (if kw <= allowance_kw { 0.0 } else { kw }, "kW");
    for step in 0..case.steps {
        let total_kw = |kinds: &[DeviceKind]| -> f64 {
            kinds.iter().flat_map(|&kind| schedule.of_kind(kind)).map(|d| d.p_kw[step]).sum()
        };
        let served_kw = case.load_kw(step) - total_kw(&[DeviceKind::Shed]);
        let inverters_kw = total_kw(&[DeviceKind::Wind, DeviceKind::Solar, DeviceKind::Storage]);
        let supply_kw = inverters_kw + total_kw(&[DeviceKind::Grid, DeviceKind::Generator]);
        let network = case.network.as_ref().zip(schedule.voltages_pu.get(step));
        let shunts_kw =
            network.map_or(0.0, |(network, voltages_pu)| super::power_flow::shunts_kw(network, voltages_pu));
        let imbalance_kw = (supply_kw - served_kw - shunts_kw - schedule.losses_kw(step)).abs();
        findings.at_most_zero(
            step,
            "power_balance",
            None,
            beyond_allowance(imbalance_kw),
            "supply is {} from the load and the stated losses",
        );
        let gained_kw =
            schedule.branches.get(step).into_iter().flatten().map(|flow| -flow.loss_kw).fold(0.0, f64::max);
        findings.at_most_zero(
            step,
            "power_balance",
            None,
            (gained_kw, "kW"),
            "a branch states a negative loss of {}",
        );
        let Some(reserve) = &case.reserve else { continue };
        let units = case.generators.iter().zip(schedule.of_kind(DeviceKind::Generator));
        let spinning_kw: f64 = units.filter(|(_, device)| device.on[step]).map(|(unit, _)| unit.max_kw).sum();
        let grid = case.grid.as_ref().filter(|_| reserve.counts_import && case.is_connected(step));
        let offered_kw = spinning_kw + inverters_kw + grid.map_or(0.0, |grid| grid.import_max_kw);
        let short_kw = (1.0 + reserve.share_of_load) * served_kw - offered_kw;
        findings.at_most_zero(step, "reserve", None, beyond_allowance(short_kw), "the reserve is {} short");
    }
}
