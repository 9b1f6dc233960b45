//! The solver's own search of the master, begun again after each lesson.

use super::commitments::{Decomposition, Lesson};
use super::obstacle::Obstacle;
use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_program::solver::{End, Event, Outcome};
use mguc_schedule::Result;

/// Solves the master until no commitment lies below the cutoff.
pub(super) fn run(
    state: &mut Decomposition,
    monitor: &mut Monitor<'_>,
) -> Result<std::result::Result<End, Obstacle>> {
    let mut gap_share = 0.5;
    while !monitor.is_finished() {
        let cutoff = state.cutoff(monitor);
        if cutoff.zip(monitor.bound()).is_some_and(|(cutoff, bound)| bound >= cutoff) {
            break;
        }
        let outcome = search_once(state, monitor, cutoff, gap_share)?;
        if let Some(bound) = outcome.bound {
            monitor.raise_bound(bound);
        }
        let is_below_cutoff =
            |x: &Vec<f64>| cutoff.is_none_or(|cutoff| state.master.program().linear_cost(x) < cutoff);
        match (outcome.end, outcome.x.filter(is_below_cutoff)) {
            (End::Infeasible, _) => return Ok(Ok(End::Infeasible)),
            (End::Limit, x) => {
                if let Some(x) = x {
                    state.dispatch(monitor, &x);
                }
                return Ok(Ok(End::Limit));
            }
            (_, Some(x)) => {
                if let Lesson::Stuck(obstacle) = state.evaluate(monitor, &x)? {
                    return Ok(Err(obstacle));
                }
            }
            // Unless it reached the cutoff, it stopped at its own gap.
            (_, None) if gap_share > 0.01 => gap_share /= 5.0,
            (_, None) => return Ok(Err(Obstacle::WeakCuts)),
        }
    }
    Ok(Ok(End::Solved))
}

fn search_once(
    state: &mut Decomposition,
    monitor: &mut Monitor<'_>,
    cutoff: Option<f64>,
    gap_share: f64,
) -> Result<Outcome> {
    monitor.reach(Stage::SolverSearch);
    let start = state.best_in_master(monitor)?;
    state.master.audit_rows(monitor);
    // Finding the batteries' binaries a few at a time would take a whole search for each few.
    let program = state.master.with_all_binaries();
    let mut session = monitor.session()?;
    monitor.hand_over(session.solver, monitor.job());
    // Its last solution needs time to become a schedule.
    let remaining_s = monitor.clock.remaining_s();
    let clock = monitor.clock.within(remaining_s - state.dispatch_s.min(remaining_s / 2.0));
    let mut request = monitor.request(&program.bounds, gap_share);
    (request.cutoff, request.start, request.clock) = (cutoff, start.as_deref(), clock);
    monitor.run(&mut session, &program, &request, |monitor, event| match event {
        Event::Bound(bound) => monitor.raise_bound(bound),
        Event::Solution(x) if is_worth_a_dispatch(monitor, program.linear_cost(&x)) => {
            state.dispatch(monitor, &x)
        }
        Event::Solution(_) => {}
    })
}

/// Whether a solution met during a search promises enough to become a schedule at once, so that a
/// stop finds a good one.
pub(super) fn is_worth_a_dispatch(monitor: &Monitor<'_>, promised: f64) -> bool {
    let Some((cost, bound)) = monitor.cost().zip(monitor.bound()) else { return true };
    cost - promised > (0.5 * (cost - bound)).max(10.0 * monitor.tolerance(cost)) && !monitor.is_finished()
}
