//! The ways to solve the model.

pub(crate) mod decomposed;
pub(crate) mod direct;
pub(crate) mod tangents;

pub(crate) const OUT_OF_TIME: &str = "the time limit was reached";

/// How a method ended. The monitor holds the schedule and the bound.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Conclusion {
    /// It closed the gap, ran out of time, or could do no more.
    Done,
    Infeasible,
    /// It cannot close the gap, for this reason.
    Open(&'static str),
}
