//! Writes a program as an LP or MPS file.

mod lp;
mod mps;
mod named;

pub use lp::write as lp_text;
pub use mps::write as mps_text;
pub use named::NamedProgram;
