//! `[[storage]]`.

use super::{Reader, carrier, invest, reactive};
use crate::document::Range::{Any, NonNegative, Positive, Share};
use crate::document::{Node, Section, Value};
use crate::error::Result;
use crate::read::meaning::Meaning;
use crate::{Carrier, FreeFinalLevel, Storage};

const KEYS: [&str; 17] = [
    "name",
    "bus",
    "carrier",
    "min_kwh",
    "max_kwh",
    "initial_kwh",
    "final_kwh",
    "final_min_kwh",
    "final_value_per_kwh",
    "charge_max_kw",
    "discharge_max_kw",
    "charge_efficiency",
    "discharge_efficiency",
    "self_discharge_per_h",
    "wear_cost_per_kwh",
    "rating_kva",
    "invest",
];

pub(in crate::read) fn read(
    reader: &mut Reader<'_, '_>,
    node: &Node,
    carriers: &[Carrier],
) -> Result<Storage> {
    let (section, name) = reader.named(node, "storage", &KEYS)?;
    let carrier =
        section.get("carrier").map_or(Ok(None), |_| carrier::find(&section, "carrier", carriers, &[]))?;
    if carrier.is_some() && section.get("rating_kva").is_some() {
        let cause = "it stores no electricity, so it has no inverter";
        return Err(section.error("rating_kva", cause, "remove `rating_kva`"));
    }
    let min_kwh =
        reader.timeline.required(&section, &format!("storage.{name}"), "min_kwh", Meaning::Level)?;
    let max_kwh = section.number("max_kwh", NonNegative)?;
    section.ordered(("min_kwh", min_kwh.highest()), ("max_kwh", max_kwh))?;
    if let Some(node) = section.get("final_kwh").filter(|node| matches!(node.value, Value::Text(_))) {
        return Err(node
            .wrong_type("final_kwh", "a number; for a free level, write `final_min_kwh = 0` in its place"));
    }
    let initial_kwh = section.number("initial_kwh", NonNegative)?;
    let nearest_kwh = initial_kwh.clamp(min_kwh.at(reader.timeline.steps - 1), max_kwh);
    let efficiency = |key| {
        section.require(key)?;
        reactive::factor(&section, key).map(Option::unwrap_or_default)
    };
    let storage = Storage {
        name,
        bus: reader.bus_of(&section, carrier.is_none())?,
        carrier,
        min_kwh: min_kwh.lowest(),
        varying_min_kwh: min_kwh.if_varying(),
        max_kwh,
        initial_kwh,
        final_kwh: section.number_or("final_kwh", NonNegative, nearest_kwh)?,
        free_final_level: free_final_level(&section)?,
        charge_max_kw: section.number("charge_max_kw", NonNegative)?,
        discharge_max_kw: section.number("discharge_max_kw", NonNegative)?,
        charge_efficiency: efficiency("charge_efficiency")?,
        discharge_efficiency: efficiency("discharge_efficiency")?,
        self_discharge_per_h: section.number_or("self_discharge_per_h", Share, 0.0)?,
        wear_cost_per_kwh: section.number_or("wear_cost_per_kwh", NonNegative, 0.0)?,
        beginning: None,
        rating_kva: section.optional("rating_kva", Positive)?,
        invest: None,
    };
    cross_check(reader, &section, &storage)?;
    Ok(Storage { invest: invest::of_storage(reader, &section, &storage)?, ..storage })
}

fn free_final_level(section: &Section<'_>) -> Result<Option<FreeFinalLevel>> {
    let Some(key) =
        ["final_min_kwh", "final_value_per_kwh"].into_iter().find(|key| section.get(key).is_some())
    else {
        return Ok(None);
    };
    if section.get("final_kwh").is_some() {
        let cause = format!("`{key}` frees the final level, but `final_kwh` fixes it");
        return Err(section.error(key, cause, "remove one of the two"));
    }
    Ok(Some(FreeFinalLevel {
        min_kwh: section.number_or("final_min_kwh", NonNegative, 0.0)?,
        value_per_kwh: section.number_or("final_value_per_kwh", Any, 0.0)?,
    }))
}

/// A battery that starts outside its limits may end anywhere between that level and them.
fn cross_check(reader: &mut Reader<'_, '_>, section: &Section<'_>, storage: &Storage) -> Result<()> {
    let initial = ("initial_kwh", storage.initial_kwh);
    let mut lowest = ("min_kwh", storage.min_kwh_at(reader.timeline.steps - 1));
    let mut highest = ("max_kwh", storage.max_kwh);
    let mut warn = |side: &str, limit_kwh: f64, rule: &str| {
        let finding = format!("`initial_kwh` ({}) is {side} ({limit_kwh}), so it {rule}", initial.1);
        reader.warn(section, "initial_kwh", finding);
    };
    if initial.1 < storage.min_kwh_at(0) {
        warn(
            "below `min_kwh`",
            storage.min_kwh_at(0),
            "discharges only in steps that end at or above that. Nothing else holds it to `min_kwh` in any step, \
             and it offers no spinning reserve",
        );
        if initial.1 < lowest.1 {
            lowest = initial;
        }
    } else if initial.1 > storage.max_kwh {
        warn("above `max_kwh`", storage.max_kwh, "charges only in steps that end at or below that");
        highest = initial;
    }
    if let Some(level) = &storage.free_final_level {
        return section.ordered(("final_min_kwh", level.min_kwh), highest);
    }
    section.ordered(lowest, ("final_kwh", storage.final_kwh))?;
    section.ordered(("final_kwh", storage.final_kwh), highest)
}
