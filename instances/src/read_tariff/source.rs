//! Finds a tariff's plain keys: in the case, in a file of their own, or in a rate of the Utility Rate Database.

use super::{json, urdb};
use crate::document::{Node, Value};
use crate::error::{Result, quoted, suggest};
use crate::source::Source;
use crate::{limits, scenario, text};
use std::path::PathBuf;

/// How exports are paid.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Exports {
    SellPrice,
    NetMetering,
    NetBilling,
}

const EXPORTS: [(&str, Exports); 3] = [
    ("sell_price", Exports::SellPrice),
    ("net_metering", Exports::NetMetering),
    ("net_billing", Exports::NetBilling),
];

pub(super) struct Found {
    /// The plain keys.
    pub keys: Node,
    pub exports: Exports,
    pub path: Option<PathBuf>,
    /// What the warnings call the tariff.
    pub place: String,
    /// What the plain keys leave out of a rate.
    pub not_modelled: Vec<String>,
    /// The rate's own rule on exports, in its words.
    pub export_rule: Option<String>,
}

/// Whether `grid` has a tariff. A scenario takes one away with `false`.
pub(crate) fn is_given(grid: &Node) -> bool {
    grid.get("tariff").is_some_and(|node| !matches!(node.value, Value::Flag(false)))
}

pub(super) fn find(grid: &Node, source: &Source) -> Result<Option<Found>> {
    let Some(given) = grid.get("tariff").filter(|_| is_given(grid)) else { return Ok(None) };
    let file = match given.value {
        Value::Text(_) => Some(given),
        Value::Table(_) => given.get("file"),
        _ => return Err(given.wrong_type("tariff", "the path of a rate's file, or a table of keys")),
    };
    let (mut keys, mut path, mut place) = (given.clone(), None, given.place());
    if let Some(file) = file {
        let name = file.text("file")?;
        (keys, path, place) = (open(file, name, source)?, source.path(name), source.label(name));
    }
    let mut rate = None;
    if urdb::is_rate(&keys) {
        let translated = urdb::translate(&keys, file.and(given.get("label")))?;
        keys = json::tree(&translated.keys, "", &|_| place.clone());
        rate = Some(translated);
    } else if let Some(label) = given.get("label") {
        return Err(
            label.error("`label` picks a rate of the Utility Rate Database, and there is none", "remove it")
        );
    }
    if file.is_some() {
        let mut overrides = given.clone();
        ["file", "label"].into_iter().for_each(|key| scenario::remove(&mut overrides, key));
        scenario::change_tariff_keys(&mut keys, &overrides)?;
    }
    let rule = rate.as_ref().and_then(|rate| rate.export_rule.clone());
    let exports = exports(grid, rule.as_deref())?;
    Ok(Some(Found {
        keys,
        exports,
        path,
        place,
        not_modelled: rate.map_or(Vec::new(), |rate| rate.not_modelled),
        export_rule: rule,
    }))
}

fn open(node: &Node, name: &str, source: &Source) -> Result<Node> {
    let bytes = source
        .read(name, limits::TOML_BYTES)
        .map_err(|error| node.error(format!("`tariff` names {}: {}", error.file, error.cause), error.fix))?;
    let label = source.label(name);
    let text = text::decode(&bytes, &label, None)?.text;
    if name.to_lowercase().ends_with(".toml") {
        return Node::parse(&text, &label);
    }
    let keys = json::parse(&text, &label)?;
    if urdb::is_rate(&keys) {
        return Ok(keys);
    }
    let fix = "ask the Utility Rate Database's API for the rate with `format=json&detail=full`, or give plain keys in a \
               `.toml` file";
    Err(keys.error("this is no rate: it has neither `items` nor a field such as `energyratestructure`", fix))
}

/// `rule` is the rate's `dgrules`.
fn exports(grid: &Node, rule: Option<&str>) -> Result<Exports> {
    let Some(node) = grid.get("exports") else { return Ok(Exports::SellPrice) };
    let name = node.text("exports")?;
    if let Some(known) = EXPORTS.iter().find(|known| known.0 == name) {
        return Ok(known.1);
    }
    if name != "tariff" {
        let fix = suggest(name, EXPORTS.iter().map(|known| known.0).chain(["tariff"]));
        return Err(node.error(format!("`exports` is {}, which is no rule on exports", quoted(name)), fix));
    }
    let cause = match rule.map(str::to_lowercase).as_deref() {
        Some("net metering") => return Ok(Exports::NetMetering),
        Some("net billing instantaneous" | "net billing hourly") => return Ok(Exports::NetBilling),
        Some(_) => {
            format!("the rate's rule on exports is {}, which is not modelled", quoted(rule.unwrap_or("")))
        }
        None => "the tariff states no rule on exports (`dgrules`)".into(),
    };
    Err(node.error(
        cause,
        "set `exports` to \"net_metering\" or \"net_billing\", or remove it and give `sell_price`",
    ))
}

/// A case's `root` with its tariff in plain keys, and without the keys whose place that takes.
pub(crate) fn standalone(root: &Node, source: &Source) -> Result<Node> {
    let mut root = root.clone();
    let Some(grid) = scenario::entry_mut(&mut root, "grid") else { return Ok(root) };
    let Some(found) = find(grid, source)? else { return Ok(root) };
    scenario::set(grid, "tariff", &found.keys);
    if found.keys.get("energy").is_some() {
        scenario::remove(grid, "buy_price");
    }
    if let Some((name, _)) =
        EXPORTS.iter().find(|known| known.1 == found.exports && known.1 != Exports::SellPrice)
    {
        scenario::set(grid, "exports", &Node::in_memory(Value::Text((*name).into()), "exports"));
        scenario::remove(grid, "sell_price");
    }
    scenario::remove(&mut root, "demand_charge");
    Ok(root)
}
