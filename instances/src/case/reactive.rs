//! What reactive power a device may give or take.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

/// Every limit that is given applies.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct ReactiveLimits {
    pub min_power_factor: Option<f64>,
    pub min_power_factor_absorbing: Option<f64>,
    pub min_kvar: f64,
    pub max_kvar: f64,
}
