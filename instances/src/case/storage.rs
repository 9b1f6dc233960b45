//! A battery, or a store of another carrier.

use super::Invest;
use crate::Series;
use crate::series::in_step;
use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Storage {
    pub name: String,
    pub bus: usize,
    /// An index into the case's carriers. `None` for a battery.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub carrier: Option<usize>,
    /// The lowest of any step: see [`Storage::min_kwh_at`].
    pub min_kwh: f64,
    pub max_kwh: f64,
    /// It may lie outside the limits.
    pub initial_kwh: f64,
    /// It applies unless there is a `free_final_level`.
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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) varying_min_kwh: Option<Series>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub free_final_level: Option<FreeFinalLevel>,
    /// In a part of a longer horizon: how that one began.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) beginning: Option<Beginning>,
    /// It is set for a candidate, which may or may not be built.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub invest: Option<Invest>,
}

#[derive(Debug, Clone, Copy, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct Beginning {
    pub is_low: bool,
    pub ceiling_kwh: f64,
}

#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct FreeFinalLevel {
    pub min_kwh: f64,
    /// What a kWh above the initial level is worth.
    pub value_per_kwh: f64,
}

impl FreeFinalLevel {
    /// No floor, and no worth.
    #[doc(hidden)]
    pub const ANY: Self = Self { min_kwh: 0.0, value_per_kwh: 0.0 };
}

impl Storage {
    /// Whether the horizon began with its level below `min_kwh`.
    #[doc(hidden)]
    pub fn began_low(&self) -> bool {
        self.beginning.map_or(self.initial_kwh < self.min_kwh_at(0), |beginning| beginning.is_low)
    }

    /// `max_kwh`, or the level that the horizon began with if that is higher.
    #[doc(hidden)]
    pub fn ceiling_kwh(&self) -> f64 {
        self.beginning.map_or(self.initial_kwh.max(self.max_kwh), |beginning| beginning.ceiling_kwh)
    }

    /// The lowest level at the end of `step`, counted from 0.
    pub fn min_kwh_at(&self, step: usize) -> f64 {
        in_step(self.min_kwh, &self.varying_min_kwh, step)
    }
}
