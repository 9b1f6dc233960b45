//! Solves the convex relaxation in the space of the devices' powers. `docs/network.md` explains it.
//!
//! Like [`conic`](mguc_backends::conic), it only proposes a point and multipliers for the model's own rules.

mod flow;
mod limits;
mod network;
mod operation;
mod saddle;
mod sqp;
mod stand_in;
mod subproblem;
mod tangent;
#[cfg(test)]
mod tests;

pub(crate) use network::Network;
pub(crate) use operation::Operation;
pub(crate) use sqp::SqpDispatch;
pub(crate) use subproblem::ReducedSubproblem;
