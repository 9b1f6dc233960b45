//! Makes a schedule from a solution over the steps' hulls. No bound depends on it.

use super::hull::Hull;
use super::mixture::Mixture;
use crate::method::decomposed::convex_concave::Linearisation;
use crate::method::decomposed::dispatch::Dispatch;
use crate::method::decomposed::master::Master;
use crate::monitor::Monitor;

/// Dispatches the mixture's commitment, if it has one, and starts each step from its exact point.
pub(super) fn recover(master: &Master, monitor: &mut Monitor<'_>, hulls: &[Hull], mixture: &Mixture) {
    let (mut x, mut flows) = (mixture.x.clone(), Vec::new());
    for (hull, step) in hulls.iter().zip(&mixture.steps) {
        let Some(point) = step.nearest_point() else { return };
        hull.program.private.iter().for_each(|shared| x[shared.master] = point[shared.own]);
        flows.push(hull.program.flows(point));
    }
    let may_gain =
        monitor.incumbent.cost().is_none_or(|cost| mixture.cost < cost - 0.1 * monitor.tolerance(cost));
    if !may_gain || master.states.iter().any(|&state| (x[state] - x[state].round()).abs() > 1e-3) {
        return;
    }
    let mut dispatch = Dispatch::new(master, &x);
    if monitor.problem.is_exact() {
        Linearisation::near(flows, |step| hulls[step].is_priced).iterate(monitor, &mut dispatch);
    } else if let Ok(solution) = dispatch.relaxed(monitor) {
        solution.offer(monitor);
    }
}
