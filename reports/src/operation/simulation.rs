//! A simulation's page and summary, whose size does not grow with its steps.

use super::{stacked_sources, stored_kwh, total_kw};
use crate::chart::{Axis, BLACK_INDEX, Chart, Mark, Panel, Series};
use crate::document::{Document, Figure};
use crate::number::{grouped, money, significant};
use crate::schedule_figures::{self as panels, over_steps};
use crate::table::Table;
use crate::units::{labelled, money_label};
use crate::{constraints, facts, summary};
use mguc_instances::Case;
use mguc_models::{DeviceKind, Month, Schedule, Solution};
use std::ops::Range;

/// Up to this the dispatch is drawn step by step.
const MOST_DRAWN_STEPS: usize = 750;
const MOST_DRAWN_PERIODS: usize = 125;
const MOST_LISTED_FUELS: usize = 4;
const MOST_LISTED_MONTHS: usize = 360;

fn months_table(case: &Case, months: &[Month]) -> Table {
    let fuels = &case.fuels[..case.fuels.len().min(MOST_LISTED_FUELS)];
    let mut header = vec!["Month".to_owned(), money_label(case, "Cost")];
    header.extend(fuels.iter().map(|fuel| labelled(&format!("Fuel: {}", fuel.name), fuel.unit.as_deref())));
    header.extend(case.emissions.iter().map(|_| "CO2 (kg)".to_owned()));
    header.extend(["Starts", "Curtailed (kWh)", "Unserved (kWh)"].map(String::from));
    let may_be_short = case.flexible_loads.iter().any(|load| load.shortfall_price.is_some());
    header.extend(may_be_short.then(|| "Shortfall (kWh)".to_owned()));
    header.extend(case.grid.iter().map(|_| "Peak import (kW)".to_owned()));
    let digits = if case.peak_load_kw() < 100.0 { 1 } else { 0 };
    let row = |name: &str, months: &[Month]| {
        let sum = |value: &dyn Fn(&Month) -> f64| months.iter().map(value).sum::<f64>();
        let mut row = vec![name.to_owned(), money(sum(&|month| month.cost.total))];
        row.extend((0..fuels.len()).map(|index| significant(sum(&|month| month.fuels[index].burnt), 3)));
        row.extend(case.emissions.iter().map(|_| significant(sum(&|month| month.co2_kg.unwrap_or(0.0)), 3)));
        row.push(grouped(sum(&|month| month.starts as f64), 0));
        row.extend(
            [sum(&|month| month.curtailed_kwh), sum(&|month| month.unserved_kwh)]
                .map(|kwh| grouped(kwh, digits)),
        );
        row.extend(may_be_short.then(|| grouped(sum(&|month| month.shortfall_kwh), digits)));
        let peak_kw = months.iter().map(|month| month.peak_import_kw).fold(0.0, f64::max);
        row.extend(case.grid.iter().map(|_| grouped(peak_kw, 1)));
        row
    };
    let rows = months.chunks(1).take(MOST_LISTED_MONTHS).map(|own| row(&own[0].name, own));
    let is_cut = fuels.len() < case.fuels.len() || months.len() > MOST_LISTED_MONTHS;
    let caption = format!(
        "Each month's sums.{}",
        if is_cut { " result.json has those that are left out." } else { "" }
    );
    Table::new(caption, header, rows.chain((months.len() > 1).then(|| row("All", months))))
}

fn peaks_table(months: &[Month]) -> Table {
    let peaks = months.iter().flat_map(|month| month.demand_charges.iter().map(move |peak| (month, peak)));
    let rows = peaks.take(MOST_LISTED_MONTHS).map(|(month, peak)| {
        vec![month.name.clone(), peak.name.clone(), grouped(peak.peak_kw, 1), money(peak.cost)]
    });
    Table::new("What each demand charge adds in each month.", ["Month", "Charge", "Peak (kW)", "Cost"], rows)
}

fn months(solution: &Solution) -> &[Month] {
    solution.simulation.as_ref().map_or(&[], |simulation| &simulation.months)
}

/// `case` is the one that the schedule is for.
pub fn summary(case: &Case, solution: &Solution) -> String {
    let mut text = facts::lines(&summary::solution_facts(case, solution));
    if !months(solution).is_empty() {
        text += &format!("\n{}", months_table(case, months(solution)).plain());
    }
    text
}

pub fn page(case: &Case, solution: &Solution) -> String {
    let mut page = Document::new(format!("Simulation of {}, scenario {}", case.name, case.scenario));
    page.facts(summary::solution_facts(case, solution));
    solution.warnings.iter().for_each(|warning| page.warning(warning));
    let Some(schedule) = &solution.schedule else { return page.html() };
    let months = months(solution);
    page.heading("By month");
    page.table(months_table(case, months));
    if !case.demand_charges.is_empty() {
        page.table(peaks_table(months));
    }
    if (2..=MOST_LISTED_MONTHS).contains(&months.len()) {
        let names: Vec<String> = months.iter().map(|month| month.name.clone()).collect();
        let bars = months
            .iter()
            .zip(1..)
            .flat_map(|(month, x)| [(f64::from(x) - 0.35, 0.0), (f64::from(x) + 0.35, month.cost.total)]);
        let panel =
            Panel::new(Axis::from_zero("Cost"), vec![Series::new("", Mark::Boxes, 0, bars)]).with_height(340);
        let chart =
            Chart { x: Axis::of_items("Month", &names, 6), panels: vec![panel], islanded: Vec::new() };
        page.figure(Figure::new("months", "Each month's cost.", chart.svg()));
    }
    constraints::add(&mut page, case, solution);
    page.heading("Dispatch");
    if case.steps <= MOST_DRAWN_STEPS {
        let mut drawn = vec![panels::dispatch(case, schedule)];
        let level =
            Series::stepped("", Mark::Line, 3, (0..case.steps).map(|step| stored_kwh(schedule, step)));
        drawn.extend(
            (!case.storages.is_empty())
                .then(|| Panel::new(Axis::from_zero("Stored (kWh)"), vec![level]).with_height(300)),
        );
        page.figure(Figure::new("dispatch", "Sources above zero, and sinks below.", over_steps(case, drawn)));
    } else {
        page.figure(by_day(case, schedule));
    }
    page.html()
}

fn by_day(case: &Case, schedule: &Schedule) -> Figure {
    let per_day = (24.0 / case.step_h).round().max(1.0) as usize;
    let width = per_day * case.steps.div_ceil(per_day * MOST_DRAWN_PERIODS);
    let periods: Vec<Range<usize>> =
        (0..case.steps).step_by(width).map(|first| first..case.steps.min(first + width)).collect();
    let mean = |period: usize, kw: &dyn Fn(usize) -> f64| {
        periods[period].clone().map(kw).sum::<f64>() / periods[period].len() as f64
    };
    let mut series = stacked_sources(periods.len(), |kinds: &[DeviceKind], period, sign| {
        mean(period, &|step| (sign * total_kw(schedule, kinds, step)).max(0.0))
    });
    let load = (0..periods.len()).map(|period| mean(period, &|step| case.load_kw(step)));
    series.push(Series::stepped("load", Mark::Line, BLACK_INDEX, load));
    let mut drawn = vec![Panel::new(Axis::from_zero("Mean power (kW)"), series).with_height(520)];
    if !case.storages.is_empty() {
        let level = (0..periods.len()).map(|period| mean(period, &|step| stored_kwh(schedule, step)));
        let level = Series::stepped("", Mark::Line, 3, level);
        drawn.push(Panel::new(Axis::from_zero("Mean stored (kWh)"), vec![level]).with_height(300));
    }
    let name = |steps: &Range<usize>| {
        let date =
            case.times.as_ref().and_then(|times| Some(times[steps.start].split_once('T')?.0.to_owned()));
        date.unwrap_or_else(|| grouped((steps.start as f64 * case.step_h / 24.0).floor() + 1.0, 0))
    };
    let x = Axis::of_items("Day", &periods.iter().map(name).collect::<Vec<_>>(), 6);
    let caption = format!(
        "Over each {} hours: sources above zero, and sinks below. schedule.csv has every step.",
        grouped(width as f64 * case.step_h, 0)
    );
    Figure::new("days", caption, Chart { x, panels: drawn, islanded: Vec::new() }.svg())
}
