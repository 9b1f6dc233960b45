//! Applies a scenario's overrides, or keys from memory, to a case's tree.

use crate::device::DeviceType;
use crate::document::{Node, Range, Value};
use crate::error::{InputError, Result, quoted, suggest};
use crate::{limits, sum_keys};
use std::collections::HashMap;
use std::sync::Arc;

pub(crate) const DEVICE_SECTIONS: [&str; 9] = [
    "generator",
    "renewable",
    "storage",
    "flexible_load",
    "fuel",
    "demand_charge",
    "constraint",
    "carrier",
    "converter",
];
const SECTIONS: [&str; 7] =
    ["network", "demand", "reserve", "spinning_reserve", "grid", "emissions", "finance"];
/// Two ways to say one thing. An override in one way takes the place of the other.
const ALTERNATIVES: [[&[&str]; 2]; 2] = [
    [&["final_kwh"], &["final_min_kwh", "final_value_per_kwh"]],
    [&["startup_costs"], &["cold_startup_cost", "cold_after_h"]],
];

pub(crate) fn apply(case: &mut Node, overrides: &Node, types: &[DeviceType]) -> Result<()> {
    if !matches!(overrides.value, Value::Table(_)) {
        return Err(overrides.wrong_type("scenario", "a table, as in `[scenario.NAME]`"));
    }
    for (key, change) in overrides.entries() {
        if ["format", "scenario", "scenario_name"].contains(&key.as_str()) {
            return Err(change.error(format!("a scenario cannot set `{key}`"), "remove it from the scenario"));
        }
        apply_one(case, key, change, types)?;
    }
    Ok(())
}

/// Whether `section` is a list whose entries go by their names.
pub(crate) fn lists_devices(section: &str, types: &[DeviceType]) -> bool {
    DEVICE_SECTIONS.contains(&section) || types.iter().any(|own| own.schema().section == section)
}

fn apply_one(case: &mut Node, key: &str, change: &Node, types: &[DeviceType]) -> Result<()> {
    match entry_mut(case, key) {
        devices if lists_devices(key, types) => change_devices(devices, key, change)?,
        Some(section) if SECTIONS.contains(&key) => merge(section, key, change)?,
        _ => set(case, key, change),
    }
    Ok(())
}

/// Like a scenario, but it may set any key, and list devices as a case does.
pub(crate) fn lay_over(case: &mut Node, keys: &Node, types: &[DeviceType]) -> Result<()> {
    for (key, change) in keys.entries() {
        let is_devices = lists_devices(key, types);
        match (entry_mut(case, key).map(|node| &mut node.value), &change.value) {
            (Some(Value::List(devices)), Value::List(given)) if is_devices => {
                add_devices(Arc::make_mut(devices), given)?;
            }
            (_, Value::List(_)) if is_devices => set(case, key, change),
            _ => apply_one(case, key, change, types)?,
        }
    }
    Ok(())
}

/// A part of a case that keys from memory take out.
#[derive(Debug)]
pub(crate) enum Removal {
    Top {
        key: String,
    },
    InSection {
        section: String,
        key: String,
    },
    Device {
        section: String,
        name: String,
    },
    InDevice {
        section: String,
        name: String,
        key: String,
    },
    /// The terms of a constraint whose keys are `key`, or begin with it.
    Terms {
        name: String,
        key: String,
    },
}

impl Removal {
    /// A key that is not there is no fault, since Python's `None` also stands for a key that is not given. A
    /// device or a term that is not there is probably misspelt.
    pub(crate) fn apply(&self, case: &mut Node) -> Result<()> {
        match self {
            Self::Top { key } => remove(case, key),
            Self::InSection { section, key } => {
                entry_mut(case, section).into_iter().for_each(|section| remove(section, key));
            }
            Self::InDevice { section, name, key } => {
                if let Some(devices) = devices_mut(case, section)
                    && let Some(index) = names_of(devices).iter().position(|known| known == name)
                {
                    remove(&mut devices[index], key);
                }
            }
            Self::Terms { name, key } => {
                if let Some(constraints) = devices_mut(case, "constraint")
                    && let Some(index) = names_of(constraints).iter().position(|known| known == name)
                    && let Some(sum) = entry_mut(&mut constraints[index], "sum")
                {
                    let is_meant =
                        |own: &str| own == key || own.rsplit_once('.').is_some_and(|own| own.0 == key);
                    let known: Vec<String> =
                        sum_keys::coefficients(sum).into_iter().map(|term| term.0).collect();
                    if !known.iter().any(|own| is_meant(own)) {
                        let cause = format!("its `sum` has no term {} to remove", quoted(key));
                        let fix = suggest(key, known.iter().map(String::as_str));
                        return Err(InputError::new(format!("constraint.{name}"), cause, fix));
                    }
                    sum_keys::edit(sum, |terms| terms.retain(|term| !is_meant(&term.0)));
                }
            }
            Self::Device { section, name } => {
                let mut none = Vec::new();
                let devices = devices_mut(case, section).unwrap_or(&mut none);
                let names = names_of(devices);
                devices.remove(names.iter().position(|known| known == name).ok_or_else(|| {
                    let fix = suggest(name, names.iter().map(String::as_str));
                    InputError::new(section, format!("no {section} is named {}", quoted(name)), fix)
                })?);
            }
        }
        Ok(())
    }
}

fn devices_mut<'a>(case: &'a mut Node, section: &str) -> Option<&'a mut Vec<Node>> {
    let Value::List(devices) = &mut entry_mut(case, section)?.value else { return None };
    Some(Arc::make_mut(devices))
}

pub(crate) fn name_of(device: &Node) -> Option<String> {
    device.get("name")?.name("name").ok()
}

/// A demand charge without a name goes by its number.
pub(crate) fn names_of(devices: &[Node]) -> Vec<String> {
    let name_of = |(device, number): (&Node, usize)| {
        device.get("name").map_or(number.to_string(), |name| name.name("name").unwrap_or_default())
    };
    devices.iter().zip(1..).map(name_of).collect()
}

fn add_devices(devices: &mut Vec<Node>, given: &[Node]) -> Result<()> {
    let mut names: Vec<Option<String>> = devices.iter().map(name_of).collect();
    for device in given {
        let name = name_of(device);
        match names.iter().position(|known| known.is_some() && *known == name) {
            // A name that is given twice is then added, and the reader refuses it.
            Some(index) => merge(&mut devices[index], &names[index].take().unwrap_or_default(), device)?,
            None => devices.push(device.clone()),
        }
    }
    Ok(())
}

fn change_devices(devices: Option<&mut Node>, kind: &str, changes: &Node) -> Result<()> {
    let Value::Table(changes) = &changes.value else {
        return Err(changes.wrong_type(kind, &format!("a change by name, as in `{kind}.NAME.KEY = VALUE`")));
    };
    let devices: &mut [Node] = match devices.map(|node| &mut node.value) {
        Some(Value::List(devices)) => Arc::make_mut(devices).as_mut_slice(),
        _ => &mut [],
    };
    let names = names_of(devices);
    for (name, change) in changes.iter() {
        let Some(index) = names.iter().position(|known| known == name) else {
            let fix = suggest(name, names.iter().map(String::as_str));
            return Err(change.error(format!("no {kind} is named {}", quoted(name)), fix));
        };
        merge(&mut devices[index], name, change)?;
    }
    Ok(())
}

fn merge(section: &mut Node, name: &str, changes: &Node) -> Result<()> {
    if !matches!(changes.value, Value::Table(_)) {
        return Err(changes.wrong_type(name, &format!("a change of a key, as in `{name}.KEY = VALUE`")));
    }
    let is_changed = |key: &&str| changes.get(key).is_some();
    for [one, other] in ALTERNATIVES {
        for (chosen, dropped) in [(one, other), (other, one)] {
            if chosen.iter().any(is_changed) {
                dropped.iter().for_each(|key| remove(section, key));
            }
        }
    }
    let is_table = |node: &Node| matches!(node.value, Value::Table(_));
    // A section has a few dozen keys, so the reader refuses one among the first hundred.
    for (key, value) in changes.entries().iter().take(100) {
        match entry_mut(section, key) {
            Some(sum) if key == "sum" && matches!(value.value, Value::Table(_)) => merge_terms(sum, value),
            Some(table)
                if ["invest", "by_product"].contains(&key.as_str()) && is_table(table) && is_table(value) =>
            {
                merge(table, key, value)?
            }
            _ if key == "tariff" && name == "grid" => change_tariff(section, value)?,
            _ => set(section, key, value),
        }
    }
    Ok(())
}

/// Plain keys change the grid's tariff. Another file, a rate, `false` and keys with `replace` take its place.
fn change_tariff(grid: &mut Node, given: &Node) -> Result<()> {
    let replaces =
        given.get("replace").map(|own| own.number("replace", Range::Flag)).transpose()? == Some(1.0);
    let mut keys = given.clone();
    remove(&mut keys, "replace");
    let file = |node: &Node| node.get("file").map(|own| own.text("file").ok().map(str::to_owned));
    let is_change = |old: &Node| {
        let is_plain = matches!(keys.value, Value::Table(_)) && !is_rate(&keys);
        let is_same_file = file(&keys).is_none() || file(&keys) == file(old);
        is_plain && is_same_file && !replaces && !matches!(old.value, Value::Flag(_))
    };
    let Some(old) = entry_mut(grid, "tariff").filter(|old| is_change(old)) else {
        set(grid, "tariff", &keys);
        return Ok(());
    };
    let (kind, fix) = match &old.value {
        Value::Text(path) => ("a file", format!("add `file = {path:?}` to lay them over that file")),
        _ if is_rate(old) => ("a rate", "save the rate and add its `file` to lay them over it".to_owned()),
        _ => return change_tariff_keys(old, &keys),
    };
    let cause = format!("the case's tariff is {kind}, so these keys may be a change to it or a whole tariff");
    Err(given.error(cause, format!("{fix}, or `replace = true` if they are the whole tariff")))
}

/// Tables are merged key by key, at any depth. A list replaces a list, and a table changes its entries.
pub(crate) fn change_tariff_keys(table: &mut Node, changes: &Node) -> Result<()> {
    for price in ["price", "price_per_kw"] {
        match (changes.get(price), changes.get("tiers").map(|own| &own.value)) {
            (Some(_), None) => remove(table, "tiers"),
            (None, Some(Value::List(_))) => remove(table, price),
            _ => {}
        }
    }
    for (key, change) in changes.entries().iter().take(200) {
        let is_table = |node: &Node| matches!(node.value, Value::Table(_));
        let has_entries = ["energy", "demand", "tiers"].contains(&key.as_str());
        if is_table(change) && table.get(key).is_none() && name_of(table).as_ref() == Some(key) {
            // A list's only entry may stand without the list.
            change_tariff_keys(table, change)?;
            continue;
        }
        match entry_mut(table, key).filter(|_| is_table(change)) {
            Some(old) if is_table(old) => change_tariff_keys(old, change)?,
            Some(Node { value: Value::List(entries), .. }) if has_entries && !entries.is_empty() => {
                change_tariff_entries(Arc::make_mut(entries).as_mut_slice(), key, change)?;
            }
            Some(Node { value: Value::List(entries), .. }) if key == "when" && !entries.is_empty() => {
                let cause = "the tariff's `when` is a list, so one of its keys cannot be changed";
                return Err(change.error(cause, "give the whole list, as in `when = [{ ... }]`"));
            }
            _ => set(table, key, change),
        }
    }
    Ok(())
}

/// Entries go by their names, or else by their numbers. The only one needs neither.
fn change_tariff_entries(entries: &mut [Node], list: &str, changes: &Node) -> Result<()> {
    let names = names_of(entries);
    for (name, change) in changes.entries().iter().take(200) {
        let is_entry = matches!(change.value, Value::Table(_));
        match (names.iter().position(|known| known == name).filter(|_| is_entry), &mut *entries) {
            (Some(index), entries) => change_tariff_keys(&mut entries[index], change)?,
            (None, _) if is_entry && !["when", "tiers"].contains(&name.as_str()) => {
                let cause = format!("nothing in the tariff's `{list}` is named {}", quoted(name));
                return Err(change.error(cause, suggest(name, names.iter().map(String::as_str))));
            }
            (None, [only]) => {
                let mut one = changes.clone();
                one.value = Value::Table(Arc::new(vec![(name.clone(), change.clone())]));
                change_tariff_keys(only, &one)?;
            }
            (None, _) => {
                let cause =
                    format!("the tariff's `{list}` has {} entries, and this names none of them", names.len());
                let fix = format!(
                    "name one, as in {}, or replace them all by a list, as in `{list} = [{{ ... }}]`",
                    quoted(&format!("{list}.{}.{name}", names[0]))
                );
                return Err(change.error(cause, fix));
            }
        }
    }
    Ok(())
}

/// Whether `node` is a rate of the Utility Rate Database, and so has no plain keys.
fn is_rate(node: &Node) -> bool {
    crate::tariff::is_rate(node.entries().iter().map(|entry| entry.0.as_str()))
}

/// A constraint's `sum` keeps the terms that are not given.
fn merge_terms(sum: &mut Node, changes: &Node) {
    sum_keys::edit(sum, |terms| {
        let mut places: HashMap<String, usize> = terms.iter().map(|term| term.0.clone()).zip(0..).collect();
        // The reader refuses more than the limit, and a term that is given twice.
        for (key, node) in sum_keys::coefficients(changes).into_iter().take(limits::CONSTRAINT_TERMS + 1) {
            match places.remove(&key) {
                Some(place) => terms[place].1 = node.clone(),
                None => terms.push((key, node.clone())),
            }
        }
    });
}

pub(crate) fn entry_mut<'a>(table: &'a mut Node, key: &str) -> Option<&'a mut Node> {
    let Value::Table(entries) = &mut table.value else { return None };
    Arc::make_mut(entries).iter_mut().find(|entry| entry.0 == key).map(|entry| &mut entry.1)
}

pub(crate) fn remove(table: &mut Node, key: &str) {
    if let Value::Table(entries) = &mut table.value {
        Arc::make_mut(entries).retain(|entry| entry.0 != key);
    }
}

pub(crate) fn set(table: &mut Node, key: &str, value: &Node) {
    if let Some(old) = entry_mut(table, key) {
        *old = value.clone();
    } else if let Value::Table(entries) = &mut table.value
        && entries.len() < 200
    {
        Arc::make_mut(entries).push((key.to_owned(), value.clone()));
    }
}
