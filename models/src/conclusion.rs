//! How a method ended.

use crate::Solver;
use serde::{Deserialize, Serialize};

/// The reason that a result gives for [`Conclusion::OutOfTime`].
pub(crate) const OUT_OF_TIME: &str = "the time limit was reached";

/// How a method ended. The monitor holds the cost and the bound.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Conclusion {
    Closed,
    /// Proved by a Farkas certificate that mguc has checked, or confirmed by a second search.
    Infeasible,
    /// This solver says so, and nothing has confirmed it.
    CalledInfeasible(Solver),
    /// The time limit or the work limit was reached, or the solve was interrupted.
    OutOfTime,
    /// The node limit was reached.
    OutOfNodes,
    /// The whole model is past the size limit.
    TooLarge,
    /// The method cannot close the gap, for this reason.
    Open(String),
    /// A solver failed, for this reason.
    Failed(String),
    /// The solver's licence does not cover the model.
    Unsupported(String),
}

impl Conclusion {
    pub fn denies_any_schedule(&self) -> bool {
        matches!(self, Self::Infeasible | Self::CalledInfeasible(_))
    }
}
