//! A long schedule, summed up by month.

use super::super::Ledger;
use super::window::leave_runs_open;
use crate::{DeviceKind, Month, Schedule, check};
use mguc_instances::{Case, derive};
use mguc_schedule::Result;
use std::ops::Range;

/// What stands in for a month where the steps have no dates.
const PERIOD_H: f64 = 30.0 * 24.0;

pub(in crate::operation) fn months(case: &Case, schedule: &Schedule, ledger: &Ledger) -> Result<Vec<Month>> {
    let period = |step: usize| (step as f64 * case.step_h / PERIOD_H + 1e-9) as usize;
    let is_same = |&one: &usize, &next: &usize| match case.month(one) {
        Some(month) => case.month(next) == Some(month),
        None => period(one) == period(next),
    };
    let steps: Vec<usize> = (0..case.steps).collect();
    steps.chunk_by(is_same).map(|own| month(case, schedule, ledger, own[0]..own[0] + own.len())).collect()
}

fn month(whole: &Case, schedule: &Schedule, ledger: &Ledger, steps: Range<usize>) -> Result<Month> {
    let mut data = derive::part(whole, steps.clone());
    derive::start_from(&mut data, &ledger.state_after(steps.start, whole, schedule));
    // Only the sums are wanted here. The constraints are checked on the whole.
    data.ride_through = None;
    let own = schedule.part(steps.clone());
    leave_runs_open(&mut data, whole, steps.end, &own);
    let case = derive::seal(data);
    let verdict = check(&case, &own)?;
    let kwh = |devices: &mut dyn Iterator<Item = &crate::DeviceSchedule>| {
        case.step_h * devices.flat_map(|device| &device.p_kw).sum::<f64>()
    };
    let available_kw =
        |step| case.renewables.iter().map(|plant| plant.max_kw * plant.available.at(step)).sum::<f64>();
    let mut starts = 0;
    for (unit, device) in case.generators.iter().zip(own.of_kind(DeviceKind::Generator)) {
        let states_before = [&unit.initial_on].into_iter().chain(&device.on);
        starts += states_before.zip(&device.on).filter(|&(&was_on, &on)| on && !was_on).count();
    }
    let day = |step: usize| step as f64 * case.step_h / 24.0;
    let days =
        || format!("days {}–{}", (day(steps.start) + 1e-9).floor() + 1.0, (day(steps.end) - 1e-9).ceil());
    Ok(Month {
        name: case.month(0).map_or_else(days, str::to_owned),
        steps: case.steps,
        cost: verdict.cost,
        shortfall_kwh: verdict.shortfalls.iter().fold(0.0, |kwh, own| kwh + own.short_kwh),
        co2_kg: verdict.co2_kg,
        fuels: verdict.fuels,
        demand_charges: verdict.demand_charges,
        starts,
        curtailed_kwh: (case.step_h * (0..case.steps).map(available_kw).sum::<f64>()
            - kwh(&mut own.renewables()))
        .max(0.0),
        unserved_kwh: kwh(&mut own.of_kind(DeviceKind::Shed)).max(0.0),
        peak_import_kw: own
            .of_kind(DeviceKind::Grid)
            .flat_map(|grid| &grid.p_kw)
            .fold(0.0, |peak, &kw| kw.max(peak)),
    })
}
