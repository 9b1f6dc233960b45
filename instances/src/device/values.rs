//! One device's keys in one step.

use crate::Series;
use std::collections::BTreeMap;

/// The values of one device's keys in one step.
#[derive(Debug, Clone, Copy)]
pub struct Values<'a> {
    pub(super) series: &'a BTreeMap<&'static str, Series>,
    pub(super) section: &'static str,
    pub(super) step: usize,
}

impl Values<'_> {
    /// The value of `key`. A flag is 1 or 0.
    ///
    /// # Panics
    /// If the schema has no such key.
    pub fn get(&self, key: &str) -> f64 {
        let Some(series) = self.series.get(key) else {
            let keys: Vec<&str> = self.series.keys().copied().collect();
            panic!("the schema of [[{}]] has no key `{key}`, only {}", self.section, keys.join(", "))
        };
        series.at(self.step)
    }
}
