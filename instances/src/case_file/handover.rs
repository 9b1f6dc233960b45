//! A case as the Python package hands it to the program: keys and tables in one JSON file.
//!
//! Both come in one wheel, so the layout may change with any release.

use super::CaseFile;
use crate::document::Node;
use crate::error::{InputError, Result, quoted, suggest};
use crate::read::GivenTables;
use crate::table::Table;
use crate::{import, keys, limits, text};
use serde::Deserialize;
use serde_json::Value as Json;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub const HANDOVER_ENDING: &str = "mguc-handover";
/// The one key of an object that stands for NaN or infinity, which JSON lacks.
const FLOAT_TAG: &str = "$float";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Handover {
    keys: serde_json::Map<String, Json>,
    /// By the name that stands in `keys` in place of a file's.
    tables: HashMap<String, Frame>,
    /// The case, or else the network, that `keys` are laid over.
    base: Option<PathBuf>,
    network: Option<PathBuf>,
    substation: Option<String>,
}

#[derive(Deserialize)]
struct Frame {
    label: String,
    /// Each header with its cells.
    columns: Vec<(String, Vec<String>)>,
}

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
    let tree = keys::tree(&untagged(Json::Object(handover.keys)))?;
    let base = match (handover.base, handover.network, handover.substation) {
        (None, Some(network), substation) => substation_of(&network, substation.as_deref())?,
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
    if has_keys { base.with_tree(tree, tables) } else { Ok(base) }
}

/// Other keys than a case's, from the file at `path`. Messages call them `place`.
pub(crate) fn handed_over_keys(path: &Path, place: &str) -> Result<Node> {
    let keys = serde_json::from_slice(&text::read_bytes(path, limits::HANDOVER_BYTES)?)
        .map_err(|error| unreadable(place, &error))?;
    Ok(keys::node(&untagged(keys), place))
}

fn unreadable(place: &str, error: &serde_json::Error) -> InputError {
    InputError::new(place, format!("it cannot be read: {error}"), "give plain keys and values")
}

/// Solving only the first of several would pass a part of the network for the whole.
fn substation_of(network: &Path, wanted: Option<&str>) -> Result<CaseFile> {
    let imported = import::import(network)?;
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
            None => toml::Value::Table(entries.into_iter().map(|(key, own)| (key, untagged(own))).collect()),
        },
    }
}
