//! Solves the convex relaxation in the space of the devices' powers. `docs/network.md` explains it.
//!
//! Like [`conic`](mguc_backends::conic), it only proposes a point and multipliers for the model's own rules.

mod flow;
mod horizon;
mod limits;
mod network;
mod operation;
mod saddle;
mod stand_in;
mod subproblem;
mod tangent;
#[cfg(test)]
mod tests;

pub(crate) use horizon::Horizon;
pub(crate) use network::Network;
pub(crate) use operation::Operation;
pub(crate) use subproblem::ReducedSubproblem;
