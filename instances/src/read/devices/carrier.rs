//! `[[carrier]]`, and the keys that name one.

use super::{Reader, nodes};
use crate::document::Range::{Flag, NonNegative, Share};
use crate::document::{Node, Section, Value};
use crate::error::{Result, quoted, suggest};
use crate::read::meaning::Meaning;
use crate::{ByProduct, Carrier, Converter, Generator, Medium, Storage};

pub(super) const ELECTRICITY: &str = "electricity";

pub(in crate::read) fn read(reader: &mut Reader<'_, '_>, node: &Node) -> Result<Carrier> {
    let (section, name) =
        reader.named(node, "carrier", &["name", "demand_kw", "shed_price", "can_vent", "critical"])?;
    if name.eq_ignore_ascii_case(ELECTRICITY) {
        let fix = "remove it: `[demand]` holds the electric loads";
        return Err(section.error("name", "every case has electricity already", fix));
    }
    let owner = format!("carrier.{name}");
    let demand_kw = reader.timeline.or(&section, &owner, "demand_kw", Meaning::Load { is_kw: true }, 0.0)?;
    if let Some(step) = demand_kw.values().iter().position(|&kw| kw < 0.0) {
        let cause = format!("in step {} `demand_kw` is {}", step + 1, demand_kw.at(step));
        return Err(section.error("demand_kw", cause, "make it 0 or more; cooling is a carrier of its own"));
    }
    let carrier = Carrier {
        name,
        demand_kw,
        shed_price: reader.timeline.optional(&section, &owner, "shed_price", Meaning::Penalty)?,
        can_vent: section.number_or("can_vent", Flag, 0.0)? == 1.0,
        critical: section.number_or("critical", Share, 0.0)?,
    };
    for row in carrier.row_names() {
        reader.claim(&mut Section { node, title: section.title.clone() }, "device", &row)?;
    }
    Ok(carrier)
}

/// The index of the carrier that `key` names, or `None` for electricity. `others` are further names that it may take.
pub(super) fn find(
    section: &Section<'_>,
    key: &str,
    carriers: &[Carrier],
    others: &[&str],
) -> Result<Option<usize>> {
    let name = section.require(key)?.name(key)?;
    let found = carriers.iter().position(|carrier| carrier.name == name);
    if found.is_some() || name == ELECTRICITY {
        return Ok(found);
    }
    let known = carriers
        .iter()
        .map(|carrier| carrier.name.as_str())
        .chain([ELECTRICITY])
        .chain(others.iter().copied());
    let fix = format!("add a `[[carrier]]` with this `name`, or correct it: {}", suggest(&name, known));
    let kinds = if others.is_empty() { "carrier" } else { "carrier or fuel" };
    Err(section.error(key, format!("no {kinds} is named {}", quoted(&name)), fix))
}

/// `by_product = false` lets a scenario take it away.
pub(super) fn by_product(
    reader: &mut Reader<'_, '_>,
    unit: &Section<'_>,
    carriers: &[Carrier],
) -> Result<Option<ByProduct>> {
    const KEY: &str = "by_product";
    let Some(node) = unit.get(KEY).filter(|node| !matches!(node.value, Value::Flag(false))) else {
        return Ok(None);
    };
    if !matches!(node.value, Value::Table(_)) {
        return Err(node.wrong_type(KEY, "a table, as in `{ carrier = \"heat\", per_kwh = 1.2 }`, or false"));
    }
    let section =
        node.section(&format!("`{KEY}` of {}", unit.title), &["carrier", "per_kwh", "while_on_kw"])?;
    let Some(carrier) = find(&section, "carrier", carriers, &[])? else {
        return Err(section.error(
            "carrier",
            "electricity is its main product",
            "name a `[[carrier]]`, such as heat",
        ));
    };
    let per_kwh = section.number_or("per_kwh", NonNegative, 0.0)?;
    let while_on_kw = section.number_or("while_on_kw", NonNegative, 0.0)?;
    if per_kwh + while_on_kw == 0.0 {
        reader.warn(unit, KEY, format!("its `{KEY}` has no `per_kwh` or `while_on_kw`, so it gives nothing"));
    }
    Ok(Some(ByProduct { carrier, per_kwh, while_on_kw }))
}

/// For each carrier, whether anything can give it.
fn supplied(
    count: usize,
    generators: &[Generator],
    converters: &[Converter],
    stores: &[Storage],
) -> Vec<bool> {
    let made = generators.iter().filter_map(|unit| Some(unit.by_product?.carrier));
    let stored = stores.iter().filter(|own| own.initial_kwh > 0.0).filter_map(|own| own.carrier);
    let outputs = |from: Option<usize>| {
        converters.iter().filter_map(move |own| {
            let source = if let Medium::Carrier(index) = own.from { Some(index) } else { None };
            if let Medium::Carrier(to) = own.to { (source == from).then_some(to) } else { None }
        })
    };
    let (mut is_supplied, mut next) =
        (vec![false; count], Vec::from_iter(made.chain(stored).chain(outputs(None))));
    while let Some(index) = next.pop() {
        if !std::mem::replace(&mut is_supplied[index], true) {
            next.extend(outputs(Some(index)));
        }
    }
    is_supplied
}

/// Warns of a carrier that is made and has nowhere to go, which keeps its makers off, and of one that is wanted
/// and never made.
pub(in crate::read) fn warn_of_loose_ends(
    reader: &mut Reader<'_, '_>,
    top: &Section<'_>,
    carriers: &[Carrier],
    generators: &[Generator],
    converters: &[Converter],
    stores: &[Storage],
) -> Result<()> {
    let is_supplied = supplied(carriers.len(), generators, converters, stores);
    for (index, (node, carrier)) in nodes(top, "carrier")?.iter().zip(carriers).enumerate() {
        let section = Section { node, title: format!("carrier {}", quoted(&carrier.name)) };
        let taker = converters.iter().find(|own| own.from == Medium::Carrier(index));
        let is_wanted = taker.is_some() || carrier.demand_kw.highest() > 0.0;
        if is_wanted && !is_supplied[index] {
            let effect = taker.map_or("its demand cannot be served".into(), |own| {
                format!("{} cannot run", quoted(&own.name))
            });
            let fix = "add a converter or a `by_product` that gives it; what is bought is a `[[fuel]]`";
            reader.warn(&section, "name", format!("nothing supplies it, so {effect}: {fix}"));
        }
        let is_used = carrier.can_vent || is_wanted;
        let maker = generators.iter().find(|unit| unit.by_product.is_some_and(|own| own.carrier == index));
        if let Some(unit) = maker.filter(|_| !is_used) {
            let finding = format!(
                "it has no demand and no `can_vent`, so {} can run only to fill a store",
                quoted(&unit.name)
            );
            reader.warn(&section, "name", finding);
        }
    }
    Ok(())
}
