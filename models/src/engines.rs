//! Which engines took part in a solve, and for what.

use crate::{Settings, Solver};
use serde::{Deserialize, Serialize};

/// What an engine was run for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Job {
    /// Branch and bound on the decomposition's master problem.
    Search,
    /// The whole model, as it is written.
    WholeModel,
    /// The whole model, with tangents in place of its quadratic terms.
    TangentModel,
    LinearPrograms,
    ConePrograms,
    /// A second opinion on another engine's verdict of infeasibility.
    Confirmation,
    /// The search for what makes a case infeasible.
    Diagnosis,
}

/// One engine at one job. They sort by the job.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EngineUse {
    pub job: Job,
    /// A [`Solver`]'s name, the name that a custom one gives itself, or `clarabel`.
    pub name: String,
    /// Clarabel reports none.
    pub version: Option<String>,
}

impl EngineUse {
    pub(crate) fn of(settings: &Settings, solver: Solver, job: Job) -> Self {
        Self { job, name: settings.name_of(solver), version: settings.version_of(solver) }
    }

    pub(crate) fn clarabel() -> Self {
        Self { job: Job::ConePrograms, name: "clarabel".into(), version: None }
    }
}

/// Adds those of `more` that `engines` lacks.
pub fn merge_engines(engines: &mut Vec<EngineUse>, more: &[EngineUse]) {
    engines.extend_from_slice(more);
    engines.sort();
    engines.dedup();
}
