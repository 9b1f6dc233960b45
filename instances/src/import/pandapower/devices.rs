//! pandapower's generators and storage.

use super::frame::Row;
use super::profiles::Use;
use super::{Reader, in_kilo, others};
use crate::document::is_valid_name;
use crate::error::Result;
use crate::import::cost::Cost;
use crate::import::feeder::{Plant, kilo, tidy, toml_text};
use crate::import::generator::Unit;
use crate::import::notes::rounded;
use std::collections::{BTreeMap, HashSet};

const ASSUMED_EFFICIENCY: f64 = 0.95;
/// Of a generator's most kvar to its most kW: a power factor of 0.8.
const ASSUMED_REACTIVE_SHARE: f64 = 0.75;

/// `wind` or `solar`, if the type, the name or the profile says so.
fn renewable_kind(row: &Row<'_>) -> Option<&'static str> {
    let words = ["type", "name", "profile"].map(|column| row.text(column).unwrap_or_default()).join(" ");
    words.to_lowercase().split(|c: char| !c.is_alphabetic()).find_map(|word| match word {
        "pv" | "solar" | "photovoltaic" => Some("solar"),
        "wp" | "wt" | "wka" | "wind" => Some("wind"),
        _ => None,
    })
}

/// The row's name, unless it is unusable or `taken`; then its label.
fn free_name(row: &Row<'_>, taken: &mut HashSet<String>) -> String {
    let labels = (0..9).map(|primes| format!("{}{}", row.label(), "'".repeat(primes)));
    let mut names = row.text("name").into_iter().chain(labels);
    let is_usable = |name: &String| is_valid_name(name) && !name.starts_with("shed");
    names.find(|name| is_usable(name) && taken.insert(name.clone())).unwrap_or_else(|| row.label())
}

/// pandapower gives each piece as its two outputs and its cost per MWh, which the first also has from 0.
fn pieces(row: &Row<'_>) -> Option<Cost> {
    let mut points: Vec<(f64, f64)> = Vec::new();
    for piece in row.cell("points").as_array()? {
        let [low_mw, high_mw, per_mwh] = [piece[0].as_f64()?, piece[1].as_f64()?, piece[2].as_f64()?];
        if points.is_empty() {
            points.push((low_mw, low_mw * per_mwh));
        }
        points.push((high_mw, points.last()?.1 + (high_mw - low_mw) * per_mwh));
    }
    Some(Cost::Pieces(points))
}

impl Reader<'_> {
    pub(super) fn devices(&mut self) -> Result<()> {
        let mut costs = self.costs()?;
        let mut taken = HashSet::from(["grid".to_owned()]);
        for table in ["gen", "sgen", "storage"] {
            for row in self.frame(table)?.rows() {
                let Some(bus) = self.live_bus(&row)? else {
                    costs.remove(&row.label());
                    continue;
                };
                let name = free_name(&row, &mut taken);
                let kind =
                    renewable_kind(&row).filter(|_| row.or("p_mw", 0.0) * row.or("scaling", 1.0) >= 0.0);
                let plant = match (table, kind) {
                    ("storage", _) => self.battery(&row, name, bus)?,
                    ("sgen", Some(kind)) => Some(self.renewable(&row, name, bus, kind)?),
                    ("sgen", None) if !costs.contains_key(&row.label()) => None,
                    _ => Some(self.generator(&row, name, bus, costs.remove(&row.label()))?),
                };
                match plant {
                    Some(plant) => self.feeder.plants.push(plant),
                    None if table == "sgen" => self.kept_fixed(&row, bus, -1.0, Use::Output)?,
                    None => self.kept_fixed(&row, bus, 1.0, Use::Storage)?,
                }
            }
        }
        for (owner, cost) in costs.iter().filter(|(_, cost)| cost.at(0.0) != 0.0 || cost.at(1.0) != 0.0) {
            let size =
                format!("{} per kWh, {} per hour", rounded(cost.per_kwh(0.0, 1.0)), rounded(cost.at(0.0)));
            self.notes.sized("Not carried over: costs of other elements than generators", owner, &size);
        }
        Ok(())
    }

    /// The costs of active power, by their element's label.
    fn costs(&mut self) -> Result<BTreeMap<String, Cost>> {
        let owner =
            |row: &Row<'_>| format!("{} {}", row.text("et").unwrap_or_default(), row.reference("element"));
        let reactive = "Not modelled: costs of reactive power";
        let mut costs = BTreeMap::new();
        for row in self.frame("poly_cost")?.rows() {
            let terms = ["cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2"].map(|column| row.or(column, 0.0));
            costs.insert(owner(&row), Cost::Polynomial(terms.into()));
            let size = others::sizes(&row, &["cq0_eur", "cq1_eur_per_mvar", "cq2_eur_per_mvar2"]);
            if !size.is_empty() {
                self.notes.sized(reactive, &owner(&row), &size);
            }
        }
        for row in self.frame("pwl_cost")?.rows() {
            let fix = "give each piece as [from MW, to MW, cost per MWh]";
            let cost = pieces(&row).ok_or_else(|| row.error("its `points` cannot be read", fix))?;
            if row.text("power_type").as_deref() == Some("q") {
                self.notes.sized(
                    reactive,
                    &owner(&row),
                    &format!("{} per kvarh", rounded(cost.per_kwh(0.0, 0.0))),
                );
            } else {
                costs.insert(owner(&row), cost);
            }
        }
        Ok(costs)
    }

    fn kept_fixed(&mut self, row: &Row<'_>, bus: usize, sign: f64, purpose: Use) -> Result<()> {
        let factor = sign * row.or("scaling", 1.0);
        let (p_mw, q_mvar) = (factor * row.number("p_mw")?, factor * row.or("q_mvar", 0.0));
        self.notes.summed(
            "Kept as fixed loads, for want of a kind or a capacity",
            &row.label(),
            p_mw * 1e3,
            "kW",
        );
        let profile = self.profiles.of(row, purpose, self.notes);
        self.profiled_demand(bus, (p_mw, profile), (q_mvar, None));
        Ok(())
    }

    fn renewable(&mut self, row: &Row<'_>, name: String, bus: usize, kind: &str) -> Result<Plant> {
        let scaling = row.or("scaling", 1.0);
        let stated_mw = row.number("p_mw")?;
        let profile = self.profiles.of(row, Use::Renewable, self.notes);
        let peak = profile.as_ref().map_or(1.0, |profile| profile.peak);
        let output_mw = stated_mw * scaling;
        let rated_mw = row.optional("max_p_mw").or(row.optional("sn_mva")).unwrap_or(0.0);
        let max_mw = rated_mw.max(stated_mw).max(output_mw * peak);
        // Rounded down, so that no step's share passes 1.
        let share = if max_mw > 0.0 { (output_mw / max_mw * 1e11).floor() / 1e11 } else { 0.0 };
        let available = match &profile {
            Some(profile) if share == 1.0 => toml_text(&profile.name),
            Some(profile) => format!("{{ column = {}, times = {} }}", toml_text(&profile.name), tidy(share)),
            None => {
                let finding = "Renewables whose `available` is flat, at their present output";
                self.notes.summed(finding, &name, output_mw * 1e3, "kW");
                tidy(share)
            }
        };
        let q_mvar = row.or("q_mvar", 0.0) * scaling;
        if q_mvar != 0.0 {
            self.notes.summed(
                "Renewables' reactive power, kept as fixed loads",
                &name,
                -q_mvar * 1e3,
                "kvar",
            );
            self.fixed_demand(bus, 0.0, -q_mvar);
        }
        self.note_reactive_range(row, &name);
        let keys = vec![
            ("kind", toml_text(kind)),
            ("max_kw", kilo(max_mw)),
            ("available", available),
            ("min_power_factor", "1".into()),
        ];
        Ok(Plant { name, bus, section: "renewable", size_kw: max_mw * 1e3, keys, profile })
    }

    fn generator(&mut self, row: &Row<'_>, name: String, bus: usize, cost: Option<Cost>) -> Result<Plant> {
        let set_mw = row.number("p_mw")? * row.or("scaling", 1.0);
        let max_mw = row.or("max_p_mw", row.or("sn_mva", 0.0).max(set_mw));
        let assumed_mvar = ASSUMED_REACTIVE_SHARE * max_mw.max(0.0);
        if ["max_p_mw", "min_q_mvar", "max_q_mvar"].iter().any(|column| row.optional(column).is_none()) {
            let size =
                format!("{}, {}", in_kilo(max_mw, "kW"), in_kilo(row.or("max_q_mvar", assumed_mvar), "kvar"));
            self.notes.sized(
                "Generators that lack a limit, given one from their rating or output",
                &name,
                &size,
            );
        }
        self.limit_voltage(row, bus);
        let unit = Unit {
            name,
            bus,
            range_mw: [row.or("min_p_mw", 0.0), max_mw],
            range_mvar: [row.or("min_q_mvar", -assumed_mvar), row.or("max_q_mvar", assumed_mvar)],
            cost,
            set_mw,
            set_pu: row.optional("vm_pu"),
        };
        Ok(unit.into_plant(self.notes))
    }

    fn battery(&mut self, row: &Row<'_>, name: String, bus: usize) -> Result<Option<Plant>> {
        let Some(max_mwh) = row.optional("max_e_mwh").filter(|mwh| *mwh > 0.0) else { return Ok(None) };
        let min_mwh = row.or("min_e_mwh", 0.0).clamp(0.0, max_mwh);
        let stated_mw = [row.or("max_p_mw", 0.0), -row.or("min_p_mw", 0.0)];
        let rated_mw =
            row.or("sn_mva", 0.0).max(row.number("p_mw")?.abs()).max(stated_mw[0]).max(stated_mw[1]);
        // With no stated power at all, it fills in an hour.
        let rated_mw = if rated_mw > 0.0 { rated_mw } else { max_mwh };
        let [charge_mw, discharge_mw] = stated_mw.map(|mw| if mw > 0.0 { mw } else { rated_mw });
        if stated_mw != [charge_mw, discharge_mw] {
            let finding = "Batteries that could not both charge and discharge, given their rating for it";
            self.notes.summed(finding, &name, rated_mw * 1e3, "kW");
        }
        // SimBench's `efficiency_percent` holds a share.
        let stated =
            row.optional("efficiency_percent").map(|value| if value > 1.0 { value / 100.0 } else { value });
        let efficiency = stated.filter(|share| (0.01..=1.0).contains(share)).unwrap_or_else(|| {
            self.notes.summed("Batteries given efficiencies of 0.95", &name, max_mwh * 1e3, "kWh");
            ASSUMED_EFFICIENCY
        });
        let set_kw = row.number("p_mw")? * row.or("scaling", 1.0) * 1e3;
        self.notes.summed(
            "Batteries' set points and profiles, which the schedule replaces",
            &name,
            set_kw,
            "kW",
        );
        self.note_reactive_range(row, &name);
        let stated_mwh = max_mwh * row.or("soc_percent", 50.0) / 100.0;
        let initial_mwh = stated_mwh.clamp(min_mwh, max_mwh);
        if initial_mwh != stated_mwh || row.optional("soc_percent").is_none() {
            let finding = "Batteries whose level is missing or outside its limits, given one within them";
            self.notes.summed(finding, &name, initial_mwh * 1e3, "kWh");
        }
        let mut keys = vec![
            ("min_kwh", kilo(min_mwh)),
            ("max_kwh", kilo(max_mwh)),
            ("initial_kwh", kilo(initial_mwh)),
            ("charge_max_kw", kilo(charge_mw)),
            ("discharge_max_kw", kilo(discharge_mw)),
            ("charge_efficiency", tidy(efficiency)),
            ("discharge_efficiency", tidy(efficiency)),
        ];
        let lost_per_h = row.optional("self-discharge_percent_per_day").map(|percent| percent / 100.0 / 24.0);
        keys.extend(lost_per_h.map(|share| ("self_discharge_per_h", tidy(share))));
        Ok(Some(Plant { name, bus, section: "storage", size_kw: rated_mw * 1e3, keys, profile: None }))
    }

    fn note_reactive_range(&mut self, row: &Row<'_>, name: &str) {
        let mut columns = vec!["min_q_mvar", "max_q_mvar"];
        columns.extend(row.has("max_e_mwh").then_some("q_mvar"));
        let most_mvar = columns.iter().map(|column| row.or(column, 0.0).abs()).fold(0.0, f64::max);
        if most_mvar > 0.0 {
            let finding = "Not carried over: the reactive power that renewables and batteries could give";
            self.notes.summed(finding, name, most_mvar * 1e3, "kvar");
        }
    }
}
