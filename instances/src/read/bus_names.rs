//! The buses by their names.

use super::rows::Cell;
use crate::document::Section;
use crate::error::{Result, quoted, suggest};
use std::collections::HashMap;

/// Finds a bus by its name. Without a network every name is the one bus.
#[derive(Default)]
pub(super) struct Buses {
    pub names: Vec<String>,
    pub index: HashMap<String, usize>,
}

/// Spreadsheets turn the bus `2` into `2.0`.
pub(crate) fn plain_bus_name(name: &str) -> &str {
    match name.split_once(['.', ',']) {
        Some((whole, "0" | "00")) if whole.parse::<u64>().is_ok() => whole,
        _ => name,
    }
}

pub(super) fn bus_name(cell: &Cell<'_>) -> Result<String> {
    Ok(plain_bus_name(&cell.name()?).to_owned())
}

impl Buses {
    pub(super) fn has_network(&self) -> bool {
        !self.names.is_empty()
    }

    pub(super) fn name(&self, bus: usize) -> &str {
        self.names.get(bus).map_or("load", String::as_str)
    }

    pub(super) fn find(&self, cell: &Cell<'_>) -> Result<usize> {
        let name = bus_name(cell)?;
        self.index.get(&name).copied().ok_or_else(|| {
            let fix = format!(
                "add a branch to it, or correct it: {}",
                suggest(&name, self.names.iter().map(String::as_str))
            );
            cell.error(&format!("unknown bus {}: no branch reaches it", quoted(&name)), fix)
        })
    }

    /// The bus of a device or of the grid.
    pub(super) fn of(&self, section: &Section<'_>) -> Result<usize> {
        if self.has_network() { self.find(&Cell::Inline(section.require("bus")?, "bus")) } else { Ok(0) }
    }
}
