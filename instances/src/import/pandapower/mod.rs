//! Networks saved with `pandapower.to_json`.

mod branches;
mod costs;
mod devices;
mod frame;
mod json;
mod kind;
mod loads;
mod options;
mod others;
mod profiles;
mod renewable;
mod set_points;
mod storage;
mod three_windings;
mod transformer;

use super::cost::Cost;
use super::feeder::{Bus, Feeder, GridLimits, Substation};
use super::notes::{Notes, rounded};
use crate::document::is_valid_name;
use crate::error::{InputError, Result};
use crate::limits;
use crate::read::plain_bus_name;
use frame::{Frame, Row};
use json::parse;
use options::Options;
use profiles::Profiles;
use serde_json::Value;
use std::collections::{BTreeMap, HashMap, HashSet};

/// pandapower fills a bus's missing limits with these.
const NO_LIMITS_PU: [f64; 2] = [0.0, 2.0];
/// Files write "no limit" as a huge number.
const NO_LIMIT_MW: f64 = 1e6;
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
    options: Options,
    /// Those of active power that no element has taken yet, by their element's label.
    costs: BTreeMap<String, Cost>,
    has_costs: bool,
    /// Whether the network is set up for `runopp`: it has a cost, or a controllable `sgen`, load or storage.
    is_optimised: bool,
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
    let mut reader = Reader {
        network: &network,
        file,
        options: Options::read(&network, notes),
        notes,
        feeder: Feeder::default(),
        places: HashMap::new(),
        profiles,
        costs: BTreeMap::new(),
        has_costs: false,
        is_optimised: false,
    };
    reader.read_costs()?;
    reader.buses()?;
    reader.substations()?;
    reader.branches()?;
    reader.loads()?;
    reader.shunts()?;
    reader.devices()?;
    reader.note_other_costs();
    reader.note_other_tables();
    reader.feeder.calendar = reader.profiles.calendar_if_used();
    Ok(reader.feeder)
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
            self.costs.remove(&row.label());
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
                is_star_point: false,
            });
            self.limit_voltage(&row, place.bus);
        }
        Ok(())
    }

    fn add_substation(&mut self, row: &Row<'_>, bus: usize, limits: GridLimits) {
        let (voltage_pu, is_controllable) = (row.or("vm_pu", 1.0), row.is_set("controllable"));
        self.feeder.substations.push(Substation {
            label: row.label(),
            bus,
            voltage_pu,
            is_controllable,
            limits,
        });
    }

    /// A case's grid may always idle, so a range that leaves out 0 is widened.
    fn grid_limits(&mut self, row: &Row<'_>) -> GridLimits {
        let mut limit = |column, sign: f64, key| {
            let stated = row.optional(column).filter(|mega| mega.abs() < NO_LIMIT_MW)?;
            if sign * stated < 0.0 {
                let finding = "The grid's limits, widened to let it idle";
                self.notes.about("grid", &[key]).sized(finding, &row.label(), &others::sizes(row, &[column]));
            }
            Some((sign * stated).max(0.0))
        };
        GridLimits {
            import_mw: limit("max_p_mw", 1.0, "import_max_kw"),
            export_mw: limit("min_p_mw", -1.0, "export_max_kw"),
            min_mvar: limit("min_q_mvar", -1.0, "min_kvar").map(|mvar| -mvar),
            max_mvar: limit("max_q_mvar", 1.0, "max_kvar"),
        }
    }

    fn substations(&mut self) -> Result<()> {
        for row in self.frame("ext_grid")?.rows() {
            let Some(bus) = self.live_bus(&row)? else { continue };
            let limits = self.grid_limits(&row);
            self.add_substation(&row, bus, limits);
        }
        // An island has a slack generator in place of a grid.
        let generators = self.frame("gen")?;
        let has_grid = !self.feeder.substations.is_empty();
        for row in generators.rows().filter(|row| !has_grid && row.is_set("slack") && row.is("in_service")) {
            let Some(bus) = self.live_bus(&row)? else { continue };
            self.add_substation(&row, bus, GridLimits::default());
            let finding =
                "Slack generators, beside which a grid is placed; set `connected = false` for an island";
            self.notes.about("grid", &["connected"]).sized(
                finding,
                &row.label(),
                &format!("{} pu", rounded(row.or("vm_pu", 1.0))),
            );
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
