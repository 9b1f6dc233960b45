//! The keys of a constraint's `sum`, which may be nested as `G1.on = 1`, or be one text as `"G1.on" = 1`.

use crate::document::{Node, Value};
use std::sync::Arc;

/// A table with one of these is a coefficient that names a column.
const COLUMN_KEYS: [&str; 3] = ["column", "file", "times"];

/// Each coefficient, with its whole key. A device's name may hold dots, so the quantity follows the last.
pub(crate) fn coefficients(sum: &Node) -> Vec<(String, &Node)> {
    let mut found = Vec::new();
    for (key, node) in sum.entries() {
        if !matches!(node.value, Value::Table(_)) || COLUMN_KEYS.iter().any(|key| node.get(key).is_some()) {
            found.push((key.clone(), node));
        } else {
            found.extend(coefficients(node).into_iter().map(|(inner, own)| (format!("{key}.{inner}"), own)));
        }
    }
    found
}

/// Lets `edit` change the coefficients of `sum`, each under its whole key.
pub(crate) fn edit(sum: &mut Node, edit: impl FnOnce(&mut Vec<(String, Node)>)) {
    let mut entries = coefficients(sum).into_iter().map(|(key, node)| (key, node.clone())).collect();
    edit(&mut entries);
    sum.value = Value::Table(Arc::new(entries));
}
