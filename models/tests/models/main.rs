//! One test program, so that the solvers are linked once.

mod checker;
mod conformance;
mod diagnosis;
#[cfg(feature = "scip")]
mod differential;
#[cfg(feature = "scip")]
mod export;
mod paper;
mod properties;
mod random_case;
mod sites;
mod support;
