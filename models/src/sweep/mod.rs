//! Solves the convex relaxation in the space of the devices' powers. `docs/network.md` explains it.
//!
//! Like [`conic`](crate::conic), it only proposes a point and multipliers for the model's own rules.

mod flow;
mod horizon;
mod limits;
mod operation;
mod saddle;
mod stand_in;
mod subproblem;
mod tangent;
#[cfg(test)]
mod tests;

pub(crate) use horizon::Horizon;
pub(crate) use operation::Operation;
pub(crate) use subproblem::Subproblem;

use crate::model::{Flows, Layout, Problem, Relaxation};
use crate::program::Program;

/// One step of the relaxation.
#[derive(Clone, Copy)]
pub(crate) struct Network<'a> {
    problem: &'a Problem<'a>,
    relaxation: &'a Relaxation,
    layout: &'a Layout,
}

impl<'a> Network<'a> {
    /// Returns `None` if sweeps cannot stand in for the step's rules.
    pub fn of(problem: &'a Problem<'a>, relaxation: &'a Relaxation, step: usize) -> Option<Self> {
        Some(Self { problem, relaxation, layout: relaxation.layouts.get(step)?.as_ref()? })
    }

    fn program(&self) -> &'a Program {
        &self.relaxation.model.builder.program
    }

    fn flows(&self) -> &'a Flows {
        &self.relaxation.model.flows[self.layout.step]
    }

    fn root(&self) -> usize {
        self.layout.controls[self.root_voltage()].bus
    }

    /// Its index among the controls.
    fn root_voltage(&self) -> usize {
        self.layout.controls.len() - 1
    }
}

/// An active and a reactive part.
type Pair = [f64; 2];

fn dot(a: Pair, b: Pair) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}
