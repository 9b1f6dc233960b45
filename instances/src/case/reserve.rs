//! The two constraints on spare power.

use crate::Series;
use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

/// The paper's constraint, on the capacity that runs.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Reserve {
    pub share_of_load: f64,
    pub counts_import: bool,
}

/// Power that could be delivered at once. The need is `kw` plus the three shares.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct SpinningReserve {
    pub kw: Series,
    pub share_of_load: f64,
    pub share_of_solar: f64,
    pub share_of_wind: f64,
    /// How long a battery must be able to keep its offer up.
    pub duration_h: f64,
    pub counts_import: bool,
}
