//! The measured state of a site: a table for each device, regulator, fuel, demand charge or constraint, by its name.

use crate::case_file::{HANDOVER_ENDING, handed_over_keys};
use crate::device::{Device, KeyError};
use crate::document::Range::{Any, Flag, NonNegative};
use crate::document::{Node, Section, Value};
use crate::error::{InputError, Result, quoted, suggest};
use crate::{
    CaseData, FlexibleLoad, Fuel, Generator, Network, Period, PeriodState, Regulator, RegulatorPlace, State,
    Storage, UnitState, derive, limits, text,
};
use std::path::Path;

pub struct Measured(Node);

/// What a name stands for. A fuel, a charge or a constraint may share its name with a device, since their keys differ.
#[derive(Clone, Copy)]
enum Subject<'a> {
    Generator(&'a Generator),
    Storage(&'a Storage),
    FlexibleLoad(&'a FlexibleLoad),
    Other(&'a Device),
    Regulator(&'a Regulator),
    Fuel(&'a Fuel),
    DemandCharge,
    Constraint,
}

impl Subject<'_> {
    fn keys(self) -> Vec<&'static str> {
        match self {
            Self::Generator(_) => vec!["on", "for_h", "p_kw"],
            Self::Storage(_) => vec!["level_kwh"],
            Self::FlexibleLoad(_) => vec!["delivered_kwh", "on", "for_h"],
            Self::Other(device) => device.schema().carried.iter().map(|carried| carried.0).collect(),
            Self::Regulator(_) => vec!["position"],
            Self::Fuel(_) => vec!["stock"],
            Self::DemandCharge => vec!["peak_kw"],
            Self::Constraint => vec!["used"],
        }
    }
}

fn subjects<'a>(case: &'a CaseData, regulators: &'a [Regulator]) -> Vec<(&'a str, Subject<'a>)> {
    let mut all = Vec::new();
    all.extend(case.generators.iter().map(|unit| (&unit.name[..], Subject::Generator(unit))));
    all.extend(case.stores().map(|storage| (&storage.name[..], Subject::Storage(storage))));
    all.extend(case.flexible_loads.iter().map(|load| (&load.name[..], Subject::FlexibleLoad(load))));
    let stateful = case.other_devices.iter().filter(|device| !device.schema().carried.is_empty());
    all.extend(stateful.map(|device| (&device.name[..], Subject::Other(device))));
    all.extend(regulators.iter().map(|own| (&own.name[..], Subject::Regulator(own))));
    all.extend(case.fuels.iter().map(|fuel| (&fuel.name[..], Subject::Fuel(fuel))));
    all.extend(case.demand_charges.iter().map(|charge| (&charge.name[..], Subject::DemandCharge)));
    let with_periods = case.constraints.iter().filter(|constraint| constraint.over != Period::Step);
    all.extend(with_periods.map(|constraint| (&constraint.name[..], Subject::Constraint)));
    all
}

impl Measured {
    /// A meter may read this many times a device's limit. More is a wrong unit, or another device's value.
    pub const METER_MARGIN: f64 = 1.1;

    pub fn open(path: &Path) -> Result<Self> {
        let root = if path.extension().is_some_and(|ending| ending == HANDOVER_ENDING) {
            handed_over_keys(path, "state")?
        } else {
            Node::parse(&text::read_text(path, limits::TOML_BYTES)?, &path.display().to_string())?
        };
        let measured = Self(root);
        if measured.0.get("format").is_some_and(|format| !is_table(format)) {
            measured.0.require_format_1()?;
        }
        // An export that failed must not pass for a site that is as planned.
        if measured.tables().next().is_none() {
            let fix =
                "add a table for each name, such as `[battery]` with `level_kwh = 40`, or give no state";
            return Err(measured.0.error("the state holds no value", fix));
        }
        Ok(measured)
    }

    fn tables(&self) -> impl Iterator<Item = &(String, Node)> {
        self.0.entries().iter().filter(|(name, node)| name != "format" || is_table(node))
    }

    /// Whether it gives `key` for `name`.
    pub fn gives(&self, name: &str, key: &str) -> bool {
        self.0.get(name).is_some_and(|table| table.get(key).is_some())
    }

    /// Puts its values into `state`, which is for the start of `case`. Returns the warnings.
    pub fn lay_over(&self, state: &mut State, case: &CaseData) -> Result<Vec<String>> {
        let regulators: Vec<_> = case.network.iter().flat_map(Network::regulators).collect();
        let (subjects, own_start) = (subjects(case, &regulators), derive::initial_state(case));
        let mut warnings = Vec::new();
        for (name, node) in self.tables() {
            let named = || subjects.iter().filter(|own| own.0 == name).map(|own| own.1);
            let keys: Vec<&str> = named().flat_map(Subject::keys).collect();
            let Some(first_key) = keys.first() else { return Err(unknown_name(name, node, &subjects)) };
            if node.entries().is_empty() {
                let fix = format!("give its values in a table of that name, with keys such as `{first_key}`");
                return Err(node.error(format!("{} has no keys", quoted(name)), fix));
            }
            let section = node.section(&format!("the state of {}", quoted(name)), &keys)?;
            let mut reader = Reader { section, name, state, warnings: &mut warnings };
            for subject in named().filter(|own| own.keys().iter().any(|key| node.get(key).is_some())) {
                match subject {
                    Subject::Generator(unit) => reader.generator(unit, own_start.generators[name])?,
                    Subject::Storage(storage) => reader.storage(storage)?,
                    Subject::FlexibleLoad(load) => reader.flexible_load(load)?,
                    Subject::Other(device) => reader.other(device)?,
                    Subject::Regulator(regulator) => reader.regulator(regulator)?,
                    Subject::Fuel(fuel) => reader.fuel(fuel, own_start.fuel_burnt[name])?,
                    Subject::DemandCharge => reader.demand_charge(case)?,
                    Subject::Constraint => reader.constraint(own_start.constraints[name])?,
                }
            }
        }
        Ok(warnings)
    }
}

fn is_table(node: &Node) -> bool {
    matches!(node.value, Value::Table(_))
}

fn unknown_name(name: &str, node: &Node, subjects: &[(&str, Subject<'_>)]) -> InputError {
    let has_regulators = subjects.iter().any(|own| matches!(own.1, Subject::Regulator(_)));
    let regulator = if has_regulators || node.get("position").is_some() { " regulator," } else { "" };
    let cause = format!(
        "the case has no generator, battery, flexible load,{regulator} fuel or demand charge named {}, and no such constraint over a \
         day, a month or the horizon",
        quoted(name)
    );
    let inner = node.entries().iter().find(|entry| subjects.iter().any(|own| own.0 == entry.0));
    let fix = match inner {
        Some((inner, _)) => format!("name the table {} alone, without its kind", quoted(inner)),
        None if subjects.iter().any(|own| own.1.keys().contains(&name)) => {
            format!("put `{name}` in a table with the name of its device, such as `[battery]`")
        }
        None => suggest(name, subjects.iter().map(|own| own.0)),
    };
    node.error(cause, fix)
}

/// One name's table, and the state that it changes.
struct Reader<'a> {
    section: Section<'a>,
    name: &'a str,
    state: &'a mut State,
    warnings: &'a mut Vec<String>,
}

impl Reader<'_> {
    fn warn(&mut self, key: &str, finding: &str) {
        let place = self.section.get(key).unwrap_or(self.section.node).place();
        self.warnings.push(format!("{place}: {}: {finding}", self.section.title));
    }

    /// The value of `key`, which may pass the device's `limit` only by a meter's error.
    fn reading(&self, key: &str, (limit_key, limit): (&str, f64)) -> Result<Option<f64>> {
        match self.section.optional(key, NonNegative)? {
            Some(value) if value > Measured::METER_MARGIN * limit => {
                let cause = format!("`{key}` ({value}) is more than 10% above its `{limit_key}` ({limit})");
                Err(self.section.error(
                    key,
                    cause,
                    format!("check the value and its unit, or raise `{limit_key}`"),
                ))
            }
            value => Ok(value),
        }
    }

    /// For a value that nothing else gives once the device has switched. It may be left out if no rule `needs` it.
    fn after_switch(
        &self,
        key: &str,
        given: Option<f64>,
        (needs, rules): (bool, &str),
        default: f64,
    ) -> Result<f64> {
        given.or((!needs).then_some(default)).ok_or_else(|| {
            let cause = format!("`on` differs from the state that it would have had, and {rules} on `{key}`");
            self.section.error("on", cause, format!("add `{key}`"))
        })
    }

    fn generator(&mut self, unit: &Generator, own_start: UnitState) -> Result<()> {
        let was = self.state.generators.get(self.name).copied().unwrap_or(own_start);
        let on = self.section.optional("on", Flag)?.map_or(was.on, |flag| flag == 1.0);
        let for_h = self.section.optional("for_h", NonNegative)?;
        let p_kw = self.reading("p_kw", ("max_kw", unit.max_kw))?;
        if let Some(kw) = p_kw.filter(|&kw| !on && kw > 0.0) {
            let cause = format!("`p_kw` is {kw} while the unit is off");
            return Err(self.section.error("p_kw", cause, "set it to 0, or `on = true`"));
        }
        if p_kw.is_some_and(|kw| kw > unit.max_kw) {
            self.warn("p_kw", "`p_kw` is above `max_kw`, so it starts from that");
        }
        if on && p_kw.is_some_and(|kw| kw < unit.min_kw) {
            self.warn("p_kw", "`p_kw` is below `min_kw`, and the unit is taken to be on");
        }
        let now = if on == was.on {
            UnitState { on, for_h: for_h.or(was.for_h), p_kw: p_kw.unwrap_or(was.p_kw) }
        } else {
            let has_cold_starts = unit.cold_after_h.is_finite() || !unit.startup_costs.is_empty();
            let is_timed = if on { unit.min_up_h > 0.0 } else { unit.min_down_h > 0.0 || has_cold_starts };
            let ramps = [unit.ramp_up_kw_per_h, unit.ramp_down_kw_per_h, unit.shutdown_ramp_kw];
            let has_ramps = on && ramps.iter().any(|ramp| ramp.is_finite());
            UnitState::new(
                on,
                self.after_switch(
                    "for_h",
                    for_h,
                    (is_timed, "its minimum time or start-up cost depends"),
                    0.0,
                )?,
                self.after_switch("p_kw", p_kw, (has_ramps, "its ramps depend"), unit.min_kw)?,
            )
        };
        self.state.generators.insert(self.name.to_owned(), now);
        Ok(())
    }

    fn storage(&mut self, storage: &Storage) -> Result<()> {
        let Some(kwh) = self.reading("level_kwh", ("max_kwh", storage.max_kwh))? else { return Ok(()) };
        if !(storage.min_kwh_at(0)..=storage.max_kwh).contains(&kwh) {
            self.warn("level_kwh", &format!("it starts at {kwh} kWh, outside its limits"));
        }
        self.state.levels_kwh.insert(self.name.to_owned(), kwh);
        Ok(())
    }

    fn flexible_load(&mut self, load: &FlexibleLoad) -> Result<()> {
        if self.section.get("delivered_kwh").is_some() {
            self.delivered_energy(load)?;
        }
        let was_h = self.state.flexible_running_h.remove(self.name);
        let for_h = self.section.optional("for_h", NonNegative)?;
        match self.section.optional("on", Flag)?.map(|flag| flag == 1.0) {
            None if was_h.is_none() && for_h.is_some() => {
                let cause = "`for_h` is given, but not whether the load is on";
                return Err(self.section.error("for_h", cause, "add `on = true` or `on = false`"));
            }
            on if on.unwrap_or(was_h.is_some()) => {
                let needs = (load.min_run_h > 0.0, "`min_run_h` depends");
                let hours = self.after_switch("for_h", for_h.or(was_h), needs, 0.0)?;
                self.state.flexible_running_h.insert(self.name.to_owned(), hours);
            }
            _ => {}
        }
        Ok(())
    }

    fn delivered_energy(&mut self, load: &FlexibleLoad) -> Result<()> {
        const KEY: &str = "delivered_kwh";
        let kwh = self.section.number(KEY, NonNegative)?;
        let Some(energy_kwh) = load.energy_kwh else {
            let cause = "`delivered_kwh` has no meaning for a dump load, which needs no energy";
            return Err(self.section.error(KEY, cause, "remove it, or give the load an `energy_kwh`"));
        };
        if kwh > 0.0 && !load.available.is_set(0) {
            self.warn(KEY, "it is not available in the first step, so `delivered_kwh` counts towards no run");
        } else if kwh > energy_kwh {
            self.warn(
                KEY,
                &format!("`delivered_kwh` ({kwh}) is above `energy_kwh`, so this run takes no more"),
            );
        }
        self.state.flexible_kwh.insert(self.name.to_owned(), kwh);
        Ok(())
    }

    /// Each carried quantity takes the numbers that its initial key does.
    fn other(&mut self, device: &Device) -> Result<()> {
        let schema = device.schema();
        for &(quantity, key) in schema.carried {
            let range = schema.key(key).map_or(Any, |key| key.range);
            let Some(value) = self.section.optional(quantity, range)? else { continue };
            if value.fract() != 0.0
                && schema.quantities.iter().any(|own| own.name == quantity && own.is_integer)
            {
                return Err(self.section.error(
                    quantity,
                    format!("`{quantity}` is {value}"),
                    "make it a whole number",
                ));
            }
            let mut started = device.clone();
            started.start_from(|own| (own == quantity).then_some(value));
            if let Err(KeyError { cause, fix, .. }) = (schema.validate)(started.at(0)) {
                return Err(self.section.error(
                    quantity,
                    format!("with `{quantity}` as `{key}`, {cause}"),
                    fix,
                ));
            }
            self.state
                .other_devices
                .entry(self.name.to_owned())
                .or_default()
                .insert(quantity.to_owned(), value);
        }
        Ok(())
    }

    fn regulator(&mut self, regulator: &Regulator) -> Result<()> {
        let position = self.section.number("position", Any)?;
        let (lowest, highest) = (*regulator.positions.start(), *regulator.positions.end());
        if position.fract() != 0.0 || !(f64::from(lowest)..=f64::from(highest)).contains(&position) {
            let meaning = match regulator.place {
                RegulatorPlace::Branch(_) => "counted from the branch's `ratio`",
                RegulatorPlace::Shunt(_) => "the stages that are in",
            };
            let fix = format!("give a whole number from {lowest} to {highest}, {meaning}");
            return Err(self.section.error("position", format!("it has no position {position}"), fix));
        }
        self.state.positions.insert(self.name.to_owned(), position as i32);
        Ok(())
    }

    /// A state holds what is gone from the case's stock, which a delivery makes negative.
    fn fuel(&mut self, fuel: &Fuel, burnt_before: f64) -> Result<()> {
        let left = self.section.number("stock", NonNegative)?;
        if fuel.stock.is_infinite() {
            let cause = "the case does not limit this fuel";
            return Err(self.section.error(
                "stock",
                cause,
                "give it a `stock` in the case, such as a full tank's",
            ));
        }
        self.state.fuel_burnt.insert(self.name.to_owned(), fuel.stock + burnt_before - left);
        Ok(())
    }

    fn constraint(&mut self, own_start: PeriodState) -> Result<()> {
        let used = self.section.number("used", Any)?;
        let was = self.state.constraints.get(self.name).filter(|was| was.over == own_start.over);
        let now = PeriodState { used, ..was.copied().unwrap_or(own_start) };
        self.state.constraints.insert(self.name.to_owned(), now);
        Ok(())
    }

    fn demand_charge(&mut self, case: &CaseData) -> Result<()> {
        let kw = self.section.number("peak_kw", NonNegative)?;
        // The limit may have been higher before these steps, so this is no error.
        if case.grid.as_ref().is_some_and(|grid| kw > Measured::METER_MARGIN * grid.import_max_kw) {
            self.warn(
                "peak_kw",
                &format!("`peak_kw` ({kw}) is above the grid's `import_max_kw`: is it in kW?"),
            );
        }
        self.state.peaks_kw.insert(self.name.to_owned(), kw);
        Ok(())
    }
}
