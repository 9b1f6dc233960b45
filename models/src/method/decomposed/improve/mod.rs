//! Looks for a better commitment near a known one: a few steps at a time, with the rest held.
//!
//! It only proposes commitments. Nothing here enters a bound.

mod stretch;

use super::commitments::Decomposition;
use super::root;
use crate::backend::Hosting;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::stage::Stage;
use stretch::Stretches;

/// The steps whose states are free at once. Each stretch overlaps the one before by half.
const WIDTH: usize = 8;
const MOST_SWEEPS: usize = 2;
/// With more, a stretch's search seldom reaches whole states.
const MOST_GROUPS: usize = 12;

/// Improves on the best commitment so far, or else on `fallback`, in so many of the first `times`.
pub(super) fn run(
    state: &mut Decomposition,
    monitor: &mut Monitor<'_>,
    fallback: Option<&[f64]>,
    times: usize,
) -> Result<()> {
    let problem = monitor.problem;
    let is_suited = (1..=MOST_GROUPS).contains(&problem.groups.len())
        && monitor.settings.solver.backend()?.hosting == Hosting::Embedded;
    let start = state.best_relaxed.as_ref().map(|best| &best.1[..]).or(fallback);
    let Some(mut x) = start.filter(|_| is_suited).map(<[f64]>::to_vec) else { return Ok(()) };
    for _ in 0..MOST_SWEEPS {
        if monitor.is_finished() {
            break;
        }
        let Some(solved) = state.master.solve_lp(monitor, &state.master.holding_states(&x))?.x else { break };
        x = solved;
        monitor.reach(Stage::LocalSearch);
        let stretches = Stretches::new(problem, &state.master);
        let mut has_gained = false;
        for first in (0..times.saturating_sub(WIDTH / 2).max(1)).step_by(WIDTH / 2) {
            has_gained |= stretches.improve(monitor, first..times.min(first + WIDTH), &mut x)?;
        }
        if !has_gained {
            break;
        }
        let held = state.master.holding_states(&x);
        if let Some(whole) = root::dive_within(&mut state.master, monitor, held)? {
            state.dispatch(monitor, &whole);
        }
    }
    Ok(())
}
