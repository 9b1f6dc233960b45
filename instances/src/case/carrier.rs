//! Heat, cooling, hydrogen and other carriers, and the devices that make one from another.

use super::Invest;
use crate::Series;
use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

/// A form of energy beside electricity. It has one balance for the whole site in each step.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Carrier {
    pub name: String,
    /// It is never negative.
    pub demand_kw: Series,
    /// Per kWh that goes unserved. Without it, a schedule serves all of the demand.
    pub shed_price: Option<Series>,
    /// Whether a surplus may be thrown away.
    pub can_vent: bool,
    /// The share of the demand that an outage must serve.
    pub critical: f64,
}

/// What a converter takes or gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Medium {
    Electricity,
    /// An index into the case's carriers.
    Carrier(usize),
    /// An index into the case's fuels.
    Fuel(usize),
}

/// A boiler, heat pump, chiller, electrolyser or fuel cell. It gives nothing, or from `min_kw` to `max_kw`.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Converter {
    pub name: String,
    /// It matters only if the converter takes or gives electricity.
    pub bus: usize,
    pub from: Medium,
    /// It is never a fuel, and differs from `from`.
    pub to: Medium,
    /// Of the output. It lies above `max_kw` in a candidate that was built too small to run.
    pub min_kw: f64,
    pub max_kw: f64,
    /// The kWh of output per kWh of input, or per unit of a fuel. It is above 0.
    pub efficiency: Series,
    /// Per kWh of output.
    pub cost_per_kwh: Series,
    pub available: Series,
    /// It is set for a candidate, which may or may not be built.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub invest: Option<Invest>,
}

/// What a generator gives of a carrier, as a CHP unit gives heat.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct ByProduct {
    /// An index into the case's carriers.
    pub carrier: usize,
    /// The kWh of the carrier per kWh of electricity.
    pub per_kwh: f64,
    /// On top of that, whenever the generator is on.
    pub while_on_kw: f64,
}

impl Carrier {
    /// The names of its two rows in a schedule: for what goes unserved, and for what is vented.
    #[doc(hidden)]
    pub fn row_names(&self) -> [String; 2] {
        ["unserved", "vented"].map(|word| format!("{word}:{}", self.name))
    }
}

impl Converter {
    /// Whether it takes or gives electricity.
    pub fn is_electric(&self) -> bool {
        [self.from, self.to].contains(&Medium::Electricity)
    }
}
