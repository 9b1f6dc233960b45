//! The parts of a schedule's page on flexible loads, reserve, fuel, demand charges and prices.

use crate::chart::{Axis, BLACK_INDEX, Mark, Panel, Series};
use crate::document::{Document, Figure};
use crate::number::{NONE, grouped, money, significant};
use crate::schedule_figures::{over_steps, per_step};
use crate::table::Table;
use crate::{schedule_figures as panels, summary};
use mguc_instances::Case;
use mguc_models::{Check, DeviceKind, DeviceSchedule, Schedule, Shortfall, Spinning, spinning};

/// More levels than these would hide the import that they are drawn over.
const MOST_DRAWN_CHARGES: usize = 4;

/// The decimals that show four digits of `largest`, for numbers that stand side by side.
fn decimals_for(largest: f64) -> usize {
    if largest > 0.0 { (3.0 - largest.log10().floor()).clamp(0.0, 8.0) as usize } else { 0 }
}

pub(crate) fn add_flexible_loads(page: &mut Document, case: &Case, loads: &[&DeviceSchedule]) {
    if loads.is_empty() {
        return;
    }
    page.heading("Flexible loads");
    let cut = panels::shown_of(loads.len(), case.flexible_loads.len());
    let panel =
        panels::device_lines("Power taken (kW)", loads.iter().copied(), |load, step| -load.p_kw[step]);
    let caption = format!("When each flexible load runs.{cut}");
    page.figure(Figure::new("flexible-loads", caption, over_steps(case, vec![panel.with_height(340)])));
}

pub(crate) fn add_shortfalls(page: &mut Document, check: &Check) {
    let row = |own: &Shortfall| {
        vec![own.name.clone(), own.steps.len().to_string(), significant(own.short_kwh, 4), money(own.cost)]
    };
    let rows: Vec<_> = summary::shortfalls(check).map(row).collect();
    if !rows.is_empty() {
        let header = ["Load", "Runs that are short", "Shortfall (kWh)", "Cost"];
        page.table(Table::new("The energy that flexible loads go without.", header, rows));
    }
}

pub(crate) fn add_reserve(page: &mut Document, case: &Case, schedule: &Schedule) {
    let Some(reserve) = &case.spinning_reserve else { return };
    let steps: Vec<Spinning> =
        (0..case.steps).map(|step| spinning(case, schedule, reserve, step, 0.0)).collect();
    let series = vec![
        Series::stepped("could be delivered", Mark::Line, 0, steps.iter().map(|step| step.spare_kw)),
        Series::stepped("needed", Mark::Dashed, BLACK_INDEX, steps.iter().map(|step| step.need_kw)),
    ];
    page.heading("Spinning reserve");
    page.figure(Figure::new(
        "spinning-reserve",
        "The spare power, and what the rule asks for.",
        over_steps(case, vec![Panel::new(Axis::from_zero("Power (kW)"), series).with_height(340)]),
    ));
}

pub(crate) fn add_fuels(page: &mut Document, case: &Case, check: &Check) {
    if check.fuels.is_empty() {
        return;
    }
    let rows = case.fuels.iter().zip(&check.fuels).map(|(fuel, used)| {
        let digits = decimals_for(used.burnt);
        let if_limited =
            |amount: f64| if fuel.stock.is_finite() { grouped(amount.max(0.0), digits) } else { NONE.into() };
        let [stock, left] = [fuel.stock, fuel.stock - used.burnt].map(if_limited);
        vec![fuel.name.clone(), grouped(used.burnt, digits), stock, left, money(used.cost)]
    });
    page.heading("Fuel");
    page.table(Table::new("Each fuel, in its own units.", ["Fuel", "Burnt", "Stock", "Left", "Cost"], rows));
}

pub(crate) fn add_demand_charges(page: &mut Document, case: &Case, schedule: &Schedule, check: &Check) {
    let Some(grid) = schedule.of_kind(DeviceKind::Grid).next().filter(|_| !check.demand_charges.is_empty())
    else {
        return;
    };
    let charges = || case.demand_charges.iter().zip(&check.demand_charges);
    let mut series =
        vec![Series::stepped("import", Mark::Line, BLACK_INDEX, grid.p_kw.iter().map(|kw| kw.max(0.0)))];
    for (colour, charge) in case.demand_charges.iter().take(MOST_DRAWN_CHARGES).enumerate() {
        let period = |step: usize| case.month(step).filter(|_| charge.monthly);
        let steps: Vec<usize> = (0..case.steps).filter(|&step| charge.applies.is_set(step)).collect();
        let paid_up_to = |own: &[usize]| {
            let so_far_kw = if period(own[0]) == period(0) { charge.peak_so_far_kw } else { 0.0 };
            own.iter().map(|&step| grid.p_kw[step]).fold(so_far_kw.max(charge.peak_floor_kw), f64::max)
        };
        let runs = steps.chunk_by(|&one, &next| period(one) == period(next)).flat_map(|own| {
            let paid_kw = paid_up_to(own);
            own.chunk_by(|one, next| one + 1 == *next).map(move |run| (run[0]..run[0] + run.len(), paid_kw))
        });
        for (index, (run, paid_kw)) in runs.enumerate() {
            let name = if index == 0 { format!("charge {}", charge.name) } else { String::new() };
            series.push(Series::new(
                &name,
                Mark::Dashed,
                colour,
                [run.start, run.end].map(|edge| (edge as f64 + 0.5, paid_kw)),
            ));
        }
    }
    page.heading("Demand charges");
    let cut = if charges().len() > MOST_DRAWN_CHARGES {
        format!(" Only the first {MOST_DRAWN_CHARGES} are drawn.")
    } else {
        String::new()
    };
    page.figure(Figure::new(
        "demand-charges",
        format!("The import, and the peak that each charge is paid up to, where it applies.{cut}"),
        over_steps(case, vec![Panel::new(Axis::from_zero("Power (kW)"), series).with_height(380)]),
    ));
    let rows = charges().map(|(charge, peak)| {
        let [peak_kw, so_far_kw] =
            [peak.peak_kw, charge.peak_so_far_kw.max(charge.peak_floor_kw)].map(|kw| grouped(kw, 2));
        vec![charge.name.clone(), peak_kw, so_far_kw, significant(charge.price_per_kw, 4), money(peak.cost)]
    });
    let header = ["Charge", "Peak (kW)", "Peak so far (kW)", "Price per kW", "Cost"];
    page.table(Table::new("What each charge costs.", header, rows));
}

pub(crate) fn add_prices(page: &mut Document, case: &Case, schedule: &Schedule) {
    page.heading("Prices");
    if case.grid.is_some() {
        let panel = panels::prices(case).with_height(340);
        page.figure(Figure::new("prices", "The grid's prices.", over_steps(case, vec![panel])));
    }
    let prices = &schedule.marginal_prices;
    if prices.len() != case.steps || prices.iter().any(Vec::is_empty) {
        page.text("The marginal prices are not known: the solve ended before they were worked out.");
        return;
    }
    let line = |name, colour, pick: fn(f64, f64) -> f64| {
        let extreme = |step: usize| prices[step].iter().copied().fold(prices[step][0], pick);
        Series::stepped(name, Mark::Line, colour, per_step(case, extreme))
    };
    let (series, remark) = match prices[0].len() {
        1 => (vec![line("", 0, f64::min)], ""),
        _ => (
            vec![line("dearest bus", 1, f64::max), line("cheapest bus", 0, f64::min)],
            " buses.csv has every bus.",
        ),
    };
    page.figure(Figure::new(
        "marginal-prices",
        format!("What one more kWh of load would cost, with the commitment fixed.{remark}"),
        over_steps(
            case,
            vec![Panel::new(Axis::from_zero("Marginal price (per kWh)"), series).with_height(380)],
        ),
    ));
    if let Some(network) = case.network.as_ref().filter(|network| network.buses.len() == prices[0].len()) {
        page.table(prices_by_bus(&network.buses, prices));
    }
}

fn prices_by_bus(buses: &[String], prices: &[Vec<f64>]) -> Table {
    const MOST_LISTED: usize = 12;
    let at_bus = |bus: usize| prices.iter().map(move |step| step[bus]);
    let mut means: Vec<(usize, f64)> =
        (0..buses.len()).map(|bus| (bus, at_bus(bus).sum::<f64>() / prices.len() as f64)).collect();
    means.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut caption = "The marginal price per kWh by bus, the dearest first.".to_owned();
    if means.len() > MOST_LISTED {
        caption += &format!(" Of {}, the {} at each end.", means.len(), MOST_LISTED / 2);
        means.drain(MOST_LISTED / 2..means.len() - MOST_LISTED / 2);
    }
    let digits =
        decimals_for(prices.iter().flatten().fold(0.0, |largest: f64, price| largest.max(price.abs())));
    let row = |(bus, mean): (usize, f64)| {
        let numbers =
            [mean, at_bus(bus).fold(f64::INFINITY, f64::min), at_bus(bus).fold(f64::NEG_INFINITY, f64::max)];
        [buses[bus].clone()].into_iter().chain(numbers.map(|price| grouped(price, digits))).collect()
    };
    Table::new(caption, ["Bus", "Mean", "Lowest", "Highest"], means.into_iter().map(row))
}
