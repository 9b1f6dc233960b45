//! Makes a schedule from a solution over the steps' hulls. No bound depends on it.

use super::hull::Hull;
use super::mixture::Mixture;
use crate::method::decomposed::convex_concave::Linearisation;
use crate::method::decomposed::dispatch::Dispatch;
use crate::method::decomposed::master::Master;
use crate::monitor::Monitor;
use mguc_model::TYPICAL_STEP_COST;

/// A low penalty converges fastest, but may slip to another local optimum than that of the points.
const PENALTIES: [f64; 2] = [TYPICAL_STEP_COST, 30.0 * TYPICAL_STEP_COST];

/// Dispatches the mixture's commitment, if it has one, and starts each step from its exact point.
pub(super) fn recover(master: &Master, monitor: &mut Monitor<'_>, hulls: &[Hull], mixture: &Mixture) {
    let (mut x, mut flows) = (mixture.x.clone(), Vec::new());
    for (hull, step) in hulls.iter().zip(&mixture.steps) {
        let Some(point) = step.nearest_point() else { return };
        hull.program.private.iter().for_each(|shared| x[shared.master] = point[shared.own]);
        flows.push(hull.program.flows(point));
    }
    if !may_gain(monitor, mixture.cost)
        || master.states.iter().any(|&state| (x[state] - x[state].round()).abs() > 1e-3)
    {
        return;
    }
    let mut dispatch = Dispatch::new(master, &x);
    if !monitor.problem.is_exact() {
        if let Ok(solution) = dispatch.relaxed(monitor) {
            solution.offer(monitor);
        }
        return;
    }
    let realised_cost = mixture.cost + mixture.steps.iter().map(|step| step.gap).sum::<f64>();
    for penalty in PENALTIES {
        Linearisation::near(flows.clone(), penalty, |step| hulls[step].is_priced)
            .iterate(monitor, &mut dispatch);
        if !may_gain(monitor, realised_cost) {
            break;
        }
    }
}

fn may_gain(monitor: &Monitor<'_>, cost: f64) -> bool {
    monitor.incumbent.cost().is_none_or(|best| cost < best - 0.1 * monitor.tolerance(best))
}
