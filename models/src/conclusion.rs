//! How a method ended.

use crate::Solver;
use serde::{Deserialize, Serialize};

/// How a method ended. The monitor holds the cost and the bound.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Conclusion {
    Closed,
    /// Proved by our own arithmetic, or confirmed.
    Infeasible,
    /// On this solver's word alone.
    CalledInfeasible(Solver),
    /// Or asked to stop.
    OutOfTime,
    /// The whole model is past the size limit.
    TooLarge,
    /// The method cannot close the gap, for this reason.
    Open(String),
    /// A solver let it down, in this way.
    Failed(String),
    /// The solver's licence does not cover the model.
    Unsupported(String),
}

impl Conclusion {
    pub fn denies_any_schedule(&self) -> bool {
        matches!(self, Self::Infeasible | Self::CalledInfeasible(_))
    }
}
