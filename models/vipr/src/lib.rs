//! Translates a certificate of a linear model into VIPR, so that a checker which is not mguc's can verify it.
//!
//! VIPR is the format of Cheung, Gleixner and Steffy. `docs/vipr.md` says what each step becomes.

#![forbid(unsafe_code)]

mod derivation;
mod error;
mod estimate;
mod file;
mod form;
mod model;
mod replay;
mod scope;
#[cfg(test)]
mod tests;
mod text;

pub use error::Error;

use mguc_instances::Case;
use mguc_verify::Refusal;
use mguc_verify::plain::Plain;
use mguc_verify::syntax::Reader;
use replay::Replay;
use std::io::{BufRead, Write};

/// Verifies `certificate`, and writes it with the plain model of `case` as a VIPR file of at most `most_bytes`.
///
/// After any error but [`Error::Io`], nothing has been written. The certificate is held in memory, and a large VIPR
/// file is not.
pub fn write(case: &Case, certificate: impl BufRead, out: impl Write, most_bytes: u64) -> Result<(), Error> {
    let mut certificate = Replay::new(certificate);
    let mut reader = Reader::new(&mut certificate);
    let header = reader.header()?;
    let [columns, rows, cones, squares] = header.size;
    if cones > 0 || squares > 0 {
        return Err(Error::NotLinear);
    }
    if estimate::exceeds(&mut reader, columns, rows, most_bytes) {
        return Err(Error::TooLarge);
    }
    mguc_verify::verify(case, None, certificate.rewound())?;
    let plain = Plain::of(case, header.choice).map_err(|cause| Refusal::new(0, cause))?;
    file::write(&plain, certificate.text(), out, most_bytes, file::MOST_KEPT_BYTES)
}
