//! The network's `shunts`, and the `buses` that have their own voltage limits.

use super::bus_names::Buses;
use super::regulators::{self, STAGES};
use super::rows::TableReader;
use crate::document::{Range, Section};
use crate::error::{Result, quoted};
use crate::{BusLimits, Shunt, limits};

pub(crate) const SHUNT_COLUMNS: [&str; 3] = ["bus", "p_kw", "q_kvar"];
pub(crate) const LIMIT_COLUMNS: [&str; 3] = ["bus", "voltage_min_pu", "voltage_max_pu"];
pub(super) const VOLTAGE_PU: Range = Range::Between(limits::LOWEST_VOLTAGE_PU, limits::HIGHEST_VOLTAGE_PU);

pub(super) fn shunts(
    network: &Section<'_>,
    tables: &TableReader<'_>,
    buses: &Buses,
    warnings: &mut Vec<String>,
) -> Result<Vec<Shunt>> {
    let Some(node) = network.get("shunts") else { return Ok(Vec::new()) };
    let rows = tables.open(node, "shunts", &SHUNT_COLUMNS)?;
    rows.restrict(&STAGES.known_in(&rows, &SHUNT_COLUMNS), limits::SHUNTS, warnings)?;
    let has_stages = STAGES.apply_to(&rows, warnings);
    rows.require_any(&SHUNT_COLUMNS[1..])?;
    let shunt = |row| {
        let bus = buses.find(&rows.require(row, "bus")?)?;
        Ok(Shunt {
            bus,
            p_kw: rows.number_or(row, "p_kw", Range::Any, 0.0)?,
            q_kvar: rows.number_or(row, "q_kvar", Range::Any, 0.0)?,
            stages: if has_stages { regulators::stages(&rows, row, buses.name(bus))? } else { None },
        })
    };
    (0..rows.len()).map(shunt).collect()
}

/// In the order of the buses. A limit that a row leaves out is the network's `default_pu`.
pub(super) fn limits(
    network: &Section<'_>,
    tables: &TableReader<'_>,
    buses: &Buses,
    default_pu: (f64, f64),
    warnings: &mut Vec<String>,
) -> Result<Vec<BusLimits>> {
    let Some(node) = network.get("buses") else { return Ok(Vec::new()) };
    let rows = tables.open(node, "buses", &LIMIT_COLUMNS)?;
    rows.restrict(&LIMIT_COLUMNS, limits::BUSES, warnings)?;
    rows.require_any(&LIMIT_COLUMNS[1..])?;
    let mut by_bus = std::collections::BTreeMap::new();
    for row in 0..rows.len() {
        let bus = buses.find(&rows.require(row, "bus")?)?;
        let voltage_min_pu = rows.number_or(row, "voltage_min_pu", VOLTAGE_PU, default_pu.0)?;
        let voltage_max_pu = rows.number_or(row, "voltage_max_pu", VOLTAGE_PU, default_pu.1)?;
        let name = quoted(buses.name(bus));
        if voltage_min_pu > voltage_max_pu {
            let cause = format!(
                "at bus {name}, `voltage_min_pu` ({voltage_min_pu}) is above `voltage_max_pu` ({voltage_max_pu})"
            );
            return Err(rows.row_error(
                row,
                &cause,
                "give the bus both limits, the lower one below the upper",
            ));
        }
        if by_bus.insert(bus, BusLimits { bus, voltage_min_pu, voltage_max_pu }).is_some() {
            return Err(rows.row_error(
                row,
                &format!("bus {name} is repeated in `buses`"),
                "keep one row for it",
            ));
        }
    }
    Ok(by_bus.into_values().collect())
}
