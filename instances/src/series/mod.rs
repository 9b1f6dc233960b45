//! A value that may vary in time.

mod bytes;

pub(crate) use bytes::keeping_shared;

use serde::Serialize;
use std::ops::Range;
use std::sync::Arc;

/// One value per step. Clones share their storage.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Series(#[serde(serialize_with = "as_slice")] Arc<[f64]>);

fn as_slice<S: serde::Serializer>(values: &Arc<[f64]>, to: S) -> Result<S::Ok, S::Error> {
    values[..].serialize(to)
}

/// The value in `step` of a key that the public types hold as a plain number, and also as a series if it varies.
pub(crate) fn in_step(plain: f64, varying: &Option<Series>, step: usize) -> f64 {
    varying.as_ref().map_or(plain, |series| series.at(step))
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

    pub(crate) fn part(&self, steps: Range<usize>) -> Self {
        if self.0.len() == 1 { self.clone() } else { Self(self.0[steps].into()) }
    }

    pub(crate) fn values(&self) -> &[f64] {
        &self.0
    }

    #[doc(hidden)]
    pub fn lowest(&self) -> f64 {
        self.0.iter().copied().fold(f64::INFINITY, f64::min)
    }

    #[doc(hidden)]
    pub fn highest(&self) -> f64 {
        self.0.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    pub(crate) fn mean(&self) -> f64 {
        // Rounding must not move a value that every step has.
        (self.0.iter().sum::<f64>() / self.0.len() as f64).clamp(self.lowest(), self.highest())
    }

    pub(crate) fn if_varying(self) -> Option<Self> {
        (self.lowest() < self.highest()).then_some(self)
    }

    /// The unbroken runs of steps in which a flag is set.
    #[doc(hidden)]
    pub fn runs(&self, steps: usize) -> Vec<Range<usize>> {
        let mut runs: Vec<Range<usize>> = Vec::new();
        for step in (0..steps).filter(|&step| self.is_set(step)) {
            match runs.last_mut() {
                Some(run) if run.end == step => run.end += 1,
                _ => runs.push(step..step + 1),
            }
        }
        runs
    }
}
