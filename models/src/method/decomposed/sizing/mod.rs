//! The search of a long case with candidates. `docs/sizing.md` explains it, and why its bounds are valid.
//!
//! Sizes link every step. So each LP and each heuristic holds them fixed, and only the envelope lets them move.

mod descent;
mod envelope;
mod polish;
mod priced_windows;

use super::commitments::Decomposition;
use super::master::is_fractional;
use super::mir;
use super::windows::local_search::{LocalSearch, RINS_WIDTH, Rins};
use super::windows::rolling_horizon;
use crate::monitor::Monitor;
use crate::stage::Stage;
use descent::{Descent, Planned};
use mguc_schedule::Result;

/// With no more steps, the sizes are ordinary columns of the master.
const MOST_STEPS_WITH_FREE_SIZES: usize = 200;
/// With no more steps the tree is quick enough to take over after `FEWEST_ROUNDS`.
const MOST_STEPS_FOR_A_TREE: usize = 2000;
const FEWEST_ROUNDS: usize = 2;
/// On a longer horizon it takes over when three rounds together close less than this share of the gap.
const LEAST_PROGRESS: f64 = 0.02;
const FIRST_NODES: u64 = 10;

pub(super) fn is_wanted(monitor: &Monitor<'_>) -> bool {
    let case = monitor.problem.case;
    monitor.has_own_search
        && monitor.switches.has_heuristics
        && case.steps > MOST_STEPS_WITH_FREE_SIZES
        && case.has_candidates()
}

/// Goes on until the solve is finished, or the search with free sizes should take over.
pub(super) fn run(state: &mut Decomposition, monitor: &mut Monitor<'_>) -> Result<()> {
    monitor.observer.reach(Stage::SizePlanes);
    let mut descent = Descent::new(&state.master, monitor.problem);
    let searched = search(state, monitor, &mut descent);
    state.master.release_sizes(descent.envelope.range());
    searched
}

fn search(state: &mut Decomposition, monitor: &mut Monitor<'_>, descent: &mut Descent) -> Result<()> {
    let Some(root) = solve_root(state, monitor, descent) else { return Ok(()) };
    log(monitor, "After the root");
    first_schedule(state, monitor, descent, &root);
    polish::run(state, monitor, descent.envelope.range());
    log(monitor, "After the first schedule");
    try_more_storage(state, monitor, descent);
    let mut gaps = Vec::new();
    for round in 0.. {
        log(monitor, &format!("Before round {}", round + 1));
        let Some(gap) = monitor.incumbent.gap().filter(|_| monitor.termination().is_none()) else { break };
        let has_stalled =
            gaps.iter().rev().nth(2).is_some_and(|before| gap > (1.0 - LEAST_PROGRESS) * before);
        if has_stalled || round == FEWEST_ROUNDS && monitor.problem.case.steps <= MOST_STEPS_FOR_A_TREE {
            break;
        }
        gaps.push(gap);
        let nodes = FIRST_NODES << round.min(16);
        improve(state, monitor, descent, round, nodes)?;
        polish::run(state, monitor, descent.envelope.range());
        // The windows take longer than RINS, and their box shrinks with the gap.
        if round > 0 {
            priced_windows::run(state, monitor, &descent.envelope, &root, nodes)?;
        }
    }
    Ok(())
}

/// Adds cuts to the LP until its bound stalls. It leaves at least half of the time for finding a schedule.
fn solve_root(
    state: &mut Decomposition,
    monitor: &mut Monitor<'_>,
    descent: &mut Descent,
) -> Option<Planned> {
    const MOST_ROUNDS: usize = 30;
    let (master, clock) = (&mut state.master, monitor.budget.clock.clone());
    let turn = clock.within(0.5 * clock.remaining_s());
    let guess = descent.first_guess();
    let mut best = descent.minimise(master, monitor, &guess, &turn)?;
    for _ in 0..MOST_ROUNDS {
        let least_progress = monitor.tolerance(best.cost).min(1e-3 * monitor.incumbent.magnitude(best.cost));
        if turn.is_up() || monitor.is_finished() {
            break;
        }
        let cuts = master.refine_outer_approximation(&best.x, 0.1 * least_progress)
            + if monitor.switches.has_cuts { mir::add_cuts(master, monitor.problem, &best.x) } else { 0 }
            + master.add_benders_cuts(monitor, &best.x, 0.1 * least_progress);
        if cuts == 0 {
            break;
        }
        let before = best.cost;
        best = descent.minimise(master, monitor, &best.point, &turn)?;
        if best.cost - before < least_progress {
            break;
        }
    }
    Some(best)
}

/// Begins at the LP's design. Whole states may need more than that design, so larger ones come next.
fn first_schedule(
    state: &mut Decomposition,
    monitor: &mut Monitor<'_>,
    descent: &mut Descent,
    root: &Planned,
) {
    let largest = descent.envelope.range().upper.clone();
    for point in [root.point.clone(), descent.with_more_storage(&root.point), largest] {
        follow_plan(state, monitor, descent, &point);
        if state.relaxed_incumbent.is_some() {
            return;
        }
    }
}

/// The LP runs generators in part, and so understates what a battery saves. This tries larger ones while they gain.
fn try_more_storage(state: &mut Decomposition, monitor: &mut Monitor<'_>, descent: &mut Descent) {
    /// The rounds usually close a gap of so many times the target.
    const CLOSED_BY_ROUNDS: f64 = 2.0;
    while let Some(point) = state.incumbent_design() {
        let (larger, before) = (descent.with_more_storage(&point), monitor.incumbent.cost());
        let is_near = monitor.incumbent.is_within_gap(CLOSED_BY_ROUNDS * monitor.budget.target_gap);
        if is_near || monitor.termination().is_some() || larger == point {
            return;
        }
        follow_plan(state, monitor, descent, &larger);
        log(monitor, "With more storage");
        if monitor.incumbent.cost() == before {
            return;
        }
    }
}

/// Makes a schedule from the LP's solution at this design.
fn follow_plan(state: &mut Decomposition, monitor: &mut Monitor<'_>, descent: &mut Descent, point: &[f64]) {
    let Some(Planned { mut x, .. }) = descent.plan(&mut state.master, monitor, point) else { return };
    let master = &state.master;
    master.model.round_directions(&mut x);
    let has_fractions = master.program().integer_columns().any(|column| is_fractional(x[column]));
    if !has_fractions && master.model.two_way(&x).next().is_none() {
        state.adopt(monitor, &x);
    } else if let Some(x) = rolling_horizon::solve(master, monitor, Some(x)) {
        monitor.observer.reach(Stage::Rolling);
        state.adopt(monitor, &x);
    }
}

/// RINS at the incumbent's design, and from the third round on the local search too.
fn improve(
    state: &mut Decomposition,
    monitor: &mut Monitor<'_>,
    descent: &mut Descent,
    round: usize,
    nodes: u64,
) -> Result<()> {
    let Some(point) = state.incumbent_design() else { return Ok(()) };
    let Some(planned) = descent.plan(&mut state.master, monitor, &point) else { return Ok(()) };
    state.master.hold_sizes(&point);
    let (times, rins) = (monitor.problem.case.steps, Some(Rins::in_round(&planned.x, round)));
    LocalSearch { times, width: RINS_WIDTH, nodes, rins }.run(state, monitor)?;
    if round >= 2 && state.incumbent_design() == Some(point) {
        LocalSearch { times, width: 4 * round, nodes: nodes / 2, rins: None }.run(state, monitor)?;
    }
    Ok(())
}

fn log(monitor: &Monitor<'_>, when: &str) {
    let gap = monitor.incumbent.gap().map_or("unknown".into(), |gap| format!("{:.3}%", 100.0 * gap));
    monitor.observer.log(&format!("{when}, at {:.1} s, the gap is {gap}", monitor.budget.clock.elapsed_s()));
}
