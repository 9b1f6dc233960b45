//! Why the decomposition has to fall back on the whole model.

use mguc_backends::conic::SolverStatus;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(super) enum FallbackReason {
    #[error("the time was up")]
    OutOfTime,
    #[error("its Benders cuts do not cut off an infeasible commitment")]
    NoDispatch,
    #[error("the conic solver ended a dispatch with the status {0:?}")]
    ConeSolver(SolverStatus),
    #[error("the piecewise-linear segments of a dispatch's flows did not converge")]
    ChordsNotConverged,
    #[error("its best dispatch fails the check: {0}")]
    Rejected(String),
    #[error("its cuts no longer raise the bound")]
    StalledCuts,
    #[error("its cuts on the voltage bands leave a gap")]
    BandGap,
    #[error(
        "only the SOC relaxation is feasible, by dissipating surplus power in losses that no real network has; \
         look for output that cannot be turned down, or a high voltage"
    )]
    NoAcFeasibleSchedule,
    #[error("a checked schedule disproved the solver's bound")]
    Disproved,
    #[error("{0}")]
    Solver(String),
}
