//! A study with its sweeps.

use super::study::Study;
use serde::Serialize;

/// The same study at several values of one key.
#[derive(Serialize)]
pub struct Sweep {
    pub(super) key: String,
    /// Whether the values multiply the case's own.
    pub(super) is_factor: bool,
    /// The value that gives the main study, if one does.
    pub(super) own_value: Option<f64>,
    pub(super) points: Vec<Point>,
}

#[derive(Serialize)]
pub(super) struct Point {
    pub value: f64,
    #[serde(flatten)]
    pub study: Study,
}

/// All that a report shows.
pub struct Appraisal {
    pub(super) study: Study,
    pub(super) sweeps: Vec<Sweep>,
}

impl Sweep {
    pub fn new(key: String, is_factor: bool, own_value: Option<f64>, studies: Vec<(f64, Study)>) -> Self {
        let mut points: Vec<Point> =
            studies.into_iter().map(|(value, study)| Point { value, study }).collect();
        points.sort_by(|one, other| one.value.total_cmp(&other.value));
        Self { key, is_factor, own_value, points }
    }
}

impl Appraisal {
    pub fn new(study: Study, sweeps: Vec<Sweep>) -> Self {
        Self { study, sweeps }
    }
}
