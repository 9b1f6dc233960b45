//! The electricity that each device gives and takes over a whole schedule, and when it runs.

use crate::clock::{hours_of, is_long};
use crate::number::{NONE, grouped, ranges};
use crate::sources::{IDLE_KW, energy_kwh, kwh_digits};
use mguc_instances::{Case, Converter, Medium};
use mguc_models::{DeviceKind, DeviceSchedule, Schedule};

/// Each electric device with its name, the energy that it gives and takes, and a remark.
pub(crate) fn device_totals<'a>(
    case: &Case,
    schedule: &'a Schedule,
) -> Vec<(&'a DeviceSchedule, [String; 4])> {
    let digits = kwh_digits(case);
    let totals = |device: &'a DeviceSchedule| {
        let [given_kwh, taken_kwh] = [1.0, -1.0].map(|sign| energy_kwh(&device.p_kw, sign, case.step_h));
        if device.kind == DeviceKind::Shed && given_kwh < 1e-3 {
            return None;
        }
        let converter = case.converters.iter().find(|own| own.name == device.name);
        if device.kind.is_of_carriers() && !converter.is_some_and(Converter::is_electric) {
            return None;
        }
        let only_takes = device.kind == DeviceKind::Flexible
            || converter.is_some_and(|own| own.from == Medium::Electricity);
        let can_take =
            only_takes || matches!(device.kind, DeviceKind::Grid | DeviceKind::Storage | DeviceKind::Other);
        let cells = [
            device.name.clone(),
            if only_takes { NONE.into() } else { grouped(given_kwh, digits) },
            if can_take { grouped(taken_kwh, digits) } else { NONE.into() },
            remark(case, device, given_kwh, digits),
        ];
        Some((device, cells))
    };
    schedule.devices.iter().filter_map(totals).collect()
}

fn remark(case: &Case, device: &DeviceSchedule, given_kwh: f64, digits: usize) -> String {
    match device.kind {
        DeviceKind::Generator => {
            let was_on = case.generators.iter().any(|unit| unit.name == device.name && unit.initial_on);
            when(case, ("on", "start"), was_on, |step| device.on[step])
        }
        DeviceKind::Grid => when(case, ("islanded", "period"), false, |step| !case.is_connected(step)),
        DeviceKind::Shed => when(case, ("load shed", "period"), false, |step| device.p_kw[step] > IDLE_KW),
        DeviceKind::Flexible => when(case, ("runs", "period"), false, |step| device.p_kw[step] < -IDLE_KW),
        DeviceKind::Converter => {
            when(case, ("runs", "period"), false, |step| device.carrier_kw[step] > IDLE_KW)
        }
        DeviceKind::Other => device.kind_name(),
        _ => case.renewables.iter().find(|plant| plant.name == device.name).map_or(String::new(), |plant| {
            let available_kwh: f64 =
                (0..case.steps).map(|step| plant.max_kw * plant.available.at(step) * case.step_h).sum();
            format!("curtailed: {} kWh", grouped(available_kwh - given_kwh, digits))
        }),
    }
}

/// The steps in which a `state` holds. In a long case, its hours and how often it begins.
pub(crate) fn when(
    case: &Case,
    (state, run): (&str, &str),
    held_before: bool,
    holds: impl Fn(usize) -> bool,
) -> String {
    let steps = || (0..case.steps).filter(|&step| holds(step));
    if !is_long(case) {
        return format!("{state} in steps: {}", ranges(&steps().map(|step| step + 1).collect::<Vec<_>>()));
    }
    let hours = hours_of(case, steps().count());
    match steps().filter(|step| !step.checked_sub(1).map_or(held_before, &holds)).count() {
        0 => format!("{state} for {hours}"),
        1 => format!("{state} for {hours} (1 {run})"),
        runs => format!("{state} for {hours} ({} {run}s)", grouped(runs as f64, 0)),
    }
}
