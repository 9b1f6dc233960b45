//! A request for a short search.

/// Asks for a good schedule with little work, whatever gap that leaves.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Quick {
    /// The first steps, whose states are worth improving.
    pub times: usize,
    /// Of the tree.
    pub nodes: u64,
}

impl Quick {
    /// Where the usual search stops, if the quick one has found no schedule.
    pub const FALLBACK_GAP: f64 = 0.02;
}
