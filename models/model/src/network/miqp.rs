//! The paper's linearisation of the branch relation [44–61], and its convex forms for the decomposed method.

use crate::{
    Bands, Builder, Chords, Flows, Formulation, Line, NetworkModel, NetworkStep, Problem, Subject, names,
};
use good_lp::{Expression, Variable, constraint};
use mguc_program::{Label, ModelSize, Name};
use std::collections::BTreeMap;

#[derive(Debug)]
pub(super) struct Miqp;

impl NetworkModel for Miqp {
    fn name(&self) -> String {
        Formulation::Miqp.to_string()
    }

    /// `current · middle of the voltage's band = f(active) + f(reactive)` on every branch, with that
    /// middle as the impedance sees it.
    fn relate(&self, step: &mut NetworkStep<'_>) {
        let currents = banded_currents(step);
        let (b, flows) = (&mut *step.b, step.flows);
        let mut binaries_at = BTreeMap::new();
        for (index, line) in step.lines.iter().enumerate() {
            let (label, bands) = (Subject::Branch(index).at(flows.step), line.bands);
            let binaries =
                binaries_at.entry(line.from).or_insert_with(|| band_binaries(b, bands, flows, line.from));
            let (current, most) = (currents[index], line.most_banded_current());
            let mut product = bands.middle(0) * current;
            for &binary in binaries.iter() {
                product.add_mul(bands.width, current_if_set(b, label, current, most, binary));
            }
            let mut square = |flow| segmented_square(b, label, flow, line.limit, line.segments);
            let squares = square(flows.active[index]) + square(flows.reactive[index]);
            b.require(label(names::BRANCH_CURRENT), constraint!(line.from_scale * product == squares));
        }
    }

    fn relax(&self, step: &mut NetworkStep<'_>, chords: &Chords) {
        add_relation_below(step, chords, |line| line.bands.top);
    }
}

/// A convex relaxation, for the solutions in which no line's sending voltage lies above its `highest` band.
pub(super) fn add_relation_below(
    step: &mut NetworkStep<'_>,
    chords: &Chords,
    highest: impl Fn(&Line) -> usize,
) {
    // w̃ is at most that band's middle, and at most half a band above the voltage.
    step.add_cones(|line| line.bands.width / 2.0, false);
    add_chords(step, chords, |line| line.bands.middle(highest(line)));
}

/// A convex restriction of `miqp`, given each bus's band. A voltage may rise above its band, since that only
/// relaxes the constraint.
pub(super) fn add_banded_relation(step: &mut NetworkStep<'_>, chords: &Chords, band_at: &[usize]) {
    for line in step.lines {
        let label = Subject::Bus(line.from).at(step.flows.step)(names::BAND_EDGE);
        let lower_edge = line.bands.lower_edge(band_at[line.from]);
        step.b.limit(label, step.flows.voltage[line.from], lower_edge, f64::INFINITY);
    }
    add_chords(step, chords, |line| line.bands.middle(band_at[line.from]));
}

/// By line, the squared current that a band's voltage multiplies. The bands are those of the sending bus, so behind a
/// tap changer there, this is the current on the bus's side.
fn banded_currents(step: &mut NetworkStep<'_>) -> Vec<Variable> {
    // A diagnosis may overload a branch.
    let room = if step.b.for_diagnosis { 100.0 } else { 1.0 };
    let mut currents = step.flows.current.clone();
    for (index, (current, line)) in currents.iter_mut().zip(step.lines).enumerate() {
        let Some(tap) = line.from_tap else { continue };
        let (label, range) = (Subject::Branch(index).at(step.flows.step), [0.0, room * line.limit.powi(2)]);
        *current =
            step.regulators[tap].product(step.b, label, &step.flows.indicators[tap], (*current, range));
    }
    currents
}

fn add_chords(step: &mut NetworkStep<'_>, chords: &Chords, voltage_of: impl Fn(&Line) -> f64) {
    let currents = banded_currents(step);
    let (b, flows) = (&mut *step.b, step.flows);
    for (index, (line, chords)) in step.lines.iter().zip(&chords.0).enumerate() {
        let label = Subject::Branch(index).at(flows.step);
        let width = line.limit / line.segments as f64;
        let active_square = b.free(label(names::FLOW_SQUARED));
        let reactive_square = line.from_scale * voltage_of(line) * currents[index] - active_square;
        let squares = [
            (Expression::from(active_square), flows.active[index]),
            (reactive_square, flows.reactive[index]),
        ];
        for ((square, flow), chords) in squares.into_iter().zip(chords) {
            for k in chords.clone().map(f64::from) {
                let chord = (2.0 * k + 1.0) * width * flow - k * (k + 1.0) * width.powi(2);
                b.require(label(names::BRANCH_CURRENT), constraint!(square.clone() >= chord));
            }
        }
    }
}

/// What the formulation adds to one step, for models too large to build just for counting.
pub(crate) fn size(problem: &Problem<'_>) -> ModelSize {
    let senders = problem.lines.iter().map(|line| line.from).collect::<std::collections::BTreeSet<_>>().len();
    let (lines, s, r) = (problem.lines.len(), problem.voltage_steps, problem.flow_segments);
    let variables = senders * s + lines * (s + 2 * (r + 2));
    let constraints = senders * (s.saturating_sub(1) + 2) + lines * (3 * s + 5);
    let mut size = ModelSize::linear(variables, senders * s, constraints);
    for tap in problem.lines.iter().filter_map(|line| line.from_tap) {
        let positions = problem.regulators[tap].factors.len();
        size.add(ModelSize::linear(positions + 1, 0, 2 * positions + 2), 1);
    }
    size
}

/// Ordered binaries whose sum is the band that holds the bus's voltage [44–49].
fn band_binaries(b: &mut Builder, bands: Bands, flows: &Flows, bus: usize) -> Vec<Variable> {
    let label = Subject::Bus(bus).at(flows.step);
    let binaries: Vec<Variable> = (0..bands.top).map(|_| b.integer(label(names::BAND), 1.0)).collect();
    for pair in binaries.windows(2) {
        b.require(label(names::BAND_ORDER), constraint!(pair[1] <= pair[0]));
    }
    let lower_edge = bands.lower_edge(0) + bands.width * binaries.iter().sum::<Expression>();
    b.require(label(names::BAND_EDGE), constraint!(flows.voltage[bus] >= lower_edge.clone()));
    b.require(label(names::BAND_EDGE), constraint!(flows.voltage[bus] <= lower_edge + bands.width));
    binaries
}

/// The product of a current and a binary, linearised exactly by its McCormick envelope.
fn current_if_set(
    b: &mut Builder,
    label: impl Fn(Name) -> Label,
    current: Variable,
    most: f64,
    binary: Variable,
) -> Variable {
    let product = b.continuous(label(names::BAND_CORRECTION), 0.0, most);
    b.require(label(names::BAND_PRODUCT), constraint!(product <= most * binary));
    b.require(label(names::BAND_PRODUCT), constraint!(product <= current));
    b.require(label(names::BAND_PRODUCT), constraint!(current - product <= most * (1.0 - binary)));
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
    let forward = b.continuous(label(names::FLOW_FORWARD), 0.0, limit);
    let backward = b.continuous(label(names::FLOW_BACKWARD), 0.0, limit);
    let parts: Vec<Variable> =
        (0..segments).map(|_| b.continuous(label(names::FLOW_SEGMENT), 0.0, width)).collect();
    b.require(label(names::FLOW_SPLIT), constraint!(forward - backward == flow));
    b.require(label(names::FLOW_SPLIT), constraint!(forward + backward == parts.iter().sum::<Expression>()));
    parts.iter().zip(0..).map(|(&part, n)| f64::from(2 * n + 1) * width * part).sum()
}
