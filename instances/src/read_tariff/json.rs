//! JSON as a tree whose values know their paths.

use crate::document::{Node, Value};
use crate::error::{InputError, Result};
use serde_json::Value as Json;
use std::sync::Arc;

/// Parses JSON; `file` is what messages call it.
pub(super) fn parse(text: &str, file: &str) -> Result<Node> {
    let json: Json = serde_json::from_str(text).map_err(|error| {
        let fix = "give the rate as the Utility Rate Database's API sends it, with `format=json&detail=full`";
        InputError::new(file, format!("not valid JSON: {error}"), fix).at(error.line())
    })?;
    Ok(tree(&json, "", &|path| if path.is_empty() { file.into() } else { format!("{file}, at {path}") }))
}

/// `place` gives what messages call the value at a path. A key whose value is null is left out.
pub(super) fn tree(json: &Json, path: &str, place: &dyn Fn(&str) -> String) -> Node {
    let value = match json {
        Json::Null => Value::Number(f64::NAN),
        Json::Bool(flag) => Value::Flag(*flag),
        Json::Number(number) => Value::Number(number.as_f64().unwrap_or(f64::NAN)),
        Json::String(text) => Value::Text(text.clone()),
        Json::Array(items) => {
            let item = |(index, item)| tree(item, &format!("{path}[{index}]"), place);
            Value::List(Arc::new(items.iter().enumerate().map(item).collect()))
        }
        Json::Object(entries) => {
            let dot = if path.is_empty() { "" } else { "." };
            let entry = |(key, value): (&String, _)| {
                // Every value below holds a copy of the path.
                let path: String = format!("{path}{dot}{}", key.escape_debug()).chars().take(80).collect();
                (key.clone(), tree(value, &path, place))
            };
            Value::Table(Arc::new(entries.iter().filter(|entry| !entry.1.is_null()).map(entry).collect()))
        }
    };
    Node::in_memory(value, &place(path))
}
