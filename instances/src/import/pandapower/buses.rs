//! The `bus` table: names, nominal voltages and voltage limits.

use super::frame::{Frame, Row};
use super::reader::{Place, Reader};
use crate::document::is_valid_name;
use crate::error::Result;
use crate::import::feeder::Bus;
use crate::read::plain_bus_name;
use std::collections::HashSet;

/// pandapower fills a bus's missing limits with these.
const NO_LIMITS_PU: [f64; 2] = [0.0, 2.0];

impl Reader<'_> {
    /// Narrows a bus's limits to those of the row, which is the bus's or a generator's.
    pub(super) fn limit_voltage(&mut self, row: &Row<'_>, bus: usize) {
        let Bus { min_pu, max_pu, .. } = &mut self.feeder.buses[bus];
        let stated_min = row.optional("min_vm_pu").filter(|&pu| pu > NO_LIMITS_PU[0]);
        let stated_max = row.optional("max_vm_pu").filter(|&pu| pu < NO_LIMITS_PU[1]);
        *min_pu = min_pu.iter().copied().chain(stated_min).reduce(f64::max);
        *max_pu = max_pu.iter().copied().chain(stated_max).reduce(f64::min);
    }

    fn note_names_like_indexes(&mut self, buses: &Frame) {
        let indexes: HashSet<String> = buses.rows().map(|row| row.index()).collect();
        for row in buses.rows() {
            let name = row.text("name").unwrap_or_default();
            if name != row.index() && indexes.contains(&name) {
                let title = "Buses are identified by name, and these names could be mistaken for the \
                    indexes of other buses";
                self.notes.add(title, &name);
            }
        }
    }

    pub(super) fn buses(&mut self) -> Result<()> {
        let frame = self.frame("bus")?;
        let names = frame.rows().filter_map(|row| row.text("name")).filter(|name| is_valid_name(name));
        let distinct: HashSet<String> = names.map(|name| plain_bus_name(&name).to_owned()).collect();
        let use_names = distinct.len() == frame.rows().count();
        if use_names {
            self.note_names_like_indexes(&frame);
        } else {
            self.notes.add("Names are missing or repeated, so the index is used", "bus");
        }
        for row in frame.rows() {
            let kv = row.number("vn_kv")?;
            let place = Place { bus: self.feeder.buses.len(), is_in_service: row.is("in_service"), kv };
            if self.places.insert(row.index(), place).is_some() {
                return Err(row.error("the index is repeated", "give each bus an index of its own"));
            }
            self.feeder.buses.push(Bus {
                name: row.text("name").filter(|_| use_names).unwrap_or_else(|| row.index()),
                kv,
                min_pu: None,
                max_pu: None,
                is_star_point: false,
            });
            self.limit_voltage(&row, place.bus);
        }
        Ok(())
    }
}
