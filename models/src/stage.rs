//! The paths through a solve. A result lists those that it took, and the gate must take them all.

use serde::{Deserialize, Serialize};

/// A part of the method. Its name in a result may change with the method.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[derive(strum::Display, strum::VariantArray)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Stage {
    MergedUnits,
    NetworkCuts,
    /// Sweeps stood in for a network's cone program: in a step's subproblem, and in a dispatch.
    SweptCuts,
    SweptDispatch,
    Covers,
    Dive,
    LocalSearch,
    OwnTree,
    /// A long LP was started from its blocks.
    Blocks,
    /// A first commitment came from one window after another.
    Rolling,
    /// Windows were solved apart for a bound.
    Windows,
    SolverSearch,
    /// A battery got its binary late, since it charged and discharged at once.
    BatteryBinaries,
    /// A commitment had no dispatch.
    RefusedCommitment,
    /// A commitment was dispatched again with faint tie-breaks.
    Polish,
    BandCuts,
    /// A dispatch capped the currents of steps that would burn power.
    CappedCurrents,
    /// Sweeps looked for a real schedule where the relaxation burns power.
    SweptDescent,
    SurplusDescent,
    SurplusSearch,
    WholeModel,
    Diagnosis,
}
