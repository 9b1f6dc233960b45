//! A case as the Python package hands it to the program: keys and tables in one JSON file.
//!
//! Both come in one wheel, so the layout may change with any release.

use super::CaseFile;
use crate::device::BUILT_IN;
use crate::document::Node;
use crate::error::{InputError, Result, quoted, suggest};
use crate::import::Regulators;
use crate::read::GivenTables;
use crate::scenario::{self, DEVICE_SECTIONS, Removal};
use crate::table::Table;
use crate::{import, keys, limits, text};
use serde::Deserialize;
use serde_json::Value as Json;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The extension of the file in which the Python package hands a case to the program.
pub const HANDOVER_ENDING: &str = "mguc-handover";
/// The one key of an object that stands for NaN or infinity, which JSON lacks.
const FLOAT_TAG: &str = "$float";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Handover {
    /// A null is Python's `None`: it leaves its key out, and takes it out of the case below.
    keys: serde_json::Map<String, Json>,
    /// By the name that stands in `keys` in place of a file's.
    tables: HashMap<String, Frame>,
    /// The case, or else the network, that `keys` are laid over.
    base: Option<PathBuf>,
    network: Option<PathBuf>,
    substation: Option<String>,
    regulators: Option<String>,
}

#[derive(Deserialize)]
struct Frame {
    label: String,
    /// Each header with its cells.
    columns: Vec<(String, Vec<String>)>,
}

/// Opens a case that the Python package wrote. The file's layout may change with any release.
pub fn open_handover(path: &Path) -> Result<CaseFile> {
    let bytes = text::read_bytes(path, limits::HANDOVER_BYTES)
        .map_err(|error| InputError::new(keys::WHOLE, error.cause, error.fix))?;
    let handover: Handover =
        serde_json::from_slice(&bytes).map_err(|error| unreadable(keys::WHOLE, &error))?;
    let mut tables = GivenTables::new();
    for (name, frame) in handover.tables {
        tables.insert(name, Arc::new(Table::from_columns(frame.label, &frame.columns)?));
    }
    let has_keys = !handover.keys.is_empty();
    let removals = removals(&handover.keys);
    let tree = keys::tree(&untagged(Json::Object(handover.keys)))?;
    let refused = |cause: String, fix: &str| InputError::new("regulators", cause, fix);
    let regulators = match (&handover.regulators, &handover.network) {
        (None, _) => Regulators::default(),
        (Some(name), Some(_)) => {
            name.parse().map_err(|fix| refused(format!("it is {}", quoted(name)), fix))?
        }
        (Some(_), None) => {
            return Err(refused("it is only for an imported network".into(), "remove it"));
        }
    };
    let base = match (handover.base, handover.network, handover.substation) {
        (None, Some(network), substation) => substation_of(&network, substation.as_deref(), regulators)?,
        (Some(_), Some(_), _) => {
            let cause = "it is a whole network, and so cannot be laid over `base`";
            return Err(InputError::new("network", cause, "remove one of the two"));
        }
        (_, None, Some(_)) => {
            let fix = "remove it, or give a pandapower network as `network`";
            return Err(InputError::new("substation", "there is no imported network to pick it from", fix));
        }
        (Some(base), None, None) => CaseFile::open(base)?,
        (None, None, None) => return CaseFile::from_tree(tree, tables),
    };
    if has_keys { base.with_tree(tree, &removals, tables) } else { Ok(base) }
}

fn removals(keys: &serde_json::Map<String, Json>) -> Vec<Removal> {
    let nulls = |table: &Json| -> Vec<String> {
        let entries = table.as_object().into_iter().flatten();
        entries.filter(|entry| entry.1.is_null()).map(|entry| entry.0.clone()).collect()
    };
    let mut removals = Vec::new();
    for (key, value) in keys.iter().filter(|entry| entry.0 != "format") {
        let section = || key.clone();
        if value.is_null() {
            removals.push(Removal::Top { key: section() });
        } else if !DEVICE_SECTIONS.contains(&key.as_str()) && BUILT_IN.iter().all(|own| own.section != key) {
            removals
                .extend(nulls(value).into_iter().map(|key| Removal::InSection { section: section(), key }));
        } else {
            let by_name = value.as_object().into_iter().flatten().map(|(name, own)| (name.clone(), own));
            let listed = value.as_array().into_iter().flatten();
            let listed = listed.filter(|own| !nulls(own).is_empty() || !null_terms(&own["sum"]).is_empty());
            let named = |own| Some((scenario::name_of(&keys::node(&untagged(Json::clone(own)), key))?, own));
            for (name, device) in by_name.chain(listed.filter_map(named)) {
                let of_key = |key| Removal::InDevice { section: section(), name: name.clone(), key };
                removals.extend(nulls(device).into_iter().map(of_key));
                let terms = null_terms(&device["sum"]).into_iter();
                removals.extend(terms.map(|key| Removal::Terms { name: name.clone(), key }));
            }
            removals
                .extend(nulls(value).into_iter().map(|name| Removal::Device { section: section(), name }));
        }
    }
    removals
}

/// The keys in a constraint's `sum` that are null, as in `G1` or `G1.on`.
fn null_terms(sum: &Json) -> Vec<String> {
    let mut keys = Vec::new();
    for (key, value) in sum.as_object().into_iter().flatten() {
        keys.extend(value.is_null().then(|| key.clone()));
        keys.extend(null_terms(value).into_iter().map(|inner| format!("{key}.{inner}")));
    }
    keys
}

/// Other keys than a case's, from the file at `path`. Messages call them `place`.
#[doc(hidden)]
pub fn handed_over_keys(path: &Path, place: &str) -> Result<Node> {
    let keys = serde_json::from_slice(&text::read_bytes(path, limits::HANDOVER_BYTES)?)
        .map_err(|error| unreadable(place, &error))?;
    Ok(keys::node(&untagged(keys), place))
}

fn unreadable(place: &str, error: &serde_json::Error) -> InputError {
    InputError::new(place, format!("it cannot be read: {error}"), "give plain keys and values")
}

/// Solving only the first of several would pass a part of the network for the whole.
fn substation_of(network: &Path, wanted: Option<&str>, regulators: Regulators) -> Result<CaseFile> {
    let imported = import::import_with(network, regulators)?;
    let buses: Vec<&str> = imported.cases.iter().map(|case| case.root_bus.as_str()).collect();
    let index = match wanted {
        Some(wanted) => buses.iter().position(|bus| *bus == wanted).ok_or_else(|| {
            let cause = format!("none is at the bus {}", quoted(wanted));
            InputError::new("substation", cause, suggest(wanted, buses.iter().copied()))
        })?,
        None if buses.len() == 1 => 0,
        None => {
            let cause = format!(
                "it has {} substations, at the buses {}, and each is a case of its own",
                buses.len(),
                crate::error::list(&buses)
            );
            let fix = format!("pick one, as in `{{\"network\": net, \"substation\": {:?}}}`", buses[0]);
            return Err(InputError::new("network", cause, fix));
        }
    };
    CaseFile::from_import(network, &imported, &imported.cases[index])
}

fn untagged(value: Json) -> toml::Value {
    match value {
        Json::Null => f64::NAN.into(),
        Json::Bool(flag) => flag.into(),
        Json::Number(number) => number.as_f64().unwrap_or(f64::NAN).into(),
        Json::String(text) => text.into(),
        Json::Array(items) => toml::Value::Array(items.into_iter().map(untagged).collect()),
        Json::Object(entries) => match entries.get(FLOAT_TAG).and_then(Json::as_str) {
            Some(text) => text.parse().unwrap_or(f64::NAN).into(),
            None => {
                let given = entries.into_iter().filter(|entry| !entry.1.is_null());
                toml::Value::Table(given.map(|(key, own)| (key, untagged(own))).collect())
            }
        },
    }
}
