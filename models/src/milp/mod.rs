//! Branch and cut on [our simplex method](crate::simplex).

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
mod solve;
#[cfg(all(test, feature = "highs"))]
mod tests;
mod tree;

pub(crate) use known::{Known, TOLERANCE as KNOWN_TOLERANCE};
pub(crate) use node::Node;
pub(crate) use part::{Part, restricted};
pub(crate) use relaxation::Relaxation;
pub(crate) use solve::{Found, Task, solve};
pub(crate) use tree::{Tree, Visit};
