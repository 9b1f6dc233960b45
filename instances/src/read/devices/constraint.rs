//! `[[constraint]]`.

use super::{Reader, nodes};
use crate::device::{Device, POWER};
use crate::document::{Node, Range, Section, Value};
use crate::error::{Result, list, quoted, suggest};
use crate::read::meaning::Meaning;
use crate::{
    Carrier, CaseData, Constraint, Converter, FlexibleLoad, Fuel, Generator, Period, Renewable, Series,
    Storage, Term, TermQuantity, sum_keys,
};
use std::collections::HashSet;

/// A quantity's name in a case, what it counts, whether that is multiplied by the step's hours, and its unit.
type Entry = (&'static str, TermQuantity, bool, &'static str);

const GENERATOR: &[Entry] = &[
    ("on", TermQuantity::On, false, NO_UNIT),
    ("starts", TermQuantity::Starts, false, "starts"),
    ("hours", TermQuantity::On, true, "h"),
    ("kw", TermQuantity::GeneratorKw, false, "kW"),
    ("kwh", TermQuantity::GeneratorKw, true, "kWh"),
];
const RENEWABLE: &[Entry] =
    &[("kw", TermQuantity::RenewableKw, false, "kW"), ("kwh", TermQuantity::RenewableKw, true, "kWh")];
const FLEXIBLE_LOAD: &[Entry] =
    &[("kw", TermQuantity::FlexibleKw, false, "kW"), ("kwh", TermQuantity::FlexibleKw, true, "kWh")];
const CONVERTER: &[Entry] =
    &[("kw", TermQuantity::ConverterKw, false, "kW"), ("kwh", TermQuantity::ConverterKw, true, "kWh")];
const STORAGE: &[Entry] = &[
    ("charge_kw", TermQuantity::ChargeKw, false, "kW"),
    ("charge_kwh", TermQuantity::ChargeKw, true, "kWh"),
    ("discharge_kw", TermQuantity::DischargeKw, false, "kW"),
    ("discharge_kwh", TermQuantity::DischargeKw, true, "kWh"),
    ("level_kwh", TermQuantity::LevelKwh, false, "kWh"),
];
const GRID: &[Entry] = &[
    ("buy_kw", TermQuantity::BuyKw, false, "kW"),
    ("buy_kwh", TermQuantity::BuyKw, true, "kWh"),
    ("sell_kw", TermQuantity::SellKw, false, "kW"),
    ("sell_kwh", TermQuantity::SellKw, true, "kWh"),
];
const FUEL: &[Entry] = &[("burnt", TermQuantity::Burnt, false, NO_UNIT)];

const NO_UNIT: &str = "units";
const SUM_FORM: &str = "a table of terms, as in `sum = { G1.on = 1, G2.on = 1 }`";
const PERIODS: [Period; 4] = [Period::Step, Period::Day, Period::Month, Period::Horizon];

/// All that a term may name.
pub(in crate::read) struct Owners<'a> {
    pub has_grid: bool,
    pub generators: &'a [Generator],
    pub renewables: &'a [Renewable],
    pub storages: &'a [Storage],
    pub carrier_stores: &'a [Storage],
    pub converters: &'a [Converter],
    pub flexible_loads: &'a [FlexibleLoad],
    pub other_devices: &'a [Device],
    pub fuels: &'a [Fuel],
    /// They have no quantities, but a user may think so.
    pub carriers: &'a [Carrier],
}

impl Owners<'_> {
    /// Each name, with its index in its own list and the quantities of its kind.
    fn built_in(&self) -> impl Iterator<Item = (&str, usize, &'static [Entry])> {
        let grid = self.has_grid.then_some(("grid", 0, GRID));
        let stores = self.storages.iter().chain(self.carrier_stores);
        grid.into_iter()
            .chain(self.generators.iter().zip(0..).map(|(own, index)| (&own.name[..], index, GENERATOR)))
            .chain(self.renewables.iter().zip(0..).map(|(own, index)| (&own.name[..], index, RENEWABLE)))
            .chain(stores.zip(0..).map(|(own, index)| (&own.name[..], index, STORAGE)))
            .chain(self.converters.iter().zip(0..).map(|(own, index)| (&own.name[..], index, CONVERTER)))
            .chain(
                self.flexible_loads.iter().zip(0..).map(|(own, index)| (&own.name[..], index, FLEXIBLE_LOAD)),
            )
            .chain(self.fuels.iter().zip(0..).map(|(own, index)| (&own.name[..], index, FUEL)))
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.built_in().map(|own| own.0).chain(self.other_devices.iter().map(|device| &device.name[..]))
    }

    /// The quantities of `name`, each with its owner's index. A fuel may share its name with a device.
    fn quantities(&self, name: &str) -> Vec<(usize, Entry)> {
        let mut found = Vec::new();
        for (_, index, entries) in self.built_in().filter(|own| own.0 == name) {
            found.extend(entries.iter().map(|entry| (index, entry.clone())));
        }
        for (index, device) in self.other_devices.iter().enumerate().filter(|own| own.1.name == name) {
            let own = device.schema().quantities.iter().map(|quantity| (quantity.name, NO_UNIT));
            for (quantity, unit) in [(POWER, "kW")].into_iter().chain(own) {
                found.push((index, (quantity, TermQuantity::Other(quantity.to_owned()), false, unit)));
            }
        }
        found
    }

    /// What `key` names, as in `G1.on`, or else the cause and the fix.
    fn find<'k>(&self, key: &'k str) -> std::result::Result<(&'k str, usize, Entry), (String, String)> {
        let (owner, quantity) = key.rsplit_once('.').unwrap_or((key, ""));
        let mut known = self.quantities(owner);
        match known.iter().filter(|own| own.1.0 == quantity).count() {
            0 => {}
            1 => {
                known.retain(|own| own.1.0 == quantity);
                let (index, entry) = known.remove(0);
                return Ok((owner, index, entry));
            }
            _ => {
                return Err((
                    format!("{} fits a device and a fuel", quoted(key)),
                    "rename one of them".into(),
                ));
            }
        }
        let of_key: Vec<String> =
            self.quantities(key).iter().map(|own| format!("{key}.{}", own.1.0)).collect();
        let carrier = self.carriers.iter().find(|own| own.name == owner || own.name == key);
        Err(if !of_key.is_empty() {
            (format!("{} names no quantity", quoted(key)), format!("use one of {}", list(&of_key)))
        } else if !known.is_empty() {
            let cause = format!("{} has no quantity {}", quoted(owner), quoted(quantity));
            // The grid's keys say `import` and `export`, so these are likely guesses.
            let meant = quantity.replace("import", "buy").replace("export", "sell");
            (cause, suggest(&meant, known.iter().map(|own| own.1.0)))
        } else if let Some(carrier) = carrier {
            let fix = "name the converters, generators or stores that give or take it; `can_vent` and `shed_price` \
                       govern what is vented and unserved";
            (format!("{} is a carrier, and a carrier has no quantities", quoted(&carrier.name)), fix.into())
        } else if owner == "grid" {
            ("the case has no `[grid]`".into(), "add one, or remove the term".into())
        } else {
            (format!("no device or fuel is named {}", quoted(owner)), suggest(owner, self.names()))
        })
    }
}

pub(in crate::read) fn read(
    reader: &mut Reader<'_, '_>,
    node: &Node,
    owners: &Owners<'_>,
) -> Result<Constraint> {
    let (section, name) = reader.named(node, "constraint", &["name", "sum", "min", "max", "over"])?;
    let (place, over) = (format!("constraint.{name}"), period(&section)?);
    let (sum, unit) = terms(reader, &section, &place, owners)?;
    let [min, max] = ["min", "max"].map(|key| limit(reader, &section, &place, key, over));
    let (min, max) = (min?, max?);
    if min.is_none() && max.is_none() {
        return Err(section.error("max", "it has no limit", "add `min`, `max` or both"));
    }
    if let Some((min, max)) = min.as_ref().zip(max.as_ref())
        && let Some(step) = (0..reader.timeline.steps).find(|&step| min.at(step) > max.at(step))
    {
        let place = if step > 0 { format!(", in step {}", step + 1) } else { String::new() };
        let cause = format!("`min` ({}) is above `max` ({}){place}", min.at(step), max.at(step));
        return Err(section.error("min", cause, "lower `min` or raise `max`"));
    }
    let step_h = reader.timeline.step_h;
    if over != Period::Step && unit == "kW" && step_h != 1.0 {
        let finding = format!("it adds up kW over steps of {step_h} h, which is no energy: do you mean kWh?");
        reader.warn(&section, "sum", finding);
    }
    if over == Period::Day && step_h > 24.0 {
        reader.warn(
            &section,
            "over",
            "a step is longer than a day, so each step has one day's limits".into(),
        );
    }
    let unit = if over != Period::Step && unit == "kW" { NO_UNIT } else { unit };
    Ok(Constraint {
        name,
        sum,
        min,
        max,
        over,
        is_co2_cap: false,
        unit,
        used_before: 0.0,
        elapsed_h: 0.0,
        allowance: None,
    })
}

fn period(section: &Section<'_>) -> Result<Period> {
    let Some(node) = section.get("over") else { return Ok(Period::Step) };
    let text = node.text("over")?;
    let found = PERIODS.into_iter().find(|period| period.name() == text);
    found.ok_or_else(|| node.wrong_type("over", "\"step\", \"day\", \"month\" or \"horizon\""))
}

/// The terms, and the unit of their sum.
fn terms(
    reader: &mut Reader<'_, '_>,
    section: &Section<'_>,
    place: &str,
    owners: &Owners<'_>,
) -> Result<(Vec<Term>, &'static str)> {
    let sum = section.require("sum")?;
    if !matches!(sum.value, Value::Table(_)) {
        return Err(sum.wrong_type("sum", SUM_FORM));
    }
    if let Some((key, node)) = sum.entries().iter().find(|entry| is_empty_table(&entry.1)) {
        let cause = format!("{}: {} names no quantity", section.title, quoted(key));
        return Err(node.error(cause, "give it a quantity and a coefficient, or remove it"));
    }
    let (mut terms, mut keys, mut units) = (Vec::new(), HashSet::new(), Vec::new());
    for (key, node) in sum_keys::coefficients(sum) {
        let error = |(cause, fix): (String, String)| node.error(format!("{}: {cause}", section.title), fix);
        let (owner, index, (_, quantity, is_times_hours, unit)) = owners.find(&key).map_err(error)?;
        if !keys.insert(key.clone()) {
            return Err(error((
                format!("{} is given twice", quoted(&key)),
                "add up its coefficients".into(),
            )));
        }
        let coefficient = reader.timeline.series(node, &format!("{place}.sum"), &key, Meaning::Number)?;
        let is_plain = coefficient.values().iter().all(|value| [0.0, 1.0].contains(&value.abs()));
        units.push(if is_plain { unit } else { NO_UNIT });
        terms.push(Term { owner: owner.to_owned(), index, quantity, is_times_hours, coefficient });
    }
    units.dedup();
    match units[..] {
        [] => Err(section.error("sum", "`sum` has no terms", format!("make it {SUM_FORM}"))),
        [unit] => Ok((terms, unit)),
        _ => Ok((terms, NO_UNIT)),
    }
}

fn is_empty_table(node: &Node) -> bool {
    matches!(node.value, Value::Table(_)) && node.entries().is_empty()
}

fn limit(
    reader: &mut Reader<'_, '_>,
    section: &Section<'_>,
    place: &str,
    key: &str,
    over: Period,
) -> Result<Option<Series>> {
    match section.get(key) {
        Some(node) if over != Period::Step && !matches!(node.value, Value::Number(_)) => {
            Err(node.wrong_type(key, "one number; a limit may vary only if `over` is \"step\""))
        }
        Some(node) if over != Period::Step => Ok(Some(Series::constant(node.number(key, Range::Any)?))),
        _ => reader.timeline.optional(section, place, key, Meaning::Number),
    }
}

pub(in crate::read) fn require_months(top: &Section<'_>, case: &CaseData) -> Result<()> {
    for (node, constraint) in nodes(top, "constraint")?.iter().zip(&case.constraints) {
        if constraint.over == Period::Month && case.month(0).is_none() {
            let section = Section { node, title: format!("constraint {}", quoted(&constraint.name)) };
            let fix = "give `series` a column of dates and times, or make `over` \"horizon\"";
            return Err(section.error("over", "it runs over a month, but the steps have no dates", fix));
        }
    }
    Ok(())
}
