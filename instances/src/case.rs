//! A validated case, in the units of the file: kW, kvar, kWh, ohms and hours.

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
    /// What is allowed but probably a mistake.
    #[serde(skip)]
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) hashed: Hashed,
    #[serde(skip)]
    pub(crate) inputs: Inputs,
}

/// The labels as they enter the hash, which must not move with the name of a folder, or when
/// mguc learns to find more times.
#[derive(Debug, Clone)]
pub(crate) struct Hashed {
    pub name: String,
    pub times: Option<Vec<String>>,
}

/// The times that the first release wrote into a schedule for this case.
pub fn hashed_times(case: &Case) -> Option<&[String]> {
    case.hashed.times.as_deref()
}

/// What was read for a case, and from where.
pub fn inputs(case: &Case) -> &Inputs {
    &case.inputs
}

/// A radial network.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Network {
    pub nominal_kv: f64,
    /// Of the buses that have no limits of their own: see [`Network::voltage_limits_pu`].
    pub voltage_min_pu: f64,
    pub voltage_max_pu: f64,
    pub buses: Vec<String>,
    pub root: usize,
    /// Each points away from the root, and comes after the branch that feeds it.
    pub branches: Vec<Branch>,
    // What a case does not use is left out, so that it keeps its hash.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shunts: Vec<Shunt>,
    /// In the order of the buses.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bus_limits: Vec<BusLimits>,
}

/// It takes this power times its bus's squared voltage.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Shunt {
    pub bus: usize,
    pub p_kw: f64,
    pub q_kvar: f64,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct BusLimits {
    pub bus: usize,
    pub voltage_min_pu: f64,
    pub voltage_max_pu: f64,
}

fn is_one(value: &f64) -> bool {
    *value == 1.0
}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Branch {
    pub from: usize,
    pub to: usize,
    pub r_ohm: f64,
    pub x_ohm: f64,
    pub limit_kva: f64,
    /// At each end, the impedance sees the bus's voltage divided by this. The file's `ratio` is at
    /// the end that it lists as `from`, which is `to` here if the root lies the other way.
    #[serde(skip_serializing_if = "is_one")]
    pub from_ratio: f64,
    #[serde(skip_serializing_if = "is_one")]
    pub to_ratio: f64,
    /// To ground, half at each end of the impedance. Line charging is positive.
    #[serde(skip_serializing_if = "is_zero")]
    pub b_us: f64,
    #[serde(skip_serializing_if = "is_zero")]
    pub g_us: f64,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Load {
    pub bus: usize,
    pub p_kw: f64,
    pub q_kvar: f64,
    pub profile: Series,
    /// The price per kWh of leaving this load unserved; `None` if it must be served.
    pub shed_price: Option<Series>,
    /// What a schedule calls the shed part of this load.
    pub shed_name: String,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Reserve {
    pub share_of_load: f64,
    pub counts_import: bool,
}

/// Every limit that is given applies.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ReactiveLimits {
    pub min_power_factor: Option<f64>,
    pub min_power_factor_absorbing: Option<f64>,
    pub min_kvar: f64,
    pub max_kvar: f64,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Grid {
    pub bus: usize,
    pub import_min_kw: f64,
    pub import_max_kw: f64,
    pub export_min_kw: f64,
    pub export_max_kw: f64,
    pub buy_price: Series,
    pub sell_price: Series,
    pub connected: Series,
    pub voltage_pu: Option<f64>,
    pub reactive: ReactiveLimits,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Generator {
    pub name: String,
    pub bus: usize,
    pub min_kw: f64,
    pub max_kw: f64,
    pub cost_per_h: f64,
    pub cost_per_kwh: f64,
    pub cost_per_kw2h: f64,
    pub startup_cost: f64,
    pub shutdown_cost: f64,
    /// Equals `startup_cost` if the unit has no cold start.
    pub cold_startup_cost: f64,
    pub cold_after_h: f64,
    pub ramp_up_kw_per_h: f64,
    pub ramp_down_kw_per_h: f64,
    pub startup_ramp_kw: f64,
    pub shutdown_ramp_kw: f64,
    pub min_up_h: f64,
    pub min_down_h: f64,
    pub initial_on: bool,
    pub initial_h: f64,
    pub initial_kw: f64,
    pub available: Series,
    pub must_run: Series,
    pub reactive: ReactiveLimits,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum RenewableKind {
    Wind,
    Solar,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Renewable {
    pub name: String,
    pub kind: RenewableKind,
    pub bus: usize,
    pub max_kw: f64,
    /// As a share of `max_kw`.
    pub available: Series,
    pub reactive: ReactiveLimits,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Storage {
    pub name: String,
    pub bus: usize,
    pub min_kwh: f64,
    pub max_kwh: f64,
    pub initial_kwh: f64,
    pub final_kwh: f64,
    pub charge_max_kw: f64,
    pub discharge_max_kw: f64,
    pub charge_efficiency: f64,
    pub discharge_efficiency: f64,
    /// The share of the level that is lost in an hour.
    pub self_discharge_per_h: f64,
    /// Per kWh discharged.
    pub wear_cost_per_kwh: f64,
    /// The inverter's rating; without one the battery has no reactive power.
    pub rating_kva: Option<f64>,
}

impl RenewableKind {
    /// The word that case files and schedules use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Wind => "wind",
            Self::Solar => "solar",
        }
    }
}

impl Network {
    /// The lowest and the highest voltage that a bus may have.
    pub fn voltage_limits_pu(&self, bus: usize) -> (f64, f64) {
        match self.bus_limits.binary_search_by_key(&bus, |limits| limits.bus) {
            Ok(index) => (self.bus_limits[index].voltage_min_pu, self.bus_limits[index].voltage_max_pu),
            Err(_) => (self.voltage_min_pu, self.voltage_max_pu),
        }
    }

    /// A branch's name in messages, such as `2-19`.
    pub fn branch_name(&self, branch: &Branch) -> String {
        format!("{}-{}", self.buses[branch.from], self.buses[branch.to])
    }
}

impl CaseData {
    /// One load's demand in `step`, counted from 0, as (kW, kvar).
    pub fn demand(&self, load: &Load, step: usize) -> (f64, f64) {
        let scale = self.load_scale.at(step) * load.profile.at(step);
        (load.p_kw * scale, load.q_kvar * scale)
    }

    /// The total demand in `step`, counted from 0.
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

    /// A SHA-256 hash of everything that can change a result.
    pub fn fingerprint(&self) -> String {
        let mut hasher = Sha256::new();
        let Hashed { name, times } = self.hashed.clone();
        serde_json::to_writer(&mut hasher, &Self { name, times, ..self.clone() })
            .expect("plain data serialises");
        format!("{:x}", hasher.finalize())
    }
}
