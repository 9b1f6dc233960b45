//! pandapower's costs, and whether a network is set up for its optimal power flow.

use super::frame::Row;
use super::others;
use super::reader::Reader;
use crate::error::Result;
use crate::import::cost::Cost;
use crate::import::notes::rounded;
use std::collections::BTreeMap;

/// pandapower gives each segment as its two outputs and its cost per MWh. The first segment's slope also
/// applies from 0 MW.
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
    pub(super) fn read_costs(&mut self) -> Result<()> {
        self.costs = self.active_costs()?;
        self.has_costs = !self.costs.is_empty();
        self.is_optimised = self.has_costs;
        for table in ["sgen", "load", "storage"] {
            self.is_optimised |= self.frame(table)?.rows().any(|row| row.is_set("controllable"));
        }
        Ok(())
    }

    /// The costs of active power, by their element's label.
    fn active_costs(&mut self) -> Result<BTreeMap<String, Cost>> {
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

    /// Names the costs that no element has taken.
    pub(super) fn note_other_costs(&mut self) {
        for (owner, cost) in self.costs.iter().filter(|(_, cost)| !is_free(cost)) {
            let finding = "Not carried over: costs of other elements than generators";
            let size =
                format!("{} per kWh, {} per hour", rounded(cost.per_kwh(0.0, 1.0)), rounded(cost.at(0.0)));
            if self.feeder.substations.iter().any(|grid| grid.label == *owner) {
                self.notes.about("grid", &["buy_price"]).sized(finding, owner, &size);
            } else {
                self.notes.sized(finding, owner, &size);
            }
        }
    }
}

pub(super) fn is_free(cost: &Cost) -> bool {
    cost.at(0.0) == 0.0 && cost.at(1.0) == 0.0
}
