//! The units in which the solvers measure each device's powers and energies.
//!
//! The model is in per-unit of the whole site, where a small device can lie below a solver's
//! tolerance. Its columns get a smaller unit, which [`scaling`](crate::scaling) applies.

use super::problem::reactive_per_active;
use crate::label::{Label, Name, Subject};
use crate::scaling::unit_above;
use mguc_instances::{Case, ReactiveLimits, Storage};

/// A device is at least half this share of its unit. A solver's 1e-6 is then at most 0.03% of it.
const LEAST_SHARE: f64 = 1.0 / 128.0;
/// Below this, a device's factor in the power balance would near the 1e-9 that solvers drop.
const SMALLEST_UNIT: f64 = 1.0 / 16_777_216.0;
/// In shorter steps, the site's unit would hold even a large battery's level far less closely than its power.
const SHORT_STEP_H: f64 = 0.2;

#[derive(Clone, Copy)]
struct DeviceUnits {
    active: f64,
    reactive: f64,
    energy: f64,
}

#[derive(Default)]
pub(crate) struct Units {
    generators: Vec<DeviceUnits>,
    renewables: Vec<DeviceUnits>,
    storages: Vec<DeviceUnits>,
    flexible_loads: Vec<DeviceUnits>,
}

impl Units {
    pub(super) fn new(case: &Case, base_kw: f64) -> Self {
        let units = |kw: f64, kvar: f64, kwh: f64| {
            let [active, reactive, energy] =
                [kw, kvar, kwh].map(|size| unit_above(size / base_kw / LEAST_SHARE).max(SMALLEST_UNIT));
            DeviceUnits { active, reactive, energy }
        };
        let of_source = |kw: f64, limits: &ReactiveLimits| units(kw, most_kvar(kw, limits).max(kw), kw);
        let of_storage = |storage: &Storage| {
            let kw = storage_kw(storage, case.step_h);
            // A full store must stay below the 100 units at which a proof calls a bound far.
            let moved_kw = if case.step_h < SHORT_STEP_H { kw.min(base_kw * LEAST_SHARE) } else { kw };
            let kwh = (moved_kw * case.step_h).max(storage.ceiling_kwh() * LEAST_SHARE / 64.0);
            units(kw, storage.rating_kva.unwrap_or(kw), kwh)
        };
        let flexible_kw = case.flexible_loads.iter().map(|load| {
            load.energy_kwh
                .filter(|&kwh| kwh > 0.0)
                .map_or(load.max_kw, |kwh| load.max_kw.min(kwh / case.step_h))
        });
        Self {
            generators: case.generators.iter().map(|unit| of_source(unit.max_kw, &unit.reactive)).collect(),
            renewables: case
                .renewables
                .iter()
                .map(|plant| of_source(plant.max_kw, &plant.reactive))
                .collect(),
            storages: case.storages.iter().map(of_storage).collect(),
            flexible_loads: flexible_kw.map(|kw| units(kw, kw, kw)).collect(),
        }
    }

    /// The unit of the column with this label.
    pub fn of(&self, label: Label) -> f64 {
        let device = match label.subject {
            Subject::Generator(index) => self.generators.get(index),
            Subject::Renewable(index) => self.renewables.get(index),
            Subject::Storage(index) => self.storages.get(index),
            Subject::FlexibleLoad(index) => self.flexible_loads.get(index),
            _ => None,
        };
        device.map_or(1.0, |device| match label.name {
            Name::Power
            | Name::Piece
            | Name::Spare
            | Name::Charge
            | Name::Discharge
            | Name::Taken
            | Name::Shortfall => device.active,
            Name::Reactive | Name::Throughput => device.reactive,
            Name::Energy | Name::FinalGain => device.energy,
            _ => 1.0,
        })
    }
}

/// The most power that it can move for a whole step.
fn storage_kw(storage: &Storage, step_h: f64) -> f64 {
    let rated_kw = storage.charge_max_kw.max(storage.discharge_max_kw);
    let filling_kw = storage.ceiling_kwh() / (storage.charge_efficiency * step_h);
    rated_kw.min(filling_kw).min(storage.rating_kva.unwrap_or(f64::INFINITY))
}

/// In either direction, at an output of `kw`.
fn most_kvar(kw: f64, limits: &ReactiveLimits) -> f64 {
    let side = |factor: Option<f64>, kvar: f64| {
        factor.map_or(kvar, |factor| kvar.min(kw * reactive_per_active(factor)))
    };
    side(limits.min_power_factor, limits.max_kvar)
        .max(side(limits.min_power_factor_absorbing, -limits.min_kvar))
}
