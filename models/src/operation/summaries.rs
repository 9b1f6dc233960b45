//! What a result says of a hedging and of a simulation.

use crate::{Cost, FuelUse, Peak};
use serde::{Deserialize, Serialize};

/// Each cost is an expected one, of checked schedules. What is unknown is `None`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hedging {
    /// With the commitment that is best for the mean forecast.
    pub mean_plan_cost: Option<f64>,
    /// That cost, less the schedule's.
    pub hedging_saving: Option<f64>,
    /// With a commitment of its own for each forecast.
    pub foresight_cost: Option<f64>,
    pub foresight_bound: Option<f64>,
    /// The schedule's cost, less that one.
    pub foresight_saving: Option<f64>,
    /// Why a figure is missing, or is not proved to be within the gap.
    pub notes: Vec<String>,
}

/// How a schedule was put together from windows, or by a rule.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Simulation {
    pub horizon_h: f64,
    pub advance_h: f64,
    pub windows: usize,
    pub windows_done: usize,
    /// Of the case.
    pub steps: usize,
    /// Of the schedule. If they are fewer, the case's constraints on its end do not apply to it.
    pub steps_done: usize,
    /// The scenario that the commitment was made for, if it was dispatched on other values.
    pub planned_scenario: Option<String>,
    /// The widest gap that any window was left with. It says nothing about the whole.
    pub widest_window_gap: Option<f64>,
    /// The windows, counted from 1, that could not meet the case's constraints on its end.
    pub loosened_windows: Vec<usize>,
    /// Those in which the planned commitment could not meet what happened.
    pub recommitted_windows: Vec<usize>,
    pub months: Vec<Month>,
    /// The fuels of which windows had to leave some for later steps or outages.
    #[serde(default)]
    pub rationed_fuels: Vec<String>,
    /// The constraints whose limits were shared among the windows.
    #[serde(default)]
    pub rationed_constraints: Vec<String>,
    /// Set if a dispatch rule made the schedule. There are then no windows.
    #[serde(default)]
    pub rule: Option<RuleRun>,
}

/// The dispatch rule that ran.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RuleRun {
    pub name: String,
    pub set_point: Option<f64>,
    /// A rule leaves the final levels free.
    pub stored: Vec<StoredEnergy>,
}

/// A battery's level before the first step, and after the last one that was served.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StoredEnergy {
    pub name: String,
    pub initial_kwh: f64,
    pub final_kwh: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Month {
    /// As in `2025-06`, or `days 1–30` without dates.
    pub name: String,
    pub steps: usize,
    /// The months' costs add up to the whole.
    pub cost: Cost,
    pub fuels: Vec<FuelUse>,
    pub demand_charges: Vec<Peak>,
    pub starts: usize,
    pub curtailed_kwh: f64,
    pub unserved_kwh: f64,
    pub peak_import_kw: f64,
    /// What flexible loads went without, in the runs that end in it.
    #[serde(default)]
    pub shortfall_kwh: f64,
    /// `None` if the case says nothing of CO2.
    #[serde(default)]
    pub co2_kg: Option<f64>,
}
