//! One step's network within the relaxation.

use mguc_model::{Flows, Layout, Problem, Relaxation};
use mguc_program::Program;

/// One step of the relaxation.
#[derive(Clone, Copy)]
pub(crate) struct Network<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) relaxation: &'a Relaxation,
    pub(super) layout: &'a Layout,
}

impl<'a> Network<'a> {
    /// Returns `None` if the step has constraints that sweeps cannot handle.
    pub fn of(problem: &'a Problem<'a>, relaxation: &'a Relaxation, step: usize) -> Option<Self> {
        Some(Self { problem, relaxation, layout: relaxation.layouts.get(step)?.as_ref()? })
    }

    pub(super) fn program(&self) -> &'a Program {
        &self.relaxation.model.builder.program
    }

    pub(super) fn flows(&self) -> &'a Flows {
        &self.relaxation.model.flows[self.layout.step]
    }

    pub(super) fn root(&self) -> usize {
        self.layout.controls[self.root_voltage()].bus
    }

    /// The index of the root's voltage among the controls.
    pub(super) fn root_voltage(&self) -> usize {
        self.layout.controls.len() - 1
    }
}

/// An active and a reactive part.
pub(super) type Pair = [f64; 2];

pub(super) fn dot(a: Pair, b: Pair) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}
