//! Warnings of converters and generators that would make energy from nothing.

use super::{Reader, nodes};
use crate::document::Section;
use crate::error::{Result, list, quoted};
use crate::{Converter, Fuel, Generator, Medium};

/// Above any heat pump's coefficient of performance, and any CHP unit's heat per kWh.
const HIGHEST_RATIO: f64 = 20.0;
/// Of a fuel's energy. A heat pump or a chiller that burns gas gives well over 1.
const FIRED_SHARES: [f64; 2] = [0.05, 2.5];
/// A condensing CHP unit may pass the lower heating value of gas by 11%.
const HIGHEST_CHP_SHARE: f64 = 1.11;
/// No litre, kg, gallon or m³ of gas gives this many kWh, but a boiler's percentage lies here.
const PERCENTAGES: std::ops::RangeInclusive<f64> = 50.0..=110.0;
const ROUNDING: f64 = 1e-6;
/// Bounds the search for a loop, in looks at a converter.
const MOST_LOOKS: usize = 20_000_000;

fn rounded(value: f64, digits: i32) -> f64 {
    (value * 10f64.powi(digits)).round() / 10f64.powi(digits)
}

/// The kWh in one unit of a fuel, if that is a unit of energy, as in `MJ` or `kWh (LHV)`.
fn kwh_per_unit(fuel: &Fuel) -> Option<f64> {
    let unit = fuel.unit.as_ref().filter(|unit| !unit.contains('/'))?.to_lowercase();
    Some(match unit.trim().split(|c: char| !c.is_alphabetic()).next()? {
        "wh" => 1e-3,
        "kwh" | "kwhth" => 1.0,
        "mwh" | "mwhth" => 1e3,
        "gwh" => 1e6,
        "kj" => 1e-3 / 3.6,
        "mj" => 1.0 / 3.6,
        "gj" => 1e3 / 3.6,
        "kcal" => 1.163e-3,
        "mcal" => 1.163,
        "gcal" => 1163.0,
        "btu" => 0.293_071e-3,
        "kbtu" => 0.293_071,
        "therm" | "therms" => 29.3071,
        "mmbtu" | "dth" => 293.071,
        _ => return None,
    })
}

fn doubt_about_converter(converter: &Converter, fuels: &[Fuel]) -> Option<String> {
    let (highest, is_to_electricity) = (converter.efficiency.highest(), converter.to == Medium::Electricity);
    let start = format!("`efficiency` reaches {highest}");
    let Medium::Fuel(fuel) = converter.from else {
        return if highest > HIGHEST_RATIO {
            Some(format!("{start}: is it a percentage? 90% is 0.9"))
        } else {
            (is_to_electricity && highest > 1.0).then(|| {
                format!("{start}, so it gives more electricity than the energy it takes: are `from` and `to` swapped?")
            })
        };
    };
    let (fuel, name) = (&fuels[fuel], quoted(&fuels[fuel].name));
    let Some(kwh) = kwh_per_unit(fuel) else {
        return PERCENTAGES
            .contains(&highest)
            .then(|| format!("{start}: is it a percentage? It is the kWh of output per unit of {name}"));
    };
    let (share, unit) = (highest / kwh, fuel.unit.as_deref()?);
    let most = if is_to_electricity { 1.0 } else { FIRED_SHARES[1] };
    (!(FIRED_SHARES[0]..=most).contains(&share)).then(|| {
        format!(
            "{start}, which is {}% of the energy in {name}: it is the kWh of output per {unit}, so 90% is {}",
            rounded(100.0 * share, 2),
            rounded(0.9 * kwh, if kwh < 0.1 { 6 } else { 3 })
        )
    })
}

/// The key to blame, and the finding.
fn doubt_about_generator(unit: &Generator, fuels: &[Fuel]) -> Option<(&'static str, String)> {
    if let Some(own) = unit.by_product.filter(|own| own.per_kwh > HIGHEST_RATIO) {
        let finding = format!(
            "`per_kwh` of its `by_product` is {}: is it a percentage? It is the kWh per kWh of electricity",
            own.per_kwh
        );
        return Some(("by_product", finding));
    }
    let burner = unit.burner.as_ref()?;
    let fuel = &fuels[burner.fuel];
    let kwh = kwh_per_unit(fuel)?;
    burner.curve.iter().rev().find_map(|&(kw, burnt)| {
        let other_kw = unit.by_product.map_or(0.0, |own| own.per_kwh * kw + own.while_on_kw);
        let source = format!("from only {} kW of {}", rounded(burnt * kwh, 3), quoted(&fuel.name));
        if kw > burnt * kwh * (1.0 + ROUNDING) {
            let finding = format!("it gives {kw} kW {source}: check `fuel_curve`, and the fuel's `unit`");
            return Some(("fuel_curve", finding));
        }
        (kw + other_kw > HIGHEST_CHP_SHARE * burnt * kwh).then(|| {
            let gives = format!("{kw} kW of electricity and {} kW of its by-product", rounded(other_kw, 3));
            ("by_product", format!("it gives {gives} {source}: check `by_product` and `fuel_curve`"))
        })
    })
}

/// A converter's index, the nodes that it joins, and the logarithm of its efficiency.
type Edge = (usize, [usize; 2], f64);

/// The converters of a cycle with a gain, in their order, by the method of Bellman and Ford.
fn gaining_cycle(edges: &[Edge], nodes: usize, looks: &mut usize) -> Option<Vec<usize>> {
    let (mut gain, mut reached_by, mut last) = (vec![0.0; nodes], vec![None; nodes], None);
    for _ in 0..nodes {
        *looks = looks.checked_sub(edges.len())?;
        last = None;
        for &(index, [from, to], own) in edges {
            if gain[from] + own > gain[to] + ROUNDING {
                (gain[to], reached_by[to], last) = (gain[from] + own, Some((index, from)), Some(to));
            }
        }
        last?;
    }
    // The last node to gain may lie behind the cycle.
    let start = (0..nodes).try_fold(last?, |node, _| Some(reached_by[node]?.1))?;
    let (mut cycle, mut node) = (Vec::new(), start);
    while cycle.is_empty() || node != start {
        let (index, from) = reached_by[node]?;
        cycle.insert(0, index);
        node = from;
    }
    let first = (0..cycle.len()).min_by_key(|&place| cycle[place])?;
    cycle.rotate_left(first);
    Some(cycle)
}

/// The first step in which some of the `converters` form a loop with a gain, and their indices.
fn gaining_loop(converters: &[(usize, &Converter)], steps: usize) -> Option<(usize, Vec<usize>)> {
    let node = |medium| match medium {
        Medium::Electricity => Some(0),
        Medium::Carrier(index) => Some(index + 1),
        Medium::Fuel(_) => None,
    };
    let edges = |efficiency: &dyn Fn(&Converter) -> Option<f64>| -> Vec<Edge> {
        let edge = |&(index, own): &(usize, &Converter)| {
            Some((index, [node(own.from)?, node(own.to)?], efficiency(own)?.ln()))
        };
        converters.iter().filter(|own| own.1.max_kw > 0.0).filter_map(edge).collect()
    };
    let (at_best, mut looks) = (edges(&|own| Some(own.efficiency.highest())), MOST_LOOKS);
    let nodes = at_best.iter().flat_map(|edge| edge.1).max()? + 1;
    gaining_cycle(&at_best, nodes, &mut looks)?;
    (0..steps).find_map(|step| {
        let edges = edges(&|own| own.available.is_set(step).then(|| own.efficiency.at(step)));
        Some((step, gaining_cycle(&edges, nodes, &mut looks)?))
    })
}

pub(in crate::read) fn warn_of_impossible(
    reader: &mut Reader<'_, '_>,
    top: &Section<'_>,
    fuels: &[Fuel],
    generators: &[Generator],
    converters: &[Converter],
) -> Result<()> {
    let section = |kind: &str, index: usize, name: &str| -> Result<Section<'_>> {
        Ok(Section { node: &nodes(top, kind)?[index], title: format!("{kind} {}", quoted(name)) })
    };
    for (index, unit) in generators.iter().enumerate() {
        if let Some((key, finding)) = doubt_about_generator(unit, fuels) {
            reader.warn(&section("generator", index, &unit.name)?, key, finding);
        }
    }
    // A loop through a converter that has its own warning would only repeat it.
    let mut sound = Vec::new();
    for (index, own) in converters.iter().enumerate() {
        match doubt_about_converter(own, fuels) {
            Some(finding) => reader.warn(&section("converter", index, &own.name)?, "efficiency", finding),
            None => sound.push((index, own)),
        }
    }
    if let Some((step, cycle)) = gaining_loop(&sound, reader.timeline.steps) {
        let names: Vec<&str> = cycle.iter().map(|&index| &converters[index].name[..]).collect();
        let product: f64 = cycle.iter().map(|&index| converters[index].efficiency.at(step)).product();
        let finding = format!(
            "the loop of {} makes energy from nothing: in step {} its efficiencies multiply to {}. Check them, \
             or give heat of another temperature a carrier of its own",
            list(&names),
            step + 1,
            rounded(product, 6)
        );
        reader.warn(&section("converter", cycle[0], names[0])?, "efficiency", finding);
    }
    Ok(())
}
