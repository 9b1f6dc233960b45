//! Outages, forecasts, simulations and survival: their facts, tables and figures.

pub(crate) mod forecasts;
pub(crate) mod month_sums;
pub(crate) mod outages;
pub mod simulation;
pub(crate) mod start;
pub mod survival;
pub(crate) mod windows;

use mguc_models::{DeviceKind, Schedule};

fn total_kw(schedule: &Schedule, kinds: &[DeviceKind], step: usize) -> f64 {
    schedule
        .devices
        .iter()
        .filter(|device| kinds.contains(&device.kind))
        .map(|device| device.p_kw[step])
        .sum()
}

pub(crate) fn stored_kwh(schedule: &Schedule, step: usize) -> f64 {
    schedule.of_kind(DeviceKind::Storage).map(|device| device.energy_kwh[step]).sum()
}
