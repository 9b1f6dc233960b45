//! A load whose power the schedule chooses.

use crate::Series;
use serde::Serialize;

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
}
