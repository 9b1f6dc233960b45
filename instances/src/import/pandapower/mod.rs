//! Networks saved with `pandapower.to_json`.

mod branches;
mod buses;
mod costs;
mod devices;
mod frame;
mod json;
mod kind;
mod loads;
mod options;
mod others;
mod profiles;
mod reader;
mod regulators;
mod renewable;
mod set_points;
mod storage;
mod substations;
mod three_windings;
mod transformer;

use super::feeder::Feeder;
use super::fixes::{IMPORT_A_PART, SAVE_AGAIN};
use super::notes::Notes;
use super::regulators::Regulators;
use crate::error::{InputError, Result};
use crate::limits;
use json::parse;
use options::Options;
use profiles::Profiles;
use reader::Reader;
use serde_json::Value;
use std::collections::{BTreeMap, HashMap};

pub(super) fn read(text: &str, file: &str, regulators: Regulators, notes: &mut Notes) -> Result<Feeder> {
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
        return Err(InputError::new(file, cause, IMPORT_A_PART));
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
        regulators,
        controlled: regulators::controlled(&network, file),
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
