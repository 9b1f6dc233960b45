//! Convex forms of the branch relation, for the decomposed method.
//!
//! The segments of `miqp` may fill in any order, so its equality allows exactly the currents with
//! `current · w̃ ≥ f(active) + f(reactive)`, f being the chords of the square. Only the chords
//! near the flows are written.

use super::{Bands, Builder, Flows, Problem};
use crate::Formulation;
use crate::label::{Name, Subject};
use good_lp::{Expression, Variable, constraint};
use std::ops::RangeInclusive;

/// For one step, the chords to write for each branch's two flows. Chord `k` spans `k` to `k + 1`
/// segment widths. Empty until a solution shows where the flows lie.
#[derive(Debug, Clone, Default)]
pub(crate) struct Chords(Vec<[RangeInclusive<i32>; 2]>);

impl Chords {
    pub fn all(problem: &Problem<'_>) -> Self {
        let segments = problem.flow_segments as i32;
        Self(vec![[-segments..=segments - 1, -segments..=segments - 1]; problem.lines.len()])
    }

    /// The chords under the flows in `x`, and their neighbours.
    pub fn around(b: &Builder, problem: &Problem<'_>, flows: &Flows, x: &[f64]) -> Self {
        let last = problem.flow_segments as i32 - 1;
        let near = |k: i32| (k - 1).max(-last - 1)..=(k + 1).min(last);
        Self(chords_under(b, problem, flows, x).map(|pair| pair.map(near)).collect())
    }

    /// Whether every flow in `x` lies on a chord that was written, so that f is exact there.
    pub fn cover(&self, b: &Builder, problem: &Problem<'_>, flows: &Flows, x: &[f64]) -> bool {
        let mut pairs = self.0.iter().zip(chords_under(b, problem, flows, x));
        problem.formulation != Formulation::Miqp
            || !self.0.is_empty()
                && pairs
                    .all(|(written, under)| written[0].contains(&under[0]) && written[1].contains(&under[1]))
    }

    /// The power that all of `miqp`'s chords would add to the losses in `x`, with every voltage in the top band.
    pub fn shortfall(b: &Builder, problem: &Problem<'_>, flows: &Flows, x: &[f64]) -> f64 {
        let mut sum = 0.0;
        for (index, (line, under)) in problem.lines.iter().zip(chords_under(b, problem, flows, x)).enumerate()
        {
            let width = line.limit / problem.flow_segments as f64;
            let chord = |k: i32, flow: Variable| {
                let k = f64::from(k);
                (2.0 * k + 1.0) * width * x[b.column(flow)] - k * (k + 1.0) * width.powi(2)
            };
            let squares = chord(under[0], flows.active[index]) + chord(under[1], flows.reactive[index]);
            let voltage = line.from_scale * Bands::of(problem, line.from).middle(problem.voltage_steps);
            sum += line.impedance() * (squares / voltage - x[b.column(flows.current[index])]).max(0.0);
        }
        sum
    }

    pub fn widen(&mut self, other: Self) {
        if self.0.is_empty() {
            *self = other;
            return;
        }
        for (own, other) in self.0.iter_mut().flatten().zip(other.0.iter().flatten()) {
            *own = *own.start().min(other.start())..=*own.end().max(other.end());
        }
    }
}

fn chords_under(
    b: &Builder,
    problem: &Problem<'_>,
    flows: &Flows,
    x: &[f64],
) -> impl Iterator<Item = [i32; 2]> {
    let segments = problem.flow_segments as i32;
    problem.lines.iter().enumerate().map(move |(index, line)| {
        let chord = |flow: Variable| (x[b.column(flow)] / line.limit * f64::from(segments)).floor() as i32;
        [flows.active[index], flows.reactive[index]].map(|flow| chord(flow).clamp(-segments, segments - 1))
    })
}

impl Flows {
    /// A convex rule that every solution of the formulation meets.
    pub fn add_relaxed_relation(&self, b: &mut Builder, problem: &Problem<'_>, chords: &Chords) {
        if problem.formulation == Formulation::Miqp {
            self.add_relation_below(b, problem, chords, |_| problem.voltage_steps);
        } else if problem.has_losses() {
            self.add_cones(b, problem, |_| 0.0, false);
        }
    }

    /// A convex rule that every solution of `miqp` meets in which no bus lies above its `highest` band.
    pub fn add_relation_below(
        &self,
        b: &mut Builder,
        problem: &Problem<'_>,
        chords: &Chords,
        highest: impl Fn(usize) -> usize,
    ) {
        // w̃ lies neither above that band's middle, nor half a band above the voltage.
        self.add_cones(b, problem, |bus| Bands::of(problem, bus).width / 2.0, false);
        self.add_chords(b, problem, chords, |bus| Bands::of(problem, bus).middle(highest(bus)));
    }

    /// A convex rule whose solutions all meet `miqp`, given each bus's band. A voltage may rise
    /// above its band, since that only loosens the rule.
    pub fn add_banded_relation(
        &self,
        b: &mut Builder,
        problem: &Problem<'_>,
        chords: &Chords,
        band_at: &[usize],
    ) {
        let bands = |bus| Bands::of(problem, bus);
        for bus in problem.lines.iter().map(|line| line.from) {
            let label = Subject::Bus(bus).at(self.step)(Name::BandEdge);
            b.limit(label, self.voltage[bus], bands(bus).lower_edge(band_at[bus]), f64::INFINITY);
        }
        self.add_chords(b, problem, chords, |bus| bands(bus).middle(band_at[bus]));
    }

    fn add_chords(
        &self,
        b: &mut Builder,
        problem: &Problem<'_>,
        chords: &Chords,
        voltage_at: impl Fn(usize) -> f64,
    ) {
        for (index, (line, chords)) in problem.lines.iter().zip(&chords.0).enumerate() {
            let label = Subject::Branch(index).at(self.step);
            let width = line.limit / problem.flow_segments as f64;
            let active_square = b.free(label(Name::FlowSquared));
            let reactive_square =
                line.from_scale * voltage_at(line.from) * self.current[index] - active_square;
            let squares = [
                (Expression::from(active_square), self.active[index]),
                (reactive_square, self.reactive[index]),
            ];
            for ((square, flow), chords) in squares.into_iter().zip(chords) {
                for k in chords.clone().map(f64::from) {
                    let chord = (2.0 * k + 1.0) * width * flow - k * (k + 1.0) * width.powi(2);
                    b.require(label(Name::BranchCurrent), constraint!(square.clone() >= chord));
                }
            }
        }
    }
}
