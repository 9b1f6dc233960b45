//! What it costs to build a device, and the size that is built.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

/// How capital is turned into a yearly cost.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Finance {
    /// Per year.
    pub discount_rate: f64,
}

/// It makes a device a candidate. As written, that device is the largest that may be built.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Invest {
    /// Capital per kW of `max_kw`, or of a battery's `discharge_max_kw`.
    pub per_kw: f64,
    /// Capital per kWh of `max_kwh`.
    pub per_kwh: f64,
    /// Capital that is paid if anything is built.
    pub cost: f64,
    pub lifetime_years: f64,
    /// The share of the capital that each year's upkeep costs.
    pub upkeep_share: f64,
    /// The size is a whole multiple of it.
    pub step_kw: Option<f64>,
    pub step_kwh: Option<f64>,
}

/// The size of a candidate.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Size {
    pub device: String,
    /// Its `max_kw`, or a battery's `discharge_max_kw`.
    pub kw: f64,
    /// A battery's `max_kwh`.
    pub kwh: Option<f64>,
}

impl Size {
    pub fn new(device: impl Into<String>, kw: f64, kwh: Option<f64>) -> Self {
        Self { device: device.into(), kw, kwh }
    }

    /// Whether anything is built.
    pub fn is_built(&self) -> bool {
        self.kw > 0.0 || self.kwh.is_some_and(|kwh| kwh > 0.0)
    }
}
