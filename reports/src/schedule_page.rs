//! One schedule's page.

use crate::chart::COLOURS;
use crate::document::{Document, Figure};
use crate::operation::{forecasts, outages};
use crate::schedule_figures::over_steps;
use crate::table::Table;
use crate::{constraints, network_section, other_devices, schedule_figures as panels, site_section, summary};
use mguc_instances::Case;
use mguc_models::{Check, DeviceKind, DeviceSchedule, Schedule, Solution};
use std::collections::HashSet;

const MOST_LISTED_DEVICES: usize = 40;

/// A self-contained HTML page on `solution`, which must come from `case`.
pub fn schedule_page(case: &Case, solution: &Solution) -> String {
    let mut page = Document::new(format!("Schedule for {}, scenario {}", case.name, case.scenario));
    page.facts(summary::solution_facts(case, solution));
    solution.warnings.iter().for_each(|warning| page.warning(warning));
    if let Some(schedule) = solution.schedule.as_ref().filter(|_| solution.input_hash == case.fingerprint()) {
        constraints::add(&mut page, case, solution);
        match forecasts::likeliest(case, schedule) {
            (Some(name), own_case, own) => {
                solution.check.iter().for_each(|check| forecasts::add(&mut page, case, schedule, check));
                page.text(format!(
                    "The rest of this page is for the most probable forecast, {name}. The files have all."
                ));
                let mut alone = own.clone();
                alone.further_forecasts.clear();
                add_schedule(&mut page, own_case, &alone, mguc_models::check(own_case, &alone).ok().as_ref());
            }
            (None, ..) => add_schedule(&mut page, case, schedule, solution.check.as_ref()),
        }
    }
    page.html()
}

/// The `most` devices that move the most energy, in their own order.
fn busiest<'a>(
    devices: impl IntoIterator<Item = &'a DeviceSchedule>,
    most: usize,
) -> Vec<&'a DeviceSchedule> {
    let moved = |device: &DeviceSchedule| device.p_kw.iter().map(|kw| kw.abs()).sum::<f64>();
    let mut ranked: Vec<_> =
        devices.into_iter().enumerate().map(|(index, device)| (moved(device), index, device)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.truncate(most);
    ranked.sort_by_key(|entry| entry.1);
    ranked.into_iter().map(|entry| entry.2).collect()
}

fn add_schedule(page: &mut Document, case: &Case, schedule: &Schedule, check: Option<&Check>) {
    page.heading("Dispatch");
    let sinks = if !case.other_devices.is_empty() {
        "export, charging and all else that takes power"
    } else if case.flexible_loads.is_empty() {
        "charging and export"
    } else {
        "charging, export and flexible loads"
    };
    let caption = format!("Sources above zero; {sinks} below.");
    page.figure(Figure::new("dispatch", caption, over_steps(case, vec![panels::dispatch(case, schedule)])));
    let listed: HashSet<&str> =
        busiest(&schedule.devices, MOST_LISTED_DEVICES).iter().map(|d| &d.name[..]).collect();
    let mut totals = summary::device_totals(case, schedule);
    let mut caption = "Energy by device.".to_owned();
    if totals.len() > MOST_LISTED_DEVICES {
        caption += &format!(" Of {}, those that move the most; schedule.csv has all.", totals.len());
        totals.retain(|row| listed.contains(&row[0][..]));
    }
    let header = ["Device", "Gives (kWh)", "Takes (kWh)", "Remark"];
    page.table(Table::new(caption, header, totals.into_iter().map(Vec::from)));

    let states: Vec<_> =
        schedule.of_kind(DeviceKind::Generator).map(|unit| (unit.name.clone(), 0, unit.on.clone())).collect();
    if !states.is_empty() {
        page.heading("Commitment");
        page.figure(Figure::new(
            "commitment",
            "When each generator runs.",
            over_steps(case, vec![panels::commitment(&states)]),
        ));
    }
    let batteries = busiest(schedule.of_kind(DeviceKind::Storage), 2 * COLOURS);
    if !batteries.is_empty() {
        page.heading("Storage");
        let cut = panels::shown_of(batteries.len(), case.storages.len());
        page.figure(Figure::new(
            "storage",
            format!("The batteries' power and level.{cut}"),
            over_steps(case, panels::storage(case, &batteries)),
        ));
    }
    site_section::add_flexible_loads(
        page,
        case,
        &busiest(schedule.of_kind(DeviceKind::Flexible), 2 * COLOURS),
    );
    check.into_iter().for_each(|check| site_section::add_shortfalls(page, check));
    other_devices::add(page, case, &busiest(schedule.of_kind(DeviceKind::Other), 2 * COLOURS));
    outages::add(page, case, schedule);
    site_section::add_reserve(page, case, schedule);
    if let Some(check) = check {
        site_section::add_fuels(page, case, check);
        site_section::add_demand_charges(page, case, schedule, check);
    }
    site_section::add_prices(page, case, schedule);
    if let Some(network) = &case.network {
        network_section::add(page, case, network, schedule);
    }
}
