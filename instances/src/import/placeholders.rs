//! What an imported case states although the network's file does not.

use super::feeder::Feeder;
use crate::document::{Node, Value};
use crate::scenario;

pub(super) const PRICE: f64 = 0.1;
/// The number of steps of the flat placeholder series.
pub(crate) const STEPS: usize = 24;
const NOTE_START: &str = "Placeholders to replace: ";

#[derive(Debug, Clone, Copy)]
pub(crate) struct Placeholders {
    /// Whether the file has no profiles, so that `series.csv` holds nothing but placeholders.
    pub is_flat: bool,
    /// Whether the file lacks the grid's limit on import, and on export.
    lacks_limits: [bool; 2],
}

impl Placeholders {
    pub(super) fn of(feeder: &Feeder) -> Self {
        let limits = feeder.root().limits;
        let lacks_limits = [limits.import_mw.is_none(), limits.export_mw.is_none()];
        Self { is_flat: feeder.calendar.is_none(), lacks_limits }
    }

    /// The note that lists the placeholders, for a case that is written as files.
    pub(super) fn note(self) -> String {
        let load = if self.is_flat { ", and the flat load in series.csv" } else { "" };
        let limits = match self.lacks_limits {
            [true, true] => "limits, its ",
            [true, false] => "limit on import, its ",
            [false, true] => "limit on export, its ",
            [false, false] => "",
        };
        format!("{NOTE_START}the grid's {limits}price of {PRICE} per kWh{load}")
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

    /// A warning that names the placeholders that no overlaid key has replaced in `root`.
    pub(crate) fn warning(self, root: &Node) -> Option<String> {
        let is_left = |section, key| {
            root.get(section).and_then(|own| own.get(key)).is_some_and(|own| !own.is_in_memory())
        };
        let is_given = |key| root.get("demand").and_then(|own| own.get(key)).is_some_and(Node::is_in_memory);
        let price = format!("`grid.buy_price` of {PRICE} per kWh");
        let all = [
            (self.lacks_limits[0] && is_left("grid", "import_max_kw"), "`grid.import_max_kw`"),
            (self.lacks_limits[1] && is_left("grid", "export_max_kw"), "`grid.export_max_kw`"),
            (is_left("grid", "buy_price"), &price),
            (is_left("grid", "sell_price"), "`grid.sell_price` of 0"),
            (self.is_flat && !is_given("scale") && !is_given("loads"), "the flat `demand.scale`"),
        ];
        let left: Vec<&str> = all.iter().filter(|entry| entry.0).map(|entry| entry.1).collect();
        (!left.is_empty()).then(|| format!("{NOTE_START}{}", left.join(", ")))
    }
}
