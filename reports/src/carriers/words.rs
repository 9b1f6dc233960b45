//! What a case says of its carriers, in words.

use crate::chart::shortened;
use crate::facts::Facts;
use crate::number::{grouped, significant, trimmed};
use mguc_instances::{Carrier, Case, Converter, Medium};

/// More carriers than these get no tiles, columns or maps of their own. Each still has its section.
pub(crate) const MOST_FEATURED: usize = 4;
pub(crate) const MOST_LINES: usize = 12;
const MOST_NAME_CHARACTERS: usize = 24;
const MOST_LIST_CHARACTERS: usize = 120;

/// Short enough for a label.
pub(crate) fn short_name(carrier: &Carrier) -> String {
    shortened(&carrier.name, MOST_NAME_CHARACTERS)
}

/// `electric` where a reader could take `plain` to include heat.
pub(crate) fn if_carriers<'a>(case: &Case, electric: &'a str, plain: &'a str) -> &'a str {
    if case.carriers.is_empty() { plain } else { electric }
}

pub(crate) fn has_demand(case: &Case, carrier: usize) -> bool {
    case.outcomes().any(|(_, own)| own.carriers[carrier].demand_kw.highest() > 0.0)
}

/// The carrier that the size of this converter or store is measured in, unless that is electricity.
pub(crate) fn measured_in<'a>(case: &'a Case, device: &str) -> Option<&'a str> {
    let stored = case.carrier_stores.iter().find(|own| own.name == device).and_then(|own| own.carrier);
    let index = match case.converters.iter().find(|own| own.name == device).map(|own| own.to) {
        Some(Medium::Carrier(index)) => index,
        _ => stored?,
    };
    Some(&case.carriers[index].name)
}

/// Such as `30% of the demand for heat, 0% of that for cooling`, if any carrier has a demand.
pub(crate) fn critical_shares(case: &Case) -> Option<String> {
    let wanted = case.carriers.iter().enumerate().filter(|own| has_demand(case, own.0));
    let share = |(place, (_, own)): (usize, (usize, &Carrier))| {
        let (percent, demand) =
            (trimmed(grouped(100.0 * own.critical, 3)), if place == 0 { "the demand" } else { "that" });
        format!("{percent}% of {demand} for {}", short_name(own))
    };
    Some(list(wanted.enumerate().map(share))).filter(|text| !text.is_empty())
}

fn list(items: impl Iterator<Item = impl Into<String>>) -> String {
    shortened(&items.map(Into::into).collect::<Vec<String>>().join(", "), MOST_LIST_CHARACTERS)
}

/// Each carrier as it was read: its demand, and the devices that meet in its balance.
pub(crate) fn as_read(case: &Case) -> Facts {
    let line = |(index, carrier): (usize, &Carrier)| {
        let demand_kwh = case.step_h * (0..case.steps).map(|step| carrier.demand_kw.at(step)).sum::<f64>();
        let [kwh, peak_kw] = [demand_kwh, carrier.demand_kw.highest()].map(|own| significant(own, 4));
        let mut parts = vec![match demand_kwh > 0.0 {
            true => format!("a demand of {kwh} kWh, at up to {peak_kw} kW"),
            false => "no demand".into(),
        }];
        let units =
            case.generators.iter().filter(|own| own.by_product.is_some_and(|own| own.carrier == index));
        let makers = case.converters.iter().filter(|own| own.to == Medium::Carrier(index));
        let takers = case.converters.iter().filter(|own| own.from == Medium::Carrier(index));
        let stores = case.carrier_stores.iter().filter(|own| own.carrier == Some(index));
        let devices = [
            ("given by", list(units.map(|own| &own.name).chain(makers.map(|own| &own.name)))),
            ("taken by", list(takers.map(|own| &own.name))),
            ("stored in", list(stores.map(|own| &own.name))),
        ];
        parts.extend(
            devices.iter().filter(|own| !own.1.is_empty()).map(|(verb, names)| format!("{verb} {names}")),
        );
        parts.extend(carrier.can_vent.then(|| "may be vented".into()));
        parts.extend(carrier.shed_price.as_ref().map(|_| "may go unserved".into()));
        format!("{}: {}", carrier.name, parts.join("; "))
    };
    let more =
        case.carriers.get(MOST_LINES).map(|_| format!("and {} more", case.carriers.len() - MOST_LINES));
    case.carriers
        .iter()
        .enumerate()
        .take(MOST_LINES)
        .map(line)
        .chain(more)
        .map(|own| ("Carrier", own))
        .collect()
}

/// Each converter as it was read: its direction and its efficiency.
pub(crate) fn converters_as_read(case: &Case) -> Facts {
    let name = |medium| match medium {
        Medium::Carrier(index) => short_name(&case.carriers[index]),
        Medium::Fuel(index) => shortened(&case.fuels[index].name, MOST_NAME_CHARACTERS),
        _ => "electricity".into(),
    };
    let line = |own: &Converter| {
        let [least, most, kw] = [own.efficiency.lowest(), own.efficiency.highest(), own.max_kw]
            .map(|value| trimmed(grouped(value, 6)));
        let range = if least == most { most } else { format!("{least} to {most}") };
        let unit = match own.from {
            Medium::Fuel(index) => case.fuels[index].unit.as_deref().unwrap_or("unit"),
            _ => "kWh",
        };
        let (from, to) = (name(own.from), name(own.to));
        format!("{}: gives {range} kWh of {to} per {unit} of {from}, at up to {kw} kW", own.name)
    };
    let more =
        case.converters.get(MOST_LINES).map(|_| format!("and {} more", case.converters.len() - MOST_LINES));
    case.converters.iter().take(MOST_LINES).map(line).chain(more).map(|own| ("Converter", own)).collect()
}
