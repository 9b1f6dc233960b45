//! A primal heuristic: the best sizes and powers for the incumbent's commitment. No bound depends on it.

use super::descent::Descent;
use crate::method::decomposed::commitments::Decomposition;
use crate::method::decomposed::master::Master;
use crate::monitor::Monitor;
use mguc_program::Bounds;

/// `range` holds the bounds of the sizes.
pub(super) fn run(state: &mut Decomposition, monitor: &mut Monitor<'_>, range: &Bounds) {
    // On a network every commitment is dispatched with free sizes anyway.
    if monitor.is_finished() || monitor.problem.network().is_some() {
        return;
    }
    let Some(((_, incumbent), point)) = state.relaxed_incumbent.as_ref().zip(state.incumbent_design()) else {
        return;
    };
    let polished = state.master.aside(|master| {
        master.program_mut().bounds = master.program().bounds_fixing_integers(incumbent);
        master.release_sizes(range);
        solve(master, monitor, incumbent, &point)
    });
    if let Some(x) = polished {
        state.adopt(monitor, &x);
    }
}

fn solve(
    master: &mut Master,
    monitor: &mut Monitor<'_>,
    incumbent: &[f64],
    point: &[f64],
) -> Option<Vec<f64>> {
    const MOST_ROUNDS: usize = 10;
    let (mut descent, clock) = (Descent::restricted(master, monitor.problem), monitor.budget.clock.clone());
    let mut best = descent.minimise(master, monitor, point, &clock)?;
    // A battery that charges and discharges at once gets the incumbent's direction in that step.
    for _ in 0..MOST_ROUNDS {
        let two_way = Vec::from_iter(master.model.two_way(&best.x).copied());
        if two_way.is_empty() {
            master.model.round_directions(&mut best.x);
            return Some(best.x);
        }
        for direction in two_way {
            master
                .program_mut()
                .bounds
                .fix(direction.binary, f64::from(direction.net_taken(incumbent) > 0.0));
        }
        best = descent.plan(master, monitor, &best.point)?;
    }
    None
}
