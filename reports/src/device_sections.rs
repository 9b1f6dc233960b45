//! The parts of a schedule's page on what the devices do in each step.

use crate::carriers::words::if_carriers;
use crate::chart::{Axis, BLACK_INDEX, COLOURS};
use crate::device_totals::device_totals;
use crate::document::Document;
use crate::operation::outages;
use crate::schedule_figures::{self as panels, per_step};
use crate::sources::Source;
use crate::strip::{MOST_NAMED_ROWS, Strip, Track};
use crate::table::Table;
use crate::{clock, other_devices, site_section, timeline};
use mguc_instances::Case;
use mguc_models::{Check, DeviceKind, DeviceSchedule, Schedule};
use std::collections::HashSet;

const MOST_LISTED_DEVICES: usize = 40;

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

pub(crate) fn add(
    page: &mut Document,
    case: &Case,
    schedule: &Schedule,
    sources: &[Source],
    check: Option<&Check>,
) {
    let drawn = |kind| busiest(schedule.of_kind(kind), 2 * COLOURS);
    add_dispatch(page, case, sources);
    page.table(totals_table(case, schedule));
    add_commitment(page, case, schedule);
    let batteries = drawn(DeviceKind::Storage);
    if !batteries.is_empty() {
        page.heading("Storage");
        let cut = panels::shown_of(batteries.len(), case.storages.len());
        let caption = format!("The batteries' power and level.{cut}");
        timeline::add(page, case, "storage", &caption, &panels::storage(case, &batteries));
    }
    site_section::add_flexible_loads(page, case, &drawn(DeviceKind::Flexible));
    check.into_iter().for_each(|check| site_section::add_shortfalls(page, case, check));
    other_devices::add(page, case, &drawn(DeviceKind::Other));
    outages::add(page, case, schedule);
}

fn add_dispatch(page: &mut Document, case: &Case, sources: &[Source]) {
    let load = Track::line("load", BLACK_INDEX, per_step(case, |step| case.load_kw(step)));
    let strip = Strip::new(
        Axis::from_zero("Power (kW)"),
        600,
        sources.iter().map(Source::layer).chain([load]).collect(),
    );
    let sinks = if !case.other_devices.is_empty() || case.converters.iter().any(|own| own.is_electric()) {
        "export, charging and all else that takes power"
    } else if case.flexible_loads.is_empty() {
        "charging and export"
    } else {
        "charging, export and flexible loads"
    };
    let given = if_carriers(case, "Sources of electricity", "Sources");
    page.heading("Dispatch");
    timeline::add(page, case, "dispatch", &format!("{given} above zero; {sinks} below."), &[strip]);
}

fn totals_table(case: &Case, schedule: &Schedule) -> Table {
    let mut totals = device_totals(case, schedule);
    let mut caption = if_carriers(case, "Electricity by device.", "Energy by device.").to_owned();
    if totals.len() > MOST_LISTED_DEVICES {
        caption += &format!(" Of {}, those that move the most; schedule.csv has all.", totals.len());
        let listed: HashSet<&str> =
            busiest(&schedule.devices, MOST_LISTED_DEVICES).iter().map(|own| &own.name[..]).collect();
        totals.retain(|row| listed.contains(&row.0.name[..]));
    }
    let row = |(device, mut cells): (&DeviceSchedule, [String; 4])| {
        if device.kind == DeviceKind::Shed {
            let bus = case.network.as_ref().map(|network| format!(" at bus {}", network.buses[device.bus]));
            cells[0] = format!("unserved load{}", bus.unwrap_or_default());
        }
        Vec::from(cells)
    };
    Table::new(caption, ["Device", "Gives (kWh)", "Takes (kWh)", "Remark"], totals.into_iter().map(row))
}

fn add_commitment(page: &mut Document, case: &Case, schedule: &Schedule) {
    // A chart that can be zoomed names every row.
    let most = if clock::is_long(case) { MOST_NAMED_ROWS } else { usize::MAX };
    let units = busiest(schedule.of_kind(DeviceKind::Generator), most);
    let rows: Vec<_> = units.iter().map(|unit| (unit.name.clone(), 0, unit.on.clone())).collect();
    if !rows.is_empty() {
        page.heading("Commitment");
        let caption =
            format!("When each generator runs.{}", panels::shown_of(rows.len(), case.generators.len()));
        timeline::add(page, case, "commitment", &caption, &[Strip::of_rows("On", &rows)]);
    }
}
