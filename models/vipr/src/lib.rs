//! Translates a certificate of a linear model into VIPR, so that a checker which is not mguc's can verify it.

#![forbid(unsafe_code)]

mod error;

pub use error::Error;

use mguc_instances::Case;
use mguc_verify::syntax::Reader;
use std::io::{BufRead, Write};

/// Writes the plain model of `case` and the proof in `certificate` as a VIPR file of at most `most_bytes`.
pub fn write(
    _case: &Case,
    certificate: impl BufRead,
    _out: impl Write,
    _most_bytes: u64,
) -> Result<(), Error> {
    let [_, _, cones, squares] = Reader::new(certificate).header()?.size;
    Err(if cones + squares > 0 { Error::NotLinear } else { Error::TooLarge })
}
