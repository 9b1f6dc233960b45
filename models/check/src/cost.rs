//! A schedule's true cost.

use serde::{Deserialize, Serialize};

/// The cost by kind, in the case's currency. The parts add up to `total`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cost {
    pub total: f64,
    /// The costs of running the generators, but for their named fuels.
    pub generation: f64,
    pub startup: f64,
    pub shutdown: f64,
    pub purchases: f64,
    /// Negative when selling earns money.
    pub sales: f64,
    pub storage_wear: f64,
    pub shedding: f64,
    #[serde(default)]
    pub fuel: f64,
    #[serde(default)]
    pub demand_charges: f64,
    /// What the stores' levels have lost in worth; negative if they end higher.
    #[serde(default)]
    pub stored_energy: f64,
    /// For the energy that flexible loads go without.
    #[serde(default)]
    pub shortfall: f64,
    #[serde(default)]
    pub flexible_starts: f64,
    /// Of the devices that a schema describes.
    #[serde(default)]
    pub other_devices: f64,
    /// The price on the CO2.
    #[serde(default)]
    pub emissions: f64,
    /// A tariff's fixed charges, and what its minimum charges add.
    #[serde(default)]
    pub fixed_charges: f64,
    /// The horizon's share of the yearly cost of what is built.
    #[serde(default)]
    pub investment: f64,
    /// Of moving the taps and switching the shunts.
    #[serde(default)]
    pub switching: f64,
    /// The converters' `cost_per_kwh`, without the fuel and the electricity that they take.
    #[serde(default)]
    pub converters: f64,
    /// For the carriers' demand that goes unserved.
    #[serde(default)]
    pub unserved_carriers: f64,
}

impl Cost {
    /// Adds `weight` times each part of `other`.
    pub(crate) fn add(&mut self, weight: f64, other: &Self) {
        let parts = [
            &mut self.generation,
            &mut self.startup,
            &mut self.shutdown,
            &mut self.purchases,
            &mut self.sales,
            &mut self.storage_wear,
            &mut self.shedding,
            &mut self.fuel,
            &mut self.demand_charges,
            &mut self.stored_energy,
            &mut self.shortfall,
            &mut self.flexible_starts,
            &mut self.other_devices,
            &mut self.emissions,
            &mut self.fixed_charges,
            &mut self.investment,
            &mut self.switching,
            &mut self.converters,
            &mut self.unserved_carriers,
        ];
        for (own, (_, added)) in parts.into_iter().zip(other.parts()) {
            *own += weight * added;
        }
        self.total += weight * other.total;
    }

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
            ("fuel", self.fuel),
            ("demand charges", self.demand_charges),
            ("stored energy", self.stored_energy),
            ("shortfall", self.shortfall),
            ("flexible loads' starts", self.flexible_starts),
            ("other devices", self.other_devices),
            ("emissions", self.emissions),
            ("fixed charges", self.fixed_charges),
            ("investment", self.investment),
            ("switching", self.switching),
            ("converters", self.converters),
            ("unserved carriers", self.unserved_carriers),
        ]
        .into_iter()
    }
}

/// What the schedule costs if one forecast comes true.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ForecastCost {
    pub name: String,
    pub probability: f64,
    pub cost: Cost,
}
