//! A branch-and-cut search that writes down why its bound holds, in the format of `docs/certificate-format.md`.
//! It knows no power systems.
//!
//! Nothing here is trusted. Every cut comes with its derivation, and the [`Ledger`] computes the cut's right-hand
//! side from that derivation. So a wrong formula gives a weak cut, and the verifier has the last word.

#![forbid(unsafe_code)]

mod branch;
mod derivation;
mod ledger;
mod lp;
mod probing;
mod propagation;
mod root;
mod search;
mod separator;
mod shaving;
mod split_cut;
mod sum;
mod terms;
#[cfg(test)]
mod tests;
mod text;
mod tree;

pub use derivation::{Derivation, Lemma, Restriction, Step, local};
pub use ledger::Ledger;
pub use lp::{Lp, Task};
pub use search::Search;
pub use separator::{Point, Separator};
pub use shaving::{Leaf, Shaving};
pub use split_cut::{Candidate, Equalities, split_cut};
pub use terms::{Pairs, merged, negated};
