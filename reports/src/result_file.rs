//! `result.json`: a solution, and what only its case can tell about its schedule.

use crate::regulators::{self, Course};
use mguc_instances::Case;
use mguc_models::Solution;
use serde::Serialize;

/// What `result.json` holds. It reads back as a [`Solution`].
#[derive(Serialize)]
pub struct ResultFile<'a> {
    #[serde(flatten)]
    solution: &'a Solution,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    regulators: Vec<Course<'a>>,
}

impl<'a> ResultFile<'a> {
    /// `case` is the one that the schedule is for.
    pub fn new(case: &'a Case, solution: &'a Solution) -> Self {
        let schedule = solution.schedule.as_ref();
        Self { solution, regulators: schedule.map_or(Vec::new(), |own| regulators::all_courses(case, own)) }
    }
}
