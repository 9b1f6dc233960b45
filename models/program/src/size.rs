//! The size of a program.

use serde::{Deserialize, Serialize};

/// The size of the whole model, whichever method solved it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModelSize {
    pub variables: usize,
    pub binaries: usize,
    pub constraints: usize,
    /// Its quadratic costs and constraints. With none, the model is linear.
    #[serde(default)]
    pub quadratic_terms: usize,
}

impl ModelSize {
    /// Of a model without quadratic terms.
    pub fn linear(variables: usize, binaries: usize, constraints: usize) -> Self {
        Self { variables, binaries, constraints, quadratic_terms: 0 }
    }

    /// Adds so many `copies` of `part`.
    pub fn add(&mut self, part: Self, copies: usize) {
        self.variables += part.variables * copies;
        self.binaries += part.binaries * copies;
        self.constraints += part.constraints * copies;
        self.quadratic_terms += part.quadratic_terms * copies;
    }
}
