//! What an imported case states although the network's file does not.

use crate::document::{Node, Value};
use crate::scenario;

pub(super) const PRICE: f64 = 0.1;
/// Of the flat series.
pub(crate) const STEPS: usize = 24;
const NOTE_START: &str = "Placeholders to replace: ";

#[derive(Debug, Clone, Copy)]
pub(crate) struct Placeholders {
    /// Whether the file has no profiles, so that `series.csv` holds nothing but placeholders.
    pub is_flat: bool,
}

impl Placeholders {
    /// For a case that is written as files.
    pub(super) fn note(self) -> String {
        let load = if self.is_flat { ", and the flat load in series.csv" } else { "" };
        format!("{NOTE_START}the grid's limits, its price of {PRICE} per kWh{load}")
    }

    pub(crate) fn is_note(note: &str) -> bool {
        note.starts_with(NOTE_START)
    }

    /// Takes the flat series out, so that the keys that are laid over the case may set its steps.
    pub(crate) fn make_timeless(self, root: &mut Node) {
        if !self.is_flat || root.get("series").is_none_or(Node::is_in_memory) {
            return;
        }
        scenario::remove(root, "series");
        if let Some(demand) = scenario::entry_mut(root, "demand") {
            scenario::remove(demand, "scale");
        }
        if let Some(price) =
            scenario::entry_mut(root, "grid").and_then(|grid| scenario::entry_mut(grid, "buy_price"))
        {
            price.value = Value::Number(PRICE);
        }
    }

    /// Names those that no key from memory has replaced in `root`.
    pub(crate) fn warning(self, root: &Node) -> Option<String> {
        let is_left =
            |section, key| !root.get(section).and_then(|own| own.get(key)).is_some_and(Node::is_in_memory);
        let price = format!("`grid.buy_price` of {PRICE} per kWh");
        let all = [
            (is_left("grid", "import_max_kw"), "`grid.import_max_kw`"),
            (is_left("grid", "export_max_kw"), "`grid.export_max_kw`"),
            (is_left("grid", "buy_price"), &price),
            (is_left("grid", "sell_price"), "`grid.sell_price` of 0"),
            (
                self.is_flat && is_left("demand", "scale") && is_left("demand", "loads"),
                "the flat `demand.scale`",
            ),
        ];
        let left: Vec<&str> = all.iter().filter(|entry| entry.0).map(|entry| entry.1).collect();
        (!left.is_empty()).then(|| format!("{NOTE_START}{}", left.join(", ")))
    }
}
