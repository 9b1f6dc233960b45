//! The quick search: primal heuristics and a few nodes, for the windows of a simulation.

use serde::{Deserialize, Serialize};

/// Asks for a good schedule with little work, whatever gap that leaves.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Quick {
    /// The number of time steps, from the first, that the local search covers.
    pub times: usize,
    /// The node limit of the branch-and-cut tree.
    pub nodes: u64,
}

impl Quick {
    /// The target gap of the usual search, which follows if the quick one finds no schedule.
    pub const FALLBACK_GAP: f64 = 0.02;
}
