//! The `[demand]` section.

use super::network::Buses;
use super::rows::TableReader;
use super::timeline::Timeline;
use crate::document::{Node, Range};
use crate::error::Result;
use crate::{Load, Series, limits};
use std::collections::HashMap;

const COLUMNS: [&str; 5] = ["bus", "p_kw", "q_kvar", "profile", "shed_price"];

/// The loads, and the scale that multiplies them all.
pub(super) fn read(
    node: &Node,
    tables: &TableReader<'_>,
    timeline: &Timeline<'_>,
    buses: &Buses,
    warnings: &mut Vec<String>,
) -> Result<(Vec<Load>, Series)> {
    let section = node.section("[demand]", &["loads", "scale", "shed_price"])?;
    let rows = tables.open(section.require("loads")?, "loads", &COLUMNS)?;
    rows.restrict(&COLUMNS, limits::LOADS.min(limits::ELEMENT_STEPS / timeline.steps), warnings)?;
    if rows.len() == 0 {
        return Err(rows.error("there are no loads", "add a load; it may be 0 kW"));
    }
    let shed_price =
        section.get("shed_price").map(|node| timeline.series(node, "shed_price", Range::NonNegative));
    let shed_price = shed_price.transpose()?;
    let mut loads_at: HashMap<usize, usize> = HashMap::new();
    let load = |row| {
        let bus = if buses.has_network() { buses.find(&rows.require(row, "bus")?)? } else { 0 };
        let varying = |column| {
            rows.filled(row, column)?.map(|cell| timeline.of_cell(&cell, Range::NonNegative)).transpose()
        };
        let nth = *loads_at.entry(bus).and_modify(|count| *count += 1).or_insert(1);
        Ok(Load {
            bus,
            p_kw: rows.require(row, "p_kw")?.number(Range::Any)?,
            q_kvar: rows.cell(row, "q_kvar")?.map_or(Ok(0.0), |cell| cell.number(Range::Any))?,
            profile: varying("profile")?.unwrap_or_else(|| Series::constant(1.0)),
            shed_price: varying("shed_price")?.or_else(|| shed_price.clone()),
            shed_name: if nth == 1 {
                format!("shed:{}", buses.name(bus))
            } else {
                format!("shed {nth}:{}", buses.name(bus))
            },
        })
    };
    let loads = (0..rows.len()).map(load).collect::<Result<_>>()?;
    Ok((loads, timeline.or(&section, "scale", Range::NonNegative, 1.0)?))
}
