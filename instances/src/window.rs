//! The window that picks the steps from longer series.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

/// The part of a long series to schedule.
///
/// Each end is a time, such as `2025-03-30` or `2025-03-30T06:00`, or a step's number from 1.
/// A time given as `to` is left out; a number is included.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Window {
    pub from: Option<String>,
    pub to: Option<String>,
}

impl Window {
    pub fn new(from: Option<String>, to: Option<String>) -> Self {
        Self { from, to }
    }
}
