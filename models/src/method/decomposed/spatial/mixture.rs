//! A solution over the steps' convex hulls, and how far each step of it lies from an exact point.

use super::hull::{Hull, Task};
use super::restricted::{Restricted, StepSolution};
use mguc_model::TYPICAL_STEP_COST;
use mguc_program::Workers;

/// The relaxations that may be solved to find an exact point: in a priced step, and in another.
const MOST_SOLVES: [usize; 2] = [40, 8];

pub(super) struct Mixture {
    /// In the master's columns.
    pub x: Vec<f64>,
    pub cost: f64,
    pub steps: Vec<MixedStep>,
}

pub(super) struct MixedStep {
    /// The points that a priced step combines, with their weights.
    pub points: Vec<(Vec<f64>, f64)>,
    /// An exact point with nearly the same coupled columns, if one was found.
    pub realised: Option<Vec<f64>>,
    /// How much more that point costs. It is infinite without one.
    pub gap: f64,
}

impl Mixture {
    /// Looks for an exact point in each step, with the coupled columns where `solution` has them. A step that is not
    /// priced gets the solution's prices.
    pub fn of(
        solution: Restricted,
        hulls: &mut [Hull],
        workers: &Workers,
        task: Task<'_>,
        tolerance: f64,
    ) -> Self {
        // Benders cuts hold only so closely, and on an island the coupled columns may be all that balances.
        let reach = (tolerance / (TYPICAL_STEP_COST * hulls.len() as f64)).clamp(1e-5, 1e-3);
        let Restricted { x, cost, steps, .. } = solution;
        let mut steps: Vec<_> = hulls.iter_mut().zip(steps).collect();
        let steps = workers.for_each(&mut steps, |(hull, step)| MixedStep::of(hull, step, &x, reach, task));
        Self { x, cost, steps }
    }
}

impl MixedStep {
    fn of(hull: &mut Hull, solution: &StepSolution, x: &[f64], reach: f64, task: Task<'_>) -> Self {
        let points: Vec<_> =
            solution.weights.iter().map(|&(point, weight)| (hull.points[point].x.clone(), weight)).collect();
        let mut own = mean(&points, hull.program.program.columns());
        if !hull.is_priced {
            hull.prices.clone_from(&solution.prices);
            hull.program.shared().for_each(|shared| own[shared.own] = x[shared.master]);
        }
        let realised = match &points[..] {
            [(only, _)] => Some(only.clone()),
            _ => hull.realise(&own, reach, MOST_SOLVES[usize::from(!hull.is_priced)], task),
        };
        let gap = |point: &Vec<f64>| hull.value(point, &hull.prices) - hull.value(&own, &hull.prices);
        Self { gap: realised.as_ref().map_or(f64::INFINITY, gap), realised, points }
    }

    /// Its exact point, or else the one with the largest weight.
    pub fn nearest_point(&self) -> Option<&Vec<f64>> {
        let heaviest = self.points.iter().max_by(|a, b| a.1.total_cmp(&b.1));
        self.realised.as_ref().or(heaviest.map(|point| &point.0))
    }
}

/// The weighted mean of points that have so many columns, or zeros if there are none.
pub(super) fn mean(points: &[(Vec<f64>, f64)], columns: usize) -> Vec<f64> {
    let all: f64 = points.iter().map(|point| point.1).sum();
    (0..columns)
        .map(|column| points.iter().map(|(point, weight)| weight / all * point[column]).sum())
        .collect()
}
