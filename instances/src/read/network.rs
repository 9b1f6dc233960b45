//! The `[network]` section, checked to be a tree.

use super::bus_names::{Buses, bus_name};
use super::buses::{self, VOLTAGE_PU};
use super::regulators::{self, RATIO, TAP};
use super::rows::{Cell, Rows, TableReader};
use crate::document::{Range, Section};
use crate::error::{Result, list, quoted};
use crate::{Branch, Network, limits};
use std::collections::{BTreeSet, HashMap};

pub(crate) const COLUMNS: [&str; 8] = ["from", "to", "r_ohm", "x_ohm", "limit_kva", "ratio", "b_us", "g_us"];

/// Edges turned away from a root.
pub(crate) struct Tree {
    /// (edge, from, to), each after the edge that feeds it and otherwise in the given order.
    pub edges: Vec<(usize, usize, usize)>,
    /// The edges that the root does not reach.
    pub unreached: Vec<usize>,
}

/// The edges of a loop, ending with the one that closes it.
pub(crate) struct TreeFault(pub Vec<usize>);

impl Tree {
    pub(crate) fn grow(
        buses: usize,
        root: usize,
        ends: &[(usize, usize)],
    ) -> std::result::Result<Self, TreeFault> {
        let mut touching = vec![Vec::new(); buses];
        for (edge, &(a, b)) in ends.iter().enumerate() {
            touching[a].push(edge);
            touching[b].push(edge);
        }
        let mut feeder: Vec<Option<(usize, usize)>> = vec![None; buses];
        let mut used = vec![false; ends.len()];
        let mut frontier: BTreeSet<(usize, usize)> =
            touching[root].iter().map(|&edge| (edge, root)).collect();
        let mut edges = Vec::new();
        while let Some((edge, from)) = frontier.pop_first() {
            let to = ends[edge].0 + ends[edge].1 - from;
            if to == root || feeder[to].is_some() {
                let path = |bus: usize| -> BTreeSet<usize> {
                    std::iter::successors(feeder[bus], |&(_, above)| feeder[above])
                        .map(|step| step.0)
                        .collect()
                };
                return Err(TreeFault(
                    path(from).symmetric_difference(&path(to)).copied().chain([edge]).collect(),
                ));
            }
            used[edge] = true;
            feeder[to] = Some((edge, from));
            edges.push((edge, from, to));
            frontier.extend(touching[to].iter().filter(|&&next| !used[next]).map(|&next| (next, to)));
        }
        Ok(Self { edges, unreached: (0..ends.len()).filter(|&edge| !used[edge]).collect() })
    }
}

pub(super) fn read(
    top: &Section<'_>,
    tables: &TableReader<'_>,
    warnings: &mut Vec<String>,
) -> Result<(Option<Network>, Buses)> {
    let Some(node) = top.get("network") else { return Ok((None, Buses::default())) };
    let section = node.section(
        "[network]",
        &["nominal_kv", "voltage_min_pu", "voltage_max_pu", "branches", "shunts", "buses"],
    )?;
    let nominal_kv = section.number("nominal_kv", Range::Between(0.001, 2000.0))?;
    let voltage_min_pu = section.number("voltage_min_pu", VOLTAGE_PU)?;
    let voltage_max_pu = section.number("voltage_max_pu", VOLTAGE_PU)?;
    section.ordered(("voltage_min_pu", voltage_min_pu), ("voltage_max_pu", voltage_max_pu))?;
    let rows = tables.open(section.require("branches")?, "branches", &COLUMNS)?;
    rows.restrict(&TAP.known_in(&rows, &COLUMNS), limits::BUSES - 1, warnings)?;
    let has_taps = TAP.apply_to(&rows, warnings);
    if rows.len() == 0 {
        return Err(
            rows.error("the network has no branches", "add a branch, or remove `[network]` for a single bus")
        );
    }
    let (buses, ends) = number_buses(&rows)?;
    let grid_bus = top.get("grid").and_then(|grid| grid.get("bus"));
    let root = grid_bus.map_or(Ok(ends[0].0), |bus| buses.find(&Cell::Inline(bus, "bus")))?;
    // Headers match without their punctuation, but a column `bus` holds no susceptance.
    let has_charging = match &rows {
        Rows::File(table) => {
            table.find("b_us")?.is_some_and(|column| !table.header(column).eq_ignore_ascii_case("bus"))
        }
        Rows::Inline { .. } => true,
    };
    let branch = |&(row, from, to): &(usize, usize, usize)| {
        let is_unrated = |cell: &Cell<'_>| {
            cell.text().is_some_and(|t| ["none", "unrated"].contains(&&t.to_lowercase()[..]))
        };
        let limit = rows.require(row, "limit_kva")?;
        // A table from MATPOWER has a ratio of 0 for a line.
        let is_line = matches!(rows, Rows::File(_)) && rows.number_or(row, "ratio", Range::Any, 0.0)? == 0.0;
        let ratio = if is_line { 1.0 } else { rows.number_or(row, "ratio", RATIO, 1.0)? };
        let is_turned = ends[row].0 != from;
        let name = format!("{}-{}", buses.names[ends[row].0], buses.names[ends[row].1]);
        Ok(Branch {
            from_ratio: if is_turned { 1.0 } else { ratio },
            to_ratio: if is_turned { ratio } else { 1.0 },
            b_us: if has_charging { rows.number_or(row, "b_us", Range::Any, 0.0)? } else { 0.0 },
            g_us: rows.number_or(row, "g_us", Range::NonNegative, 0.0)?,
            tap_changer: if has_taps {
                regulators::tap_changer(&rows, row, &name, ratio, !is_turned)?
            } else {
                None
            },
            from,
            to,
            r_ohm: rows.require(row, "r_ohm")?.number(Range::NonNegative)?,
            x_ohm: rows.require(row, "x_ohm")?.number(Range::Any)?,
            limit_kva: if is_unrated(&limit) { f64::INFINITY } else { limit.number(Range::Positive)? },
        })
    };
    let branches = tree(&rows, &buses, root, &ends)?.edges.iter().map(branch).collect::<Result<_>>()?;
    let network = Network {
        nominal_kv,
        voltage_min_pu,
        voltage_max_pu,
        buses: buses.names.clone(),
        root,
        branches,
        shunts: buses::shunts(&section, tables, &buses, warnings)?,
        bus_limits: buses::limits(&section, tables, &buses, (voltage_min_pu, voltage_max_pu), warnings)?,
    };
    regulators::refuse_too_many(&section, &network)?;
    Ok((Some(network), buses))
}

/// Buses in numerical order if all are numbers, else as they first appear.
fn number_buses(rows: &Rows<'_>) -> Result<(Buses, Vec<(usize, usize)>)> {
    let named_ends = |row| Ok([bus_name(&rows.require(row, "from")?)?, bus_name(&rows.require(row, "to")?)?]);
    let named: Vec<[String; 2]> = (0..rows.len()).map(named_ends).collect::<Result<_>>()?;
    let mut seen = BTreeSet::new();
    let mut names: Vec<String> = named.iter().flatten().filter(|&name| seen.insert(name)).cloned().collect();
    if names.iter().all(|name| name.parse::<i64>().is_ok()) {
        names.sort_by_key(|name| name.parse::<i64>().ok());
    }
    let index: HashMap<String, usize> = names.iter().cloned().zip(0..).collect();
    let ends = named.iter().map(|[from, to]| (index[from], index[to])).collect();
    Ok((Buses { names, index }, ends))
}

fn tree(rows: &Rows<'_>, buses: &Buses, root: usize, ends: &[(usize, usize)]) -> Result<Tree> {
    let name = |&edge: &usize| format!("{}-{}", buses.names[ends[edge].0], buses.names[ends[edge].1]);
    let tree = Tree::grow(buses.names.len(), root, ends).map_err(|TreeFault(edges)| {
        let cause =
            format!("these branches form a loop: {}", list(&edges.iter().map(name).collect::<Vec<_>>()));
        rows.row_error(
            edges.iter().copied().max().unwrap_or(0),
            &cause,
            "the network must be a tree: remove one of them",
        )
    })?;
    if let Some(edge) = tree.unreached.first() {
        let (bus, root) = (quoted(&buses.names[ends[*edge].0]), quoted(&buses.names[root]));
        let cause = format!(
            "bus {bus} is disconnected: no path leads from branch {} to bus {root}",
            quoted(&name(edge))
        );
        return Err(rows.row_error(*edge, &cause, "add the missing branch, or correct the bus's name"));
    }
    Ok(tree)
}
