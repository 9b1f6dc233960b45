//! `[[fuel]]`.

use super::{Reader, nodes};
use crate::document::Range::NonNegative;
use crate::document::{Node, Section};
use crate::error::{Result, quoted};
use crate::read::label;
use crate::read::meaning::Meaning;
use crate::{Converter, Fuel, Generator, Medium};

pub(in crate::read) fn read(reader: &mut Reader<'_, '_>, node: &Node) -> Result<Fuel> {
    let (section, name) =
        reader.named(node, "fuel", &["name", "unit", "price", "stock", "co2_kg_per_unit"])?;
    Ok(Fuel {
        unit: label::read(&section, "unit", "L")?,
        price: reader.timeline.required(&section, &format!("fuel.{name}"), "price", Meaning::FuelPrice)?,
        stock: section.number_or("stock", NonNegative, f64::INFINITY)?,
        ration: None,
        name,
    })
}

pub(in crate::read) fn warn_of_unused(
    reader: &mut Reader<'_, '_>,
    top: &Section<'_>,
    fuels: &[Fuel],
    units: &[Generator],
    converters: &[Converter],
) -> Result<()> {
    for (index, (node, fuel)) in nodes(top, "fuel")?.iter().zip(fuels).enumerate() {
        if units.iter().flat_map(|unit| &unit.burner).all(|burner| burner.fuel != index)
            && converters.iter().all(|own| own.from != Medium::Fuel(index))
        {
            let section = Section { node, title: format!("fuel {}", quoted(&fuel.name)) };
            let or_converter = if converters.is_empty() { "" } else { ", and no converter takes it" };
            reader.warn(&section, "name", format!("no generator names it as its `fuel`{or_converter}"));
        }
    }
    Ok(())
}
