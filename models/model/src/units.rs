//! The devices' ratings, and the units in which the solvers measure each device's powers and energies.
//!
//! The model is in per-unit of the whole site, where a small device can lie below a solver's
//! tolerance. Its columns get a smaller unit, which [`scaling`](mguc_program::scaling) applies.

use crate::{Labelled, Subject, names};
use fnv::FnvHashMap;
use mguc_program::Label;
use mguc_program::scaling::scale_above;

/// A device is at least half this share of its unit. A solver's 1e-6 is then at most 0.03% of it.
pub(crate) const LEAST_SHARE: f64 = 1.0 / 128.0;
/// Below this, a device's coefficient in the power balance would near the 1e-9 that solvers drop.
const SMALLEST_UNIT: f64 = 1.0 / 16_777_216.0;
/// In shorter steps, the site's unit would hold even a large battery's level far less closely than its power.
const SHORT_STEP_H: f64 = 0.2;

/// How large one device is.
#[derive(Clone, Copy)]
pub(crate) struct Rating {
    pub subject: Subject,
    pub bus: usize,
    /// The carrier in whose base power its columns are, if it is not linked to a bus.
    pub carrier: Option<usize>,
    /// The most apparent power that it can take or give.
    pub most_kva: f64,
    /// The most active power that it can give, if it takes none.
    pub source_kw: f64,
    /// The most active power that it can move, if it may go either way.
    pub two_way_kw: f64,
    /// The power that it is likely to move. The base power is the largest of these, within reason.
    pub typical_kw: f64,
    /// The sizes of its columns of active and reactive power.
    pub size_kw: f64,
    pub size_kvar: f64,
    /// What it can store.
    pub capacity_kwh: f64,
}

impl Rating {
    /// For a device that moves up to `kw`, at no reactive power.
    pub fn new(subject: Subject, bus: usize, kw: f64) -> Self {
        Self {
            subject,
            bus,
            carrier: None,
            most_kva: kw,
            source_kw: 0.0,
            two_way_kw: 0.0,
            typical_kw: kw,
            size_kw: kw,
            size_kvar: kw,
            capacity_kwh: 0.0,
        }
    }

    /// For a device of these sizes that moves a `carrier`, and no electricity.
    pub fn of_carrier(self, carrier: usize) -> Self {
        Self { carrier: Some(carrier), most_kva: 0.0, source_kw: 0.0, two_way_kw: 0.0, ..self }
    }
}

#[derive(Clone, Copy)]
struct DeviceUnits {
    active: f64,
    reactive: f64,
    energy: f64,
}

#[derive(Default)]
pub struct Units(FnvHashMap<Subject, DeviceUnits>);

impl Units {
    pub(crate) fn new(ratings: &[Rating], electric_kw: f64, carriers_kw: &[f64], step_h: f64) -> Self {
        let units = |rating: &Rating| {
            let base_kw = rating.carrier.map_or(electric_kw, |carrier| carriers_kw[carrier]);
            let kw = rating.size_kw;
            let moved_kw = if step_h < SHORT_STEP_H { kw.min(base_kw * LEAST_SHARE) } else { kw };
            // A full store must stay below the 100 units at which a proof calls a bound far.
            let kwh = (moved_kw * step_h).max(rating.capacity_kwh * LEAST_SHARE / 64.0);
            let [active, reactive, energy] = [kw, rating.size_kvar, kwh]
                .map(|size| scale_above(size / base_kw / LEAST_SHARE).max(SMALLEST_UNIT));
            (rating.subject, DeviceUnits { active, reactive, energy })
        };
        Self(ratings.iter().map(units).collect())
    }

    /// The unit of the column with this label.
    pub fn of(&self, label: Label) -> f64 {
        self.0.get(&label.subject()).map_or(1.0, |device| match label.name {
            names::POWER
            | names::PIECE
            | names::SPARE
            | names::CHARGE
            | names::DISCHARGE
            | names::TAKEN
            | names::SHORTFALL
            | names::BUILT_POWER => device.active,
            names::REACTIVE | names::THROUGHPUT => device.reactive,
            name if names::RATING_SIDES.contains(&name) => device.reactive,
            names::ENERGY | names::FINAL_GAIN | names::LEVEL_WHILE_ON | names::BUILT_ENERGY => device.energy,
            _ => 1.0,
        })
    }
}
