//! `[[demand_charge]]`.

use super::Reader;
use crate::document::Range::{Flag, NonNegative};
use crate::document::{Node, Section};
use crate::error::Result;
use crate::read::meaning::Meaning;
use crate::{CaseData, DemandCharge, Grid};

const KEYS: [&str; 6] = ["name", "price_per_kw", "applies", "peak_so_far_kw", "peak_floor_kw", "monthly"];

/// `number` counts from 1.
pub(in crate::read) fn read(
    reader: &mut Reader<'_, '_>,
    node: &Node,
    number: usize,
    grid: Option<&Grid>,
) -> Result<DemandCharge> {
    let mut section = node.section("[[demand_charge]]", &KEYS)?;
    let name = section.get("name").map_or(Ok(number.to_string()), |name| name.name("name"))?;
    reader.claim(&mut section, "demand_charge", &name)?;
    if grid.is_none() {
        reader.warn(&section, "price_per_kw", "the case has no `[grid]`, so it costs nothing".into());
    }
    let owner = format!("demand_charge.{name}");
    Ok(DemandCharge {
        name,
        price_per_kw: section.number("price_per_kw", NonNegative)?,
        applies: reader.timeline.or(&section, &owner, "applies", Meaning::Demand, 1.0)?,
        peak_so_far_kw: section.number_or("peak_so_far_kw", NonNegative, 0.0)?,
        monthly: section.number_or("monthly", Flag, 0.0)? == 1.0,
        peak_floor_kw: section.number_or("peak_floor_kw", NonNegative, 0.0)?,
        later_share: 0.0,
    })
}

pub(in crate::read) fn require_months(top: &Section<'_>, case: &CaseData) -> Result<()> {
    let mut charges = super::nodes(top, "demand_charge")?.iter().zip(&case.demand_charges);
    let Some((node, _)) = charges.find(|(_, charge)| charge.monthly && case.month(0).is_none()) else {
        return Ok(());
    };
    let fix = "give `series` a column of dates and times, or remove `monthly`";
    Err(node
        .get("monthly")
        .unwrap_or(node)
        .error("the charge is `monthly`, but the steps have no dates", fix))
}
