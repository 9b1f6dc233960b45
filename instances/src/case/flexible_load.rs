//! A load whose power the schedule chooses.

use super::hash::is_zero;
use crate::Series;
use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;
use std::ops::Range;

/// It takes nothing, or from `min_kw` to `max_kw`.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct FlexibleLoad {
    pub name: String,
    pub bus: usize,
    pub min_kw: f64,
    pub max_kw: f64,
    pub available: Series,
    /// What it takes in each unbroken run of available steps. `None` for a dump load.
    pub energy_kwh: Option<f64>,
    pub power_factor: f64,
    /// What a run that includes the first step has taken before it.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "is_zero")]
    pub taken_before_kwh: f64,
    /// What a run that includes the last step takes after it.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "is_zero")]
    pub taken_after_kwh: f64,
    /// Per kWh that a run gets less than `energy_kwh`. Without it, a run gets all of that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shortfall_price: Option<f64>,
    /// For how long it stays on once it starts.
    #[serde(skip_serializing_if = "is_zero")]
    pub min_run_h: f64,
    #[serde(skip_serializing_if = "is_zero")]
    pub start_cost: f64,
    /// For how long it has been on before the first step, if it is on and its starts matter.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub running_h: Option<f64>,
    /// In a part of a longer horizon: the steps after the last that `min_run_h` may reach into.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub steps_after: Option<usize>,
    /// Whether the window is known to begin within a run.
    #[doc(hidden)]
    #[serde(skip)]
    pub is_first_run_cut: bool,
    /// The case's warning that it may, which a state answers.
    #[serde(skip)]
    pub(crate) first_run_warning: Option<String>,
}

impl FlexibleLoad {
    /// Whether a start costs something, or binds it to stay on.
    #[doc(hidden)]
    pub fn has_start_rules(&self) -> bool {
        self.min_run_h > 0.0 || self.start_cost > 0.0
    }

    /// What it takes in one run of a case that has so many `steps`. `None` for a dump load.
    #[doc(hidden)]
    pub fn energy_in(&self, run: &Range<usize>, steps: usize) -> Option<f64> {
        let before_kwh = if run.start == 0 { self.taken_before_kwh } else { 0.0 };
        let after_kwh = if run.end == steps { self.taken_after_kwh } else { 0.0 };
        Some((self.energy_kwh? - before_kwh - after_kwh).max(0.0))
    }
}
