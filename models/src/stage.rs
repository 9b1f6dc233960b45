//! The paths through a solve. A result lists those that it took, and the gate must take them all.

use serde::{Deserialize, Serialize};

/// A part of the method. Its name in a result may change with the method.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[derive(strum::Display, strum::VariantArray)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Stage {
    /// Identical generators were aggregated.
    MergedUnits,
    /// Benders cuts were added at the root.
    NetworkCuts,
    /// Backward/forward sweeps replaced the cone program of a step's subproblem.
    SweptCuts,
    /// They replaced it in a dispatch.
    SweptDispatch,
    /// Mixed-integer rounding cuts were added on the balance and the reserves.
    Covers,
    /// A dive found a first commitment.
    Dive,
    /// RINS or fix-and-optimise searched near the incumbent.
    LocalSearch,
    /// mguc's own branch-and-cut ran.
    OwnTree,
    /// A long LP was warm-started from the bases of its blocks.
    Blocks,
    /// A rolling horizon found a first commitment.
    Rolling,
    /// A Lagrangian decomposition in time gave a bound.
    Windows,
    /// Another solver searched the master problem.
    SolverSearch,
    /// A battery's charging binary was made integral, since it charged and discharged at once.
    BatteryBinaries,
    /// A commitment had no dispatch.
    RefusedCommitment,
    /// A commitment was dispatched again with reduced tie-breaking costs.
    Polish,
    /// Integer cuts were added for the voltage bands.
    BandCuts,
    /// A dispatch capped the currents of the steps in which the SOC relaxation is inexact.
    CappedCurrents,
    /// Sweeps recovered an AC-feasible schedule from an inexact relaxation.
    SweptDescent,
    /// The penalty convex–concave procedure was tried for that.
    SurplusDescent,
    /// It was tried on other commitments too.
    SurplusSearch,
    /// The decomposition fell back to the whole model.
    WholeModel,
    /// The cause of infeasibility was sought.
    Diagnosis,
    /// A Lagrangian relaxation by device gave a large fleet's first bound.
    DevicePrices,
    /// Its states were rounded to a first commitment.
    UnitRounding,
    /// Only the outages that some schedule had failed were modelled.
    LazyOutages,
    /// The simplex method left out the many columns that were too dear to use.
    Sifting,
    /// A long LP with candidates was solved by Benders decomposition on the sizes.
    SizePlanes,
    /// Each window of the Lagrangian decomposition had its own priced copy of the sizes.
    PricedSizes,
    /// Single steps were solved exactly, which gave Lagrangian cuts.
    LagrangianCuts,
    /// The spatial search split the range of a column that couples the steps.
    SpatialBranching,
    /// The regulators got whole positions from a search of each step.
    PositionRounding,
}
