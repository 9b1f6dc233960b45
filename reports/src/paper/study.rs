//! Everything that `mguc reproduce` solves.

use super::Published;
use mguc_instances::Case;
use mguc_models::{DeviceSchedule, Schedule, Solution};

/// One solve, which may have failed.
#[derive(Clone)]
pub struct Solved {
    pub case: Case,
    pub outcome: Result<Solution, String>,
}

/// SC1 and SC2.
pub type Pair = [Solved; 2];

/// `miqp` at one setting.
pub struct GridPoint {
    pub scenario: usize,
    pub voltage_steps: u32,
    pub flow_segments: u32,
    pub solved: Solved,
}

/// The case with other assumed inputs.
pub struct Variant {
    pub description: String,
    pub pair: Pair,
}

pub struct Study {
    pub published: Published,
    /// The built-in case, whose printed inputs the paper's own tables must fit.
    pub printed: Case,
    pub miqp: Pair,
    pub minlp: Pair,
    pub published_commitment: Pair,
    pub grid: Vec<GridPoint>,
    pub sweep: Vec<Variant>,
    pub ten_unit: Solved,
    pub provenance: Vec<(&'static str, String)>,
}

impl Solved {
    pub(super) fn solution(&self) -> Option<&Solution> {
        self.outcome.as_ref().ok()
    }

    pub fn cost(&self) -> Option<f64> {
        self.solution()?.objective
    }

    pub(super) fn schedule(&self) -> Option<&Schedule> {
        self.solution()?.schedule.as_ref()
    }

    pub(super) fn device(&self, name: &str) -> Option<&DeviceSchedule> {
        self.schedule()?.device(name)
    }

    pub fn status(&self) -> String {
        self.solution().map_or("failed".into(), |solution| solution.status.to_string())
    }

    /// The status with its cause, unless it is optimal.
    pub(super) fn trouble(&self) -> Option<String> {
        let cause = match &self.outcome {
            Ok(solution) => {
                solution.infeasibility.first().map(|cause| &cause.message).or(solution.reason.as_ref())?
            }
            Err(error) => error,
        };
        Some(format!("{}: {cause}", self.status()))
    }
}
