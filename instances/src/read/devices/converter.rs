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
/// Above the coefficient of performance of any heat pump or chiller, so that a higher value is probably a percentage.
const HIGHEST_LIKELY_EFFICIENCY: f64 = 20.0;

pub(in crate::read) fn read(
    reader: &mut Reader<'_, '_>,
    node: &Node,
    fuels: &[Fuel],
    carriers: &[Carrier],
) -> Result<Converter> {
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
    if !matches!(from, Medium::Fuel(_)) && efficiency.highest() > HIGHEST_LIKELY_EFFICIENCY {
        let finding =
            format!("`efficiency` reaches {}: is it a percentage? 90% is 0.9", efficiency.highest());
        reader.warn(&section, "efficiency", finding);
    }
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
