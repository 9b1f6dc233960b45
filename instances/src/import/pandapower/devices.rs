//! pandapower's loads, generators and storage.

use super::Reader;
use super::frame::{Frame, Row};
use crate::document::is_valid_name;
use crate::error::Result;
use crate::import::feeder::{Demand, Plant, tidy};
use std::collections::{HashMap, HashSet};

type Keys = Vec<(&'static str, String)>;

fn kilo(mega: f64) -> String {
    tidy((mega * 1e3).clamp(-1e9, 1e9))
}

impl Reader<'_> {
    pub(super) fn devices(&mut self) -> Result<()> {
        for row in self.frame("load")?.rows() {
            if let Some(bus) = self.live_bus(&row)? {
                self.fixed_demand(&row, bus, 1.0)?;
            }
        }
        let cost_table: Frame = self.frame("poly_cost")?;
        let owner =
            |row: &Row<'_>| format!("{} {}", row.text("et").unwrap_or_default(), row.reference("element"));
        let mut costs: HashMap<String, Row<'_>> = cost_table.rows().map(|row| (owner(&row), row)).collect();
        let mut names = HashSet::from(["grid".to_owned()]);
        for table in ["gen", "sgen", "storage"] {
            for row in self.frame(table)?.rows() {
                let Some(bus) = self.live_bus(&row)? else { continue };
                let device = match table {
                    "storage" => self.battery(&row)?.map(|keys| ("storage", keys)),
                    "sgen" if !costs.contains_key(&row.label()) => {
                        self.renewable(&row)?.map(|keys| ("renewable", keys))
                    }
                    _ => Some(("generator", self.generator(&row, costs.remove(&row.label()))?)),
                };
                let Some((section, keys)) = device else {
                    self.feeder
                        .notes
                        .add("Kept as fixed loads, for want of a kind or a capacity", row.label());
                    self.fixed_demand(&row, bus, if table == "sgen" { -1.0 } else { 1.0 })?;
                    continue;
                };
                let is_free = |name: &String| is_valid_name(name) && names.insert(name.clone());
                let name = row
                    .text("name")
                    .into_iter()
                    .chain((1..).map(|n| format!("{}{}", row.label(), "'".repeat(n - 1))))
                    .take(9)
                    .find(is_free);
                self.feeder.plants.push(Plant {
                    name: name.unwrap_or_else(|| row.label()),
                    bus,
                    section,
                    keys,
                });
            }
        }
        for unused in cost_table.rows().map(|row| owner(&row)).filter(|owner| costs.contains_key(owner)) {
            self.feeder.notes.add("Not modelled: costs of other elements than generators", unused);
        }
        Ok(())
    }

    fn fixed_demand(&mut self, row: &Row<'_>, bus: usize, sign: f64) -> Result<()> {
        let shares = [
            "const_z_percent",
            "const_i_percent",
            "const_z_p_percent",
            "const_i_p_percent",
            "const_z_q_percent",
            "const_i_q_percent",
        ];
        if shares.iter().any(|share| row.or(share, 0.0) != 0.0) {
            self.feeder.notes.add("Not modelled: loads' dependence on voltage", row.label());
        }
        let factor = sign * 1e3 * row.or("scaling", 1.0);
        self.feeder.loads.push(Demand {
            bus,
            p_kw: factor * row.number("p_mw")?,
            q_kvar: factor * row.or("q_mvar", 0.0),
        });
        Ok(())
    }

    fn renewable(&mut self, row: &Row<'_>) -> Result<Option<Keys>> {
        let description =
            [row.text("type"), row.text("name")].map(Option::unwrap_or_default).join(" ").to_lowercase();
        let says = |words: &[&str]| {
            description.split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
        };
        let kind = if says(&["pv", "solar"]) { "solar" } else { "wind" };
        let output_mw = row.number("p_mw")? * row.or("scaling", 1.0);
        if !says(&["pv", "solar", "wp", "wt", "wka", "wind"]) || output_mw < 0.0 {
            return Ok(None);
        }
        let max_mw = row.or("sn_mva", 0.0).max(row.number("p_mw")?).max(output_mw);
        self.feeder.notes.add("Renewables, given a flat `available` and no reactive power", row.label());
        Ok(Some(vec![
            ("kind", format!("\"{kind}\"")),
            ("max_kw", kilo(max_mw)),
            ("available", tidy(if max_mw > 0.0 { output_mw / max_mw } else { 0.0 })),
            ("min_power_factor", "1".into()),
        ]))
    }

    fn generator(&mut self, row: &Row<'_>, cost: Option<Row<'_>>) -> Result<Keys> {
        let max_mw = row.or("max_p_mw", row.number("p_mw")?).max(0.0);
        self.feeder.notes.add("Not modelled: generators' set points", row.label());
        if cost.is_none() {
            self.feeder.notes.add("Generators without a polynomial cost, given 0.3 per kWh", row.label());
        }
        let coefficient = |column, default| cost.as_ref().map_or(default, |cost| cost.or(column, 0.0));
        Ok(vec![
            ("min_kw", kilo(row.or("min_p_mw", 0.0).clamp(0.0, max_mw))),
            ("max_kw", kilo(max_mw)),
            ("min_kvar", kilo(row.or("min_q_mvar", -0.75 * max_mw).min(0.0))),
            ("max_kvar", kilo(row.or("max_q_mvar", 0.75 * max_mw).max(0.0))),
            ("cost_per_h", tidy(coefficient("cp0_eur", 0.0))),
            ("cost_per_kwh", tidy(coefficient("cp1_eur_per_mw", 300.0) / 1e3)),
            ("cost_per_kw2h", tidy(coefficient("cp2_eur_per_mw2", 0.0) / 1e6)),
            ("initial_on", "true".into()),
        ])
    }

    fn battery(&mut self, row: &Row<'_>) -> Result<Option<Keys>> {
        let Some(max_mwh) = row.optional("max_e_mwh").filter(|mwh| *mwh > 0.0) else { return Ok(None) };
        let min_mwh = row.or("min_e_mwh", 0.0).clamp(0.0, max_mwh);
        let power_mw = row.or("sn_mva", 0.0).max(row.number("p_mw")?.abs());
        self.feeder.notes.add("Batteries, given efficiencies of 0.95 and no set point", row.label());
        Ok(Some(vec![
            ("min_kwh", kilo(min_mwh)),
            ("max_kwh", kilo(max_mwh)),
            ("initial_kwh", kilo((max_mwh * row.or("soc_percent", 50.0) / 100.0).clamp(min_mwh, max_mwh))),
            ("charge_max_kw", kilo(row.or("max_p_mw", power_mw).max(0.0))),
            ("discharge_max_kw", kilo((-row.or("min_p_mw", -power_mw)).max(0.0))),
            ("charge_efficiency", "0.95".into()),
            ("discharge_efficiency", "0.95".into()),
        ]))
    }
}
