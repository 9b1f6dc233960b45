//! The decomposed method, a generalised Benders decomposition.
//! `docs/method.md` explains it, and why its bound is valid.

mod bands;
mod benders_cut;
mod commitments;
mod convex_concave;
mod dispatch;
mod fallback;
mod fallback_reason;
pub(crate) mod fewer_starts;
mod first_schedules;
pub(crate) mod fleet;
mod master;
mod master_audit;
mod mir;
mod own_lp;
mod own_search;
mod plane;
pub(crate) mod prices;
mod recovery;
mod root;
mod sizing;
mod solver_search;
mod spatial;
mod subproblem;
mod tree;
pub(crate) mod unit_counts;
mod windows;

pub(crate) use master::is_two_way_trade_paid;
pub(crate) use own_lp::start_from_blocks;
pub(crate) use subproblem::Subproblem;
pub(crate) use windows::division;

use crate::conclusion::Conclusion;
use crate::known::Fault;
use crate::monitor::Monitor;
use crate::quick::Quick;
use crate::record::News;
use crate::{Job, ModelSize, Solver};
use commitments::Decomposition;
use fallback_reason::FallbackReason;
use mguc_program::solver::End;
use mguc_schedule::{Error, Result};

pub(crate) const INEXACT: &str = "the bound comes from a relaxation that is inexact here: the SOC relaxation may \
                       dissipate surplus power in losses that no real network has";

/// A conclusion, or the reason to fall back on the whole model.
type Ending = std::result::Result<Conclusion, FallbackReason>;

pub(crate) fn solve(monitor: &mut Monitor<'_>, size: ModelSize) -> Result<Conclusion> {
    let reason = match decompose(monitor) {
        _ if monitor.incumbent.is_bound_disproved => FallbackReason::Disproved,
        Ok(Ok(conclusion)) if conclusion.denies_any_schedule() && monitor.incumbent.cost().is_some() => {
            FallbackReason::Disproved
        }
        Ok(Ok(conclusion)) => return Ok(conclusion),
        Ok(Err(reason)) => reason,
        Err(error) if monitor.has_crashed || matches!(error, Error::Unsupported(_)) => return Err(error),
        Err(error) => FallbackReason::Solver(error.to_string()),
    };
    fallback::solve(monitor, &reason, size)
}

/// Whether mguc's own search proves that the case has no schedule.
pub(super) fn proves_infeasible(monitor: &mut Monitor<'_>) -> bool {
    matches!(decompose(monitor), Ok(Ok(Conclusion::Infeasible))) && monitor.incumbent.cost().is_none()
}

fn decompose(monitor: &mut Monitor<'_>) -> Result<Ending> {
    let mut state = Decomposition::new(monitor)?;
    monitor.observer.publish(News::Built);
    if monitor.has_own_search {
        monitor.observer.announce(Solver::Mguc, monitor.observer.job());
    }
    let holds_sizes = sizing::is_wanted(monitor);
    if holds_sizes {
        sizing::run(&mut state, monitor)?;
        if let Some(conclusion) = monitor.termination() {
            return Ok(Ok(conclusion));
        }
    }
    let needs_schedule = monitor.incumbent.cost().is_none() || !holds_sizes;
    if needs_schedule {
        first_schedules::before_the_root(&mut state, monitor)?;
    }
    if let Some(infeasible) = root::add_cuts(&mut state.master, monitor)? {
        return Ok(Ok(infeasible));
    }
    if needs_schedule {
        first_schedules::after_the_root(&mut state, monitor)?;
    }
    if let Some(quick) = monitor.budget.quick {
        if monitor.has_own_search {
            own_search::run_quickly(&mut state, monitor, quick)?;
        }
        if monitor.incumbent.cost().is_some() {
            return Ok(Ok(monitor
                .termination()
                .unwrap_or(Conclusion::Open("the search was kept short".into()))));
        }
        monitor.budget.target_gap = monitor.budget.target_gap.max(Quick::FALLBACK_GAP);
    }
    if monitor.observer.audit.is_some_and(|audit| audit.is_for_windows) {
        own_search::run_windows_alone(&mut state, monitor)?;
        return Ok(Ok(Conclusion::Open("only the windows were audited".into())));
    }
    let has_own_tree = monitor.has_own_search && !monitor.observer.has_fault(Fault::FractionalStart);
    let is_tree_infeasible = has_own_tree && own_search::run(&mut state, monitor)?;
    // Our tree and a general solver must agree. In a confirmation, the solver has already done so.
    if is_tree_infeasible && monitor.observer.job() == Job::Confirmation {
        return Ok(Ok(Conclusion::Infeasible));
    }
    let searched = solver_search::run(&mut state, monitor)?;
    if let Some(conclusion) = monitor.termination() {
        return Ok(Ok(conclusion));
    }
    Ok(match (searched, state.recovery.linearisation.take()) {
        (Ok(End::Limit), _) => Ok(Conclusion::OutOfTime),
        (Ok(End::Infeasible), _) if is_tree_infeasible => Ok(Conclusion::Infeasible),
        (Ok(End::Infeasible), _) => Ok(Conclusion::CalledInfeasible(state.master.session.solver)),
        (Err(reason), _) => Err(reason),
        // The SOC relaxation is solved, but it is inexact at its optimum.
        (Ok(_), Some(linearisation)) => {
            convex_concave::search_commitments(monitor, &state.master, linearisation)?;
            state.spatial.finish(&mut state.master, monitor)?;
            match monitor.termination() {
                Some(conclusion) => Ok(conclusion),
                None if monitor.incumbent.cost().is_some() => {
                    Ok(Conclusion::Open(inexact_reason(&state, monitor)))
                }
                None => Err(FallbackReason::NoAcFeasibleSchedule),
            }
        }
        (Ok(_), None) => Err(monitor
            .incumbent
            .rejection
            .take()
            .map_or(FallbackReason::StalledCuts, FallbackReason::Rejected)),
    })
}

fn inexact_reason(state: &Decomposition, monitor: &Monitor<'_>) -> String {
    let advice = if state.spatial.could_go_on() {
        "the spatial search has slowed down, and goes on only if it has a `--time-limit`"
    } else if monitor.incumbent.rejections > 0 {
        "some solutions of the model have also failed the AC check, which happens near voltage collapse"
    } else {
        &format!(
            "`--solver scip --method direct` can close the gap on small cases{}",
            Solver::Scip.how_to_get()
        )
    };
    format!("{INEXACT}; {advice}")
}
