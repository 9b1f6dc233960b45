//! The paper's figures.

use super::study::{Solved, Study};
use crate::chart::{Axis, BLACK_INDEX, Chart, Mark, Panel, Series, notice, one_line_diagram};
use crate::document::Figure;
use crate::schedule_figures::{self as panels, over_steps, per_step};
use crate::strip::Strip;
use mguc_instances::Case;
use mguc_models::{DeviceKind, DeviceSchedule};

pub(super) fn all(study: &Study) -> Vec<Figure> {
    let sc1 = &study.miqp[0];
    let case = &sc1.case;
    let generators = |label, value: fn(&DeviceSchedule, usize) -> f64| {
        let units = sc1.schedule()?.of_kind(DeviceKind::Generator);
        Some(panels::device_lines((label, 480), units, value).by_step().for_print())
    };
    let active = generators("Active power (kW)", |unit, step| unit.p_kw[step]);
    let states =
        Strip::of_rows("On", &states_beside_published(study, 0, |_| true, |name| name.into())).by_step();
    let figures = [
        (
            "The network and its devices. The paper's text gives the buses of CG1 and ESD2 only.",
            Some(one_line_diagram(case)),
        ),
        (
            "The price of energy. In the built-in case, its shape is assumed and its level is inferred.",
            Some(over_steps(case, vec![panels::prices(case, 480).by_step()])),
        ),
        (
            "Load, wind and solar as shares of their maxima. In the built-in case, these profiles are inferred.",
            Some(profiles(case)),
        ),
        (
            "The generators' active power in SC1, and their states beside the paper's.",
            active.map(|active| over_steps(case, vec![active, states])),
        ),
        (
            "The generators' reactive power in SC1.",
            generators("Reactive power (kvar)", DeviceSchedule::reactive_kvar)
                .map(|panel| over_steps(case, vec![panel])),
        ),
        ("Exchange with the grid in SC1. Import is positive.", grid_exchange(study)),
        ("ESD1's power and stored energy in SC1. Charging is positive.", battery(study, "ESD1")),
        ("ESD2's power and stored energy in SC1. Charging is positive.", battery(study, "ESD2")),
        ("Voltage by bus in SC1.", voltage_by_bus(study)),
        ("Voltage by hour in SC1.", voltage_by_hour(study)),
        (
            "CG1's output in both scenarios, and its states beside the paper's. The shading marks the hours \
             in which SC1 is islanded.",
            first_generator(study),
        ),
    ];
    let missing = || {
        notice(&if sc1.schedule().is_some() {
            "The case lacks what this figure shows.".into()
        } else {
            format!("SC1 has no schedule: {}.", sc1.status())
        })
    };
    let figure = |(number, (caption, svg)): (u32, (&str, Option<String>))| {
        Figure::new(
            format!("figure-{number}"),
            format!("Figure {number}. {caption}"),
            svg.unwrap_or_else(missing),
        )
    };
    (1..).zip(figures).map(figure).collect()
}

/// Rows for the generators that `is_shown` picks, each followed by the paper's.
fn states_beside_published(
    study: &Study,
    scenario: usize,
    is_shown: impl Fn(&str) -> bool,
    label: impl Fn(&str) -> String,
) -> Vec<(String, usize, Vec<bool>)> {
    let units = study.miqp[scenario]
        .schedule()
        .into_iter()
        .flat_map(|schedule| schedule.of_kind(DeviceKind::Generator));
    let mut rows = Vec::new();
    for (index, unit) in units.filter(|unit| is_shown(&unit.name)).enumerate() {
        rows.push((label(&unit.name), index + scenario, unit.on.clone()));
        let published =
            study.published.scenarios()[scenario].commitment().find(|published| published.0 == unit.name);
        rows.extend(published.map(|(_, on)| ("paper".into(), BLACK_INDEX, on)));
    }
    rows
}

/// The paper's hourly values, `offset` from the middle of each hour.
fn published(case: &Case, name: &str, offset: f64, values: impl Iterator<Item = f64>) -> Option<Series> {
    let points: Vec<(f64, f64)> = (1..).map(|hour| f64::from(hour) + offset).zip(values).collect();
    (points.len() == case.steps).then(|| Series::new(name, Mark::Rings, BLACK_INDEX, points))
}

fn profiles(case: &Case) -> String {
    let peak_kw = case.peak_load_kw().max(1e-9);
    let mut series =
        vec![Series::stepped("load", Mark::Distinct, 0, per_step(case, |step| case.load_kw(step) / peak_kw))];
    for (kind, colour) in [("wind", 2), ("solar", 3)] {
        let plants = || case.renewables.iter().filter(|plant| plant.kind.name() == kind);
        let capacity_kw: f64 = plants().map(|plant| plant.max_kw).sum();
        let share =
            |step| plants().map(|plant| plant.max_kw * plant.available.at(step)).sum::<f64>() / capacity_kw;
        series.extend(
            (capacity_kw > 0.0).then(|| Series::stepped(kind, Mark::Distinct, colour, per_step(case, share))),
        );
    }
    over_steps(case, vec![Panel::new(Axis::from_zero("Share of the maximum"), series)])
}

fn grid_exchange(study: &Study) -> Option<String> {
    let (case, grid) = (&study.miqp[0].case, study.miqp[0].device("grid")?);
    let panel = |label, names: [&str; 2], ours: Vec<f64>, column| {
        let theirs =
            published(case, names[1], 0.0, study.published.scenarios()[0].column(column).iter().copied());
        Panel::new(
            Axis::from_zero(label),
            [Series::stepped(names[0], Mark::Line, 0, ours)].into_iter().chain(theirs).collect(),
        )
        .with_height(380)
    };
    let active = panel("Active power (kW)", ["ours", "paper"], grid.p_kw.clone(), "grid_kw");
    let reactive = panel(
        "Reactive power (kvar)",
        ["", ""],
        per_step(case, |step| grid.reactive_kvar(step)),
        "grid_kvar",
    );
    Some(over_steps(case, vec![active, reactive]))
}

fn battery(study: &Study, name: &str) -> Option<String> {
    let case = &study.miqp[0].case;
    let mut panels = panels::storage(case, &[study.miqp[0].device(name)?]).map(|strip| strip.by_step());
    let column =
        |what: &str| study.published.scenarios()[0].column(&format!("{name}_{what}")).iter().copied();
    panels[0].series.extend(published(
        case,
        "paper",
        0.0,
        column("charge_kw").zip(column("discharge_kw")).map(|(charge, discharge)| charge - discharge),
    ));
    panels[1].series.extend(published(case, "", 0.5, column("kwh")));
    Some(over_steps(case, panels.into()))
}

fn voltage_by_bus(study: &Study) -> Option<String> {
    let (case, schedule) = (&study.miqp[0].case, study.miqp[0].schedule()?);
    let network = case.network.as_ref()?;
    let mut series = Vec::new();
    for (colour, &hour) in study.published.voltage_hours.iter().enumerate() {
        let voltages = schedule.voltages_pu.get(hour.checked_sub(1)?)?;
        // A line joins only buses that a branch joins.
        let buses: Vec<usize> = (0..voltages.len()).collect();
        for run in
            buses.chunk_by(|&a, &b| network.branches.iter().any(|branch| (branch.from, branch.to) == (a, b)))
        {
            let name = if run[0] == 0 { format!("hour {hour}") } else { String::new() };
            series.push(Series::new(
                &name,
                Mark::LineWithDots,
                colour,
                run.iter().map(|&bus| (bus as f64 + 1.0, voltages[bus])),
            ));
        }
    }
    let panels = vec![panels::voltages(case, series, network.buses.len())];
    Some(Chart { x: Axis::of_items("Bus", &network.buses, 17), panels, islanded: Vec::new() }.svg())
}

fn voltage_by_hour(study: &Study) -> Option<String> {
    let (case, schedule) = (&study.miqp[0].case, study.miqp[0].schedule()?);
    let line = |(colour, name): (usize, &String)| {
        let bus = case.network.as_ref()?.buses.iter().position(|bus| bus == name)?;
        Some(Series::stepped(
            &format!("bus {name}"),
            Mark::Distinct,
            colour,
            schedule.voltages_pu.iter().map(|voltages| voltages[bus]),
        ))
    };
    let series = study.published.voltage_buses.iter().enumerate().map(line).collect::<Option<_>>()?;
    Some(over_steps(case, vec![panels::voltages(case, series, case.steps)]))
}

fn first_generator(study: &Study) -> Option<String> {
    let line = |(index, solved): (usize, &Solved)| {
        Some(Series::stepped(
            &solved.case.scenario,
            [Mark::Line, Mark::Dashed][index],
            index,
            solved.device("CG1")?.p_kw.clone(),
        ))
    };
    let series: Vec<Series> = study.miqp.iter().enumerate().filter_map(line).collect();
    let states = [0, 1]
        .map(|index| {
            states_beside_published(
                study,
                index,
                |name| name == "CG1",
                |_| study.miqp[index].case.scenario.clone(),
            )
        })
        .concat();
    (!series.is_empty()).then(|| {
        over_steps(
            &study.miqp[0].case,
            vec![
                Panel::new(Axis::from_zero("Active power (kW)"), series),
                Strip::of_rows("On", &states).by_step(),
            ],
        )
    })
}
