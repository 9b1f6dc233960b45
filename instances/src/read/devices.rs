//! The grid, generators, renewables and storage.

use super::meaning::Meaning;
use super::network::Buses;
use super::timeline::Timeline;
use crate::document::Range::{self, Any, Flag, Fraction, NonNegative, Positive, Share};
use crate::document::{Node, Section};
use crate::error::{Result, quoted};
use crate::{Generator, Grid, Load, Network, ReactiveLimits, Renewable, RenewableKind, Storage, limits};
use std::collections::HashSet;

const REACTIVE_KEYS: [&str; 4] = ["min_power_factor", "min_power_factor_absorbing", "min_kvar", "max_kvar"];
const GRID_KEYS: [&str; 9] = [
    "bus",
    "import_max_kw",
    "export_max_kw",
    "import_min_kw",
    "export_min_kw",
    "buy_price",
    "sell_price",
    "connected",
    "voltage_pu",
];
const GENERATOR_KEYS: [&str; 22] = [
    "name",
    "bus",
    "min_kw",
    "max_kw",
    "cost_per_kwh",
    "cost_per_h",
    "cost_per_kw2h",
    "startup_cost",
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
];
const RENEWABLE_KEYS: [&str; 5] = ["name", "kind", "bus", "max_kw", "available"];
const STORAGE_KEYS: [&str; 13] = [
    "name",
    "bus",
    "min_kwh",
    "max_kwh",
    "initial_kwh",
    "final_kwh",
    "charge_max_kw",
    "discharge_max_kw",
    "charge_efficiency",
    "discharge_efficiency",
    "self_discharge_per_h",
    "wear_cost_per_kwh",
    "rating_kva",
];

fn nodes<'a>(top: &Section<'a>, kind: &str) -> Result<&'a [Node]> {
    top.get(kind).map_or(Ok(&[]), |node| node.list(kind, &format!("a list: start each with `[[{kind}]]`")))
}

/// How many devices the case has, within the limit.
pub(super) fn count(top: &Section<'_>) -> Result<usize> {
    let mut count = 0;
    for kind in ["generator", "renewable", "storage"] {
        count += nodes(top, kind)?.len();
        if count > limits::DEVICES {
            let cause = format!("there are more devices than the limit of {}", limits::DEVICES);
            return Err(top.error(kind, cause, "merge small devices that share a bus"));
        }
    }
    Ok(count)
}

pub(super) struct Reader<'a, 't> {
    timeline: &'a mut Timeline<'t>,
    buses: &'a Buses,
    taken_names: HashSet<String>,
    warnings: &'a mut Vec<String>,
}

impl<'a, 't> Reader<'a, 't> {
    pub(super) fn new(
        timeline: &'a mut Timeline<'t>,
        buses: &'a Buses,
        loads: &[Load],
        warnings: &'a mut Vec<String>,
    ) -> Self {
        let shed_names =
            loads.iter().filter(|load| load.shed_price.is_some()).map(|load| load.shed_name.clone());
        Self { timeline, buses, taken_names: shed_names.chain(["grid".to_owned()]).collect(), warnings }
    }

    pub(super) fn each<T>(
        &mut self,
        top: &Section<'_>,
        kind: &str,
        read: fn(&mut Self, &Node) -> Result<T>,
    ) -> Result<Vec<T>> {
        nodes(top, kind)?.iter().map(|node| read(self, node)).collect()
    }

    fn named<'n>(&mut self, node: &'n Node, kind: &str, keys: &[&str]) -> Result<(Section<'n>, String)> {
        let mut section = node.section(&format!("[[{kind}]]"), keys)?;
        let name = section.require("name")?.name("name")?;
        if !self.taken_names.insert(name.clone()) {
            let cause = format!("the name {} is repeated", quoted(&name));
            return Err(section.error("name", cause, "give each device a name of its own; `grid` is taken"));
        }
        section.title = format!("{kind} {}", quoted(&name));
        Ok((section, name))
    }

    fn reactive(&self, section: &Section<'_>) -> Result<ReactiveLimits> {
        let power_factor = |key| {
            let value = section.optional(key, Fraction)?;
            section.optional(key, Range::Between(0.001, 1.0)).map(|_| value)
        };
        let min_power_factor = power_factor("min_power_factor")?;
        let min_power_factor_absorbing = power_factor("min_power_factor_absorbing")?.or(min_power_factor);
        let max_kvar = section.number_or("max_kvar", NonNegative, f64::INFINITY)?;
        let min_kvar = section.number_or("min_kvar", Any, -max_kvar)?;
        if min_kvar > 0.0 {
            return Err(section.error(
                "min_kvar",
                "`min_kvar` is above 0",
                "write absorbed reactive power with a minus sign",
            ));
        }
        if self.buses.has_network() && min_power_factor.is_none() && max_kvar.is_infinite() {
            let fix = "add `min_power_factor` (1 for no reactive power), or `max_kvar`";
            return Err(section.error(
                "min_power_factor",
                "on a network its reactive power needs a limit",
                fix,
            ));
        }
        Ok(ReactiveLimits { min_power_factor, min_power_factor_absorbing, min_kvar, max_kvar })
    }

    pub(super) fn grid(&mut self, node: &Node, network: Option<&Network>) -> Result<Grid> {
        let section = node.section("[grid]", &[&GRID_KEYS[..], &REACTIVE_KEYS].concat())?;
        let voltages = network
            .map(|network| network.voltage_limits_pu(network.root))
            .map_or(Positive, |(min, max)| Range::Between(min, max));
        let grid = Grid {
            bus: self.buses.of(&section)?,
            import_min_kw: section.number_or("import_min_kw", NonNegative, 0.0)?,
            import_max_kw: section.number("import_max_kw", NonNegative)?,
            export_min_kw: section.number_or("export_min_kw", NonNegative, 0.0)?,
            export_max_kw: section.number("export_max_kw", NonNegative)?,
            buy_price: self.timeline.required(&section, "grid", "buy_price", Meaning::Price)?,
            sell_price: self.timeline.required(&section, "grid", "sell_price", Meaning::Price)?,
            connected: self.timeline.or(&section, "grid", "connected", Meaning::Permit, 1.0)?,
            voltage_pu: section.optional("voltage_pu", voltages)?,
            reactive: self.reactive(&section)?,
        };
        section.ordered(("import_min_kw", grid.import_min_kw), ("import_max_kw", grid.import_max_kw))?;
        section.ordered(("export_min_kw", grid.export_min_kw), ("export_max_kw", grid.export_max_kw))?;
        Ok(grid)
    }

    pub(super) fn generator(&mut self, node: &Node) -> Result<Generator> {
        let (section, name) =
            self.named(node, "generator", &[&GENERATOR_KEYS[..], &REACTIVE_KEYS].concat())?;
        let or_zero = |key| section.number_or(key, NonNegative, 0.0);
        let or_unlimited = |key| section.number_or(key, NonNegative, f64::INFINITY);
        if section.get("cold_startup_cost").or(section.get("cold_after_h")).is_some() {
            section.require("cold_startup_cost").and(section.require("cold_after_h"))?;
        }
        let min_kw = section.number("min_kw", NonNegative)?;
        let startup_cost = or_zero("startup_cost")?;
        let initial_on = section.number("initial_on", Flag)? == 1.0;
        let owner = format!("generator.{name}");
        let generator = Generator {
            name,
            bus: self.buses.of(&section)?,
            min_kw,
            max_kw: section.number("max_kw", NonNegative)?,
            cost_per_h: section.number_or("cost_per_h", Any, 0.0)?,
            cost_per_kwh: section.number("cost_per_kwh", Any)?,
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
            initial_kw: section.number_or(
                "initial_kw",
                NonNegative,
                if initial_on { min_kw } else { 0.0 },
            )?,
            available: self.timeline.or(&section, &owner, "available", Meaning::Permit, 1.0)?,
            must_run: self.timeline.or(&section, &owner, "must_run", Meaning::Demand, 0.0)?,
            reactive: self.reactive(&section)?,
        };
        self.cross_check(&section, &generator)?;
        Ok(generator)
    }

    fn cross_check(&mut self, section: &Section<'_>, unit: &Generator) -> Result<()> {
        section.ordered(("min_kw", unit.min_kw), ("max_kw", unit.max_kw))?;
        section.ordered(("initial_kw", unit.initial_kw), ("max_kw", unit.max_kw))?;
        section
            .ordered(("startup_cost", unit.startup_cost), ("cold_startup_cost", unit.cold_startup_cost))?;
        if !unit.initial_on && unit.initial_kw > 0.0 {
            return Err(section.error(
                "initial_kw",
                "`initial_kw` is above 0 while the unit is off",
                "set it to 0, or `initial_on = true`",
            ));
        }
        if let Some(step) =
            (0..self.timeline.steps).find(|&t| unit.must_run.is_set(t) && !unit.available.is_set(t))
        {
            let cause = format!("in step {} it must run but is not available", step + 1);
            return Err(section.error("must_run", cause, "clear `must_run` during the outage"));
        }
        let mut warn = |key: &str, finding: String| {
            let place = section.get(key).unwrap_or(section.node).place();
            self.warnings.push(format!("{place}: {}: {finding}", section.title));
        };
        if unit.initial_on && unit.initial_kw < unit.min_kw {
            warn(
                "initial_kw",
                format!("`initial_kw` ({}) is below `min_kw` ({})", unit.initial_kw, unit.min_kw),
            );
        }
        for (key, ramp_kw, verb) in [
            ("startup_ramp_kw", unit.startup_ramp_kw, "start"),
            ("shutdown_ramp_kw", unit.shutdown_ramp_kw, "stop"),
        ] {
            if ramp_kw < unit.min_kw {
                warn(key, format!("`{key}` is below `min_kw`, so the unit cannot {verb}"));
            }
        }
        Ok(())
    }

    pub(super) fn renewable(&mut self, node: &Node) -> Result<Renewable> {
        let (section, name) =
            self.named(node, "renewable", &[&RENEWABLE_KEYS[..], &REACTIVE_KEYS].concat())?;
        let kind = section.require("kind")?;
        let (owner, max_kw) = (format!("renewable.{name}"), section.number("max_kw", NonNegative)?);
        Ok(Renewable {
            name,
            kind: match kind.text("kind")?.to_lowercase().as_str() {
                "wind" => RenewableKind::Wind,
                "solar" => RenewableKind::Solar,
                _ => return Err(kind.wrong_type("kind", "\"wind\" or \"solar\"")),
            },
            bus: self.buses.of(&section)?,
            max_kw,
            available: self.timeline.required(&section, &owner, "available", Meaning::Output { max_kw })?,
            reactive: self.reactive(&section)?,
        })
    }

    pub(super) fn storage(&mut self, node: &Node) -> Result<Storage> {
        let (section, name) = self.named(node, "storage", &STORAGE_KEYS)?;
        let initial_kwh = section.number("initial_kwh", NonNegative)?;
        let efficiency =
            |key| section.number(key, Fraction).and(section.number(key, Range::Between(0.001, 1.0)));
        let storage = Storage {
            name,
            bus: self.buses.of(&section)?,
            min_kwh: section.number("min_kwh", NonNegative)?,
            max_kwh: section.number("max_kwh", NonNegative)?,
            initial_kwh,
            final_kwh: section.number_or("final_kwh", NonNegative, initial_kwh)?,
            charge_max_kw: section.number("charge_max_kw", NonNegative)?,
            discharge_max_kw: section.number("discharge_max_kw", NonNegative)?,
            charge_efficiency: efficiency("charge_efficiency")?,
            discharge_efficiency: efficiency("discharge_efficiency")?,
            self_discharge_per_h: section.number_or("self_discharge_per_h", Share, 0.0)?,
            wear_cost_per_kwh: section.number_or("wear_cost_per_kwh", NonNegative, 0.0)?,
            rating_kva: section.optional("rating_kva", Positive)?,
        };
        let (min, max) = (("min_kwh", storage.min_kwh), ("max_kwh", storage.max_kwh));
        section.ordered(min, max)?;
        for level in [("initial_kwh", initial_kwh), ("final_kwh", storage.final_kwh)] {
            section.ordered(min, level).and(section.ordered(level, max))?;
        }
        Ok(storage)
    }
}
