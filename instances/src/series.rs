//! A value that may vary in time.

use serde::Serialize;
use std::sync::Arc;

/// One value per step. Clones share their storage.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Series(#[serde(serialize_with = "as_slice")] Arc<[f64]>);

fn as_slice<S: serde::Serializer>(values: &Arc<[f64]>, to: S) -> Result<S::Ok, S::Error> {
    values[..].serialize(to)
}

impl Series {
    pub(crate) fn constant(value: f64) -> Self {
        Self(Arc::new([value]))
    }

    pub(crate) fn varying(values: Vec<f64>) -> Self {
        Self(values.into())
    }

    /// The value in `step`, counted from 0.
    ///
    /// # Panics
    /// May panic if `step` lies past the case's last step.
    pub fn at(&self, step: usize) -> f64 {
        self.0[if self.0.len() == 1 { 0 } else { step }]
    }

    /// A flag's state in `step`, counted from 0.
    pub fn is_set(&self, step: usize) -> bool {
        self.at(step) != 0.0
    }

    pub(crate) fn values(&self) -> &[f64] {
        &self.0
    }
}
