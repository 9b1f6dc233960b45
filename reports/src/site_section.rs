//! The parts of a schedule's page on flexible loads, reserve, fuel, demand charges and prices.

use crate::carriers::words::if_carriers;
use crate::chart::{Axis, BLACK_INDEX};
use crate::document::Document;
use crate::number::{NONE, grouped, money, significant};
use crate::schedule_figures::per_step;
use crate::strip::{Strip, Style, Track};
use crate::table::Table;
use crate::units::{labelled, money_label, price_label};
use crate::{schedule_figures as panels, summary, timeline};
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
    let strip =
        panels::device_lines(("Power taken (kW)", 340), loads.iter().copied(), |load, step| -load.p_kw[step]);
    timeline::add(page, case, "flexible-loads", &format!("When each flexible load runs.{cut}"), &[strip]);
}

pub(crate) fn add_shortfalls(page: &mut Document, case: &Case, check: &Check) {
    let row = |own: &Shortfall| {
        vec![own.name.clone(), own.steps.len().to_string(), significant(own.short_kwh, 4), money(own.cost)]
    };
    let rows: Vec<_> = summary::shortfalls(check).map(row).collect();
    if !rows.is_empty() {
        let header = ["Load", "Runs that are short", "Shortfall (kWh)", &money_label(case, "Cost")];
        page.table(Table::new("The energy that flexible loads go without.", header, rows));
    }
}

pub(crate) fn add_reserve(page: &mut Document, case: &Case, schedule: &Schedule) {
    let Some(reserve) = &case.spinning_reserve else { return };
    let steps: Vec<Spinning> =
        (0..case.steps).map(|step| spinning(case, schedule, reserve, step, 0.0)).collect();
    let tracks = vec![
        Track::line("could be delivered", 0, steps.iter().map(|step| step.spare_kw)),
        Track::new("needed", Style::Dashed, BLACK_INDEX, steps.iter().map(|step| step.need_kw)),
    ];
    page.heading("Spinning reserve");
    let strip = Strip::new(Axis::from_zero("Power (kW)"), 340, tracks);
    timeline::add(page, case, "spinning-reserve", "The spare power, and what the rule asks for.", &[strip]);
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
        vec![
            labelled(&fuel.name, fuel.unit.as_deref()),
            grouped(used.burnt, digits),
            stock,
            left,
            money(used.cost),
        ]
    });
    page.heading("Fuel");
    let header = ["Fuel", "Burnt", "Stock", "Left", &money_label(case, "Cost")];
    page.table(Table::new("Each fuel, in its own units.", header, rows));
}

pub(crate) fn add_demand_charges(page: &mut Document, case: &Case, schedule: &Schedule, check: &Check) {
    let Some(grid) = schedule.of_kind(DeviceKind::Grid).next().filter(|_| !check.demand_charges.is_empty())
    else {
        return;
    };
    let charges = || case.demand_charges.iter().zip(&check.demand_charges);
    let mut tracks = vec![Track::line("import", BLACK_INDEX, grid.p_kw.iter().map(|kw| kw.max(0.0)))];
    for (colour, charge) in case.demand_charges.iter().take(MOST_DRAWN_CHARGES).enumerate() {
        let period = |step: usize| case.month(step).filter(|_| charge.monthly);
        let steps: Vec<usize> = (0..case.steps).filter(|&step| charge.applies.is_set(step)).collect();
        let paid_up_to = |own: &[usize]| {
            let so_far_kw = if period(own[0]) == period(0) { charge.peak_so_far_kw } else { 0.0 };
            own.iter().map(|&step| grid.p_kw[step]).fold(so_far_kw.max(charge.peak_floor_kw), f64::max)
        };
        let mut levels_kw = vec![f64::NAN; case.steps];
        for own in steps.chunk_by(|&one, &next| period(one) == period(next)) {
            let paid_kw = paid_up_to(own);
            own.iter().for_each(|&step| levels_kw[step] = paid_kw);
        }
        tracks.push(Track::new(&format!("charge {}", charge.name), Style::Dashed, colour, levels_kw));
    }
    page.heading("Demand charges");
    let cut = if charges().len() > MOST_DRAWN_CHARGES {
        format!(" Only the first {MOST_DRAWN_CHARGES} are drawn.")
    } else {
        String::new()
    };
    let caption = format!("The import, and the peak that each charge is paid up to, where it applies.{cut}");
    let strip = Strip::new(Axis::from_zero("Power (kW)"), 380, tracks);
    timeline::add(page, case, "demand-charges", &caption, &[strip]);
    let rows = charges().map(|(charge, peak)| {
        let [peak_kw, so_far_kw] =
            [peak.peak_kw, charge.peak_so_far_kw.max(charge.peak_floor_kw)].map(|kw| grouped(kw, 2));
        vec![charge.name.clone(), peak_kw, so_far_kw, significant(charge.price_per_kw, 4), money(peak.cost)]
    });
    let [price, cost] = ["Price per kW", "Cost"].map(|name| money_label(case, name));
    let header = ["Charge", "Peak (kW)", "Peak so far (kW)", &price, &cost];
    page.table(Table::new("What each charge costs.", header, rows));
}

/// `is_solve` says whether marginal prices were to be expected.
pub(crate) fn add_prices(page: &mut Document, case: &Case, schedule: &Schedule, is_solve: bool) {
    let prices = &schedule.marginal_prices;
    let is_known = prices.len() == case.steps && !prices.iter().any(Vec::is_empty);
    if is_solve || is_known || case.grid.is_some() {
        page.heading("Prices");
    }
    if case.grid.is_some() {
        timeline::add(page, case, "prices", "The grid's prices.", &[panels::prices(case, 340)]);
    }
    if !is_known {
        if is_solve {
            page.text("The marginal prices are not known: the solve ended before they were worked out.");
        }
        return;
    }
    let line = |name, colour, pick: fn(f64, f64) -> f64| {
        let extreme = |step: usize| prices[step].iter().copied().fold(prices[step][0], pick);
        Track::line(name, colour, per_step(case, extreme))
    };
    let (tracks, remark) = match prices[0].len() {
        1 => (vec![line("", 0, f64::min)], ""),
        _ => (
            vec![line("dearest bus", 1, f64::max), line("cheapest bus", 0, f64::min)],
            " buses.csv has every bus.",
        ),
    };
    let load = if_carriers(case, "electric load", "load");
    let caption = format!("What one more kWh of {load} would cost, with the commitment fixed.{remark}");
    let strip = Strip::new(Axis::from_zero(&price_label(case, "Marginal price")), 440, tracks);
    timeline::add(page, case, "marginal-prices", &caption, &[strip]);
    if let Some(network) = case.network.as_ref().filter(|network| network.buses.len() == prices[0].len()) {
        page.table(prices_by_bus(case, &network.buses, prices));
    }
}

fn prices_by_bus(case: &Case, buses: &[String], prices: &[Vec<f64>]) -> Table {
    const MOST_LISTED: usize = 12;
    let at_bus = |bus: usize| prices.iter().map(move |step| step[bus]);
    let mut means: Vec<(usize, f64)> =
        (0..buses.len()).map(|bus| (bus, at_bus(bus).sum::<f64>() / prices.len() as f64)).collect();
    means.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut caption = price_label(case, "The marginal price") + " by bus, the dearest first.";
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
