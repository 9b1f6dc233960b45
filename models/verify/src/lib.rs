//! Verifies a certificate: a proof that no schedule of a case costs less than a bound, or that there is none.
//!
//! It builds the plain model from the case, and rechecks each step of the proof in exact arithmetic. It solves
//! nothing, and calls no search, cut generator or solver. `docs/certificate-format.md` defines the format, and
//! `docs/certificates.md` lists what is trusted.
//!
//! Read the files in the order `syntax`, `plain`, `knowledge`, `sum`, `rules`, `verdict`.

#![forbid(unsafe_code)]

pub mod exact;
mod knowledge;
pub mod plain;
mod refusal;
pub mod rules;
mod sum;
pub mod syntax;
mod verdict;

pub use refusal::Refusal;
pub use verdict::{Verification, verify, verify_file};
