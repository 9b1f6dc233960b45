//! The side of `current · voltage = active² + reactive²` that the cone leaves out, relaxed within a box.
//!
//! Secants lie above the squares, and McCormick's two planes lie below the product. Each error shrinks with the
//! square of the box's width.

use super::program::Branch;
use mguc_model::names;
use mguc_program::{Bounds, Label, Row};

/// The rows that every exact point within `bounds` satisfies. Each allows `room` more of the squared current, so
/// that the cone keeps an interior where the flows are fixed.
pub(super) fn rows(branch: &Branch, bounds: &Bounds, room: f64) -> impl Iterator<Item = Row> {
    let ends = |column: usize| [bounds.lower[column], bounds.upper[column]];
    let (currents, voltages) = (ends(branch.current), ends(branch.voltage));
    let corners = if voltages[0] < voltages[1] { 2 } else { 1 };
    currents.into_iter().zip(voltages).take(corners).map(move |(current, voltage)| {
        let mut terms = vec![(branch.current, voltage), (branch.voltage, current)];
        let mut upper = (current + room) * voltage;
        for flow in branch.flows {
            let [least, most] = ends(flow);
            terms.push((flow, -(least + most)));
            upper -= least * most;
        }
        Row::at_most(Label::named(names::CURRENT_CAP), terms, upper)
    })
}

/// The columns whose ranges cause the envelope's error at `x`, each with its part of that error.
pub(super) fn errors(branch: &Branch, bounds: &Bounds, x: &[f64]) -> [(usize, f64); 3] {
    let above = |column: usize| (x[column] - bounds.lower[column]).max(0.0);
    let below = |column: usize| (bounds.upper[column] - x[column]).max(0.0);
    let [active, reactive] = branch.flows.map(|flow| (flow, above(flow) * below(flow)));
    let (current, voltage) = (branch.current, branch.voltage);
    [active, reactive, (voltage, (above(current) * above(voltage)).min(below(current) * below(voltage)))]
}
