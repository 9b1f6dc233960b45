//! From a case's tree to a validated [`Case`].

mod bus_names;
mod buses;
mod column;
mod conversion;
mod demand;
mod devices;
mod files;
mod horizon;
mod label;
mod meaning;
mod network;
mod plan;
mod register;
mod regulators;
mod request;
mod ride_through;
mod rows;
mod series_table;
mod spec;
mod timeline;
mod units;

use crate::case::{Derivation, Hashed};
use crate::document::Node;
use crate::error::Result;
use crate::{CaseData, Network, Window, plausibility};
pub(crate) use bus_names::plain_bus_name;
pub(crate) use buses::{LIMIT_COLUMNS, SHUNT_COLUMNS};
pub(crate) use demand::COLUMNS as LOAD_COLUMNS;
pub(crate) use devices::invest::short_horizon_warning;
use devices::{
    carrier, constraint, converter, demand_charge, emissions, flexible_load, fuel, generator, grid, invest,
    other, renewable, reserve, storage,
};
pub(crate) use files::{Files, GivenTables};
pub(crate) use network::{COLUMNS as BRANCH_COLUMNS, Tree, TreeFault};
pub(crate) use plan::{VARYING_KEYS, VARYING_SECTIONS};
pub(crate) use regulators::{STAGE_COLUMNS, TAP_COLUMNS};
pub(crate) use request::Request;
use rows::TableReader;
use timeline::Timeline;

pub(crate) const TOP_KEYS: [&str; 30] = [
    "format",
    "name",
    "scenario_name",
    "currency",
    "step_minutes",
    "steps",
    "series",
    "decimal_mark",
    "date_order",
    "time_zone",
    "encoding",
    "from",
    "to",
    "network",
    "demand",
    "reserve",
    "spinning_reserve",
    "grid",
    "generator",
    "renewable",
    "storage",
    "flexible_load",
    "fuel",
    "demand_charge",
    "ride_through",
    "constraint",
    "emissions",
    "finance",
    "forecast",
    "scenario",
];

/// A program's own type of device could have these names before mguc used them, and then still has them.
const YIELDED_SECTIONS: [&str; 2] = ["carrier", "converter"];

pub(crate) fn case(root: &Node, files: &Files, request: &Request<'_>) -> Result<CaseData> {
    let sections: Vec<_> = request.device_types.iter().map(|own| own.schema().section).collect();
    let built_in: Vec<_> = YIELDED_SECTIONS.into_iter().filter(|key| !sections.contains(key)).collect();
    let top = root.section("the case", &[&TOP_KEYS[..], &built_in, &sections].concat())?;
    let name = top.get("name").map(|name| name.name("name")).transpose()?;
    let own_end = |key| top.get(key).map(|node| node.name(key)).transpose();
    let own_window = Window::new(own_end("from")?, own_end("to")?);
    let window = if *request.window == Window::default() { &own_window } else { request.window };
    let mut timeline = Timeline::read(&top, files, window, request)?;
    let most_element_steps = request.size.element_steps;
    let tables = TableReader { files, format: timeline.format() };
    let mut warnings = Vec::new();
    let (network, buses) = network::read(&top, &tables, &mut warnings)?;
    let (loads, load_scale) =
        demand::read(&top, &tables, &mut timeline, &buses, most_element_steps, &mut warnings)?;
    let device_count = devices::count(&top, &[&built_in[..], &sections].concat())?;
    let elements = network.as_ref().map_or(1, |network| network.elements()) + loads.len() + device_count;
    if elements * timeline.steps > most_element_steps {
        let cause = format!(
            "{elements} {} times {} steps is more than the limit of {most_element_steps}",
            Network::elements_in_words(network.as_ref()),
            timeline.steps,
        );
        return Err(top.error(
            "steps",
            cause,
            "pick a shorter window with --from and --to, or use `mguc simulate`",
        ));
    }
    let reserve = top.get("reserve").map(reserve::read).transpose()?;
    let reader = &mut devices::Reader::new(&mut timeline, &buses, &loads, &mut warnings);
    let grid = top.get("grid").map(|node| grid::read(reader, node, network.as_ref())).transpose()?;
    let fuels = reader.each(&top, "fuel", fuel::read)?;
    let (mut carriers, mut converters) = (Vec::new(), Vec::new());
    if built_in.contains(&"carrier") {
        carriers = reader.each(&top, "carrier", carrier::read)?;
    }
    let generators =
        reader.each(&top, "generator", |reader, node| generator::read(reader, node, &fuels, &carriers))?;
    if built_in.contains(&"converter") {
        converters = reader
            .each(&top, "converter", |reader, node| converter::read(reader, node, &fuels, &carriers))?;
    }
    fuel::warn_of_unused(reader, &top, &fuels, &generators, &converters)?;
    let renewables = reader.each(&top, "renewable", renewable::read)?;
    let stores = reader.each(&top, "storage", |reader, node| storage::read(reader, node, &carriers))?;
    let (storages, carrier_stores): (Vec<_>, Vec<_>) =
        stores.into_iter().partition(|own| own.carrier.is_none());
    carrier::warn_of_loose_ends(reader, &top, &carriers, &generators, &converters, &carrier_stores)?;
    devices::efficiency::warn_of_impossible(reader, &top, &fuels, &generators, &converters)?;
    let flexible_loads = reader.each(&top, "flexible_load", |reader, node| {
        flexible_load::read(reader, node, request.is_continued)
    })?;
    let mut other_devices = Vec::new();
    for device_type in request.device_types {
        let section = device_type.schema().section;
        other_devices
            .extend(reader.each(&top, section, |reader, node| other::read(reader, node, device_type))?);
    }
    let mut number = 0;
    let demand_charges = reader.each(&top, "demand_charge", |reader, node| {
        number += 1;
        demand_charge::read(reader, node, number, grid.as_ref())
    })?;
    let spinning_reserve =
        top.get("spinning_reserve").map(|node| reserve::read_spinning(reader, node)).transpose()?;
    let owners = constraint::Owners {
        has_grid: grid.is_some(),
        generators: &generators,
        renewables: &renewables,
        storages: &storages,
        carrier_stores: &carrier_stores,
        converters: &converters,
        flexible_loads: &flexible_loads,
        other_devices: &other_devices,
        fuels: &fuels,
        carriers: &carriers,
    };
    let mut constraints =
        reader.each(&top, "constraint", |reader, node| constraint::read(reader, node, &owners))?;
    let emissions = emissions::read(reader, &top, &generators, &fuels, &mut constraints)?;
    let ride_through = ride_through::read(&top, &loads, grid.as_ref(), &mut warnings)?;
    let (steps, step_h, times) = (timeline.steps, timeline.step_h, timeline.times());
    let hashed = Hashed { name: name.clone().unwrap_or_default(), times: timeline.hashed_times()? };
    let (inputs, series_warnings) = timeline.finish();
    let mut data = CaseData {
        name: name.unwrap_or_else(|| request.default_name.to_owned()),
        scenario: request.scenario.to_owned(),
        currency: label::read(&top, "currency", "EUR")?,
        steps,
        step_h,
        times,
        window: request.window.clone(),
        network,
        loads,
        load_scale,
        reserve,
        grid,
        generators,
        renewables,
        storages,
        flexible_loads,
        other_devices,
        carriers,
        converters,
        carrier_stores,
        fuels,
        demand_charges,
        spinning_reserve,
        ride_through,
        constraints,
        emissions,
        finance: invest::finance(&top)?,
        forecasts: Vec::new(),
        derivation: Derivation::default(),
        warnings: series_warnings,
        hashed,
        inputs,
    };
    demand_charge::require_months(&top, &data)?;
    constraint::require_months(&top, &data)?;
    invest::require_finance(&top, &data)?;
    warnings.extend(demand::scale_warning(&top, &data));
    warnings.extend(plausibility::warnings(&data));
    data.warnings.extend(warnings);
    Ok(data)
}
