//! How long and how far a solve should search, and the work that it has done.

use crate::quick::Quick;
use mguc_program::{Clock, Work};

pub(crate) struct Budget {
    pub clock: Clock,
    /// The relative gap at which the search stops.
    pub target_gap: f64,
    pub quick: Option<Quick>,
    pub work: Work,
}

impl Budget {
    pub fn new(clock: Clock, target_gap: f64) -> Self {
        Self { clock, target_gap, quick: None, work: Work::default() }
    }

    /// Counts branch-and-bound nodes and simplex iterations.
    pub fn count(&mut self, nodes: u64, iterations: u64) {
        self.work.nodes += nodes;
        self.work.iterations += iterations;
    }
}
