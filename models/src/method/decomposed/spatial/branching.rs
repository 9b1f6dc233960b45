//! Chooses the column on which a node of the spatial tree is split.

use super::hull::Hull;
use super::mixture::{self, MixedStep, Mixture};
use mguc_model::TYPICAL_STEP_COST;
use mguc_program::Bounds;

/// Points that differ by less than this, in a column's unit, cannot be parted.
const LEAST_SPREAD: f64 = 1e-6;

/// One child has the master's `column` at most at `below`, and the other at least at `above`.
pub(super) struct Split {
    pub column: usize,
    pub below: f64,
    pub above: f64,
}

/// Parts the points of the step whose combination lies furthest from an exact point.
pub(super) fn choose(hulls: &[Hull], mixture: &Mixture, node: &Bounds) -> Option<Split> {
    let splits = hulls.iter().zip(&mixture.steps).filter(|step| step.1.points.len() > 1 && step.1.gap > 0.0);
    let splits = splits.filter_map(|(hull, step)| split(hull, step, node));
    splits.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
}

/// The step's split, with an estimate of what it gains.
fn split(hull: &Hull, step: &MixedStep, node: &Bounds) -> Option<(Split, f64)> {
    let program = &hull.program;
    let mut x = mixture::mean(&step.points, program.program.columns());
    let spread = |column: usize| {
        step.points.iter().map(|(point, weight)| weight * (point[column] - x[column]).abs()).sum::<f64>()
    };
    let continuous = program.coupled.iter().filter(|shared| !program.program.integer[shared.own]);
    let (widest, spread) =
        continuous.map(|shared| (shared, spread(shared.own))).max_by(|a, b| a.1.total_cmp(&b.1))?;
    if spread <= LEAST_SPREAD * program.program.units[widest.own] {
        return None;
    }
    let gain = step.gap.min(TYPICAL_STEP_COST * spread);
    let fractional = program.round(&mut x, &program.bounds_within(node), &program.program.cost);
    let is_clear = |&column: &usize| (x[column] - x[column].round()).abs() > 0.01;
    let integer =
        fractional.filter(is_clear).and_then(|column| program.shared().find(|shared| shared.own == column));
    let split = match integer {
        Some(shared) => {
            Split { column: shared.master, below: x[shared.own].floor(), above: x[shared.own].ceil() }
        }
        None => Split { column: widest.master, below: x[widest.own], above: x[widest.own] },
    };
    Some((split, gain))
}
