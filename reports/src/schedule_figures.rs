//! The panels that a schedule's page and the paper's figures are made of.

use crate::chart::{Axis, BLACK_INDEX, COLOURS, Chart, Mark, Panel, Series};
use crate::strip::{Strip, Style, Track};
use crate::units::price_label;
use mguc_instances::Case;
use mguc_models::DeviceSchedule;

/// Steps are centred on their numbers, and times mark their starts.
pub(crate) fn step_axis(case: &Case) -> Axis {
    let numbers: Vec<String> = (1..=case.steps).map(|step| step.to_string()).collect();
    let axis = Axis::of_items(
        if case.step_h == 1.0 { "Hour" } else { "Step" },
        &numbers,
        if case.steps < 100 { 24 } else { 14 },
    );
    let Some(times) = &case.times else { return axis };
    // ISO 8601, with or without a date.
    let parts = |step: usize| times[step].split_once('T').unwrap_or(("", &times[step]));
    let is_one_day = parts(0).0 == parts(case.steps - 1).0;
    let wanted_h = case.steps as f64 * case.step_h / if is_one_day { 9.0 } else { 6.0 };
    let round_h = [0.25, 0.5, 1.0, 2.0, 3.0, 6.0, 12.0]
        .into_iter()
        .find(|&hours| hours >= wanted_h)
        .unwrap_or((wanted_h / 24.0).ceil() * 24.0);
    let tick = |step: usize| {
        let (date, clock) =
            (parts(step).0.get(5..).filter(|_| !is_one_day), parts(step).1.get(..5).unwrap_or(""));
        (step as f64 + 0.5, date.map_or(clock.into(), |date| format!("{date} {clock}")))
    };
    let month = |step: usize| parts(step).0.get(..7);
    let month_starts: Vec<usize> = (1..case.steps).filter(|&step| month(step) != month(step - 1)).collect();
    let ticks = if month_starts.len() >= 4 {
        let tick = |&step: &usize| (step as f64 + 0.5, month(step).unwrap_or_default().to_owned());
        month_starts.iter().step_by(month_starts.len().div_ceil(7)).map(tick).collect()
    } else {
        (0..case.steps).step_by((round_h / case.step_h).ceil().max(1.0) as usize).map(tick).collect()
    };
    let label = if parts(0).0.is_empty() { "Time".into() } else { format!("Time, from {}", parts(0).0) };
    Axis { label, ticks: Some(ticks), ..axis }
}

/// The ranges of x in which `holds`.
pub(crate) fn spans(steps: usize, holds: impl Fn(usize) -> bool) -> Vec<(f64, f64)> {
    let held: Vec<usize> = (0..steps).filter(|&step| holds(step)).collect();
    held.chunk_by(|a, b| a + 1 == *b)
        .map(|run| (run[0] as f64 + 0.5, run[run.len() - 1] as f64 + 1.5))
        .collect()
}

/// A site that never has a grid does not count as islanded.
pub(crate) fn is_islanded(case: &Case, step: usize) -> bool {
    case.grid.is_some() && !case.is_connected(step)
}

/// Panels over the case's steps, with the islanded ones shaded.
pub(crate) fn over_steps(case: &Case, panels: Vec<Panel>) -> String {
    Chart { x: step_axis(case), panels, islanded: spans(case.steps, |step| is_islanded(case, step)) }.svg()
}

/// What a caption adds if its figure leaves devices out.
pub(crate) fn shown_of(shown: usize, all: usize) -> String {
    if shown < all {
        format!(" Only the {shown} that move the most energy are shown.")
    } else {
        String::new()
    }
}

pub(crate) fn per_step(case: &Case, value: impl Fn(usize) -> f64) -> Vec<f64> {
    (0..case.steps).map(value).collect()
}

pub(crate) fn prices(case: &Case, height: i32) -> Strip {
    let mut tracks = Vec::new();
    if let Some(grid) = &case.grid {
        let (buy, sell) =
            (per_step(case, |step| grid.buy_price.at(step)), per_step(case, |step| grid.sell_price.at(step)));
        tracks.push(Track::line(if buy == sell { "buying and selling" } else { "buying" }, 0, buy.clone()));
        tracks.extend((buy != sell).then(|| Track::new("selling", Style::Dashed, 1, sell)));
    }
    Strip::new(Axis::from_zero(&price_label(case, "Price")), height, tracks)
}

/// One stepped line per device.
pub(crate) fn device_lines<'a>(
    (label, height): (&str, i32),
    devices: impl Iterator<Item = &'a DeviceSchedule>,
    value: impl Fn(&DeviceSchedule, usize) -> f64,
) -> Strip {
    let line = |(index, device): (usize, &DeviceSchedule)| {
        Track::line(&device.name, index, (0..device.p_kw.len()).map(|step| value(device, step)))
    };
    Strip::new(Axis::from_zero(label), height, devices.take(2 * COLOURS).enumerate().map(line).collect())
}

/// The power and the level of the given batteries.
pub(crate) fn storage(case: &Case, batteries: &[&DeviceSchedule]) -> [Strip; 2] {
    let level = |(index, device): (usize, &&DeviceSchedule)| {
        let storage = case.storages.iter().find(|storage| storage.name == device.name);
        Track::level(&device.name, index, storage.map(|own| own.initial_kwh), device.energy_kwh.clone())
    };
    let levels = batteries.iter().take(2 * COLOURS).enumerate().map(level).collect();
    [
        device_lines(("Charging power (kW)", 380), batteries.iter().copied(), |own, step| -own.p_kw[step]),
        Strip::new(Axis::from_zero("Level (kWh)"), 340, levels).without_legend(),
    ]
}

/// Voltages, with the limits as dashed lines from 0.5 to `last + 0.5`.
pub(crate) fn voltages(case: &Case, mut series: Vec<Series>, last: usize) -> Panel {
    for (name, pu) in case
        .network
        .iter()
        .flat_map(|network| [("limits", network.voltage_min_pu), ("", network.voltage_max_pu)])
    {
        series.insert(
            if name.is_empty() { 0 } else { series.len() },
            Series::new(name, Mark::Dashed, BLACK_INDEX, [(0.5, pu), (last as f64 + 0.5, pu)]),
        );
    }
    Panel::new(Axis::new("Voltage (pu)"), series)
}
