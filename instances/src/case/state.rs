//! What one horizon hands on to the next.

use super::constraint::Period;
use crate::tariff::BillSoFar;
use borsh::{BorshDeserialize, BorshSerialize};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize, Serializer};
use std::collections::BTreeMap;

/// The state between two steps. Devices go by their names.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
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
    /// By [regulator](crate::Network::regulators).
    #[serde(default)]
    pub positions: BTreeMap<String, i32>,
}

/// JSON has `positions` only if there are any. A binary format finds its fields by their order, so it needs them all.
impl Serialize for State {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self {
            generators,
            levels_kwh,
            fuel_burnt,
            peaks_kw,
            month,
            flexible_kwh,
            flexible_running_h,
            other_devices,
            constraints,
            bill,
            positions,
        } = self;
        let has_positions = !positions.is_empty() || !serializer.is_human_readable();
        let mut fields = serializer.serialize_struct("State", 10 + usize::from(has_positions))?;
        fields.serialize_field("generators", generators)?;
        fields.serialize_field("levels_kwh", levels_kwh)?;
        fields.serialize_field("fuel_burnt", fuel_burnt)?;
        fields.serialize_field("peaks_kw", peaks_kw)?;
        fields.serialize_field("month", month)?;
        fields.serialize_field("flexible_kwh", flexible_kwh)?;
        fields.serialize_field("flexible_running_h", flexible_running_h)?;
        fields.serialize_field("other_devices", other_devices)?;
        fields.serialize_field("constraints", constraints)?;
        fields.serialize_field("bill", bill)?;
        if has_positions {
            fields.serialize_field("positions", positions)?;
        }
        fields.end()
    }
}

/// How far the period has come that the next step lies in.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct PeriodState {
    pub over: Period,
    /// The constraint's sum so far.
    pub used: f64,
    /// The hours of the day that have passed. They count only where the steps have no dates.
    pub elapsed_h: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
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
