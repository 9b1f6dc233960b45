//! A dual simplex method for solving one LP many thousand times, a few pivots each.
//!
//! A *rule* is a variable's bounds or a row, numbered in that order. A basis is as many tight rules as
//! there are variables, so rows come and go without touching it. Only the rows that some solution has
//! broken are *watched* from pivot to pivot; the others are looked at once those hold.
//!
//! Nothing rests on its arithmetic: bounds and infeasibility are [proved](proof) from its multipliers.

mod basis;
mod blocks;
mod inverse;
mod lu;
mod pivot;
mod proof;
mod solver;
mod sparse;
mod state;
#[cfg(test)]
pub(crate) mod tests;
mod watch;

pub use blocks::Blocks;
pub use proof::Proof;
pub(crate) use sparse::{Lists, Scattered, Term, dot};
pub use state::{Basis, Limits, Simplex, State, Verdict};
