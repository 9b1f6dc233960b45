//! A load whose power the schedule chooses.

use super::is_zero;
use crate::Series;
use serde::Serialize;
use std::ops::Range;

/// It takes nothing, or from `min_kw` to `max_kw`.
#[derive(Debug, Clone, Serialize)]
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
}

impl FlexibleLoad {
    /// What it takes in one run of a case that has so many `steps`. `None` for a dump load.
    #[doc(hidden)]
    pub fn energy_in(&self, run: &Range<usize>, steps: usize) -> Option<f64> {
        let before_kwh = if run.start == 0 { self.taken_before_kwh } else { 0.0 };
        let after_kwh = if run.end == steps { self.taken_after_kwh } else { 0.0 };
        Some((self.energy_kwh? - before_kwh - after_kwh).max(0.0))
    }
}
