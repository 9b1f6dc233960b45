//! A user's linear constraint on the devices' quantities, and the emissions, which are such a sum too.

use super::hash::is_zero;
use crate::Series;
use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

/// Limits on a sum of terms, in each period. It holds in each forecast, and not in outages.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Constraint {
    pub name: String,
    pub sum: Vec<Term>,
    /// They vary only if `over` is [`Period::Step`].
    pub min: Option<Series>,
    pub max: Option<Series>,
    pub over: Period,
    /// Whether it stands for `max_kg` of `[emissions]`. It is then the last, and is named `emissions`.
    pub is_co2_cap: bool,
    /// The unit of the sum, or `units` if the terms have no one unit.
    #[serde(skip)]
    #[borsh(deserialize_with = "crate::interned::read_text")]
    pub unit: &'static str,
    /// What the first period has added up before the first step.
    #[serde(skip_serializing_if = "is_zero")]
    pub used_before: f64,
    /// Where the steps have no dates: how much of the first day has passed before the first step.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "is_zero")]
    pub elapsed_h: f64,
    /// Set in a part of a longer case, if the last period goes on after it.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub allowance: Option<Allowance>,
}

/// A coefficient times one quantity of one device or fuel.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Term {
    /// The name of the device or fuel.
    pub owner: String,
    /// The owner's index in the case's list of its kind. That of a storage is among all its `stores()`.
    pub index: usize,
    pub quantity: TermQuantity,
    /// Whether the quantity is multiplied by the step's hours, as `kwh` and `hours` are.
    pub is_times_hours: bool,
    pub coefficient: Series,
}

/// What a term counts in a step. It is exhaustive on purpose: the model and the checker must each cover all.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[serde(rename_all = "snake_case")]
pub enum TermQuantity {
    On,
    Starts,
    GeneratorKw,
    RenewableKw,
    /// What a flexible load takes.
    FlexibleKw,
    ChargeKw,
    DischargeKw,
    /// At the step's end.
    LevelKwh,
    BuyKw,
    SellKw,
    /// In the fuel's own units.
    Burnt,
    /// `p_kw`, or a quantity of the schema that describes the device.
    Other(String),
    /// What a converter gives.
    ConverterKw,
}

/// The steps over which a sum runs. A step belongs to the period in which it starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Period {
    Step,
    Day,
    Month,
    Horizon,
}

/// What takes the place of the limits in a period that goes on after the last step. Each pair is a least and
/// a most, and may be infinite.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
pub struct Allowance {
    pub limits: (f64, f64),
    /// The window's share of the limits.
    pub share: SoftLimits,
    /// What leaves the later steps as much as they are estimated to need.
    pub safe: SoftLimits,
}

/// Each unit by which a sum lies outside `range` costs `excess_price`.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
pub struct SoftLimits {
    pub range: (f64, f64),
    pub excess_price: f64,
}

/// The CO2 that a schedule emits, and its price. A cap on it is one of the case's constraints.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Emissions {
    /// In kg. It has a term for the grid, and for each generator and fuel.
    pub sum: Vec<Term>,
    pub price_per_kg: f64,
}

impl Term {
    /// The factor on its quantity in `step`, counted from 0.
    pub fn factor(&self, step: usize, step_h: f64) -> f64 {
        self.coefficient.at(step) * if self.is_times_hours { step_h } else { 1.0 }
    }

    /// Whether it is 0 in every step.
    pub fn is_zero(&self) -> bool {
        self.coefficient.values().iter().all(is_zero)
    }
}

impl Constraint {
    /// Its own `min` and `max` in `step`, counted from 0. One that is not given is infinite.
    pub fn limits_at(&self, step: usize) -> (f64, f64) {
        let at = |limit: &Option<Series>, none: f64| limit.as_ref().map_or(none, |limit| limit.at(step));
        (at(&self.min, f64::NEG_INFINITY), at(&self.max, f64::INFINITY))
    }
}

impl Period {
    /// The word that case files and results use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Step => "step",
            Self::Day => "day",
            Self::Month => "month",
            Self::Horizon => "horizon",
        }
    }
}
