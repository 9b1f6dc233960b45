//! What generators and converters burn.

use crate::Series;
use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

/// Its amounts are in any one unit, such as litres.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Fuel {
    pub name: String,
    /// What reports write beside its amounts, such as `L`. It changes no result.
    #[serde(skip)]
    pub unit: Option<String>,
    pub price: Series,
    /// The most that the horizon may burn. An outage burns at most what is left when it begins.
    pub stock: f64,
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ration: Option<Ration>,
}

/// In a window of a longer case: what its schedule may burn of the stock. Its outages may burn the rest.
#[derive(Debug, Clone, Copy, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
pub struct Ration {
    pub limit: f64,
    /// Each unit that is burnt beyond this also costs `excess_price`.
    pub allowance: f64,
    pub excess_price: f64,
}
