//! Networks saved with `pandapower.to_json`.

mod branches;
mod devices;
mod frame;
mod loads;
mod others;
mod profiles;
mod transformer;

use super::feeder::{Bus, Feeder, Substation};
use super::notes::{Notes, rounded};
use crate::document::is_valid_name;
use crate::error::{InputError, Result};
use crate::limits;
use crate::read::plain_bus_name;
use frame::{Frame, Row};
use profiles::Profiles;
use serde_json::Value;
use std::collections::{HashMap, HashSet};

/// pandapower fills a bus's missing limits with these.
const NO_LIMITS_PU: [f64; 2] = [0.0, 2.0];
const SAVE_AGAIN: &str = "save the network with pandapower.to_json";

#[derive(Clone, Copy)]
struct Place {
    bus: usize,
    is_in_service: bool,
    kv: f64,
}

struct Reader<'a> {
    network: &'a Value,
    file: &'a str,
    notes: &'a mut Notes,
    feeder: Feeder,
    /// By the bus's index in the file.
    places: HashMap<String, Place>,
    profiles: Profiles,
}

pub(super) fn read(text: &str, file: &str, notes: &mut Notes) -> Result<Feeder> {
    let mut document = parse(text, file)?;
    let network = match document.get_mut("_object").map(Value::take) {
        Some(Value::String(inner)) => parse(&inner, file)?,
        Some(network) => network,
        None => document,
    };
    if network.get("bus").is_none() {
        return Err(InputError::new(
            file,
            "this is not a pandapower network: it has no `bus` table",
            SAVE_AGAIN,
        ));
    }
    let tables = network.as_object().into_iter().flatten().filter(|(name, _)| !others::is_result(name));
    let bytes: usize = tables.filter_map(|(_, stored)| stored["_object"].as_str()).map(str::len).sum();
    if bytes as u64 > limits::NETWORK_BYTES {
        let cause = format!("its tables pass the limit of {} MiB", limits::NETWORK_BYTES >> 20);
        return Err(InputError::new(file, cause, crate::import::CUT_IT_UP));
    }
    let profiles = Profiles::read(&network, file, notes)?;
    let feeder = Feeder::default();
    let mut reader = Reader { network: &network, file, notes, feeder, places: HashMap::new(), profiles };
    reader.buses()?;
    reader.substations()?;
    reader.branches()?;
    reader.loads()?;
    reader.shunts()?;
    reader.devices()?;
    reader.note_other_tables();
    reader.feeder.calendar = reader.profiles.calendar_if_used();
    Ok(reader.feeder)
}

fn parse(text: &str, file: &str) -> Result<Value> {
    // The tables are strings within the JSON, and each is counted when it is read.
    let (mut values, mut in_string, mut is_escaped) = (0, false, false);
    for byte in text.bytes() {
        in_string ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        values += usize::from(byte == b',' && !in_string);
    }
    if values > limits::JSON_VALUES {
        let cause = format!("outside its tables the file passes the limit of {} values", limits::JSON_VALUES);
        return Err(InputError::new(file, cause, crate::import::CUT_IT_UP));
    }
    // Python writes `NaN` and `Infinity`, which JSON lacks.
    let words = [": NaN", ": Infinity", ": -Infinity"];
    let text = words.iter().fold(text.to_owned(), |text, word| text.replace(word, ": null"));
    serde_json::from_str(&text).map_err(|error| {
        InputError::new(file, format!("not valid JSON: {error}"), SAVE_AGAIN).at(error.line())
    })
}

impl Reader<'_> {
    fn frame(&self, table: &str) -> Result<Frame> {
        Frame::read(self.network, table, self.file)
    }

    fn place(&self, row: &Row<'_>, column: &str) -> Result<Place> {
        let index = row.reference(column);
        let unknown = || row.error(&format!("unknown bus {index}"), "add it to the bus table");
        self.places.get(&index).copied().ok_or_else(unknown)
    }

    /// The bus of an element that is in service. Any other element gets a note.
    fn live_bus(&mut self, row: &Row<'_>) -> Result<Option<usize>> {
        let place = self.place(row, "bus")?;
        let is_live = place.is_in_service && row.is("in_service");
        if !is_live {
            self.note_out_of_service(row);
        }
        Ok(is_live.then_some(place.bus))
    }

    fn note_out_of_service(&mut self, row: &Row<'_>) {
        self.notes.add("Left out: elements that are out of service", &row.label());
    }

    /// Narrows a bus's limits to those of the row, which is the bus's or a generator's.
    fn limit_voltage(&mut self, row: &Row<'_>, bus: usize) {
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
                let title = "Buses go by their names, and these names are the indexes of other buses";
                self.notes.add(title, &name);
            }
        }
    }

    fn buses(&mut self) -> Result<()> {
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
            });
            self.limit_voltage(&row, place.bus);
        }
        Ok(())
    }

    fn add_substation(&mut self, row: &Row<'_>, bus: usize) {
        let (voltage_pu, is_controllable) = (row.or("vm_pu", 1.0), row.is_set("controllable"));
        self.feeder.substations.push(Substation { label: row.label(), bus, voltage_pu, is_controllable });
    }

    /// An option of the power flow that is saved with the network.
    fn option(&self, name: &str) -> &Value {
        &self.network["user_pf_options"][name]
    }

    fn substations(&mut self) -> Result<()> {
        for row in self.frame("ext_grid")?.rows() {
            let Some(bus) = self.live_bus(&row)? else { continue };
            self.add_substation(&row, bus);
            let limits = others::sizes(&row, &["min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar"]);
            if !limits.is_empty() {
                self.notes.sized("The grid's limits, replaced by placeholders", &row.label(), &limits);
            }
        }
        // An island has a slack generator in place of a grid.
        let generators = self.frame("gen")?;
        let has_grid = !self.feeder.substations.is_empty();
        for row in generators.rows().filter(|row| !has_grid && row.is_set("slack") && row.is("in_service")) {
            let Some(bus) = self.live_bus(&row)? else { continue };
            self.add_substation(&row, bus);
            let finding =
                "Slack generators, beside which a grid is placed; set `connected = false` for an island";
            self.notes.sized(finding, &row.label(), &format!("{} pu", rounded(row.or("vm_pu", 1.0))));
        }
        if self.feeder.substations.is_empty() {
            let fix = "add an ext_grid; for an island, set `connected = false` in the case afterwards";
            return Err(InputError::new(
                self.file,
                "there is no ext_grid and no slack generator in service",
                fix,
            ));
        }
        Ok(())
    }
}

/// MW or Mvar in words, as kW or kvar.
fn in_kilo(mega: f64, unit: &str) -> String {
    format!("{} {unit}", rounded(mega * 1e3))
}
