//! Outages, forecasts, simulations and survival: their facts, tables and figures.

pub(crate) mod forecasts;
pub(crate) mod outages;
pub mod simulation;
pub(crate) mod start;
pub mod survival;
pub(crate) mod windows;

use crate::chart::{BLACK_INDEX, Mark, Series, stair};
use mguc_models::{DeviceKind, Schedule};

/// The kinds of device as readers group them.
const SOURCES: [(&str, &[DeviceKind]); 7] = [
    ("grid", &[DeviceKind::Grid]),
    ("generators", &[DeviceKind::Generator]),
    ("renewables", &[DeviceKind::Wind, DeviceKind::Solar]),
    ("batteries", &[DeviceKind::Storage]),
    ("unserved", &[DeviceKind::Shed]),
    ("flexible loads", &[DeviceKind::Flexible]),
    ("other devices", &[DeviceKind::Other]),
];

fn total_kw(schedule: &Schedule, kinds: &[DeviceKind], step: usize) -> f64 {
    schedule
        .devices
        .iter()
        .filter(|device| kinds.contains(&device.kind))
        .map(|device| device.p_kw[step])
        .sum()
}

fn stored_kwh(schedule: &Schedule, step: usize) -> f64 {
    schedule.of_kind(DeviceKind::Storage).map(|device| device.energy_kwh[step]).sum()
}

/// The area between two values for each item.
fn band(name: &str, colour: usize, floor: Vec<f64>, ceiling: Vec<f64>) -> Series {
    Series::new(name, Mark::Fill, colour, stair(ceiling).into_iter().chain(stair(floor).into_iter().rev()))
}

/// Each source's `amount` for so many items: what it gives above zero, and what it takes below.
/// `amount` gets the kinds, the item and the sign.
fn stacked_sources(items: usize, amount: impl Fn(&[DeviceKind], usize, f64) -> f64) -> Vec<Series> {
    let mut series: Vec<Series> = Vec::new();
    for sign in [1.0, -1.0] {
        let mut floor = vec![0.0; items];
        for (colour, (name, kinds)) in SOURCES.into_iter().enumerate() {
            let amounts: Vec<f64> = (0..items).map(|item| amount(kinds, item, sign)).collect();
            if amounts.iter().any(|&own| own > 1e-2) {
                let ceiling: Vec<f64> =
                    floor.iter().zip(amounts).map(|(floor, own)| floor + sign * own).collect();
                let name = if series.iter().any(|known| known.name == name) { "" } else { name };
                series.push(band(
                    name,
                    colour % BLACK_INDEX,
                    std::mem::replace(&mut floor, ceiling.clone()),
                    ceiling,
                ));
            }
        }
    }
    series
}
