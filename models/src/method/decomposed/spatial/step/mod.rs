//! The pricing problem: one step with its exact network and its own integer variables, solved by spatial branch
//! and bound.

mod envelope;
mod program;
mod search;
mod tightening;

pub(super) use program::{Shared, StepProgram};
pub(super) use search::{Pricing, Request};
