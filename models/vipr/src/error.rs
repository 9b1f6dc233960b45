//! Why a certificate is not translated.

use mguc_verify::Refusal;
use std::io;

/// Why no VIPR file was written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("VIPR holds only linear models, but this one has cones or quadratic costs")]
    NotLinear,
    #[error("the VIPR file would be too large")]
    TooLarge,
    #[error("the certificate is refused: {0}")]
    Refused(#[from] Refusal),
    #[error("the VIPR file cannot be written: {0}")]
    Io(#[from] io::Error),
}
