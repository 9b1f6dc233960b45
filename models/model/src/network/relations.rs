//! The forms in which a step's currents can be tied to its flows.

use super::miqp;
use crate::{Builder, Chords, Flows, NetworkStep, Problem};

impl Flows {
    fn in_progress<'a>(&'a self, b: &'a mut Builder, problem: &'a Problem<'_>) -> NetworkStep<'a> {
        NetworkStep { b, flows: self, lines: &problem.lines, regulators: &problem.regulators }
    }

    /// Adds the formulation's own relation.
    pub fn add_relation(&self, b: &mut Builder, problem: &Problem<'_>) {
        problem.network_model.relate(&mut self.in_progress(b, problem));
    }

    /// Adds a convex relaxation of the formulation.
    pub fn add_relaxed_relation(&self, b: &mut Builder, problem: &Problem<'_>, chords: &Chords) {
        let first = b.program.columns();
        problem.network_model.relax(&mut self.in_progress(b, problem), chords);
        b.program.integer[first..].fill(false);
    }

    /// Adds a convex relaxation of `miqp`, for the solutions in which no bus lies above its `highest` band.
    pub fn add_relation_below(
        &self,
        b: &mut Builder,
        problem: &Problem<'_>,
        chords: &Chords,
        highest: impl Fn(usize) -> usize,
    ) {
        miqp::add_relation_below(&mut self.in_progress(b, problem), chords, |line| highest(line.from));
    }

    /// Adds a convex restriction of `miqp`, with each bus fixed to a band.
    pub fn add_banded_relation(
        &self,
        b: &mut Builder,
        problem: &Problem<'_>,
        chords: &Chords,
        band_at: &[usize],
    ) {
        miqp::add_banded_relation(&mut self.in_progress(b, problem), chords, band_at);
    }
}
