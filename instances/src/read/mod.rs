//! From a case's tree to a validated [`Case`].

mod clock;
mod demand;
mod devices;
mod network;
mod rows;
mod timeline;

use crate::document::{Node, Range};
use crate::error::Result;
use crate::{Case, CaseData, Reserve, Window, limits, plausibility};
pub(crate) use network::{Tree, TreeFault};
pub(crate) use rows::Tables;
use std::sync::Arc;
use timeline::Timeline;

const TOP_KEYS: [&str; 16] = [
    "format",
    "name",
    "scenario_name",
    "step_minutes",
    "steps",
    "series",
    "decimal_mark",
    "date_order",
    "network",
    "demand",
    "reserve",
    "grid",
    "generator",
    "renewable",
    "storage",
    "scenario",
];

pub(crate) fn case(root: &Node, scenario: &str, tables: &Tables, window: &Window) -> Result<Case> {
    let top = root.section("the case", &TOP_KEYS)?;
    let name = top.require("name")?.name("name")?;
    let tables = tables.reader(&top)?;
    let mut warnings = Vec::new();
    let timeline = Timeline::read(&top, &tables, window, &mut warnings)?;
    let (network, buses) = network::read(&top, &tables, &mut warnings)?;
    let (loads, load_scale) =
        demand::read(top.require("demand")?, &tables, &timeline, &buses, &mut warnings)?;
    let device_count = devices::count(&top)?;
    let elements = network.as_ref().map_or(1, |network| network.buses.len()) + loads.len() + device_count;
    if elements * timeline.steps > limits::ELEMENT_STEPS {
        let cause = format!(
            "{elements} buses, loads and devices times {} steps is more than the limit of {}",
            timeline.steps,
            limits::ELEMENT_STEPS
        );
        return Err(top.error("steps", cause, "pick a shorter window with --from and --to"));
    }
    let mut reader = devices::Reader::new(&timeline, &buses, &loads, &mut warnings);
    let mut data = CaseData {
        name,
        scenario: scenario.to_owned(),
        steps: timeline.steps,
        step_h: timeline.step_h,
        times: timeline.times.clone(),
        window: window.clone(),
        reserve: top.get("reserve").map(reserve).transpose()?,
        grid: top.get("grid").map(|grid| reader.grid(grid, network.as_ref())).transpose()?,
        generators: reader.each(&top, "generator", devices::Reader::generator)?,
        renewables: reader.each(&top, "renewable", devices::Reader::renewable)?,
        storages: reader.each(&top, "storage", devices::Reader::storage)?,
        network,
        loads,
        load_scale,
        warnings: Vec::new(),
    };
    warnings.extend(plausibility::warnings(&data));
    data.warnings = warnings;
    Ok(Case(Arc::new(data)))
}

fn reserve(node: &Node) -> Result<Reserve> {
    let section = node.section("[reserve]", &["share_of_load", "counts_import"])?;
    Ok(Reserve {
        share_of_load: section.number("share_of_load", Range::NonNegative)?,
        counts_import: section.number_or("counts_import", Range::Flag, 0.0)? == 1.0,
    })
}
