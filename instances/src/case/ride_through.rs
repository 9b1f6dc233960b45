//! The requirement to survive an outage of the grid.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

/// The critical load must survive an outage of the grid that begins in any step.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct RideThrough {
    pub hours: f64,
    /// The loads' critical shares, which enter the hash only where this constraint gives them a cost.
    pub(crate) critical: Vec<f64>,
}
