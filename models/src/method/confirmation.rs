//! Confirms a solver's verdict of infeasibility by an independent search, before it is reported.

use super::decomposed;
use super::direct::WholeModel;
use crate::conclusion::Conclusion;
use crate::monitor::Monitor;
use crate::record::News;
use crate::{EngineUse, Job, ModelSize, Solver};
use mguc_model as model;
use mguc_schedule::Result;

/// mguc's own search gets this long, or five times what the solver took, but at most half of the time left.
const OWN_SEARCH_S: f64 = 10.0;
/// Twice the solvers' feasibility tolerance, so that a verdict which rests on that tolerance is not repeated.
const CONSTRAINT_RELAXATION: f64 = 2e-6;

/// Tries to confirm that the case is infeasible, as `claimant` says.
pub(super) fn confirm(monitor: &mut Monitor<'_>, claimant: Solver, size: ModelSize) -> Result<Conclusion> {
    monitor.forget_bound();
    let name = monitor.settings.name_of(claimant);
    if !monitor.has_own_search && !monitor.problem.has_foreign_integers {
        monitor.has_own_search = true;
        if own_search_proves_it(monitor) {
            return Ok(Conclusion::Infeasible);
        }
        if monitor.incumbent.cost().is_some() {
            monitor.observer.publish(News::Warning(format!(
                "{name} wrongly called the case infeasible, so mguc's own search took over"
            )));
            monitor.observer.hand_over(Solver::Mguc, Job::Search);
            return decomposed::solve(monitor, size);
        }
    }
    if model::fits_whole(size) && relaxed_model_is_infeasible(monitor, claimant)? {
        return Ok(Conclusion::Infeasible);
    }
    let cause = if monitor.budget.clock.is_up() {
        "the time ran out before that was"
    } else if monitor.settings.node_limit.is_some() {
        "within the node limit that could not be"
    } else {
        "that could not be"
    };
    Ok(Conclusion::Open(format!("{name} calls the case infeasible, but {cause} confirmed")))
}

/// Whether mguc's own search proves the case infeasible. It stops at its first incumbent.
fn own_search_proves_it(monitor: &mut Monitor<'_>) -> bool {
    let (clock, target_gap) = (monitor.budget.clock.clone(), monitor.budget.target_gap);
    let limit_s = monitor
        .settings
        .allowance_s(OWN_SEARCH_S)
        .max(5.0 * clock.elapsed_s())
        .min(clock.remaining_s() / 2.0);
    (monitor.budget.clock, monitor.budget.target_gap) = (clock.within(limit_s), 1.0);
    monitor.observer.hand_over(Solver::Mguc, Job::Confirmation);
    let is_proved = decomposed::proves_infeasible(monitor);
    (monitor.budget.clock, monitor.budget.target_gap) = (clock, target_gap);
    is_proved
}

/// The last resort, for what only a search of the whole model can rule out. SCIP takes every
/// formulation, so it gives the second opinion if it is there.
fn relaxed_model_is_infeasible(monitor: &Monitor<'_>, claimant: Solver) -> Result<bool> {
    // A custom solver has not been tested as ours have, so it never confirms itself.
    let fallback = if claimant == Solver::Custom { Solver::Highs } else { claimant };
    let solver = [Solver::Scip, fallback].into_iter().find(|solver| solver.version().is_some());
    let Some(solver) = solver.filter(|_| !monitor.budget.clock.is_up()) else { return Ok(false) };
    monitor.observer.publish(News::Ran(EngineUse::of(monitor.settings, solver, Job::Confirmation)));
    let unaggregated = monitor.settings.problem(monitor.problem.case);
    // Its schedules and bounds belong to the relaxed model, so nothing is published.
    let mut silent = Monitor::new(&unaggregated, monitor.settings, monitor.budget.clock.clone(), &|_| {});
    let verdict = WholeModel::new(&unaggregated, monitor.settings.plain_session(solver)?)?
        .with_relaxed_constraints(CONSTRAINT_RELAXATION)
        .solve(&mut silent)?;
    Ok(matches!(verdict, Conclusion::CalledInfeasible(_)))
}

#[cfg(all(test, feature = "highs"))]
mod tests {
    use super::*;
    use crate::{Formulation, Method, Settings};
    use mguc_program::Clock;
    use std::cell::RefCell;

    /// What comes of HiGHS calling a case in `cases` infeasible: the conclusion, the cost and the warnings.
    fn confirmed(
        path: &str,
        has_searched: bool,
        limit_s: Option<f64>,
    ) -> (Conclusion, Option<f64>, Vec<String>) {
        let path = format!("{}/../cases/{path}", env!("CARGO_MANIFEST_DIR"));
        let case = mguc_instances::CaseFile::open(path).unwrap().default_scenario().unwrap();
        let settings =
            Settings { formulation: Formulation::Copperplate, method: Method::Direct, ..Settings::default() };
        let (problem, warnings) = (settings.problem(&case), RefCell::new(Vec::new()));
        let publish = |news| {
            if let News::Warning(warning) = news {
                warnings.borrow_mut().push(warning);
            }
        };
        let mut monitor =
            Monitor::new(&problem, &settings, Clock::start(limit_s, Default::default()), &publish);
        monitor.has_own_search = has_searched;
        let conclusion = confirm(&mut monitor, Solver::Highs, model::size(&problem)).unwrap();
        (conclusion, monitor.incumbent.cost().map(|cost| cost * problem.cost_unit), warnings.take())
    }

    #[test]
    fn a_false_verdict_gives_way_to_a_schedule_and_a_warning() {
        let (conclusion, cost, warnings) = confirmed("hard/root-cuts", false, None);
        assert_eq!(conclusion, Conclusion::Closed);
        assert!((cost.unwrap() - 437.12).abs() < 0.05, "{cost:?}");
        assert!(warnings[0].starts_with("highs wrongly called the case infeasible"));
    }

    #[test]
    fn a_true_verdict_is_confirmed_either_way() {
        for has_searched in [false, true] {
            assert_eq!(
                confirmed("extremes/battery-burns-surplus.toml", has_searched, None).0,
                Conclusion::Infeasible
            );
        }
    }

    #[test]
    fn a_verdict_that_is_not_confirmed_is_not_reported() {
        for (has_searched, limit_s, words) in
            [(true, None, "could not be"), (false, Some(0.0), "the time ran out")]
        {
            let conclusion = confirmed("hard/root-cuts", has_searched, limit_s).0;
            assert!(
                matches!(&conclusion, Conclusion::Open(reason) if reason.contains(words)),
                "{conclusion:?}"
            );
        }
    }
}
