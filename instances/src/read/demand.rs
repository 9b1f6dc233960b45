//! The `[demand]` section.

use super::bus_names::Buses;
use super::meaning::Meaning;
use super::rows::{Cell, TableReader};
use super::timeline::Timeline;
use crate::document::{Range, Section};
use crate::error::Result;
use crate::{CaseData, Load, Series, limits};
use std::collections::HashMap;

pub(crate) const COLUMNS: [&str; 5] = ["bus", "p_kw", "q_kvar", "profile", "shed_price"];
/// If the loads and their scale both pass this, neither looks like a share.
const BOTH_IN_KW: f64 = 10.0;
/// Generators of up to this many times the peak load were sized for it.
const LARGEST_FLEET_PER_PEAK: f64 = 4.0;

/// The loads, and the scale that multiplies them all.
pub(super) fn read(
    top: &Section<'_>,
    tables: &TableReader<'_>,
    timeline: &mut Timeline<'_>,
    buses: &Buses,
    most_element_steps: usize,
    warnings: &mut Vec<String>,
) -> Result<(Vec<Load>, Series)> {
    let node = top.require("demand")?;
    let section = node.section("[demand]", &["loads", "scale", "shed_price", "critical"])?;
    let rows = tables.open(section.require("loads")?, "loads", &COLUMNS)?;
    let known = [&COLUMNS[..], &["critical"]].concat();
    rows.restrict(&known, limits::LOADS.min(most_element_steps / timeline.steps), warnings)?;
    if rows.len() == 0 {
        return Err(rows.error("there are no loads", "add a load; it may be 0 kW"));
    }
    let shed_price = timeline.optional(&section, "demand", "shed_price", Meaning::Penalty)?;
    let usual_critical = section.number_or("critical", Range::Share, 1.0)?;
    let mut unread_critical = None;
    let mut loads_at: HashMap<usize, usize> = HashMap::new();
    let is_unscaled = section.get("scale").is_none();
    let load = |row| {
        let bus = if buses.has_network() { buses.find(&rows.require(row, "bus")?)? } else { 0 };
        let p_kw = rows.require(row, "p_kw")?.number(Range::Any)?;
        let owner = format!("load {}", row + 1);
        let mut varying = |column, meaning| {
            rows.filled(row, column)?.map(|cell| timeline.of_cell(&cell, &owner, column, meaning)).transpose()
        };
        let nth = *loads_at.entry(bus).and_modify(|count| *count += 1).or_insert(1);
        let critical = match rows.filled(row, "critical")?.map(|cell| (critical_share(&cell), cell)) {
            // A file could have a column of this name before it had a meaning.
            Some((Err(error), Cell::File(..))) if top.get("ride_through").is_none() => {
                unread_critical.get_or_insert(error);
                usual_critical
            }
            read => read.map_or(Ok(usual_critical), |read| read.0)?,
        };
        Ok(Load {
            bus,
            critical,
            p_kw,
            q_kvar: rows.cell(row, "q_kvar")?.map_or(Ok(0.0), |cell| cell.number(Range::Any))?,
            profile: varying("profile", Meaning::Load { is_kw: p_kw == 1.0 && is_unscaled })?
                .unwrap_or_else(|| Series::constant(1.0)),
            shed_price: varying("shed_price", Meaning::Penalty)?.or_else(|| shed_price.clone()),
            shed_name: if nth == 1 {
                format!("shed:{}", buses.name(bus))
            } else {
                format!("shed {nth}:{}", buses.name(bus))
            },
        })
    };
    let loads: Vec<Load> = (0..rows.len()).map(load).collect::<Result<_>>()?;
    warnings
        .extend(unread_critical.map(|error| format!("{}: {}, so it is ignored", error.file, error.cause)));
    let is_flat = loads.iter().all(|load| load.profile.values() == [1.0]);
    let is_kw = is_flat && (loads.iter().map(|load| load.p_kw).sum::<f64>() - 1.0).abs() < 1e-9;
    let scale = timeline.or(&section, "demand", "scale", Meaning::Load { is_kw }, 1.0)?;
    let is_negative = |series: &Series| series.values().iter().any(|&value| value < 0.0);
    if is_negative(&scale) || loads.iter().any(|load| load.p_kw != 0.0 && is_negative(&load.profile)) {
        warnings.push(format!(
            "{}: a `scale` or `profile` is negative in some steps, so that load feeds in",
            node.place()
        ));
    }
    Ok((loads, scale))
}

/// Warns if the loads and their scale both look like kW, unless the generators are sized for the product.
/// The grid's limit is no such evidence, since it is often just a large number.
pub(super) fn scale_warning(top: &Section<'_>, case: &CaseData) -> Option<String> {
    let nominal_kw: f64 = case.loads.iter().map(|load| load.p_kw).sum();
    let most = case.load_scale.values().iter().copied().fold(0.0, f64::max);
    if nominal_kw <= BOTH_IN_KW || most <= BOTH_IN_KW {
        return None;
    }
    let fleet_kw: f64 = case.generators.iter().map(|unit| unit.max_kw).sum();
    if (1.0..=LARGEST_FLEET_PER_PEAK).contains(&(fleet_kw / case.peak_load_kw())) {
        return None;
    }
    Some(format!(
        "{}: the loads' `p_kw` add up to {nominal_kw:.0} and are multiplied by a `scale` of up to {most:.0}; \
         if `scale` is in kW, make `p_kw` shares that add up to 1",
        top.get("demand")?.place()
    ))
}

/// A share, or a flag for all or nothing.
fn critical_share(cell: &Cell<'_>) -> Result<f64> {
    cell.number(Range::Share).or_else(|error| cell.number(Range::Flag).map_err(|_| error))
}
