//! A battery from one step to the next.

use super::merit::{Merit, Rank};
use super::offer::{Mode, Offer, Point};
use mguc_instances::{Case, Storage};

/// The circle of an inverter's rating is followed by so many chords on each side of zero.
const CHORDS: i32 = 8;
const ROUNDING_KW: f64 = 1e-7;

pub(super) struct Battery<'a> {
    pub data: &'a Storage,
    level_kwh: f64,
    /// The share of the level that a step keeps.
    kept: f64,
    most_charge_kw: f64,
    most_discharge_kw: f64,
    /// By step, the level from which it can still reach each later `min_kwh`.
    floors_kwh: Vec<f64>,
    /// All that it has taken so far, and what generators were paid for charging it.
    charged_kwh: f64,
    charging_cost: f64,
    /// Whether it is being charged towards the set point.
    pub is_filling: bool,
}

impl<'a> Battery<'a> {
    pub fn new(case: &Case, data: &'a Storage) -> Self {
        let rating_kw = data.rating_kva.unwrap_or(f64::INFINITY);
        let (kept, most_charge_kw) =
            ((1.0 - data.self_discharge_per_h).powf(case.step_h), data.charge_max_kw.min(rating_kw));
        let least_kwh = |step| if data.began_low() { 0.0 } else { data.min_kwh_at(step) };
        let mut floors_kwh: Vec<f64> = (0..case.steps).map(least_kwh).collect();
        for step in (1..case.steps).rev() {
            let before_kwh =
                (floors_kwh[step] - most_charge_kw * data.charge_efficiency * case.step_h) / kept;
            floors_kwh[step - 1] = floors_kwh[step - 1].max(before_kwh).min(data.ceiling_kwh());
        }
        Self {
            data,
            level_kwh: data.initial_kwh,
            kept,
            most_charge_kw,
            most_discharge_kw: data.discharge_max_kw.min(rating_kw),
            floors_kwh,
            charged_kwh: 0.0,
            charging_cost: 0.0,
            is_filling: false,
        }
    }

    /// What a discharged kWh costs: the wear, and the mean cost of the energy that went in.
    pub fn price(&self) -> f64 {
        let returned_kwh = self.charged_kwh * self.data.charge_efficiency * self.data.discharge_efficiency;
        self.data.wear_cost_per_kwh + if returned_kwh > 0.0 { self.charging_cost / returned_kwh } else { 0.0 }
    }

    fn level_after(&self, kw: f64, step_h: f64) -> f64 {
        let drawn_kw =
            if kw > 0.0 { kw / self.data.discharge_efficiency } else { kw * self.data.charge_efficiency };
        self.level_kwh * self.kept - drawn_kw * step_h
    }

    /// The power that ends the step at this level.
    fn power_for(&self, level_kwh: f64, step_h: f64) -> f64 {
        let kw = (self.level_kwh * self.kept - level_kwh) / step_h;
        if kw > 0.0 { kw * self.data.discharge_efficiency } else { kw / self.data.charge_efficiency }
    }

    /// `surplus_kw` is what the renewables have beyond the load, or lack. The battery takes its part of that.
    pub fn offer(&self, merit: &Merit<'_>, may_discharge: bool, surplus_kw: &mut f64) -> Offer {
        let (storage, case, step_h) = (self.data, merit.case, merit.case.step_h);
        let min_kwh = storage.min_kwh_at(merit.step);
        let low_kw = self.power_for(storage.max_kwh, step_h).clamp(-self.most_charge_kw, 0.0);
        let high_kw = self
            .power_for(min_kwh, step_h)
            .max(if storage.began_low() { 0.0 } else { f64::NEG_INFINITY })
            .min(if may_discharge { self.most_discharge_kw } else { 0.0 });
        if high_kw < low_kw - ROUNDING_KW {
            return Vec::new();
        }
        let high_kw = high_kw.max(low_kw);
        // Up to this power it trades with the site. Beyond it, it would trade with the grid's export.
        let own_kw = (-*surplus_kw).clamp(low_kw, high_kw);
        *surplus_kw += own_kw;
        let floor_kw = self.power_for(self.floors_kwh[merit.step], step_h);
        let price_at = |kw: f64| {
            let price = if kw < 0.0 { 0.0 } else { self.price() };
            let price = if kw > own_kw { price.max(merit.export) } else { price };
            let price = if kw > floor_kw { price.max(merit.urgent) } else { price };
            merit.ranked(price, if kw < 0.0 { Rank::Charge } else { Rank::Discharge })
        };

        let duration_h = case.spinning_reserve.as_ref().map_or(0.0, |reserve| reserve.duration_h);
        let by_power_kw = |kw: f64| self.most_discharge_kw - kw;
        let by_level_kw = |kw: f64| {
            let usable_kwh = (self.level_after(kw, step_h) - min_kwh) * storage.discharge_efficiency;
            if duration_h > 0.0 { usable_kwh / duration_h } else { f64::INFINITY }
        };
        // On each side of zero, the power at which the level takes over as the limit on its reserve.
        let lead_kw = |kw: f64| by_power_kw(kw) - by_level_kw(kw);
        let crossings_kw = [low_kw, high_kw].map(|kw| kw * lead_kw(0.0) / (lead_kw(0.0) - lead_kw(kw)));
        let rating_kva = storage.rating_kva.filter(|_| case.network.is_some()).unwrap_or(0.0);
        let chords_kw = (-CHORDS..CHORDS).map(|chord| rating_kva * f64::from(chord) / f64::from(CHORDS));
        let point = |kw: f64| {
            let spinning_kw =
                if storage.began_low() { 0.0 } else { by_power_kw(kw).min(by_level_kw(kw)).max(0.0) };
            let kvar = (rating_kva.powi(2) - kw.powi(2)).max(0.0).sqrt();
            let level_kwh = self.level_after(kw, step_h);
            Point { kw, spinning_kw, capacity_kw: kw, level_kwh, ..Point::default() }.with_kvar((-kvar, kvar))
        };
        let knots_kw = [0.0, own_kw, floor_kw].into_iter().chain(crossings_kw).chain(chords_kw);
        let mut mode = Mode::over((low_kw, high_kw), knots_kw, point);
        for index in 1..mode.points.len() {
            let (before, kw) = (mode.points[index - 1], mode.points[index].kw);
            mode.points[index].cost_per_h =
                before.cost_per_h + price_at(before.kw.midpoint(kw)) * (kw - before.kw);
        }
        // A user's constraint may count the two directions in any way, so each is a mode of its own.
        let is_counted =
            case.constraints.iter().flat_map(|own| &own.sum).any(|term| term.owner == storage.name);
        if is_counted && low_kw < 0.0 && high_kw > 0.0 {
            return vec![mode.cut((low_kw, 0.0)), mode.cut((0.0, high_kw))];
        }
        vec![mode]
    }

    /// Returns its new level. Generators were paid `charging_cost` for what they charged on purpose.
    pub fn advance(&mut self, kw: f64, step_h: f64, charging_cost: f64) -> f64 {
        self.level_kwh = self.level_after(kw, step_h).max(0.0);
        self.charged_kwh += step_h * (-kw).max(0.0);
        self.charging_cost += charging_cost;
        self.level_kwh
    }
}
