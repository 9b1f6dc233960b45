//! The files in which a result keeps its certificate.

use crate::output::Files;
use crate::terminal;
use mguc_instances::Case;
use mguc_models::{Certificate, Solution, vipr};

pub const VIPR_NAME: &str = "certificate.vipr";
pub const NAMES: [&str; 2] = [Certificate::FILE_NAME, VIPR_NAME];
/// A larger VIPR file is written only on request.
const MOST_VIPR_BYTES: u64 = 8_000_000;

/// The proof in mguc's own format.
pub fn own_file(solution: &Solution) -> Option<(&'static str, String)> {
    solution.certificate.as_ref().map(|certificate| (Certificate::FILE_NAME, certificate.text.clone()))
}

/// Adds the proof as VIPR, if the model is linear. Returns whether it was left out only for its size.
pub fn add_vipr(files: &mut Files, case: &Case, solution: &Solution) -> bool {
    let Some(certificate) = &solution.certificate else { return false };
    let mut bytes = Vec::new();
    match vipr::write(case, certificate.text.as_bytes(), &mut bytes, MOST_VIPR_BYTES) {
        Ok(()) => files.push((VIPR_NAME.into(), bytes)),
        Err(vipr::Error::NotLinear) => {}
        Err(vipr::Error::TooLarge) => return true,
        Err(error) => terminal::warn(&[format!("there is no {VIPR_NAME}: {error}")]),
    }
    false
}
