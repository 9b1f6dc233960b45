//! The panels that a schedule's page and the paper's figures are made of.

use crate::chart::{Axis, BLACK_INDEX, COLOURS, Chart, Mark, Panel, Series, stair};
use mguc_instances::Case;
use mguc_models::{DeviceKind, DeviceSchedule, Schedule};

/// Steps are centred on their numbers, and times mark their starts.
fn step_axis(case: &Case) -> Axis {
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
fn spans(steps: usize, holds: impl Fn(usize) -> bool) -> Vec<(f64, f64)> {
    let held: Vec<usize> = (0..steps).filter(|&step| holds(step)).collect();
    held.chunk_by(|a, b| a + 1 == *b)
        .map(|run| (run[0] as f64 + 0.5, run[run.len() - 1] as f64 + 1.5))
        .collect()
}

/// Panels over the case's steps, with the islanded ones shaded.
pub(crate) fn over_steps(case: &Case, panels: Vec<Panel>) -> String {
    Chart {
        x: step_axis(case),
        panels,
        islanded: spans(case.steps, |step| case.grid.is_some() && !case.is_connected(step)),
    }
    .svg()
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

pub(crate) fn prices(case: &Case) -> Panel {
    let mut series = Vec::new();
    if let Some(grid) = &case.grid {
        let (buy, sell) =
            (per_step(case, |step| grid.buy_price.at(step)), per_step(case, |step| grid.sell_price.at(step)));
        series.push(Series::stepped(
            if buy == sell { "buying and selling" } else { "buying" },
            Mark::Line,
            0,
            buy.clone(),
        ));
        series.extend((buy != sell).then(|| Series::stepped("selling", Mark::Dashed, 1, sell)));
    }
    Panel::new(Axis::from_zero("Price (per kWh)"), series)
}

/// Every source stacked above zero and every sink below, with the load as a line.
pub(crate) fn dispatch(case: &Case, schedule: &Schedule) -> Panel {
    let is_crowded =
        schedule.devices.iter().filter(|device| device.kind != DeviceKind::Shed).count() >= COLOURS + 2;
    let mut layers: Vec<(String, Vec<f64>)> = Vec::new();
    for device in schedule.devices.iter().filter(|device| device.p_kw.iter().any(|kw| kw.abs() > 1e-3)) {
        let is_alone = schedule.of_kind(device.kind).count() == 1;
        let is_merged = device.kind == DeviceKind::Shed
            || !is_alone
                && (is_crowded || schedule.devices.len() >= COLOURS && device.kind != DeviceKind::Generator);
        let name = if is_merged { format!("all {}", device.kind_name()) } else { device.name.clone() };
        match layers.iter_mut().find(|layer| layer.0 == name) {
            Some(layer) => layer.1.iter_mut().zip(&device.p_kw).for_each(|(total, kw)| *total += kw),
            None => layers.push((name, device.p_kw.clone())),
        }
    }
    let mut series = Vec::new();
    for is_supply in [true, false] {
        let mut floor = vec![0.0; case.steps];
        for (index, (name, kw)) in layers.iter().enumerate() {
            let ceiling: Vec<f64> = floor
                .iter()
                .zip(kw)
                .map(|(floor, kw)| floor + if is_supply { kw.max(0.0) } else { kw.min(0.0) })
                .collect();
            let outline = stair(ceiling.clone()).into_iter().chain(stair(floor).into_iter().rev());
            series.push(Series::new(
                if is_supply { name } else { "" },
                Mark::Fill,
                index % BLACK_INDEX,
                outline,
            ));
            floor = ceiling;
        }
    }
    series.push(Series::stepped("load", Mark::Line, BLACK_INDEX, per_step(case, |step| case.load_kw(step))));
    Panel::new(Axis::from_zero("Active power (kW)"), series).with_height(600)
}

/// A bar wherever a row is on. Each row is (name, colour, states).
pub(crate) fn commitment(rows: &[(String, usize, Vec<bool>)]) -> Panel {
    const MOST_NAMES: usize = 40;
    let names: Vec<String> = rows.iter().rev().map(|row| row.0.clone()).collect();
    let bars = |((_, colour, on), y): (&(String, usize, Vec<bool>), i32)| {
        let corners = spans(on.len(), |step| on[step])
            .into_iter()
            .flat_map(|(from, to)| [(from, f64::from(y) - 0.3), (to, f64::from(y) + 0.3)]);
        Series::new("", Mark::Boxes, *colour, corners)
    };
    let series = rows.iter().rev().zip(1..).map(bars).collect();
    Panel::new(Axis::of_items("On", &names, MOST_NAMES), series)
        .with_height(20 + 44 * rows.len().clamp(2, MOST_NAMES) as i32)
}

/// One stepped line per device.
pub(crate) fn device_lines<'a>(
    label: &str,
    devices: impl Iterator<Item = &'a DeviceSchedule>,
    value: impl Fn(&DeviceSchedule, usize) -> f64,
) -> Panel {
    let line = |(index, device): (usize, &DeviceSchedule)| {
        Series::stepped(
            &device.name,
            Mark::Line,
            index,
            (0..device.p_kw.len()).map(|step| value(device, step)),
        )
    };
    Panel::new(Axis::from_zero(label), devices.take(2 * COLOURS).enumerate().map(line).collect())
}

/// The power and the level of the given batteries.
pub(crate) fn storage(case: &Case, batteries: &[&DeviceSchedule]) -> Vec<Panel> {
    let level = |(index, device): (usize, &&DeviceSchedule)| {
        let initial_kwh = case
            .storages
            .iter()
            .filter(|storage| storage.name == device.name)
            .map(|storage| storage.initial_kwh);
        let levels = (0..).zip(initial_kwh.chain(device.energy_kwh.iter().copied()));
        Series::new("", Mark::Line, index, levels.map(|(step, kwh)| (f64::from(step) + 0.5, kwh)))
    };
    let levels = batteries.iter().take(2 * COLOURS).enumerate().map(level).collect();
    let power =
        device_lines("Charging power (kW)", batteries.iter().copied(), |device, step| -device.p_kw[step]);
    vec![power.with_height(380), Panel::new(Axis::from_zero("Level (kWh)"), levels).with_height(340)]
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
