//! `[[renewable]]`.

use super::{Reader, invest, reactive};
use crate::document::Node;
use crate::document::Range::NonNegative;
use crate::error::Result;
use crate::read::meaning::Meaning;
use crate::{Renewable, RenewableKind};

const KEYS: [&str; 7] = ["name", "kind", "bus", "max_kw", "available", "min_available", "invest"];

pub(in crate::read) fn read(reader: &mut Reader<'_, '_>, node: &Node) -> Result<Renewable> {
    let (section, name) = reader.named(node, "renewable", &[&KEYS[..], &reactive::KEYS].concat())?;
    let kind = section.require("kind")?;
    let (owner, max_kw) = (format!("renewable.{name}"), section.number("max_kw", NonNegative)?);
    let share = Meaning::Output { max_kw };
    let plant = Renewable {
        name,
        kind: match kind.text("kind")?.to_lowercase().as_str() {
            "wind" => RenewableKind::Wind,
            "solar" => RenewableKind::Solar,
            _ => return Err(kind.wrong_type("kind", "\"wind\" or \"solar\"")),
        },
        bus: reader.buses.of(&section)?,
        max_kw,
        available: reader.timeline.required(&section, &owner, "available", share)?,
        min_available: reader.timeline.optional(&section, &owner, "min_available", share)?,
        reactive: reactive::read(reader, &section)?,
        invest: invest::of_power(reader, &section)?,
    };
    let Some(least) = &plant.min_available else { return Ok(plant) };
    let Some(step) =
        (0..reader.timeline.steps).find(|&step| least.at(step) > plant.available.at(step) + 1e-12)
    else {
        return Ok(plant);
    };
    let (least, most) = (least.at(step), plant.available.at(step));
    let cause = format!("in step {} `min_available` ({least}) is above `available` ({most})", step + 1);
    let fix = "lower it: both are shares of `max_kw`. To forbid all curtailing, give both the same value";
    Err(section.error("min_available", cause, fix))
}
