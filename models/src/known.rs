//! A feasible schedule that an audit holds a solve against.

use crate::Schedule;

/// A guard to leave out, so that a test can show that it is needed and that the audit notices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The root's cuts go a little deeper than they may.
    DeepCuts,
    /// What the rows charge to their windows is not taken off the columns' costs.
    UnpaidShares,
    /// The solver searches on its own, from a start that may be fractional in a battery's binary.
    FractionalStart,
}

pub(crate) struct Audit {
    pub schedule: Schedule,
    /// In currency.
    pub cost: f64,
    pub fault: Option<Fault>,
    /// Whether the windows run straight after the root, and end the solve.
    pub is_for_windows: bool,
}
