//! Solves the network's convex relaxation in the reduced space of its controls, by backward/forward sweeps.
//! `docs/network.md` explains it.
//!
//! Like [`conic`](mguc_backends::conic), it only proposes a point and multipliers for the
//! model's own constraints.

mod dense_qp;
mod flow;
mod jacobian;
mod network;
mod operating_point;
mod sqp;
mod step_model;
mod subproblem;
#[cfg(test)]
mod tests;
mod working_set;

pub(crate) use network::Network;
pub(crate) use operating_point::OperatingPoint;
pub(crate) use sqp::SqpDispatch;
pub(crate) use subproblem::ReducedSubproblem;
