//! How long and how far a solve should search, and the work that it has done.

use crate::quick::Quick;
use mguc_program::{Clock, Work};

pub(crate) struct Budget {
    pub clock: Clock,
    /// The relative gap at which the search stops.
    pub target_gap: f64,
    pub quick: Option<Quick>,
    pub work: Work,
    work_limit: Option<u64>,
}

impl Budget {
    pub fn new(clock: Clock, target_gap: f64, work_limit: Option<u64>) -> Self {
        Self { clock, target_gap, quick: None, work: Work::default(), work_limit }
    }

    /// `None` without a work limit.
    pub fn work_left(&self) -> Option<u64> {
        self.work_limit.map(|limit| limit.saturating_sub(self.work.total()))
    }

    /// Whether the time or the work has run out, or the solve was interrupted.
    pub fn is_spent(&self) -> bool {
        self.clock.is_up() || self.work_left() == Some(0)
    }

    /// Counts branch-and-bound nodes and simplex iterations.
    pub fn count(&mut self, nodes: u64, iterations: u64) {
        self.work.nodes += nodes;
        self.work.iterations += iterations;
    }
}
