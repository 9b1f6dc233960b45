//! One scenario as keys that stand alone: every table and series is written out, and no file is named.

use super::CaseFile;
use crate::document::{Node, Value};
use crate::error::Result;
use crate::read::plain_bus_name;
use crate::{Branch, CaseData, Load, Network, Series, forecasts, read_tariff, scenario, sum_keys};
use serde_json::{Map, Value as Json, json};
use std::collections::HashMap;

/// These say which rows of which files to read, and how. Nothing is left for them to do.
const SPENT_KEYS: [&str; 8] =
    ["series", "from", "to", "decimal_mark", "date_order", "encoding", "scenario", "forecast"];

impl CaseFile {
    /// The keys of one scenario, with every table and series written out. [`CaseFile::from_keys`] reads them.
    ///
    /// A value that may vary is a number, or a list with one number for each step. `steps` and `step_minutes` are
    /// always given, and `series` holds only the steps' times, if they have any. Other keys that the case leaves
    /// to their defaults stay out.
    pub fn inline_keys(&self, scenario: &str) -> Result<Json> {
        let (case, root) = (self.scenario(scenario)?, self.scenario_root(scenario, "")?);
        let standalone = |root: &Node| read_tariff::standalone(root, self.files.source());
        let mut keys = inline(&standalone(&root)?, &case);
        let mut overrides = Map::new();
        for (listed, forecast) in forecasts::list(&root)?.iter().zip(&case.forecasts) {
            let own = inline(&standalone(&listed.applied_to(&root, &self.device_types)?)?, &forecast.case);
            let mut changes = changes(&keys, &own);
            changes.insert("probability".into(), forecast.probability.into());
            overrides.insert(forecast.name.clone(), changes.into());
        }
        if !overrides.is_empty() {
            keys.insert("forecast".into(), overrides.into());
        }
        Ok(keys.into())
    }
}

/// `case` was read from `root`. Its forecasts are left out.
fn inline(root: &Node, case: &CaseData) -> Map<String, Json> {
    let read: HashMap<&str, &Series> =
        case.inputs.series.iter().map(|series| (series.name.as_str(), &series.values)).collect();
    let mut keys = Map::new();
    for (key, node) in root.entries().iter().filter(|entry| !SPENT_KEYS.contains(&entry.0.as_str())) {
        let value = match &node.value {
            Value::Table(_) => section(node, key, &read),
            Value::List(devices) => {
                let named = devices.iter().zip(scenario::names_of(devices));
                named.map(|(device, name)| section(device, &format!("{key}.{name}"), &read)).collect()
            }
            _ => plain(node),
        };
        keys.insert(key.clone(), value);
    }
    keys.insert("name".into(), case.name.clone().into());
    keys.insert("scenario_name".into(), case.scenario.clone().into());
    keys.insert("steps".into(), case.steps.into());
    keys.insert("step_minutes".into(), number(minutes(case.step_h)));
    if let Some(steps) = &case.inputs.steps {
        let times = steps.unambiguous_labels();
        keys.insert("series".into(), times.iter().map(|time| json!({ "time": time })).collect());
    }
    if let Some(network) = &case.network {
        write_tables(&mut keys["network"], network);
    }
    let loads = case.loads.iter().map(|own| load(own, case, &keys["demand"])).collect();
    keys["demand"]["loads"] = loads;
    keys
}

/// The shortest number of minutes that reads back as `step_h`.
fn minutes(step_h: f64) -> f64 {
    let rounded = (step_h * 60e6).round() / 1e6;
    if rounded / 60.0 == step_h { rounded } else { step_h * 60.0 }
}

/// `owner` begins the names under which the section's series were `read`.
fn section(node: &Node, owner: &str, read: &HashMap<&str, &Series>) -> Json {
    let value =
        |name: String, node: &Node| read.get(name.as_str()).map_or_else(|| plain(node), |own| list(own));
    let mut keys = Map::new();
    for (key, node) in node.entries() {
        let value = match (key.as_str(), node.name(key)) {
            // A name that is written as a number would not equal the same name in a table.
            ("bus", Ok(name)) => plain_bus_name(&name).into(),
            ("name" | "fuel" | "carrier" | "from" | "to", Ok(name)) => name.into(),
            ("sum", _) => sum_keys::coefficients(node)
                .into_iter()
                .map(|(term, node)| (term.clone(), value(format!("{owner}.sum.{term}"), node)))
                .collect(),
            _ => value(format!("{owner}.{key}"), node),
        };
        keys.insert(key.clone(), value);
    }
    keys.into()
}

fn plain(node: &Node) -> Json {
    match &node.value {
        Value::Number(value) => number(*value),
        Value::Flag(flag) => (*flag).into(),
        Value::Text(text) => text.clone().into(),
        Value::List(items) => items.iter().map(plain).collect(),
        Value::Table(entries) => entries.iter().map(|(key, node)| (key.clone(), plain(node))).collect(),
    }
}

/// A whole number has no decimal point, so that other languages can count with it.
fn number(value: f64) -> Json {
    if value.fract() == 0.0 && value.abs() < 1e15 { (value as i64).into() } else { value.into() }
}

fn list(series: &Series) -> Json {
    series.values().iter().copied().map(number).collect()
}

fn number_or_list(series: &Series) -> Json {
    if let [value] = series.values() { number(*value) } else { list(series) }
}

fn write_tables(keys: &mut Json, network: &Network) {
    let name = |bus: usize| &network.buses[bus];
    keys["branches"] = network.branches.iter().map(|own| branch(own, network)).collect();
    let shunt = |own: &crate::Shunt| {
        let mut keys = json!({ "bus": name(own.bus), "p_kw": own.p_kw, "q_kvar": own.q_kvar });
        if let Some(stages) = &own.stages {
            keys["stages"] = stages.count.into();
            keys["initial_stages"] = stages.initial.into();
            keys["switch_cost"] = number(stages.switch_cost);
        }
        keys
    };
    keys["shunts"] = network.shunts.iter().map(shunt).collect();
    let limits = |own: &crate::BusLimits| {
        let (least_pu, most_pu) = (own.voltage_min_pu, own.voltage_max_pu);
        json!({ "bus": name(own.bus), "voltage_min_pu": least_pu, "voltage_max_pu": most_pu })
    };
    keys["buses"] = network.bus_limits.iter().map(limits).collect();
}

fn branch(branch: &Branch, network: &Network) -> Json {
    let tap = branch.tap_changer.as_ref();
    // A file gives the ratio at the `from` end.
    let (from, to, ratio) = match tap.map_or(branch.to_ratio == 1.0, |tap| tap.is_at_from) {
        true => (branch.from, branch.to, branch.from_ratio),
        false => (branch.to, branch.from, branch.to_ratio),
    };
    let mut keys = json!({
        "from": network.buses[from],
        "to": network.buses[to],
        "r_ohm": branch.r_ohm,
        "x_ohm": branch.x_ohm,
        "limit_kva": if branch.limit_kva.is_finite() { number(branch.limit_kva) } else { "none".into() },
        "ratio": number(ratio),
        "b_us": number(branch.b_us),
        "g_us": number(branch.g_us),
    });
    if let Some(tap) = tap {
        keys["ratio_step"] = number(tap.ratio_step);
        keys["ratio_min"] = number(tap.ratio_min);
        keys["ratio_max"] = number(tap.ratio_max);
        keys["tap_cost"] = number(tap.tap_cost);
    }
    keys
}

/// It leaves out what the load takes from the `demand` section.
fn load(load: &Load, case: &CaseData, demand: &Json) -> Json {
    let mut keys = json!({ "p_kw": number(load.p_kw), "q_kvar": number(load.q_kvar) });
    if let Some(network) = &case.network {
        keys["bus"] = network.buses[load.bus].clone().into();
    }
    if load.profile.values() != [1.0] {
        keys["profile"] = number_or_list(&load.profile);
    }
    if let Some(price) =
        load.shed_price.as_ref().map(number_or_list).filter(|own| *own != demand["shed_price"])
    {
        keys["shed_price"] = price;
    }
    if load.critical != demand["critical"].as_f64().unwrap_or(1.0) {
        keys["critical"] = number(load.critical);
    }
    keys
}

/// The overrides that turn the case's keys into a forecast's. They address a device by its name.
fn changes(case: &Map<String, Json>, forecast: &Map<String, Json>) -> Map<String, Json> {
    let differing = |old: &Json, new: &Json| -> Json {
        let entries = new.as_object().into_iter().flatten();
        entries
            .filter(|(key, value)| old[key] != **value)
            .map(|(key, own)| (key.clone(), own.clone()))
            .collect()
    };
    let mut changes = Map::new();
    for (key, new) in forecast {
        let old = case.get(key).unwrap_or(&Json::Null);
        if old == new {
            continue;
        }
        let change = match new.as_array() {
            Some(devices) => {
                let changed = devices.iter().enumerate().filter(|&(index, device)| old[index] != *device);
                let name =
                    |index: usize| new[index]["name"].as_str().map_or((index + 1).to_string(), String::from);
                changed.map(|(index, device)| (name(index), differing(&old[index], device))).collect()
            }
            None => differing(old, new),
        };
        changes.insert(key.clone(), change);
    }
    changes
}
