//! The devices, and the fuels, charges, reserves and constraints that go with them: a file for each.

pub(super) mod carrier;
pub(super) mod constraint;
pub(super) mod converter;
mod curve;
pub(super) mod demand_charge;
pub(super) mod efficiency;
pub(super) mod emissions;
pub(super) mod flexible_load;
pub(super) mod fuel;
pub(super) mod generator;
pub(super) mod grid;
pub(super) mod invest;
pub(super) mod other;
mod reactive;
pub(super) mod renewable;
pub(super) mod reserve;
pub(super) mod storage;

use super::bus_names::Buses;
use super::timeline::Timeline;
use crate::document::{Node, Section, Value};
use crate::error::{Result, quoted};
use crate::{Load, limits, sum_keys};
use std::collections::HashSet;

/// The kinds that have rows in a schedule, and so share their names.
const DEVICES: [&str; 4] = ["generator", "renewable", "storage", "flexible_load"];

fn nodes<'a>(top: &Section<'a>, kind: &str) -> Result<&'a [Node]> {
    top.get(kind).map_or(Ok(&[]), |node| node.list(kind, &format!("a list: start each with `[[{kind}]]`")))
}

/// How many elements these add to each step, within the limits. A curve adds one for each bend, and a
/// constraint one for each term. `further_kinds` count as devices too.
pub(super) fn count(top: &Section<'_>, further_kinds: &[&str]) -> Result<usize> {
    let mut count = 0;
    for kind in DEVICES.into_iter().chain(further_kinds.iter().copied()) {
        count += nodes(top, kind)?.len();
        if count > limits::DEVICES {
            let cause = format!("there are more devices than the limit of {}", limits::DEVICES);
            return Err(top.error(kind, cause, "merge small devices that share a bus"));
        }
    }
    for (kind, limit) in [("fuel", limits::FUELS), ("demand_charge", limits::DEMAND_CHARGES)] {
        count += nodes(top, kind)?.len();
        if nodes(top, kind)?.len() > limit {
            let cause = format!("there are more of `[[{kind}]]` than the limit of {limit}");
            return Err(top.error(kind, cause, "merge those that are alike"));
        }
    }
    if nodes(top, "constraint")?.len() > limits::CONSTRAINTS {
        let cause = format!("there are more of `[[constraint]]` than the limit of {}", limits::CONSTRAINTS);
        return Err(top.error("constraint", cause, "merge those that differ only in their steps"));
    }
    let sums = nodes(top, "constraint")?.iter().filter_map(|constraint| constraint.get("sum"));
    let terms: usize = sums.map(|sum| sum_keys::coefficients(sum).len()).sum();
    if terms > limits::CONSTRAINT_TERMS {
        let cause = format!("the constraints have more terms than the limit of {}", limits::CONSTRAINT_TERMS);
        return Err(top.error("constraint", cause, "merge those that differ only in their steps"));
    }
    count += terms;
    for unit in nodes(top, "generator")? {
        for (key, in_a_plain_unit) in [("cost_curve", 2), ("fuel_curve", 2), ("startup_costs", 1)] {
            if let Some(Value::List(entries)) = unit.get(key).map(|node| &node.value) {
                count += entries.len().min(limits::CURVE_POINTS).saturating_sub(in_a_plain_unit);
            }
        }
    }
    Ok(count)
}

/// The kinds that have no rows in a schedule, and so need not differ from a device in name.
const WITH_OWN_NAMES: [&str; 4] = ["fuel", "demand_charge", "constraint", "carrier"];

pub(super) struct Reader<'a, 't> {
    timeline: &'a mut Timeline<'t>,
    buses: &'a Buses,
    /// Each with what it must differ among.
    taken_names: HashSet<(&'static str, String)>,
    warnings: &'a mut Vec<String>,
}

impl<'a, 't> Reader<'a, 't> {
    pub(super) fn new(
        timeline: &'a mut Timeline<'t>,
        buses: &'a Buses,
        loads: &[Load],
        warnings: &'a mut Vec<String>,
    ) -> Self {
        let sheddable = loads.iter().filter(|load| load.shed_price.is_some() || load.critical < 1.0);
        let shed_names = sheddable.map(|load| load.shed_name.clone());
        let taken_names = shed_names.chain(["grid".to_owned()]).map(|name| ("device", name)).collect();
        Self { timeline, buses, taken_names, warnings }
    }

    pub(super) fn each<T>(
        &mut self,
        top: &Section<'_>,
        kind: &str,
        mut read: impl FnMut(&mut Self, &Node) -> Result<T>,
    ) -> Result<Vec<T>> {
        nodes(top, kind)?.iter().map(|node| read(self, node)).collect()
    }

    fn named<'n>(
        &mut self,
        node: &'n Node,
        kind: &'static str,
        keys: &[&str],
    ) -> Result<(Section<'n>, String)> {
        let mut section = node.section(&format!("[[{kind}]]"), keys)?;
        let name = section.require("name")?.name("name")?;
        self.claim(&mut section, kind, &name)?;
        Ok((section, name))
    }

    /// Refuses a name that is taken, and puts it into the section's messages.
    fn claim(&mut self, section: &mut Section<'_>, kind: &'static str, name: &str) -> Result<()> {
        let (among, remark) =
            if WITH_OWN_NAMES.contains(&kind) { (kind, "") } else { ("device", "; `grid` is taken") };
        if !self.taken_names.insert((among, name.to_owned())) {
            let cause = format!("the name {} is repeated", quoted(name));
            return Err(section.error("name", cause, format!("give each {among} a name of its own{remark}")));
        }
        section.title = format!("{kind} {}", quoted(name));
        Ok(())
    }

    /// The bus of a device that needs one only if it `is_electric`.
    fn bus_of(&self, section: &Section<'_>, is_electric: bool) -> Result<usize> {
        if is_electric || section.get("bus").is_some() { self.buses.of(section) } else { Ok(0) }
    }

    fn warn(&mut self, section: &Section<'_>, key: &str, finding: String) {
        let place = section.get(key).unwrap_or(section.node).place();
        self.warnings.push(format!("{place}: {}: {finding}", section.title));
    }
}
