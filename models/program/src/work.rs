//! The work of a solve, in counts that do not depend on the machine.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Work {
    pub nodes: u64,
    pub iterations: u64,
    pub cone_iterations: u64,
}

impl Work {
    /// What a work limit counts.
    pub fn total(self) -> u64 {
        self.nodes + self.iterations + self.cone_iterations
    }
}
