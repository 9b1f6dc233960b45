//! What a bill inherits from the time before a horizon.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The furthest that a ratchet looks back.
pub(crate) const MOST_PAST_MONTHS: usize = 60;

/// How far the bill of one month has come, and what that month carries from earlier ones.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct BillSoFar {
    /// As in `2025-06`.
    pub month: String,
    /// Whether anything has been billed in it. A ratchet's floor is then paid for.
    pub is_begun: bool,
    /// The share of the month that has been billed.
    pub share: f64,
    /// Its charges less its credits, without what a minimum charge adds.
    pub charges: f64,
    /// By energy period, the energy that has been billed. Under net metering it is net of exports and credits.
    pub energy_kwh: BTreeMap<String, f64>,
    /// By energy period, the credits of net metering that are left.
    pub credits_kwh: BTreeMap<String, f64>,
    /// The month's highest import.
    pub peak_kw: f64,
    /// By timed demand charge, the highest import at its times.
    pub timed_peaks_kw: BTreeMap<String, f64>,
    /// The highest imports of the months before, the latest last.
    pub past_peaks_kw: Vec<f64>,
    /// The share of the tariff's year that has been billed.
    pub year_share: f64,
    /// What the year's months, with this one, count towards a yearly minimum.
    pub year_charges: f64,
}
