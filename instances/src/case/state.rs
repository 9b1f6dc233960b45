//! What one horizon hands on to the next.

use super::constraint::Period;
use crate::tariff::BillSoFar;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The state between two steps. Devices go by their names.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct State {
    pub generators: BTreeMap<String, UnitState>,
    pub levels_kwh: BTreeMap<String, f64>,
    /// What has been taken from each fuel's `stock`.
    pub fuel_burnt: BTreeMap<String, f64>,
    /// By demand charge.
    pub peaks_kw: BTreeMap<String, f64>,
    /// The month that the peaks are of, as in `2025-06`.
    pub month: Option<String>,
    /// What each flexible load has taken in the run that it is in.
    pub flexible_kwh: BTreeMap<String, f64>,
    /// For how long each flexible load that is on has been on. The others are off.
    #[serde(default)]
    pub flexible_running_h: BTreeMap<String, f64>,
    /// The carried quantities of each device that a schema describes.
    #[serde(default)]
    pub other_devices: BTreeMap<String, BTreeMap<String, f64>>,
    /// By constraint, for those whose sum runs over more than a step.
    #[serde(default)]
    pub constraints: BTreeMap<String, PeriodState>,
    /// `None` without a tariff.
    #[serde(default)]
    pub bill: Option<BillSoFar>,
}

/// How far the period has come that the next step lies in.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PeriodState {
    pub over: Period,
    /// The constraint's sum so far.
    pub used: f64,
    /// The hours of the day that have passed. They count only where the steps have no dates.
    pub elapsed_h: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UnitState {
    pub on: bool,
    /// For how long it has been on or off. `None` is since long ago.
    pub for_h: Option<f64>,
    pub p_kw: f64,
}

impl UnitState {
    #[doc(hidden)]
    pub fn new(on: bool, for_h: f64, p_kw: f64) -> Self {
        Self { on, for_h: for_h.is_finite().then_some(for_h), p_kw }
    }
}
