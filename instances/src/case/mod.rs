//! A validated case, in the units of the file: kW, kvar, kWh, ohms and hours.
//!
//! The hash is that of these types as JSON. So a field for a key that came after the first release
//! is left out while a case does not use it.

mod demand_charge;
mod flexible_load;
mod fuel;
mod generator;
mod grid;
mod load;
mod network;
mod reactive;
mod renewable;
mod reserve;
mod state;
mod storage;
mod uncertainty;

pub use demand_charge::DemandCharge;
pub use flexible_load::FlexibleLoad;
pub use fuel::{Fuel, Ration};
pub use generator::{Burner, Curve, Generator, StartupCost};
pub use grid::Grid;
pub use load::Load;
pub use network::{Branch, BusLimits, Network, Shunt};
pub use reactive::ReactiveLimits;
pub use renewable::{Renewable, RenewableKind};
pub use reserve::{Reserve, SpinningReserve};
pub use state::{State, UnitState};
pub(crate) use storage::Beginning;
pub use storage::{FreeFinalLevel, Storage};
pub use uncertainty::{Forecast, RideThrough};

use crate::inputs::Inputs;
use crate::{Series, Window};
use serde::Serialize;
use sha2::{Digest, Sha256};
use std::ops::Deref;
use std::sync::Arc;

/// One scenario of a case. It is valid, and cannot be changed; read it through [`CaseData`].
#[derive(Debug, Clone)]
pub struct Case(pub(crate) Arc<CaseData>);

impl Deref for Case {
    type Target = CaseData;

    fn deref(&self) -> &CaseData {
        &self.0
    }
}

/// The contents of a [`Case`]. A `bus` field is an index into [`Network::buses`], or 0 without
/// a network. A limit that the file leaves out is infinite.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CaseData {
    pub name: String,
    pub scenario: String,
    pub steps: usize,
    pub step_h: f64,
    /// The start of each step in ISO 8601, if the tables have times.
    pub times: Option<Vec<String>>,
    #[serde(skip)]
    pub window: Window,
    pub network: Option<Network>,
    pub loads: Vec<Load>,
    pub load_scale: Series,
    pub reserve: Option<Reserve>,
    pub grid: Option<Grid>,
    pub generators: Vec<Generator>,
    pub renewables: Vec<Renewable>,
    pub storages: Vec<Storage>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub flexible_loads: Vec<FlexibleLoad>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fuels: Vec<Fuel>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub demand_charges: Vec<DemandCharge>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spinning_reserve: Option<SpinningReserve>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ride_through: Option<RideThrough>,
    /// If there are any, a schedule meets their values, and not the case's own.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub forecasts: Vec<Forecast>,
    #[doc(hidden)]
    #[serde(skip)]
    pub derivation: Derivation,
    /// What is allowed but probably a mistake.
    #[serde(skip)]
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) hashed: Hashed,
    #[serde(skip)]
    pub(crate) inputs: Inputs,
}

/// How a case came from another.
#[derive(Debug, Clone, Default)]
pub struct Derivation {
    /// The steps that were cut off before its first.
    pub skipped_steps: usize,
    /// What has taken the place of its initial keys.
    pub start: Option<State>,
    /// Whether that holds measured values.
    pub is_start_measured: bool,
    /// Whether it stands for an outage, in which only what is not critical may be shed.
    pub is_outage: bool,
}

/// The labels as they enter the hash, which must not move with the name of a folder, or when
/// mguc learns to find more times.
#[derive(Debug, Clone, Default)]
pub(crate) struct Hashed {
    pub name: String,
    pub times: Option<Vec<String>>,
}

/// The value of a key that is a plain number in the public types, and a series too if it varies.
fn in_step(plain: f64, varying: &Option<Series>, step: usize) -> f64 {
    varying.as_ref().map_or(plain, |series| series.at(step))
}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

impl CaseData {
    /// The times that the first release wrote into a schedule for this case.
    pub fn hashed_times(&self) -> Option<&[String]> {
        self.hashed.times.as_deref()
    }

    /// What was read for this case, and from where.
    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    /// One load's demand in `step`, counted from 0, as (kW, kvar).
    pub fn demand(&self, load: &Load, step: usize) -> (f64, f64) {
        let scale = self.load_scale.at(step) * load.profile.at(step);
        (load.p_kw * scale, load.q_kvar * scale)
    }

    /// The total demand in `step`, counted from 0, without the flexible loads.
    pub fn load_kw(&self, step: usize) -> f64 {
        self.loads.iter().map(|load| self.demand(load, step).0).sum()
    }

    /// The largest total demand of any step.
    pub fn peak_load_kw(&self) -> f64 {
        (0..self.steps).map(|step| self.load_kw(step).abs()).fold(0.0, f64::max)
    }

    /// Whether the grid is there in `step`, counted from 0.
    pub fn is_connected(&self, step: usize) -> bool {
        self.grid.as_ref().is_some_and(|grid| grid.connected.is_set(step))
    }

    /// The month in which `step` starts, as in `2025-06`, if the steps have dates.
    pub fn month(&self, step: usize) -> Option<&str> {
        let (date, _) = self.times.as_ref()?[step].split_once('T')?;
        Some(date.rsplit_once('-')?.0)
    }

    /// A SHA-256 hash of everything that can change a result.
    pub fn fingerprint(&self) -> String {
        let mut hasher = Sha256::new();
        let Hashed { name, times } = self.hashed.clone();
        serde_json::to_writer(&mut hasher, &Self { name, times, ..self.clone() })
            .expect("plain data serialises");
        format!("{:x}", hasher.finalize())
    }
}
