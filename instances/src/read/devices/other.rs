//! The devices whose keys a schema describes.

use super::{Reader, reactive};
use crate::Series;
use crate::device::{Device, DeviceType, Key, KeyError, Varying};
use crate::document::{Node, Section};
use crate::error::Result;
use crate::read::meaning::Meaning;
use std::collections::BTreeMap;

pub(in crate::read) fn read(
    reader: &mut Reader<'_, '_>,
    node: &Node,
    device_type: &DeviceType,
) -> Result<Device> {
    let schema = device_type.schema();
    let (section, name) = reader.named(node, schema.section, &schema.key_names())?;
    let owner = format!("{}.{name}", schema.section);
    let mut series = BTreeMap::new();
    for key in schema.keys {
        series.insert(key.name, value(reader, &section, &owner, key)?);
    }
    let device = Device {
        name,
        device_type: device_type.clone(),
        bus: reader.buses.of(&section)?,
        power_factor: reactive::factor(&section, "power_factor")?.unwrap_or(1.0),
        has_final_step: true,
        series,
    };
    for (quantity, initial) in device.initial_values() {
        if initial.fract() != 0.0
            && schema.quantities.iter().any(|own| own.name == quantity && own.is_integer)
        {
            let key = schema.initial_key(quantity).unwrap_or_default();
            return Err(section.error(key, format!("`{key}` is {initial}"), "make it a whole number"));
        }
    }
    let varies = device.series.values().any(|series| series.lowest() < series.highest());
    for step in 0..if varies { reader.timeline.steps } else { 1 } {
        if let Err(KeyError { key, cause, fix }) = (schema.validate)(device.at(step)) {
            let place = if step > 0 { format!(", in step {}", step + 1) } else { String::new() };
            return Err(section.error(key, cause + &place, fix));
        }
    }
    Ok(device)
}

fn value(reader: &mut Reader<'_, '_>, section: &Section<'_>, owner: &str, key: &Key) -> Result<Series> {
    let meaning = match (key.varying, key.default.filter(|_| section.get(key.name).is_none())) {
        (_, Some(default)) => return Ok(Series::constant(default)),
        (None, _) => return section.number(key.name, key.range).map(Series::constant),
        (Some(Varying::Price), _) => Meaning::Price,
        (Some(Varying::PowerKw), _) => Meaning::PowerLimit,
        (Some(Varying::EnergyKwh), _) => Meaning::Level,
        (Some(Varying::Flag), _) => Meaning::Permit,
        (Some(Varying::Number), _) => Meaning::Number,
    };
    reader.timeline.required(section, owner, key.name, meaning)
}
