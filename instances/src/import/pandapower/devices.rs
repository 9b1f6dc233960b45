//! What each of pandapower's `gen`, `sgen` and `storage` becomes, and the generators among them.

use super::costs;
use super::frame::Row;
use super::kind::{self, Kind};
use super::profiles::Use;
use super::reader::Reader;
use super::set_points::{limits, within};
use crate::document::is_valid_name;
use crate::error::{Result, quoted};
use crate::import::cost::Cost;
use crate::import::feeder::Plant;
use crate::import::generator::{Duty, Unit};
use crate::import::notes::in_kilo;
use crate::import::radial;
use std::collections::HashSet;

/// The assumed ratio of a generator's maximum kvar to its maximum kW, which is a power factor of 0.8.
const ASSUMED_REACTIVE_SHARE: f64 = 0.75;

/// The row's name, unless it is unusable or `taken`; then its label.
fn free_name(row: &Row<'_>, taken: &mut HashSet<String>) -> String {
    let labels = (0..9).map(|primes| format!("{}{}", row.label(), "'".repeat(primes)));
    let mut names = row.text("name").into_iter().chain(labels);
    let is_usable = |name: &String| is_valid_name(name) && !name.starts_with("shed");
    names.find(|name| is_usable(name) && taken.insert(name.clone())).unwrap_or_else(|| row.label())
}

impl Reader<'_> {
    pub(super) fn devices(&mut self) -> Result<()> {
        let mut taken = HashSet::from(["grid".to_owned()]);
        let is_reached = radial::reached(&self.feeder);
        for table in ["gen", "sgen", "storage"] {
            for row in self.frame(table)?.rows() {
                let Some(bus) = self.live_bus(&row)? else { continue };
                let name = free_name(&row, &mut taken);
                // A device that no substation reaches is left out later with a note, so its other notes
                // are dropped.
                let notes_before = (!is_reached[bus]).then(|| std::mem::take(self.notes));
                if row.is_set("reactive_capability_curve") {
                    self.notes.add("Not modelled: capability curves", &row.label());
                }
                let plant = match table {
                    "gen" => Some(self.voltage_holder(&row, name, bus)?),
                    "sgen" => self.sgen(&row, name, bus)?,
                    _ => self.battery(&row, name, bus)?,
                };
                match plant {
                    Some(plant) => self.feeder.plants.push(plant),
                    None if table == "sgen" => self.fixed_output(&row, bus)?,
                    None => self.fixed_storage(&row, bus)?,
                }
                if let Some(notes) = notes_before {
                    *self.notes = notes;
                }
            }
        }
        Ok(())
    }

    /// Reads a `gen`. Unlike an `sgen`, it is controllable unless the file says otherwise. A slack
    /// generator has no set point to hold.
    fn voltage_holder(&mut self, row: &Row<'_>, name: String, bus: usize) -> Result<Plant> {
        let is_held = !row.is("controllable") && !row.is_set("slack");
        let cost = self.costs.remove(&row.label());
        self.generator(row, name, bus, cost, if is_held { Duty::Held } else { Duty::Scheduled })
    }

    /// `None` if its output is fixed.
    fn sgen(&mut self, row: &Row<'_>, name: String, bus: usize) -> Result<Option<Plant>> {
        let is_controllable = row.is_set("controllable");
        let has_cost = self.costs.get(&row.label()).is_some_and(|cost| !costs::is_free(cost));
        let may_give = is_controllable || row.or("p_mw", 0.0) * row.or("scaling", 1.0) >= 0.0;
        match kind::of(row) {
            Kind::Stated(kind) if may_give => return self.renewable(row, name, bus, kind).map(Some),
            // A renewable has no cost, so a name alone must not turn a unit with a cost into one.
            Kind::Guessed(kind) if may_give && !has_cost => {
                let finding = "`sgen`s whose `type` names no technology are treated as renewables because \
                    of their names";
                self.notes.about("renewable", &["kind"]).sized(finding, &name, kind);
                return self.renewable(row, name, bus, kind).map(Some);
            }
            Kind::Overruled => {
                let finding = "`sgen`s are not treated as renewables despite their names, since their `type` is \
                        neither PV nor WP";
                self.notes.sized(finding, &name, &quoted(&row.text("type").unwrap_or_default()));
            }
            _ => {}
        }
        if !is_controllable {
            return Ok(None);
        }
        let mut cost = self.costs.remove(&row.label());
        if cost.is_none() && self.has_costs {
            let finding = "Controllable `sgen`s without a cost run at no cost, as in `runopp`";
            self.notes.about("generator", &["cost_per_kwh"]).add(finding, &name);
            cost = Some(Cost::Polynomial(Vec::new()));
        }
        self.generator(row, name, bus, cost, Duty::Scheduled).map(Some)
    }

    fn fixed_output(&mut self, row: &Row<'_>, bus: usize) -> Result<()> {
        let profile = self.profiles.of(row, Use::Output, self.notes);
        let output = self.set_output(row, profile)?;
        let (p_mw, q_mvar) = (-row.or("scaling", 1.0) * output.mw, -self.set_mvar(row));
        let finding = "Kept as fixed loads: `sgen`s that are neither `controllable` nor wind or solar plants";
        self.notes.about("demand", &["loads"]).summed(finding, &row.label(), p_mw * 1e3, "kW");
        self.profiled_demand(bus, (p_mw, output.profile), (q_mvar, None));
        Ok(())
    }

    fn fixed_storage(&mut self, row: &Row<'_>, bus: usize) -> Result<()> {
        let scaling = row.or("scaling", 1.0);
        let (p_mw, q_mvar) = (scaling * row.number("p_mw")?, scaling * row.or("q_mvar", 0.0));
        let finding = "Kept as fixed loads: storage without a capacity";
        self.notes.about("demand", &["loads"]).summed(finding, &row.label(), p_mw * 1e3, "kW");
        let profile = self.profiles.of(row, Use::Storage, self.notes);
        self.profiled_demand(bus, (p_mw, profile), (q_mvar, None));
        Ok(())
    }

    fn generator(
        &mut self,
        row: &Row<'_>,
        name: String,
        bus: usize,
        cost: Option<Cost>,
        duty: Duty,
    ) -> Result<Plant> {
        let mut set_mw = row.number("p_mw")?;
        if duty == Duty::Held && self.options.enforces_p_limits == Some(true) {
            set_mw = within(set_mw, limits(row, "p_mw"));
        }
        set_mw *= row.or("scaling", 1.0);
        let max_mw = row.or("max_p_mw", row.or("sn_mva", 0.0).max(set_mw));
        let assumed_mvar = ASSUMED_REACTIVE_SHARE * max_mw.max(0.0);
        let limits = [("max_p_mw", "max_kw"), ("min_q_mvar", "min_kvar"), ("max_q_mvar", "max_kvar")];
        let needed = limits[usize::from(duty == Duty::Held)..].iter();
        let lacking: Vec<_> = needed.filter(|own| row.optional(own.0).is_none()).map(|own| own.1).collect();
        if !lacking.is_empty() {
            let size =
                format!("{}, {}", in_kilo(max_mw, "kW"), in_kilo(row.or("max_q_mvar", assumed_mvar), "kvar"));
            let finding = "Generators that lack a limit are given one from their rating or output";
            self.notes.about("generator", &lacking).sized(finding, &name, &size);
        }
        if duty == Duty::Held && set_mw < 0.0 {
            let finding = "Kept as fixed loads: generators that are held at a negative output";
            self.notes.about("demand", &["loads"]).summed(finding, &name, -set_mw * 1e3, "kW");
            self.fixed_demand(bus, -set_mw, 0.0);
            set_mw = 0.0;
        }
        self.limit_voltage(row, bus);
        let unit = Unit {
            name,
            bus,
            range_mw: if duty == Duty::Held { [set_mw; 2] } else { [row.or("min_p_mw", 0.0), max_mw] },
            range_mvar: [row.or("min_q_mvar", -assumed_mvar), row.or("max_q_mvar", assumed_mvar)],
            cost,
            duty,
            set_mw,
            set_pu: row.optional("vm_pu"),
        };
        Ok(unit.into_plant(self.notes))
    }

    /// `key` is the one that would give the device reactive power.
    pub(super) fn note_reactive_range(
        &mut self,
        row: &Row<'_>,
        name: &str,
        section: &'static str,
        key: &'static str,
    ) {
        let mut columns = vec!["min_q_mvar", "max_q_mvar"];
        columns.extend(row.has("max_e_mwh").then_some("q_mvar"));
        let most_mvar = columns.iter().map(|column| row.or(column, 0.0).abs()).fold(0.0, f64::max);
        if most_mvar > 0.0 {
            let finding = "Not carried over: the reactive power that renewables and batteries could give";
            self.notes.about(section, &[key]).summed(finding, name, most_mvar * 1e3, "kvar");
        }
    }
}
