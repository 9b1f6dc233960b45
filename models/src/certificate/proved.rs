//! A proof of a solve's bound, as the result holds it.

use serde::{Deserialize, Serialize};

/// A proof that [`verify`](crate::verify) can recheck. The solve itself has not verified it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Certificate {
    /// The bound that it proves. `None` if it proves that the case is infeasible.
    pub bound: Option<f64>,
    /// The bound that the search had reached in floating point. It may be higher, but has no proof.
    pub search_bound: Option<f64>,
    /// The part of the solve's time that the proof took.
    pub seconds: f64,
    /// Saved as [`FILE_NAME`](Self::FILE_NAME), not in `result.json`.
    #[serde(skip)]
    pub text: String,
}

impl Certificate {
    pub const FILE_NAME: &str = "certificate.txt";
}
