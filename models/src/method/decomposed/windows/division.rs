//! How a Lagrangian decomposition divides the horizon into windows, and which of them a row belongs to.

use mguc_model::Problem;
use mguc_program::{Label, Program, Role};
use std::ops::Range;

/// On a shorter horizon one tree does better.
pub(crate) const FEWEST_STEPS: usize = 41;
/// The range of a window's initial length.
const SHORTEST: usize = 12;
const LONGEST: usize = 28;
/// A row that spans more steps, such as a fuel stock's, is only dualised and belongs to no window.
const LONGEST_ROW: usize = 48;

/// Divides the horizon where the LP solution and the incumbent agree best.
pub(crate) fn divide(
    problem: &Problem<'_>,
    program: &Program,
    lp_x: &[f64],
    incumbent_x: &[f64],
) -> Vec<Range<usize>> {
    let times = problem.case.steps;
    let mut disagreement = vec![0.0; times + 3];
    for (column, label) in program.labels.iter().enumerate() {
        let (time, difference) = (problem.steps[label.step].time, (lp_x[column] - incumbent_x[column]).abs());
        let (lower, upper) = (program.bounds.lower[column], program.bounds.upper[column]);
        if label.name.role == Role::Level && lower < upper {
            // A level at one of its bounds stays there for a wide range of multipliers.
            let is_inside = (incumbent_x[column] - lower).min(upper - incumbent_x[column]) > 1e-6;
            disagreement[time + 1] += 3.0 * difference / (upper - lower) + if is_inside { 0.5 } else { 0.0 };
        } else if label.name.role == Role::Commitment {
            for (edge, weight) in (time.saturating_sub(1)..).zip([0.3, 1.0, 1.0, 0.3]) {
                disagreement[edge] += weight * difference;
            }
        }
    }
    let mut edges = vec![0];
    while let Some(&last) = edges.last().filter(|&&last| times - last > LONGEST) {
        let choices = (last + SHORTEST..=(last + LONGEST).min(times - SHORTEST / 2)).rev();
        edges.extend(choices.min_by(|&a, &b| disagreement[a].total_cmp(&disagreement[b])));
    }
    edges.push(times);
    edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// `None` for a peak, which belongs to no one time.
pub(crate) fn time_of_column(problem: &Problem<'_>, label: Label) -> Option<usize> {
    (label.name.role != Role::Timeless).then(|| problem.steps[label.step].time)
}

/// The latest of the `times` of a row's columns, unless the row is too long to have one.
pub(crate) fn time_of_row(times: impl Iterator<Item = usize> + Clone) -> Option<usize> {
    times.clone().max().filter(|&last| times.into_iter().all(|time| last - time <= LONGEST_ROW))
}
