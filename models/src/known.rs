//! The known feasible schedule of an audit, like SCIP's debug solution,
//! and the faults that a test can inject.

use crate::Schedule;

/// A fault to inject, so that a test can show that the audit detects it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The root's cuts are slightly too deep to be valid.
    DeepCuts,
    /// The Lagrangian decomposition counts a cost twice: once for a row, and again for its columns.
    UnpaidShares,
    /// The general solver searches, from a MIP start whose charging binaries may be fractional.
    FractionalStart,
    /// The planes below the cost of the designs lose their slopes.
    FlatPlanes,
    /// The spatial search overstates what each step must cost.
    DeepLagrangianCuts,
}

pub(crate) struct Audit {
    pub schedule: Schedule,
    /// In currency.
    pub cost: f64,
    pub fault: Option<Fault>,
    /// Whether the Lagrangian decomposition runs directly after the root, and ends the solve.
    pub is_for_windows: bool,
}
