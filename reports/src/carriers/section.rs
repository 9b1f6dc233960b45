//! A carrier's section of a schedule's page: its balance, its marginal price, its stores and its outages.

use super::balance::{self, Balance};
use super::words::short_name;
use crate::chart::{Axis, BLACK_INDEX, COLOURS};
use crate::day_map::DayMaps;
use crate::document::Document;
use crate::months::Months;
use crate::operation::outages::Outages;
use crate::schedule_figures::per_step;
use crate::sources::Source;
use crate::strip::{Strip, Style, Track};
use crate::table::Table;
use crate::timeline;
use crate::units::price_label;
use mguc_instances::Case;
use mguc_models::{DeviceKind, Schedule};

const MOST_SECTIONS: usize = 12;
const MOST_LISTED_DEVICES: usize = 40;

/// `is_solve` says whether marginal prices were to be expected.
pub(crate) fn add(
    page: &mut Document,
    case: &Case,
    schedule: &Schedule,
    electric: &[Source],
    is_solve: bool,
) {
    for balance in Balance::all(case, schedule).take(MOST_SECTIONS) {
        let (name, sources) = (short_name(balance.carrier), balance.sources(electric));
        page.heading(format!("Carrier: {}", balance.carrier.name));
        if let Some(months) = Months::new(case, &sources) {
            months.add_balance(page, (&name, "demand"), &balance.demand_kw());
        }
        add_balance(page, &balance, &sources, &balance.layers(electric), is_solve);
        add_outages(page, &balance, &balance.layers(electric));
    }
    if case.carriers.len() > MOST_SECTIONS {
        page.text(format!("Only the first {MOST_SECTIONS} carriers are shown; carrier-flows.csv has all."));
    }
}

fn add_balance(
    page: &mut Document,
    balance: &Balance<'_>,
    sources: &[Source],
    layers: &[(String, usize)],
    is_solve: bool,
) {
    let (case, name) = (balance.case, short_name(balance.carrier));
    let demand = (balance.carrier.demand_kw.highest() > 0.0)
        .then(|| Track::line("demand", BLACK_INDEX, balance.demand_kw()));
    let tracks = sources.iter().map(Source::layer).chain(demand).collect();
    let mut strips = vec![Strip::new(Axis::from_zero("Power (kW)"), 520, tracks)];
    let mut caption = format!("The balance of {name}: what gives it above zero, and its other uses below.");
    if let Some(levels) = levels(balance, layers) {
        strips.push(levels);
        caption += " Then the level of its stores.";
    }
    timeline::add(page, case, &format!("carrier-{}", balance.index + 1), &caption, &strips);

    let mut rows = balance.rows();
    let mut caption = format!("The {name} that each device gives and takes.");
    if rows.len() > MOST_LISTED_DEVICES {
        caption += " carrier-flows.csv has those that are left out.";
        // The last rows are those of what is unserved, vented and demanded.
        rows.drain(MOST_LISTED_DEVICES - 3..rows.len() - 3);
    }
    let header = ["Device", "Gives (kWh)", "Takes (kWh)", "Remark"];
    page.table(Table::new(caption, header, rows.into_iter().map(Vec::from)));

    match balance.prices() {
        Some(prices) => {
            let y = Axis::from_zero(&price_label(case, "Marginal price"));
            let caption =
                format!("What one more kWh of {name} would cost, with every on/off decision fixed.");
            let strip = Strip::new(y, 440, vec![Track::line("", 0, prices)]);
            timeline::add(page, case, &format!("carrier-{}-prices", balance.index + 1), &caption, &[strip]);
        }
        None if is_solve => {
            page.text("Its marginal prices are not known: the solve ended before they were worked out.")
        }
        None => {}
    }
}

/// A store has the colour of its flow, unless it shares that with another.
fn levels(balance: &Balance<'_>, layers: &[(String, usize)]) -> Option<Strip> {
    let stores = balance::stores(balance.case, balance.schedule, balance.index).take(2 * COLOURS);
    let mut tracks = Vec::new();
    for (place, store) in stores.enumerate() {
        let colour = layers.iter().find(|layer| layer.0 == store.name).map_or(place, |layer| layer.1);
        let initial = balance.case.carrier_stores.iter().find(|own| own.name == store.name);
        tracks.push(Track::level(
            &store.name,
            colour,
            initial.map(|own| own.initial_kwh),
            store.energy_kwh.clone(),
        ));
    }
    (!tracks.is_empty()).then(|| Strip::new(Axis::from_zero("Level (kWh)"), 300, tracks))
}

fn add_outages(page: &mut Document, balance: &Balance<'_>, layers: &[(String, usize)]) {
    let Balance { case, schedule, index, carrier, .. } = *balance;
    let Some(outages) = Outages::new(case, schedule) else { return };
    // By layer and direction, the energy of the outage from each step.
    let mut tracks: Vec<Track> = Vec::new();
    for outage in &schedule.outages {
        let flows = outage.dispatch.carrier_flows_from(case, index, outage.first_step);
        for (flow, (name, colour)) in
            flows.iter().zip(layers).filter(|own| own.0.kind != DeviceKind::Unserved)
        {
            let taken = if flow.kind == DeviceKind::Vented { name.clone() } else { format!("to {name}") };
            for (sign, name) in [(1.0, name), (-1.0, &taken)] {
                let kwh = sign * crate::sources::energy_kwh(&flow.kw, sign, case.step_h);
                if kwh.abs() <= super::totals::NOTICEABLE_KWH {
                    continue;
                }
                let place = tracks.iter().position(|own| own.name == *name).unwrap_or(tracks.len());
                if place == tracks.len() {
                    tracks.push(Track::new(name, Style::Stack, *colour, vec![0.0; case.steps]));
                }
                tracks[place].values[outage.first_step] += kwh;
            }
        }
    }
    let critical_kwh = outages.kwh(|first, _, step| carrier.critical * carrier.demand_kw.at(first + step));
    tracks.push(Track::line("critical demand", BLACK_INDEX, critical_kwh));
    let mut strips = vec![Strip::new(Axis::from_zero("Energy (kWh)"), 380, tracks)];
    let stores = || case.carrier_stores.iter().filter(|own| own.carrier == Some(index));
    strips.extend(stores().next().map(|_| {
        let initial_kwh = stores().map(|own| own.initial_kwh).sum();
        outages.levels("Stored (kWh)", initial_kwh, |own, step| balance::stored_kwh(case, own, index, step))
    }));
    let caption = format!(
        "For an outage that begins in each step: what gives and takes {} in it. It may serve more than the \
         critical demand.",
        short_name(carrier)
    );
    timeline::add(page, case, &format!("carrier-{}-outages", index + 1), &caption, &strips);
}

pub(crate) fn add_day_maps(maps: &mut DayMaps<'_>, case: &Case, schedule: &Schedule) {
    for balance in Balance::all(case, schedule).take(super::words::MOST_FEATURED) {
        let name = short_name(balance.carrier);
        maps.add(&format!("Demand for {name} (kW)"), &balance.demand_kw());
        for own in
            balance.flows.iter().filter(|own| [DeviceKind::Unserved, DeviceKind::Vented].contains(&own.kind))
        {
            let fate = if own.kind == DeviceKind::Vented { "Vented" } else { "Unserved" };
            maps.add(&format!("{fate} {name} (kW)"), &per_step(case, |step| own.kw[step].abs()));
        }
        let stored_kwh = per_step(case, |step| balance::stored_kwh(case, schedule, balance.index, step));
        maps.add(&format!("Stored {name} (kWh)"), &stored_kwh);
        let label = price_label(case, &format!("Marginal price of {name}"));
        maps.add_without_spikes(&label, &balance.prices().unwrap_or_default());
    }
}
