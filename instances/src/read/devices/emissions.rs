//! `[emissions]`, and what the grid, the generators and the fuels say of their CO2.

use super::{Reader, nodes};
use crate::document::Range::NonNegative;
use crate::document::{Node, Section};
use crate::error::{Result, quoted};
use crate::read::meaning::Meaning;
use crate::{Constraint, Emissions, Fuel, Generator, Period, Series, Term, TermQuantity};

const PER_KWH: &str = "co2_kg_per_kwh";
const PER_UNIT: &str = "co2_kg_per_unit";
/// The name of the constraint that stands for `max_kg`.
const CAP_NAME: &str = "emissions";
/// Several times what any plant emits, so that a higher value is probably in grams.
const MOST_LIKELY_KG_PER_KWH: f64 = 5.0;

/// Returns `None` if the case has none of these keys. A cap joins the `constraints`.
pub(in crate::read) fn read(
    reader: &mut Reader<'_, '_>,
    top: &Section<'_>,
    generators: &[Generator],
    fuels: &[Fuel],
    constraints: &mut Vec<Constraint>,
) -> Result<Option<Emissions>> {
    let (unit_nodes, fuel_nodes) = (nodes(top, "generator")?, nodes(top, "fuel")?);
    let has_factors = unit_nodes.iter().chain(top.get("grid")).any(|node| node.get(PER_KWH).is_some())
        || fuel_nodes.iter().any(|node| node.get(PER_UNIT).is_some());
    if !has_factors && top.get("emissions").is_none() {
        return Ok(None);
    }
    let term = |owner: &str, index, quantity, coefficient| Term {
        owner: owner.to_owned(),
        index,
        is_times_hours: quantity != TermQuantity::Burnt,
        quantity,
        coefficient,
    };
    let mut sum = Vec::new();
    if let Some(node) = top.get("grid") {
        sum.push(term("grid", 0, TermQuantity::BuyKw, per_kwh(reader, node, "[grid]".into(), "grid")?));
    }
    for (index, (node, unit)) in unit_nodes.iter().zip(generators).enumerate() {
        let title = format!("generator {}", quoted(&unit.name));
        let factor = per_kwh(reader, node, title.clone(), &format!("generator.{}", unit.name))?;
        let fuel = unit.burner.as_ref().and_then(|burner| fuel_nodes[burner.fuel].get(PER_UNIT));
        if factor.highest() > 0.0
            && fuel.is_some_and(|own| own.number(PER_UNIT, NonNegative).is_ok_and(|kg| kg > 0.0))
        {
            let finding = format!("its fuel has a `{PER_UNIT}` too, and both count: is its CO2 given twice?");
            reader.warn(&Section { node, title }, PER_KWH, finding);
        }
        sum.push(term(&unit.name, index, TermQuantity::GeneratorKw, factor));
    }
    for (index, (node, fuel)) in fuel_nodes.iter().zip(fuels).enumerate() {
        let factor = node.get(PER_UNIT).map_or(Ok(0.0), |node| node.number(PER_UNIT, NonNegative))?;
        sum.push(term(&fuel.name, index, TermQuantity::Burnt, Series::constant(factor)));
    }
    let Some(node) = top.get("emissions") else { return Ok(Some(Emissions { sum, price_per_kg: 0.0 })) };
    let section = node.section("[emissions]", &["price_per_kg", "max_kg"])?;
    let price_per_kg = section.number_or("price_per_kg", NonNegative, 0.0)?;
    let max_kg = section.optional("max_kg", NonNegative)?;
    if !has_factors && (price_per_kg > 0.0 || max_kg.is_some()) {
        reader.warn(
            &section,
            "max_kg",
            format!("nothing has a `{PER_KWH}` or a `{PER_UNIT}`, so it has no effect"),
        );
    }
    if let Some(max_kg) = max_kg {
        if constraints.iter().any(|constraint| constraint.name == CAP_NAME) {
            let cause = format!("results call `max_kg` `{CAP_NAME}`, but a constraint has that name");
            return Err(section.error("max_kg", cause, "rename the constraint"));
        }
        constraints.push(Constraint {
            name: CAP_NAME.into(),
            sum: sum.clone(),
            min: None,
            max: Some(Series::constant(max_kg)),
            over: Period::Horizon,
            is_co2_cap: true,
            unit: "kg",
            used_before: 0.0,
            elapsed_h: 0.0,
            allowance: None,
        });
    }
    Ok(Some(Emissions { sum, price_per_kg }))
}

fn per_kwh(reader: &mut Reader<'_, '_>, node: &Node, title: String, place: &str) -> Result<Series> {
    let section = Section { node, title };
    let factor = reader.timeline.or(&section, place, PER_KWH, Meaning::Amount, 0.0)?;
    if factor.highest() > MOST_LIKELY_KG_PER_KWH {
        let finding = format!("`{PER_KWH}` reaches {}: is it in g per kWh? 400 g is 0.4", factor.highest());
        reader.warn(&section, PER_KWH, finding);
    }
    Ok(factor)
}
