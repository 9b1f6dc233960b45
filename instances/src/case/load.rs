//! A load, whose power is given.

use crate::Series;
use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Load {
    pub bus: usize,
    pub p_kw: f64,
    pub q_kvar: f64,
    pub profile: Series,
    /// The price per kWh of leaving this load unserved; `None` if it must be served.
    pub shed_price: Option<Series>,
    /// What a schedule calls the shed part of this load.
    pub shed_name: String,
    /// The share that must be served in an outage.
    #[serde(skip)]
    pub critical: f64,
}
