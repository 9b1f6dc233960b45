//! The tie to the main grid.

use super::ReactiveLimits;
use crate::Series;
use crate::series::in_step;
use crate::tariff::Tariff;
use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Grid {
    pub bus: usize,
    pub import_min_kw: f64,
    /// The highest of any step: see [`Grid::import_max_kw_at`].
    pub import_max_kw: f64,
    pub export_min_kw: f64,
    /// The highest of any step: see [`Grid::export_max_kw_at`].
    pub export_max_kw: f64,
    pub buy_price: Series,
    pub sell_price: Series,
    pub connected: Series,
    pub voltage_pu: Option<f64>,
    pub reactive: ReactiveLimits,
    /// What is billed beyond `buy_price` and `sell_price`, which then hold the first tier's prices.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tariff: Option<Box<Tariff>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) varying_import_max_kw: Option<Series>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) varying_export_max_kw: Option<Series>,
}

impl Grid {
    /// The limit in `step`, counted from 0.
    pub fn import_max_kw_at(&self, step: usize) -> f64 {
        in_step(self.import_max_kw, &self.varying_import_max_kw, step)
    }

    /// The limit in `step`, counted from 0.
    pub fn export_max_kw_at(&self, step: usize) -> f64 {
        in_step(self.export_max_kw, &self.varying_export_max_kw, step)
    }
}
