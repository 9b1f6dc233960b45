//! The solvers of a sparse program: HiGHS, SCIP, CBC, CPLEX and Gurobi behind one interface, and Clarabel for
//! [cone programs](conic). Each solver's quirks stay in its own file.

mod built_in;
mod call;
#[cfg(feature = "cbc")]
mod cbc;
pub mod conic;
#[cfg(test)]
mod contract;
#[cfg(feature = "highs")]
mod highs;
pub mod isolate;
pub mod options;
pub mod process;
mod python;
#[cfg(feature = "scip")]
mod scip;
mod scip_reservations;
mod session;
mod solver;

pub use call::Call;
pub use python::{LICENCE_REFUSAL, PYTHON_VARIABLE};
pub use session::Session;
pub use solver::{Solver, solvers_under_test};
