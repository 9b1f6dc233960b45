//! A unit that is switched on and off.

use super::{ByProduct, Invest, ReactiveLimits};
use crate::Series;
use crate::series::in_step;
use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

#[derive(Debug, Clone, PartialEq, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Generator {
    pub name: String,
    pub bus: usize,
    pub min_kw: f64,
    pub max_kw: f64,
    pub cost_per_h: f64,
    /// The mean over the steps: see [`Generator::cost_per_kwh_at`].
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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) varying_cost_per_kwh: Option<Series>,
    /// A cost per hour while it is on, on top of the others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_curve: Option<Curve>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub burner: Option<Burner>,
    /// In rising order. A unit that has any has no `cold_after_h`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub startup_costs: Vec<StartupCost>,
    /// Whether it may run in an outage although the schedule has it off.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub quick_start: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub by_product: Option<ByProduct>,
    /// It is set for a candidate, which may or may not be built.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub invest: Option<Invest>,
}

/// Points (kW, amount per hour) from `min_kw` to `max_kw`, joined by straight lines.
pub type Curve = Vec<(f64, f64)>;

/// What a generator burns.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Burner {
    /// An index into the case's fuels.
    pub fuel: usize,
    /// In that fuel's units.
    pub curve: Curve,
}

/// What a start costs after at least `after_h` hours off.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct StartupCost {
    pub after_h: f64,
    pub cost: f64,
}

impl Generator {
    /// The cost in `step`, counted from 0.
    pub fn cost_per_kwh_at(&self, step: usize) -> f64 {
        in_step(self.cost_per_kwh, &self.varying_cost_per_kwh, step)
    }
}
