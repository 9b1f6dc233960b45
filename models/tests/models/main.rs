//! One test program, so that the solvers are linked once.

#[cfg(feature = "scip")]
mod differential;
mod random_case;
mod support;
