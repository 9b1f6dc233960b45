//! A general solver's branch and bound on the master, restarted after each round of Benders cuts.

use super::commitments::{Decomposition, Evaluation};
use super::fallback_reason::FallbackReason;
use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_program::solver::{End, Event, Outcome};
use mguc_schedule::Result;

/// Solves the master until no commitment lies below the cutoff.
pub(super) fn run(
    state: &mut Decomposition,
    monitor: &mut Monitor<'_>,
) -> Result<std::result::Result<End, FallbackReason>> {
    let mut gap_share = 0.5;
    while !monitor.is_finished() {
        if state.is_spatial_search_due(monitor) {
            monitor.end_root(None);
            state.spatial.run(&mut state.master, monitor)?;
            continue;
        }
        let cutoff = state.cutoff(monitor);
        if cutoff.zip(monitor.incumbent.bound()).is_some_and(|(cutoff, bound)| bound >= cutoff) {
            monitor.end_root(monitor.incumbent.bound());
            break;
        }
        let before = monitor.incumbent.bound().unwrap_or(f64::NEG_INFINITY);
        let outcome = search_once(state, monitor, cutoff, gap_share)?;
        monitor.end_root(outcome.root_bound.map(|bound| bound.max(before)));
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
                if let Evaluation::Stalled(reason) = state.evaluate(monitor, &x)? {
                    return Ok(Err(reason));
                }
            }
            // Unless it reached the cutoff, it stopped at its own gap.
            (_, None) if gap_share > 0.01 => gap_share /= 5.0,
            (_, None) => return Ok(Err(FallbackReason::StalledCuts)),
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
    monitor.observer.reach(Stage::SolverSearch);
    let mip_start = state.incumbent_in_master(monitor)?;
    state.master.audit_rows(&monitor.observer);
    // Making the charging binaries integral lazily would take a restart for every few of them.
    let program = state.master.with_all_binaries();
    let mut session = monitor.session()?;
    monitor.observer.hand_over(session.solver, monitor.observer.job());
    // Leave time to dispatch the last solution.
    let remaining_s = monitor.budget.clock.remaining_s();
    let clock = monitor.budget.clock.within(remaining_s - state.dispatch_s.min(remaining_s / 2.0));
    let mut request = monitor.request(&program.bounds, gap_share);
    (request.cutoff, request.start, request.clock) = (cutoff, mip_start.as_deref(), clock);
    monitor.run(&mut session, &program, &request, |monitor, event| match event {
        Event::Bound(bound) => monitor.raise_bound(bound),
        Event::Solution(x) if is_worth_a_dispatch(monitor, program.linear_cost(&x)) => {
            state.dispatch(monitor, &x)
        }
        Event::Solution(_) => {}
    })
}

/// Whether a solution found during a search is promising enough to dispatch at once, so that an interrupted
/// solve has a good incumbent.
pub(super) fn is_worth_a_dispatch(monitor: &Monitor<'_>, promised: f64) -> bool {
    let Some((cost, bound)) = monitor.incumbent.cost().zip(monitor.incumbent.bound()) else { return true };
    cost - promised > (0.5 * (cost - bound)).max(10.0 * monitor.tolerance(cost)) && !monitor.is_finished()
}
