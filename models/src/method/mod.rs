//! The ways to solve the model.

pub(crate) mod decomposed;
pub(crate) mod direct;
pub(crate) mod tangents;

/// How a method ended. The monitor holds the schedule and the bound.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Conclusion {
    /// It closed the gap, ran out of time, or could do no more.
    Done,
    Infeasible,
    /// It cannot close the gap, for this reason.
    Open(&'static str),
}
