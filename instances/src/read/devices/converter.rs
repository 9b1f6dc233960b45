//! `[[converter]]`.

use super::carrier::{self, ELECTRICITY};
use super::{Reader, invest};
use crate::document::Range::NonNegative;
use crate::document::{Node, Section};
use crate::error::{Result, quoted};
use crate::read::meaning::Meaning;
use crate::{Carrier, Converter, Fuel, Medium};

const KEYS: [&str; 10] =
    ["name", "bus", "from", "to", "min_kw", "max_kw", "efficiency", "cost_per_kwh", "available", "invest"];

pub(in crate::read) fn read(
    reader: &mut Reader<'_, '_>,
    node: &Node,
    fuels: &[Fuel],
    carriers: &[Carrier],
) -> Result<Converter> {
    refuse_keys_of_others(node)?;
    let (section, name) = reader.named(node, "converter", &KEYS)?;
    let (from, to) = (input(&section, fuels, carriers)?, output(&section, fuels, carriers)?);
    if from == to {
        return Err(section.error(
            "to",
            "`from` and `to` are the same",
            "name what it takes, and what it gives",
        ));
    }
    let (min_kw, max_kw) =
        (section.number_or("min_kw", NonNegative, 0.0)?, section.number("max_kw", NonNegative)?);
    section.ordered(("min_kw", min_kw), ("max_kw", max_kw))?;
    let owner = format!("converter.{name}");
    let efficiency = reader.timeline.required(&section, &owner, "efficiency", Meaning::Efficiency)?;
    Ok(Converter {
        name,
        bus: reader.bus_of(&section, [from, to].contains(&Medium::Electricity))?,
        from,
        to,
        min_kw,
        max_kw,
        efficiency,
        cost_per_kwh: reader.timeline.or(&section, &owner, "cost_per_kwh", Meaning::Price, 0.0)?,
        available: reader.timeline.or(&section, &owner, "available", Meaning::Permit, 1.0)?,
        invest: invest::of_power(reader, &section)?,
    })
}

/// The nearest of its own keys would be a wrong hint for these.
fn refuse_keys_of_others(node: &Node) -> Result<()> {
    for (key, value) in node.entries() {
        let fix = match key.split('_').collect::<Vec<_>>()[..] {
            ["co2", ..] => {
                "a converter's CO2 is that of what it takes: give its `[[fuel]]` a `co2_kg_per_unit`, or `[grid]` a \
                 `co2_kg_per_kwh`"
            }
            ["fuel"] => "name the fuel in `from`",
            ["cop" | "COP"] => "call it `efficiency`",
            ["startup" | "shutdown" | "ramp", ..] | ["min", "up" | "down", ..] => {
                "remove it: a converter has no starts, minimum times or ramps"
            }
            _ => continue,
        };
        return Err(value.error(format!("unknown key {} in [[converter]]", quoted(key)), fix));
    }
    Ok(())
}

fn input(section: &Section<'_>, fuels: &[Fuel], carriers: &[Carrier]) -> Result<Medium> {
    let name = section.require("from")?.name("from")?;
    let Some(fuel) = fuels.iter().position(|fuel| fuel.name == name) else {
        let fuel_names: Vec<&str> = fuels.iter().map(|fuel| fuel.name.as_str()).collect();
        return Ok(carrier::find(section, "from", carriers, &fuel_names)?
            .map_or(Medium::Electricity, Medium::Carrier));
    };
    if name == ELECTRICITY || carriers.iter().any(|carrier| carrier.name == name) {
        return Err(section.error(
            "from",
            format!("{} fits a fuel and a carrier", quoted(&name)),
            "rename the fuel",
        ));
    }
    Ok(Medium::Fuel(fuel))
}

fn output(section: &Section<'_>, fuels: &[Fuel], carriers: &[Carrier]) -> Result<Medium> {
    let name = section.require("to")?.name("to")?;
    match carrier::find(section, "to", carriers, &[]) {
        Err(_) if fuels.iter().any(|fuel| fuel.name == name) => {
            let cause = format!("{} is a fuel, which can only be bought and burnt", quoted(&name));
            Err(section.error("to", cause, "make it a `[[carrier]]`"))
        }
        found => Ok(found?.map_or(Medium::Electricity, Medium::Carrier)),
    }
}
