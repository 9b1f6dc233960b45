//! The state of a pandapower import. The files for the single tables add their methods to it.

use super::frame::{Frame, Row};
use super::options::Options;
use super::profiles::Profiles;
use crate::error::Result;
use crate::import::cost::Cost;
use crate::import::feeder::Feeder;
use crate::import::notes::Notes;
use crate::import::regulators::Regulators;
use serde_json::Value;
use std::collections::{BTreeMap, HashMap, HashSet};

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub bus: usize,
    pub is_in_service: bool,
    pub kv: f64,
}

pub(super) struct Reader<'a> {
    pub network: &'a Value,
    pub file: &'a str,
    pub notes: &'a mut Notes,
    pub feeder: Feeder,
    /// By the bus's index in the file.
    pub places: HashMap<String, Place>,
    pub profiles: Profiles,
    pub options: Options,
    /// The costs of active power that are not yet assigned to an element, by their element's label.
    pub costs: BTreeMap<String, Cost>,
    pub has_costs: bool,
    /// Whether the network is set up for `runopp`: it has a cost, or a controllable `sgen`, load or storage.
    pub is_optimised: bool,
    pub regulators: Regulators,
    /// The labels of the transformers and shunts that have a controller.
    pub controlled: HashSet<String>,
}

impl Reader<'_> {
    pub(super) fn frame(&self, table: &str) -> Result<Frame> {
        Frame::read(self.network, table, self.file)
    }

    pub(super) fn place(&self, row: &Row<'_>, column: &str) -> Result<Place> {
        let index = row.reference(column);
        let unknown = || row.error(&format!("unknown bus {index}"), "add it to the bus table");
        self.places.get(&index).copied().ok_or_else(unknown)
    }

    /// The bus of an element that is in service. Any other element gets a note.
    pub(super) fn live_bus(&mut self, row: &Row<'_>) -> Result<Option<usize>> {
        let place = self.place(row, "bus")?;
        let is_live = place.is_in_service && row.is("in_service");
        if !is_live {
            self.note_out_of_service(row);
            self.costs.remove(&row.label());
        }
        Ok(is_live.then_some(place.bus))
    }

    pub(super) fn note_out_of_service(&mut self, row: &Row<'_>) {
        self.notes.add("Left out: elements that are out of service", &row.label());
    }
}
