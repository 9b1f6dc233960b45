//! pandapower's constant-power elements, such as loads and motors, and its constant-impedance shunts.

use super::frame::Row;
use super::others;
use super::profiles::Use;
use super::reader::Reader;
use super::set_points::{limits, within};
use crate::error::Result;
use crate::import::feeder::{Demand, Profile, Shunt};
use crate::import::notes::{in_kilo, rounded};
use std::collections::HashMap;
use std::rc::Rc;

const VOLTAGE_SHARES: [&str; 6] = [
    "const_z_percent",
    "const_i_percent",
    "const_z_p_percent",
    "const_i_p_percent",
    "const_z_q_percent",
    "const_i_q_percent",
];

impl Reader<'_> {
    pub(super) fn loads(&mut self) -> Result<()> {
        for table in ["load", "motor", "asymmetric_load", "asymmetric_sgen", "ward", "xward"] {
            for row in self.frame(table)?.rows() {
                let Some(bus) = self.live_bus(&row)? else { continue };
                match table {
                    "load" => self.load(&row, bus)?,
                    "motor" => self.motor(&row, bus)?,
                    "asymmetric_load" => self.balanced(&row, bus, 1.0),
                    "asymmetric_sgen" => self.balanced(&row, bus, -1.0),
                    _ => self.ward(&row, bus),
                }
            }
        }
        Ok(())
    }

    pub(super) fn fixed_demand(&mut self, bus: usize, p_mw: f64, q_mvar: f64) {
        self.feeder.loads.push(Demand { bus, p_kw: p_mw * 1e3, q_kvar: q_mvar * 1e3, ..Demand::default() });
    }

    /// A load in a case has only one profile. So if there is any profile, the active and the reactive
    /// power become separate loads.
    pub(super) fn profiled_demand(
        &mut self,
        bus: usize,
        (p_mw, active): (f64, Option<Rc<Profile>>),
        (q_mvar, reactive): (f64, Option<Rc<Profile>>),
    ) {
        if active.is_none() && reactive.is_none() {
            return self.fixed_demand(bus, p_mw, q_mvar);
        }
        self.feeder.loads.push(Demand { bus, p_kw: p_mw * 1e3, profile: active, ..Demand::default() });
        if q_mvar != 0.0 {
            self.feeder.loads.push(Demand {
                bus,
                q_kvar: q_mvar * 1e3,
                profile: reactive,
                ..Demand::default()
            });
        }
    }

    fn load(&mut self, row: &Row<'_>, bus: usize) -> Result<()> {
        let scaling = row.or("scaling", 1.0);
        let (p_mw, q_mvar) = (row.number("p_mw")? * scaling, row.or("q_mvar", 0.0) * scaling);
        let shares = others::sizes(row, &VOLTAGE_SHARES);
        if !shares.is_empty() {
            let size = format!("{}, {shares}", in_kilo(p_mw, "kW"));
            self.notes.about("demand", &["loads"]).sized(
                "Not modelled: loads' dependence on voltage",
                &row.label(),
                &size,
            );
        }
        let active = self.profiles.of(row, Use::ActiveLoad, self.notes);
        if row.is_set("controllable") {
            if active.is_none() && self.sheddable(row, bus, q_mvar) {
                return Ok(());
            }
            self.notes.about("demand", &["loads"]).summed(
                "Controllable loads are kept fixed",
                &row.label(),
                p_mw * 1e3,
                "kW",
            );
        }
        let reactive = self.profiles.of(row, Use::ReactiveLoad, self.notes);
        self.profiled_demand(bus, (p_mw, active), (q_mvar, reactive));
        Ok(())
    }

    /// Adds a load that may be shed, if it has a range and a constant value per kWh, which pandapower
    /// writes as a negative cost. Returns whether it did.
    fn sheddable(&mut self, row: &Row<'_>, bus: usize, q_mvar: f64) -> bool {
        let (min_mw, max_mw) = (row.or("min_p_mw", 0.0), row.or("max_p_mw", 0.0));
        let Some(cost) = self.costs.get(&row.label()).filter(|_| min_mw < max_mw) else { return false };
        let worth = -cost.per_kwh(min_mw, max_mw);
        if worth <= 0.0 || cost.distance_from_chord(min_mw, max_mw) > 0.0 {
            return false;
        }
        self.costs.remove(&row.label());
        let q_mvar = within(q_mvar, limits(row, "q_mvar"));
        let (p_kw, kvar) = ((max_mw - min_mw) * 1e3, in_kilo(q_mvar, "kvar"));
        let size = format!("{} kW at {} per kWh, {kvar}", rounded(p_kw), rounded(worth));
        let finding = "Controllable loads may be shed at a price equal to their value, but their reactive \
            power is fixed";
        self.notes.about("demand", &["loads"]).sized(finding, &row.label(), &size);
        self.fixed_demand(bus, min_mw, q_mvar);
        self.feeder.loads.push(Demand { bus, p_kw, shed_price: Some(worth), ..Demand::default() });
        true
    }

    fn motor(&mut self, row: &Row<'_>, bus: usize) -> Result<()> {
        let share =
            row.or("scaling", 1.0) * row.or("loading_percent", 100.0) / row.or("efficiency_percent", 100.0);
        let p_mw = row.number("pn_mech_mw")? * share;
        self.fixed_demand(bus, p_mw, p_mw.abs() * row.number("cos_phi")?.abs().acos().tan());
        Ok(())
    }

    fn balanced(&mut self, row: &Row<'_>, bus: usize, sign: f64) {
        let factor = sign * row.or("scaling", 1.0);
        let sum = |columns: [&str; 3]| factor * columns.iter().map(|column| row.or(column, 0.0)).sum::<f64>();
        let (p_mw, q_mvar) = (sum(["p_a_mw", "p_b_mw", "p_c_mw"]), sum(["q_a_mvar", "q_b_mvar", "q_c_mvar"]));
        self.notes.about("demand", &["loads"]).summed(
            "Asymmetric elements are treated as balanced loads",
            &row.label(),
            p_mw * 1e3,
            "kW",
        );
        self.fixed_demand(bus, p_mw, q_mvar);
    }

    fn ward(&mut self, row: &Row<'_>, bus: usize) {
        self.fixed_demand(bus, row.or("ps_mw", 0.0), row.or("qs_mvar", 0.0));
        self.feeder.shunts.push(Shunt::taking(bus, row.or("pz_mw", 0.0), row.or("qz_mvar", 0.0)));
        if row.has("x_ohm") {
            let size = others::sizes(row, &["vm_pu", "r_ohm", "x_ohm"]);
            self.notes.sized("Not modelled: the voltage source of an extended ward", &row.label(), &size);
        }
    }

    pub(super) fn shunts(&mut self) -> Result<()> {
        let steps = self.frame("shunt_characteristic_table")?;
        let key = |row: &Row<'_>, column| (row.reference(column), row.reference("step"));
        let steps: HashMap<_, _> = steps.rows().map(|row| (key(&row, "id_characteristic"), row)).collect();
        for row in self.frame("shunt")?.rows() {
            let Some(bus) = self.live_bus(&row)? else { continue };
            let is_tabled = row.is_set("step_dependency_table");
            let (powers, count) = if is_tabled {
                let cause = "`shunt_characteristic_table` has no row for its step";
                let missing = || row.error(cause, "add the row, or clear `step_dependency_table`");
                (*steps.get(&key(&row, "id_characteristic_table")).ok_or_else(missing)?, 1.0)
            } else {
                (row, row.or("step", 1.0))
            };
            let bus_kv = self.feeder.buses[bus].kv;
            let referral = (bus_kv / row.or("vn_kv", bus_kv)).powi(2);
            let factor = count * referral;
            let (p_mw, q_mvar) = (powers.or("p_mw", 0.0), powers.number("q_mvar")?);
            let at_step = |step: i32| {
                let tabled = || steps.get(&(row.reference("id_characteristic_table"), step.to_string()));
                let (powers, count) = if is_tabled { (tabled()?, 1.0) } else { (&row, f64::from(step)) };
                let (p_mw, q_mvar) = (powers.or("p_mw", 0.0), powers.optional("q_mvar")?);
                Some(Shunt::taking(bus, p_mw, q_mvar).admittance_pu * count * referral)
            };
            let steps = self.free_steps(&row, at_step);
            self.feeder.shunts.push(Shunt { steps, ..Shunt::taking(bus, factor * p_mw, factor * q_mvar) });
        }
        Ok(())
    }
}
