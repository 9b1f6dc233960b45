//! mguc's own branch-and-cut search, on its [dual simplex method](simplex). It sees only a sparse program
//! and the annotations on its columns and rows.

#![forbid(unsafe_code)]

mod beam;
mod branch;
mod dive;
mod gomory;
mod known;
mod lanes;
mod node;
mod probing;
mod propagate;
mod pseudocosts;
mod relaxation;
mod rounding;
mod selection;
pub mod simplex;
mod solve;
mod sub_mip;
#[cfg(test)]
mod tests;
mod tree;

pub use known::{KnownSolution, TOLERANCE as KNOWN_TOLERANCE};
pub use lanes::Turn;
pub use node::Node;
pub use pseudocosts::{Branching, Pseudocosts};
pub use relaxation::Relaxation;
pub use rounding::SimpleRounding;
pub use selection::select as select_cuts;
pub use solve::{Found, Start, Task, solve};
pub use sub_mip::{SubMip, restricted};
pub use tree::{Beam, Controls, Tree, Visit};
