//! Implied-bound cuts from probing: a binary is fixed to each value in turn, and every other column is
//! bounded by the interpolation of the two propagated bounds.

use super::propagate::{Domain, Propagator};
use mguc_program::{Label, Name, Row};
use std::collections::BTreeMap;

/// A smaller difference between the two bounds would give a coefficient that is mostly rounding error.
const LEAST_DIFFERENCE: f64 = 1e-4;

/// The cuts on `binary` that `x` violates. The domain is left as it was.
pub(super) fn cuts(
    propagator: &Propagator,
    is_integer: &[bool],
    domain: &mut Domain,
    binary: usize,
    x: &[f64],
) -> Vec<Row> {
    let label = Label::named(Name::ROOT_CUT);
    let (low, high) = (domain.bounds.lower[binary], domain.bounds.upper[binary]);
    if high - low != 1.0 {
        return Vec::new();
    }
    // By column and value of the binary: the implied lower and upper bound.
    let mut implied = BTreeMap::new();
    for (probe, (value, sign)) in [(low, -1.0), (high, 1.0)].into_iter().enumerate() {
        let kept = domain.trail.len();
        domain.tighten(binary, value, value);
        let is_feasible = propagator.propagate(is_integer, domain, kept);
        for &(column, lower, upper) in &domain.trail[kept + 1..] {
            let now = [domain.bounds.lower[column], domain.bounds.upper[column]];
            implied.entry(column).or_insert([[lower, upper]; 2])[probe] = now;
        }
        domain.undo(kept);
        if !is_feasible {
            return vec![Row::at_most(label, vec![(binary, sign)], sign * value - 1.0)];
        }
    }
    let mut cuts = Vec::new();
    for (column, [at_low, at_high]) in implied {
        for (end, sign) in [(0, -1.0), (1, 1.0)] {
            // `sign · column` is at most the line through its two implied bounds.
            let (first, slope) = (sign * at_low[end], sign * (at_high[end] - at_low[end]));
            let is_violated = sign * x[column] > first + slope * (x[binary] - low);
            if is_violated && (LEAST_DIFFERENCE..1.0 / LEAST_DIFFERENCE).contains(&slope.abs()) {
                cuts.push(Row::at_most(label, vec![(column, sign), (binary, -slope)], first - slope * low));
            }
        }
    }
    cuts
}
