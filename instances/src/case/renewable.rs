//! A wind or solar plant.

use super::{Invest, ReactiveLimits};
use crate::Series;
use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub enum RenewableKind {
    Wind,
    Solar,
}

#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Renewable {
    pub name: String,
    pub kind: RenewableKind,
    pub bus: usize,
    pub max_kw: f64,
    /// As a share of `max_kw`.
    pub available: Series,
    pub reactive: ReactiveLimits,
    /// The share of `max_kw` that cannot be curtailed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_available: Option<Series>,
    /// It is set for a candidate, which may or may not be built.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub invest: Option<Invest>,
}

impl RenewableKind {
    /// The word that case files and schedules use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Wind => "wind",
            Self::Solar => "solar",
        }
    }
}
