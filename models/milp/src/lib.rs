//! mguc's own branch-and-cut search, on its [dual simplex method](simplex). It sees only a sparse program
//! and the annotations on its columns and rows.

#![forbid(unsafe_code)]

mod branch;
mod dive;
mod gomory;
mod known;
mod node;
mod part;
mod probing;
mod propagate;
mod pseudocosts;
mod relaxation;
mod rounding;
mod selection;
pub mod simplex;
mod solve;
#[cfg(test)]
mod tests;
mod tree;

pub use known::{Known, TOLERANCE as KNOWN_TOLERANCE};
pub use node::Node;
pub use part::{Part, restricted};
pub use relaxation::Relaxation;
pub use solve::{Found, Task, solve};
pub use tree::{Tree, Visit};
