//! The side effects of keys that a program lays over an imported case, as `CaseFile::with_keys` does.

use super::notes::{Notes, Subject};
use crate::document::{Node, Value};
use crate::scenario::{self, DEVICE_SECTIONS};
use std::collections::HashMap;
use std::sync::Arc;

/// An import's notes, as the warnings of one of its cases.
#[derive(Debug)]
pub(crate) struct ImportNotes {
    pub(super) file: String,
    pub(super) notes: Arc<Notes>,
    /// The case before any key was laid over it.
    pub(super) imported: Node,
}

/// A case's sections, and its devices by their names.
struct Owners<'a> {
    root: &'a Node,
    devices: HashMap<(&'static str, String), &'a Node>,
}

impl<'a> Owners<'a> {
    fn of(root: &'a Node) -> Self {
        let mut devices = HashMap::new();
        for section in DEVICE_SECTIONS {
            let list = root.get(section).and_then(|list| list.list(section, "").ok()).unwrap_or_default();
            devices.extend(list.iter().filter_map(|own| Some(((section, scenario::name_of(own)?), own))));
        }
        Self { root, devices }
    }

    fn get(&self, section: &'static str, name: &str) -> Option<&'a Node> {
        if DEVICE_SECTIONS.contains(&section) {
            self.devices.get(&(section, name.to_owned())).copied()
        } else {
            self.root.get(section)
        }
    }
}

impl ImportNotes {
    /// The notes that still apply, given the keys that were laid over the case in `root`.
    pub(crate) fn warnings(&self, root: &Node) -> Vec<String> {
        let (before, after) = (Owners::of(&self.imported), Owners::of(root));
        let is_settled = |Subject { section, keys }: &Subject, name: &str| {
            let (before, after) = match (before.get(section, name), after.get(section, name)) {
                (Some(before), Some(after)) => (before, after),
                (before, _) => return before.is_some(),
            };
            let is_replaced =
                |key: &&str| after.get(key).map_or(before.get(key).is_some(), Node::is_in_memory);
            !keys.is_empty() && keys.iter().all(is_replaced)
        };
        self.notes.lines(is_settled).iter().map(|note| format!("{}: {note}", self.file)).collect()
    }

    /// A plant that was imported as one that cannot be curtailed stays so under a new `available`.
    pub(crate) fn keep_uncurtailed(&self, root: &mut Node) {
        let imported = Owners::of(&self.imported);
        let Some(Value::List(plants)) = scenario::entry_mut(root, "renewable").map(|node| &mut node.value)
        else {
            return;
        };
        for plant in Arc::make_mut(plants) {
            let before = scenario::name_of(plant).and_then(|name| imported.get("renewable", &name));
            let shares = before.and_then(|before| before.get("available").zip(before.get("min_available")));
            if shares.is_some_and(|(most, least)| is_same(most, least))
                && let Some(available) = plant.get("available").map(|node| node.value.clone())
                && let Some(least) =
                    scenario::entry_mut(plant, "min_available").filter(|own| !own.is_in_memory())
            {
                least.value = available;
            }
        }
    }
}

/// Whether two values are equal. It handles only the kinds of value that an import writes.
fn is_same(one: &Node, other: &Node) -> bool {
    match (&one.value, &other.value) {
        (Value::Number(one), Value::Number(other)) => one == other,
        (Value::Text(one), Value::Text(other)) => one == other,
        (Value::Table(entries), Value::Table(_)) => {
            entries.iter().all(|(key, own)| other.get(key).is_some_and(|other| is_same(own, other)))
        }
        _ => false,
    }
}
