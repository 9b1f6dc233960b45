//! `[[generator]]`.

use super::{Reader, carrier, curve, invest, reactive};
use crate::document::Range::{Any, Flag, NonNegative};
use crate::document::{Node, Section, Value};
use crate::error::{Result, quoted, suggest};
use crate::read::meaning::Meaning;
use crate::{Burner, Carrier, Fuel, Generator, StartupCost, limits};

const KEYS: [&str; 30] = [
    "name",
    "bus",
    "min_kw",
    "max_kw",
    "cost_per_kwh",
    "cost_per_h",
    "cost_per_kw2h",
    "cost_curve",
    "fuel",
    "fuel_curve",
    "startup_cost",
    "startup_costs",
    "shutdown_cost",
    "cold_startup_cost",
    "cold_after_h",
    "ramp_up_kw_per_h",
    "ramp_down_kw_per_h",
    "startup_ramp_kw",
    "shutdown_ramp_kw",
    "min_up_h",
    "min_down_h",
    "initial_on",
    "initial_h",
    "initial_kw",
    "available",
    "must_run",
    "quick_start",
    "co2_kg_per_kwh",
    "by_product",
    "invest",
];

pub(in crate::read) fn read(
    reader: &mut Reader<'_, '_>,
    node: &Node,
    fuels: &[Fuel],
    carriers: &[Carrier],
) -> Result<Generator> {
    let (section, name) = reader.named(node, "generator", &[&KEYS[..], &reactive::KEYS].concat())?;
    let or_zero = |key| section.number_or(key, NonNegative, 0.0);
    let or_unlimited = |key| section.number_or(key, NonNegative, f64::INFINITY);
    if section.get("cold_startup_cost").or(section.get("cold_after_h")).is_some() {
        section.require("cold_startup_cost").and(section.require("cold_after_h"))?;
    }
    let min_kw = section.number("min_kw", NonNegative)?;
    if let Some(node) = section.get("startup_cost").filter(|node| matches!(node.value, Value::List(_))) {
        return Err(node.wrong_type("startup_cost", "a number, or call the list `startup_costs`"));
    }
    let startup_cost = or_zero("startup_cost")?;
    if section.get("invest").is_none() {
        section.require("initial_on")?;
    }
    let initial_on = section.number_or("initial_on", Flag, 0.0)? == 1.0;
    let owner = format!("generator.{name}");
    let max_kw = section.number("max_kw", NonNegative)?;
    section.ordered(("min_kw", min_kw), ("max_kw", max_kw))?;
    let cost_curve = curve::read(&section, "cost_curve", [min_kw, max_kw], Any)?;
    let burner = burner(&section, [min_kw, max_kw], fuels)?;
    if cost_curve.is_none() && burner.is_none() {
        section.require("cost_per_kwh")?;
    }
    let cost_per_kwh = reader.timeline.or(&section, &owner, "cost_per_kwh", Meaning::Price, 0.0)?;
    let generator = Generator {
        name,
        bus: reader.buses.of(&section)?,
        min_kw,
        max_kw,
        cost_per_h: section.number_or("cost_per_h", Any, 0.0)?,
        cost_per_kwh: cost_per_kwh.mean(),
        varying_cost_per_kwh: cost_per_kwh.if_varying(),
        cost_curve,
        burner,
        startup_costs: startup_costs(&section, startup_cost)?,
        cost_per_kw2h: or_zero("cost_per_kw2h")?,
        startup_cost,
        shutdown_cost: or_zero("shutdown_cost")?,
        cold_startup_cost: section.number_or("cold_startup_cost", NonNegative, startup_cost)?,
        cold_after_h: or_unlimited("cold_after_h")?,
        ramp_up_kw_per_h: or_unlimited("ramp_up_kw_per_h")?,
        ramp_down_kw_per_h: or_unlimited("ramp_down_kw_per_h")?,
        startup_ramp_kw: or_unlimited("startup_ramp_kw")?,
        shutdown_ramp_kw: or_unlimited("shutdown_ramp_kw")?,
        min_up_h: or_zero("min_up_h")?,
        min_down_h: or_zero("min_down_h")?,
        initial_on,
        initial_h: or_unlimited("initial_h")?,
        initial_kw: section.number_or("initial_kw", NonNegative, if initial_on { min_kw } else { 0.0 })?,
        available: reader.timeline.or(&section, &owner, "available", Meaning::Permit, 1.0)?,
        must_run: reader.timeline.or(&section, &owner, "must_run", Meaning::Demand, 0.0)?,
        quick_start: section.number_or("quick_start", Flag, 0.0)? == 1.0,
        reactive: reactive::read(reader, &section)?,
        by_product: carrier::by_product(reader, &section, carriers)?,
        invest: None,
    };
    cross_check(reader, &section, &generator)?;
    Ok(Generator { invest: invest::of_generator(reader, &section, &generator)?, ..generator })
}

fn cross_check(reader: &mut Reader<'_, '_>, section: &Section<'_>, unit: &Generator) -> Result<()> {
    section.ordered(("initial_kw", unit.initial_kw), ("max_kw", unit.max_kw))?;
    section.ordered(("startup_cost", unit.startup_cost), ("cold_startup_cost", unit.cold_startup_cost))?;
    if !unit.initial_on && unit.initial_kw > 0.0 {
        return Err(section.error(
            "initial_kw",
            "`initial_kw` is above 0 while the unit is off",
            "set it to 0, or `initial_on = true`",
        ));
    }
    if let Some(step) =
        (0..reader.timeline.steps).find(|&t| unit.must_run.is_set(t) && !unit.available.is_set(t))
    {
        let cause = format!("in step {} it must run but is not available", step + 1);
        return Err(section.error("must_run", cause, "clear `must_run` during the outage"));
    }
    let fuel_curve = unit.burner.as_ref().map(|burner| &burner.curve);
    for (key, curve) in [("cost_curve", unit.cost_curve.as_ref()), ("fuel_curve", fuel_curve)] {
        if curve.is_some_and(|curve| curve[curve.len() - 1].1 < curve[0].1) {
            let finding = format!("`{key}` falls as the output rises: is it per kWh? It must be per hour");
            reader.warn(section, key, finding);
        }
    }
    if unit.initial_on && unit.initial_kw < unit.min_kw && !is_ramping_up(unit, reader.timeline.step_h) {
        reader.warn(
            section,
            "initial_kw",
            format!("`initial_kw` ({}) is below `min_kw` ({})", unit.initial_kw, unit.min_kw),
        );
    }
    for (key, ramp_kw, verb) in [
        ("startup_ramp_kw", unit.startup_ramp_kw, "start"),
        ("shutdown_ramp_kw", unit.shutdown_ramp_kw, "stop"),
    ] {
        if ramp_kw < unit.min_kw {
            reader.warn(section, key, format!("`{key}` is below `min_kw`, so the unit cannot {verb}"));
        }
    }
    Ok(())
}

/// Whether an initial output below the minimum reads as a unit on its way up: it has a ramp limit that
/// reaches the minimum in the first step, and the output is too high for a lost digit or a value in MW.
fn is_ramping_up(unit: &Generator, step_h: f64) -> bool {
    let reach_kw = unit.initial_kw + unit.ramp_up_kw_per_h * step_h;
    reach_kw.is_finite() && reach_kw >= unit.min_kw && 10.0 * unit.initial_kw > unit.max_kw
}

fn burner(section: &Section<'_>, range_kw: [f64; 2], fuels: &[Fuel]) -> Result<Option<Burner>> {
    if section.get("fuel").is_some() {
        section.require("fuel_curve")?;
    }
    let Some(curve) = curve::read(section, "fuel_curve", range_kw, NonNegative)? else { return Ok(None) };
    let name = section.require("fuel")?.name("fuel")?;
    let Some(fuel) = fuels.iter().position(|fuel| fuel.name == name) else {
        let fix = match fuels {
            [] => "add a `[[fuel]]` with this `name` and a `price`".into(),
            _ => suggest(&name, fuels.iter().map(|fuel| fuel.name.as_str())),
        };
        return Err(section.error("fuel", format!("no fuel is named {}", quoted(&name)), fix));
    };
    Ok(Some(Burner { fuel, curve }))
}

fn startup_costs(section: &Section<'_>, startup_cost: f64) -> Result<Vec<StartupCost>> {
    const KEY: &str = "startup_costs";
    const FORM: &str = "a list, as in `[{ after_h = 4, cost = 30 }]`";
    let Some(node) = section.get(KEY) else { return Ok(Vec::new()) };
    let entries = node.list(KEY, FORM)?;
    if entries.len() > limits::STARTUP_COSTS {
        let cause = format!("`{KEY}` has more entries than the limit of {}", limits::STARTUP_COSTS);
        return Err(section.error(KEY, cause, "merge entries of like cost"));
    }
    if !entries.is_empty() && section.get("cold_after_h").is_some() {
        let cause = "`startup_costs` and `cold_startup_cost` both price a start after a long pause";
        return Err(section.error(KEY, cause, "keep one of them; a cold start can be the last entry"));
    }
    let mut costs: Vec<StartupCost> = Vec::new();
    for entry in entries {
        if !matches!(entry.value, Value::Table(_)) {
            return Err(section.error(
                KEY,
                format!("an entry of `{KEY}` has no keys"),
                format!("make it {FORM}"),
            ));
        }
        let entry = entry.section(&format!("an entry of `{KEY}`"), &["after_h", "cost"])?;
        let (after_h, cost) = (entry.number("after_h", NonNegative)?, entry.number("cost", NonNegative)?);
        let error = |cause: String, fix| entry.node.error(format!("{}: {cause}", section.title), fix);
        if let Some(before) = costs.last().filter(|before| before.after_h >= after_h) {
            let cause = format!("in `{KEY}`, `after_h` goes from {} to {after_h}", before.after_h);
            return Err(error(cause, "list the entries by rising `after_h`"));
        }
        let cost_before = costs.last().map_or(startup_cost, |before| before.cost);
        if cost < cost_before {
            let cause = format!(
                "in `{KEY}`, a start after {after_h} h costs {cost}, but an earlier one {cost_before}"
            );
            return Err(error(cause, "let the costs rise, beginning with `startup_cost`"));
        }
        costs.push(StartupCost { after_h, cost });
    }
    Ok(costs)
}
