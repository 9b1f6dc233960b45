//! A case's keys from memory, as the tree that a file would give. With no lines, a value's place is its path.

use crate::document::{Node, Value};
use crate::error::{InputError, Result};
use crate::read::GivenTables;
use serde::Serialize;
use std::sync::Arc;

/// What messages call the keys as a whole.
pub(crate) const WHOLE: &str = "case";
/// A text under one of these names a file.
const FILE_KEYS: [&str; 6] = ["file", "series", "branches", "shunts", "buses", "loads"];

pub(crate) fn tree(keys: &impl Serialize) -> Result<Node> {
    // Unlike JSON's, TOML's values keep a NaN, so that the reader can refuse it.
    let table = toml::Table::try_from(keys).map_err(|error| {
        let fix =
            "give a map of numbers, flags, texts, lists and maps; leave a key out instead of making it null";
        InputError::new(WHOLE, format!("these are not the keys of a case: {error}"), fix)
    })?;
    Ok(node(&toml::Value::Table(table), ""))
}

pub(crate) fn node(value: &toml::Value, path: &str) -> Node {
    let value = match value {
        toml::Value::String(text) => Value::Text(text.clone()),
        toml::Value::Integer(number) => Value::Number(*number as f64),
        toml::Value::Float(number) => Value::Number(*number),
        toml::Value::Boolean(flag) => Value::Flag(*flag),
        toml::Value::Datetime(time) => Value::Text(time.to_string()),
        toml::Value::Array(items) => {
            let item = |(index, item)| node(item, &format!("{path}[{index}]"));
            Value::List(Arc::new(items.iter().enumerate().map(item).collect()))
        }
        toml::Value::Table(entries) => {
            let dot = if path.is_empty() { "" } else { "." };
            let entry = |(key, value): (&String, _)| {
                (key.clone(), node(value, &format!("{path}{dot}{}", key.escape_debug())))
            };
            Value::Table(Arc::new(entries.iter().map(entry).collect()))
        }
    };
    Node::in_memory(value, if path.is_empty() { WHOLE } else { path })
}

/// Makes the paths of tables absolute, so that they hold wherever the case below them has its own.
pub(crate) fn anchor_paths(node: &mut Node, given: &GivenTables) -> std::io::Result<()> {
    match &mut node.value {
        Value::List(items) => Arc::make_mut(items).iter_mut().try_for_each(|item| anchor_paths(item, given)),
        Value::Table(entries) => {
            // The keys of `where` are a table's headers.
            for (key, entry) in Arc::make_mut(entries).iter_mut().filter(|entry| entry.0 != "where") {
                match &mut entry.value {
                    Value::Text(path) if FILE_KEYS.contains(&key.as_str()) && !given.contains_key(path) => {
                        *path = std::path::absolute(&path)?.to_string_lossy().into_owned();
                    }
                    _ => anchor_paths(entry, given)?,
                }
            }
            Ok(())
        }
        Value::Number(_) | Value::Flag(_) | Value::Text(_) => Ok(()),
    }
}
