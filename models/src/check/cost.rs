//! A schedule's true cost.

use super::generators::switches;
use crate::{DeviceKind, Schedule};
use mguc_instances::Case;
use serde::{Deserialize, Serialize};

/// The cost by kind, in the case's currency. The parts add up to `total`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cost {
    pub total: f64,
    /// The hourly, linear and quadratic costs of running the generators.
    pub generation: f64,
    pub startup: f64,
    pub shutdown: f64,
    pub purchases: f64,
    /// Negative when selling earns money.
    pub sales: f64,
    pub storage_wear: f64,
    pub shedding: f64,
}

impl Cost {
    /// Each part with its name in words.
    pub fn parts(&self) -> impl Iterator<Item = (&'static str, f64)> + use<> {
        [
            ("generation", self.generation),
            ("start-ups", self.startup),
            ("shut-downs", self.shutdown),
            ("purchases", self.purchases),
            ("sales", self.sales),
            ("storage wear", self.storage_wear),
            ("shed load", self.shedding),
        ]
        .into_iter()
    }
}

pub(super) fn recompute(case: &Case, schedule: &Schedule) -> Cost {
    let mut cost = Cost::default();
    let hours = case.step_h;
    for (unit, device) in case.generators.iter().zip(schedule.of_kind(DeviceKind::Generator)) {
        for (&on, kw) in device.on.iter().zip(&device.p_kw) {
            cost.generation += hours
                * (unit.cost_per_h * f64::from(on) + unit.cost_per_kwh * kw + unit.cost_per_kw2h * kw * kw);
        }
        for switch in switches(unit, &device.on, hours) {
            match (switch.starts, switch.after_h > unit.cold_after_h + 1e-9) {
                (true, true) => cost.startup += unit.cold_startup_cost,
                (true, false) => cost.startup += unit.startup_cost,
                (false, _) => cost.shutdown += unit.shutdown_cost,
            }
        }
    }
    for (grid, device) in case.grid.iter().zip(schedule.of_kind(DeviceKind::Grid)) {
        for (step, kw) in device.p_kw.iter().enumerate() {
            cost.purchases += hours * grid.buy_price.at(step) * kw.max(0.0);
            cost.sales += hours * grid.sell_price.at(step) * kw.min(0.0);
        }
    }
    for (storage, device) in case.storages.iter().zip(schedule.of_kind(DeviceKind::Storage)) {
        cost.storage_wear +=
            hours * storage.wear_cost_per_kwh * device.p_kw.iter().map(|kw| kw.max(0.0)).sum::<f64>();
    }
    let shed_prices = case.loads.iter().filter_map(|load| load.shed_price.as_ref());
    for (price, device) in shed_prices.zip(schedule.of_kind(DeviceKind::Shed)) {
        cost.shedding +=
            hours * device.p_kw.iter().enumerate().map(|(step, kw)| price.at(step) * kw).sum::<f64>();
    }
    cost.total = cost.parts().map(|part| part.1).sum();
    cost
}
