//! A price on the highest import.

use crate::Series;
use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct DemandCharge {
    /// Its number from 1, unless the case names it.
    pub name: String,
    pub price_per_kw: f64,
    pub applies: Series,
    /// What has been paid for already.
    pub peak_so_far_kw: f64,
    /// Whether each calendar month pays for its own peak. `peak_so_far_kw` is then the first one's.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub monthly: bool,
    /// What every period has paid for in any case.
    #[serde(skip_serializing_if = "super::hash::is_zero")]
    pub peak_floor_kw: f64,
    /// In a window of a longer case: the share of the last period's price that the steps after it bear.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "super::hash::is_zero")]
    pub later_share: f64,
}
