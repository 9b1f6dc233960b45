//! One device of a case, of a type that a schema describes.

use super::{DeviceType, Schema, Values, Varying};
use crate::Series;
use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;
use std::collections::BTreeMap;

/// A device of a type that a [`Schema`] describes.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Device {
    pub name: String,
    pub device_type: DeviceType,
    pub bus: usize,
    /// Its reactive power goes the same way as its active power.
    pub power_factor: f64,
    /// Whether its constraints on the last step apply. They do not in an outage, or in a simulation that stops early.
    pub has_final_step: bool,
    /// By key.
    #[borsh(deserialize_with = "crate::interned::read_by_text")]
    pub(crate) series: BTreeMap<&'static str, Series>,
}

impl Device {
    pub fn schema(&self) -> &'static Schema {
        self.device_type.schema()
    }

    /// Its keys in `step`, counted from 0.
    pub fn at(&self, step: usize) -> Values<'_> {
        Values { series: &self.series, section: self.schema().section, step }
    }

    /// The value of each carried quantity before the first step.
    pub fn initial_values(&self) -> impl Iterator<Item = (&'static str, f64)> {
        self.schema().carried.iter().map(|&(quantity, key)| (quantity, self.at(0).get(key)))
    }

    /// Starts each carried quantity from what `value_of` gives for its name, if it gives anything.
    pub fn start_from(&mut self, value_of: impl Fn(&str) -> Option<f64>) {
        for &(quantity, key) in self.schema().carried {
            self.series.extend(value_of(quantity).map(|value| (key, Series::constant(value))));
        }
    }

    /// The keys that may vary in time.
    pub(crate) fn varying_mut(&mut self) -> impl Iterator<Item = (Varying, &mut Series)> {
        let schema = self.schema();
        self.series.iter_mut().filter_map(|(key, series)| Some((schema.key(key)?.varying?, series)))
    }
}
