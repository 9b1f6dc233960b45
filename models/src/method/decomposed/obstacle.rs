//! Why the decomposition cannot go on.

use mguc_backends::conic::SolverStatus;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(super) enum Obstacle {
    #[error("the time was up")]
    OutOfTime,
    #[error("its cuts do not rule out a commitment that has no dispatch")]
    NoDispatch,
    #[error("the cone solver ended a dispatch with the status {0:?}")]
    ConeSolver(SolverStatus),
    #[error("the flows of a dispatch did not settle on their segments")]
    UnsettledChords,
    #[error("its best dispatch fails the check: {0}")]
    Rejected(String),
    #[error("its cuts no longer raise the bound")]
    WeakCuts,
    #[error("one step at a time, the voltage bands leave a gap")]
    OpenBands,
    #[error(
        "only the relaxation could be met, by burning surplus power as losses that no real network has; \
         look for output that cannot be turned down, or a high voltage"
    )]
    NoRealSchedule,
    #[error("a checked schedule disproved the solver's bound")]
    Disproved,
    #[error("{0}")]
    Solver(String),
}
