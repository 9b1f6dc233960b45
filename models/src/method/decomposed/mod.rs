//! The decomposed method. `docs/method.md` explains it, and why its bound is valid.

mod bands;
mod commitments;
mod counts;
mod cover;
mod cut;
mod dispatch;
mod fallback;
pub(crate) mod fewer_starts;
mod master;
mod obstacle;
mod own_lp;
mod own_search;
pub(crate) mod prices;
mod root;
mod schedules;
mod search;
mod step;
mod surplus;
mod tree;
mod windows;
mod witness;

pub(crate) use step::Step;

use crate::conclusion::Conclusion;
use crate::known::Fault;
use crate::monitor::Monitor;
use crate::quick::Quick;
use crate::record::News;
use crate::stage::Stage;
use crate::{Job, ModelSize, Solver};
use commitments::Decomposition;
use mguc_program::solver::End;
use mguc_schedule::{Error, Result};
use obstacle::Obstacle;

const INEXACT: &str = "the bound comes from a relaxation that may burn surplus power as losses, which no real \
                       network does; `--solver scip --method direct` can close the gap on small cases";

/// Past this, the first commitment comes from one window after another.
const MOST_STEPS_FOR_A_DIVE: usize = 200;

/// A conclusion, or what keeps the decomposition from one.
type Progress = std::result::Result<Conclusion, Obstacle>;

pub(crate) fn solve(monitor: &mut Monitor<'_>, size: ModelSize) -> Result<Conclusion> {
    let obstacle = match decompose(monitor) {
        _ if monitor.is_disproved => Obstacle::Disproved,
        Ok(Ok(conclusion)) if conclusion.denies_any_schedule() && monitor.cost().is_some() => {
            Obstacle::Disproved
        }
        Ok(Ok(conclusion)) => return Ok(conclusion),
        Ok(Err(obstacle)) => obstacle,
        Err(error) if monitor.has_crashed || matches!(error, Error::Unsupported(_)) => return Err(error),
        Err(error) => Obstacle::Solver(error.to_string()),
    };
    fallback::solve(monitor, &obstacle, size)
}

/// Whether mguc's own search proves that the case has no schedule.
pub(super) fn proves_infeasible(monitor: &mut Monitor<'_>) -> bool {
    matches!(decompose(monitor), Ok(Ok(Conclusion::Infeasible))) && monitor.cost().is_none()
}

fn roll(state: &mut Decomposition, monitor: &mut Monitor<'_>) {
    if let Some(x) = windows::rolling::roll(&state.master, monitor) {
        monitor.reach(Stage::Rolling);
        state.adopt(monitor, &x);
    }
}

fn decompose(monitor: &mut Monitor<'_>) -> Result<Progress> {
    let mut state = Decomposition::new(monitor)?;
    monitor.publish(News::Built);
    if monitor.has_own_search {
        monitor.announce(Solver::Mguc, monitor.job());
    }
    let is_long = monitor.problem.case.steps > MOST_STEPS_FOR_A_DIVE && monitor.has_own_search;
    if is_long && monitor.problem.network().is_none() {
        roll(&mut state, monitor);
    }
    if let Some(infeasible) = root::cut(&mut state.master, monitor)? {
        return Ok(Ok(infeasible));
    }
    if is_long && monitor.cost().is_none() {
        roll(&mut state, monitor);
    }
    // On one bus the solver's own heuristics are quicker than a dive whose every LP starts afresh.
    let is_dive_worthwhile = monitor.problem.network().is_some() || monitor.has_own_search;
    if is_dive_worthwhile
        && monitor.cost().is_none()
        && let Some(x) = root::dive(&mut state.master, monitor)?
    {
        monitor.reach(Stage::Dive);
        state.dispatch(monitor, &x);
    }
    if let Some(quick) = monitor.quick {
        if monitor.has_own_search {
            own_search::run_quickly(&mut state, monitor, quick)?;
        }
        if monitor.cost().is_some() {
            return Ok(Ok(monitor
                .natural_end()
                .unwrap_or(Conclusion::Open("the search was kept short".into()))));
        }
        monitor.target_gap = monitor.target_gap.max(Quick::FALLBACK_GAP);
    }
    if monitor.audit.is_some_and(|audit| audit.is_for_windows) {
        own_search::run_windows_alone(&mut state, monitor)?;
        return Ok(Ok(Conclusion::Open("only the windows were audited".into())));
    }
    let has_own_tree = monitor.has_own_search && !monitor.has_fault(Fault::FractionalStart);
    let is_tree_empty = has_own_tree && own_search::run(&mut state, monitor)?;
    // Our tree and one solver must agree. Here the solver has spoken already.
    if is_tree_empty && monitor.job() == Job::Confirmation {
        return Ok(Ok(Conclusion::Infeasible));
    }
    let searched = search::run(&mut state, monitor)?;
    if let Some(conclusion) = monitor.natural_end() {
        return Ok(Ok(conclusion));
    }
    Ok(match (searched, state.schedules.surplus.take()) {
        (Ok(End::Limit), _) => Ok(Conclusion::OutOfTime),
        (Ok(End::Infeasible), _) if is_tree_empty => Ok(Conclusion::Infeasible),
        (Ok(End::Infeasible), _) => Ok(Conclusion::CalledInfeasible(state.master.session.solver)),
        (Err(obstacle), _) => Err(obstacle),
        // The relaxation is solved, but its optimum is no schedule.
        (Ok(_), Some(linearisation)) => {
            surplus::search(monitor, &state.master, linearisation)?;
            match monitor.natural_end() {
                Some(conclusion) => Ok(conclusion),
                None if monitor.cost().is_some() => Ok(Conclusion::Open(INEXACT.into())),
                None => Err(Obstacle::NoRealSchedule),
            }
        }
        (Ok(_), None) => Err(monitor.rejection.take().map_or(Obstacle::WeakCuts, Obstacle::Rejected)),
    })
}
