//! What generators burn.

use crate::Series;
use serde::Serialize;

/// Its amounts are in any one unit, such as litres.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Fuel {
    pub name: String,
    pub price: Series,
    /// The most that the horizon may burn.
    pub stock: f64,
}
