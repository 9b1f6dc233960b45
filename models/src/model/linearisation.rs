//! The paper's linearisation of the branch relation [44–61].

use super::{Builder, Flows, Problem};
use crate::ModelSize;
use crate::label::{Label, Name, Subject};
use good_lp::{Expression, Variable, constraint};
use std::collections::BTreeMap;

/// The S + 1 equal bands of a bus's squared voltage, counted from 0.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bands {
    lowest: f64,
    pub width: f64,
    pub top: usize,
}

impl Bands {
    pub fn of(problem: &Problem<'_>, bus: usize) -> Self {
        let (lowest, highest) = (problem.buses[bus].lowest, problem.buses[bus].highest);
        Self {
            lowest,
            width: (highest - lowest) / (problem.voltage_steps + 1) as f64,
            top: problem.voltage_steps,
        }
    }

    pub fn lower_edge(&self, band: usize) -> f64 {
        self.lowest + band as f64 * self.width
    }

    pub fn middle(&self, band: usize) -> f64 {
        self.lower_edge(band) + self.width / 2.0
    }

    /// A voltage on an edge, or within a solver's tolerance below it, gets the higher band.
    pub fn holding(&self, voltage: f64) -> usize {
        (((voltage + 1e-7 - self.lowest) / self.width) as usize).min(self.top)
    }
}

/// `current · middle of the voltage's band = f(active) + f(reactive)` on every branch, with that
/// middle as the impedance sees it.
pub(super) fn add(b: &mut Builder, problem: &Problem<'_>, flows: &Flows) {
    let mut binaries_at = BTreeMap::new();
    for (index, line) in problem.lines.iter().enumerate() {
        let label = Subject::Branch(index).at(flows.step);
        let bands = Bands::of(problem, line.from);
        let binaries =
            binaries_at.entry(line.from).or_insert_with(|| band_binaries(b, bands, flows, line.from));
        let current = flows.current[index];
        let mut product = bands.middle(0) * current;
        for &binary in binaries.iter() {
            product.add_mul(bands.width, current_if_set(b, label, current, line.limit.powi(2), binary));
        }
        let mut square = |flow| segmented_square(b, label, flow, line.limit, problem.flow_segments);
        let squares = square(flows.active[index]) + square(flows.reactive[index]);
        b.require(label(Name::BranchCurrent), constraint!(line.from_scale * product == squares));
    }
}

/// What [`add`] adds, for models too large to build just for counting.
pub(super) fn size(problem: &Problem<'_>) -> ModelSize {
    let senders = problem.lines.iter().map(|line| line.from).collect::<std::collections::BTreeSet<_>>().len();
    let (lines, s, r) = (problem.lines.len(), problem.voltage_steps, problem.flow_segments);
    ModelSize {
        variables: senders * s + lines * (s + 2 * (r + 2)),
        binaries: senders * s,
        constraints: senders * (s.saturating_sub(1) + 2) + lines * (3 * s + 5),
        quadratic_terms: 0,
    }
}

/// Ordered binaries whose sum is the band that holds the bus's voltage [44–49].
fn band_binaries(b: &mut Builder, bands: Bands, flows: &Flows, bus: usize) -> Vec<Variable> {
    let label = Subject::Bus(bus).at(flows.step);
    let binaries: Vec<Variable> = (0..bands.top).map(|_| b.integer(label(Name::Band), 1.0)).collect();
    for pair in binaries.windows(2) {
        b.require(label(Name::BandOrder), constraint!(pair[1] <= pair[0]));
    }
    let lower_edge = bands.lower_edge(0) + bands.width * binaries.iter().sum::<Expression>();
    b.require(label(Name::BandEdge), constraint!(flows.voltage[bus] >= lower_edge.clone()));
    b.require(label(Name::BandEdge), constraint!(flows.voltage[bus] <= lower_edge + bands.width));
    binaries
}

/// The product of a current and a binary.
fn current_if_set(
    b: &mut Builder,
    label: impl Fn(Name) -> Label,
    current: Variable,
    most: f64,
    binary: Variable,
) -> Variable {
    let product = b.continuous(label(Name::BandCorrection), 0.0, most);
    b.require(label(Name::BandProduct), constraint!(product <= most * binary));
    b.require(label(Name::BandProduct), constraint!(product <= current));
    b.require(label(Name::BandProduct), constraint!(current - product <= most * (1.0 - binary)));
    product
}

/// f(flow): its magnitude split into segments of rising slope, in no forced order [50–61].
fn segmented_square(
    b: &mut Builder,
    label: impl Fn(Name) -> Label,
    flow: Variable,
    limit: f64,
    segments: usize,
) -> Expression {
    let width = limit / segments as f64;
    let forward = b.continuous(label(Name::FlowForward), 0.0, limit);
    let backward = b.continuous(label(Name::FlowBackward), 0.0, limit);
    let parts: Vec<Variable> =
        (0..segments).map(|_| b.continuous(label(Name::FlowSegment), 0.0, width)).collect();
    b.require(label(Name::FlowSplit), constraint!(forward - backward == flow));
    b.require(label(Name::FlowSplit), constraint!(forward + backward == parts.iter().sum::<Expression>()));
    parts.iter().zip(0..).map(|(&part, n)| f64::from(2 * n + 1) * width * part).sum()
}
