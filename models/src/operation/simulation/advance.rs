//! What one finished window adds to a simulation.

use crate::engines::{EngineUse, merge_engines};
use crate::{Schedule, Solution};
use mguc_instances::State;
use mguc_program::Work;
use serde::{Deserialize, Serialize};

/// What a window adds to the simulation.
#[derive(Serialize, Deserialize)]
pub(super) struct Advance {
    pub steps: usize,
    pub schedule: Schedule,
    pub state: State,
    /// By generator: whether the last step's reserve counts on it not to stop in the next.
    pub stays_on: Vec<bool>,
    pub is_loosened: bool,
    pub is_recommitted: bool,
    /// Those of which it had to leave some for later.
    pub rationed_fuels: Vec<String>,
    pub rationed_constraints: Vec<String>,
    pub effort: Effort,
}

/// Over the solves of a window.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Effort {
    pub seconds: f64,
    pub work: Work,
    pub engines: Vec<EngineUse>,
    /// Infinite if a schedule had no bound.
    pub widest_gap: f64,
    pub warnings: Vec<String>,
}

impl Effort {
    pub fn add(&mut self, other: Self) {
        self.seconds += other.seconds;
        self.work.nodes += other.work.nodes;
        self.work.iterations += other.work.iterations;
        self.work.cone_iterations += other.work.cone_iterations;
        merge_engines(&mut self.engines, &other.engines);
        self.widest_gap = self.widest_gap.max(other.widest_gap);
        for warning in other.warnings {
            if self.warnings.len() < 5 && !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    pub fn of(solved: &Solution) -> Self {
        Self {
            seconds: solved.seconds,
            work: Work {
                nodes: solved.nodes,
                iterations: solved.iterations,
                cone_iterations: solved.cone_iterations,
            },
            engines: solved.engines.clone(),
            widest_gap: solved.gap.unwrap_or(if solved.schedule.is_some() { f64::INFINITY } else { 0.0 }),
            warnings: solved.warnings.iter().map(|warning| format!("in a window, {warning}")).collect(),
        }
    }
}
