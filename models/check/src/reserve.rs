//! The two rules on spare power.

use crate::findings::Findings;
use mguc_instances::{Case, Generator, SpinningReserve, Storage};
use mguc_schedule::{DeviceKind, DeviceSchedule, Schedule};

fn total_kw(schedule: &Schedule, kind: DeviceKind, step: usize) -> f64 {
    schedule.of_kind(kind).map(|device| device.p_kw[step]).sum()
}

fn served_kw(case: &Case, schedule: &Schedule, step: usize) -> f64 {
    case.load_kw(step) - total_kw(schedule, DeviceKind::Shed, step)
}

fn import_max_kw(case: &Case, step: usize) -> f64 {
    case.grid.as_ref().filter(|_| case.is_connected(step)).map_or(0.0, |grid| grid.import_max_kw_at(step))
}

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) {
    let case = findings.case;
    for step in 0..case.steps {
        if let Some(reserve) = &case.reserve {
            let units = case.generators.iter().zip(schedule.of_kind(DeviceKind::Generator));
            let running_kw: f64 =
                units.filter(|(_, device)| device.on[step]).map(|(unit, _)| unit.max_kw).sum();
            let inverters = [DeviceKind::Wind, DeviceKind::Solar, DeviceKind::Storage];
            let inverters_kw: f64 = inverters.iter().map(|&kind| total_kw(schedule, kind, step)).sum();
            let grid_kw = if reserve.counts_import { import_max_kw(case, step) } else { 0.0 };
            let need_kw = (1.0 + reserve.share_of_load) * served_kw(case, schedule, step);
            let short_kw = need_kw - running_kw - inverters_kw - grid_kw;
            findings.sum_at_most_zero(schedule, step, "reserve", short_kw, "the reserve is {} short");
        }
        if let Some(reserve) = &case.spinning_reserve {
            let Spinning { need_kw, spare_kw } =
                spinning(case, schedule, reserve, step, findings.tolerance.kwh);
            let text = "the spinning reserve is {} short";
            findings.sum_at_most_zero(schedule, step, "spinning_reserve", need_kw - spare_kw, text);
        }
    }
}

/// The spinning reserve in one step.
#[non_exhaustive]
pub struct Spinning {
    pub need_kw: f64,
    /// The most that the devices could offer.
    pub spare_kw: f64,
}

/// Each battery's level counts as `tolerance_kwh` higher, since a short duration magnifies its rounding.
pub fn spinning(
    case: &Case,
    schedule: &Schedule,
    reserve: &SpinningReserve,
    step: usize,
    tolerance_kwh: f64,
) -> Spinning {
    let need_kw = reserve.kw.at(step)
        + reserve.share_of_load * served_kw(case, schedule, step)
        + reserve.share_of_solar * total_kw(schedule, DeviceKind::Solar, step)
        + reserve.share_of_wind * total_kw(schedule, DeviceKind::Wind, step);
    let mut spare_kw = 0.0;
    for (unit, device) in case.generators.iter().zip(schedule.of_kind(DeviceKind::Generator)) {
        spare_kw += generator_offer_kw(unit, device, step, case.step_h);
    }
    for (storage, device) in case.storages.iter().zip(schedule.of_kind(DeviceKind::Storage)) {
        spare_kw += storage_offer_kw(storage, device, step, reserve.duration_h, tolerance_kwh);
    }
    if reserve.counts_import {
        spare_kw += import_max_kw(case, step) - total_kw(schedule, DeviceKind::Grid, step);
    }
    Spinning { need_kw, spare_kw }
}

fn generator_offer_kw(unit: &Generator, device: &DeviceSchedule, step: usize, step_h: f64) -> f64 {
    if !device.on[step] {
        return 0.0;
    }
    let (was_on, before_kw) = match step.checked_sub(1) {
        Some(before) => (device.on[before], device.p_kw[before]),
        None => (unit.initial_on, unit.initial_kw),
    };
    let by_ramp_kw = if was_on { before_kw + unit.ramp_up_kw_per_h * step_h } else { unit.startup_ramp_kw };
    let stops_next = device.on.get(step + 1) == Some(&false);
    let by_stop_kw = if stops_next { unit.shutdown_ramp_kw } else { f64::INFINITY };
    (unit.max_kw.min(by_ramp_kw).min(by_stop_kw) - device.p_kw[step]).max(0.0)
}

fn storage_offer_kw(
    storage: &Storage,
    device: &DeviceSchedule,
    step: usize,
    duration_h: f64,
    tolerance_kwh: f64,
) -> f64 {
    if storage.began_low() {
        return 0.0;
    }
    let by_power_kw =
        storage.discharge_max_kw.min(storage.rating_kva.unwrap_or(f64::INFINITY)) - device.p_kw[step];
    let usable_kwh =
        (device.energy_kwh[step] + tolerance_kwh - storage.min_kwh_at(step)) * storage.discharge_efficiency;
    let by_level_kw = if duration_h > 0.0 { usable_kwh / duration_h } else { f64::INFINITY };
    by_power_kw.min(by_level_kw).max(0.0)
}
