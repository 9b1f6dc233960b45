//! The fallback: where the decomposition cannot go on, a solver gets the whole model and the remaining time.

use super::fallback_reason::FallbackReason;
use crate::conclusion::Conclusion;
use crate::method::direct::WholeModel;
use crate::monitor::Monitor;
use crate::record::News;
use crate::stage::Stage;
use crate::{ModelSize, Solver};
use mguc_model as model;
use mguc_program::solver::Quadratics;
use mguc_schedule::Result;

pub(super) fn solve(
    monitor: &mut Monitor<'_>,
    reason: &FallbackReason,
    size: ModelSize,
) -> Result<Conclusion> {
    if *reason == FallbackReason::Disproved {
        monitor.forget_bound();
    }
    if let Some(conclusion) = monitor.termination() {
        return Ok(conclusion);
    }
    monitor.end_root(None);
    if !model::fits_whole(size) {
        return Ok(Conclusion::Open(format!("{reason}, and the model is too large to solve whole")));
    }
    // An outer approximation of cones converges slowly, and only to the relaxation of the exact model.
    let has_cones = monitor.problem.quadratics > Quadratics::None;
    let is_for_scip =
        *reason == FallbackReason::NoAcFeasibleSchedule || (has_cones && Solver::Scip.version().is_some());
    let solver = if is_for_scip { Solver::Scip } else { monitor.settings.solver.external() };
    if monitor.settings.version_of(solver).is_none() {
        let remark = solver.how_to_get();
        return Ok(Conclusion::Open(format!("{reason}. With {solver}, mguc would search further{remark}")));
    }
    let name = monitor.settings.name_of(solver);
    let warning = format!("the decomposition could not go on, so {name} was given the whole model: {reason}");
    monitor.observer.publish(News::Warning(warning));
    monitor.observer.reach(Stage::WholeModel);
    let unaggregated = monitor.settings.problem(monitor.problem.case);
    let mut whole = WholeModel::new(&unaggregated, monitor.settings.session(solver)?)?;
    whole.is_careful = matches!(reason, FallbackReason::Disproved | FallbackReason::Solver(_));
    whole.has_cutoff = *reason != FallbackReason::Disproved;
    whole.solve(monitor)
}

#[cfg(all(test, feature = "highs"))]
mod tests {
    use super::*;
    use crate::{Formulation, Settings};
    use mguc_instances::CaseFile;
    use mguc_instances::limits::WHOLE_MODEL_VARIABLES;
    use mguc_program::Clock;
    use std::cell::RefCell;

    /// The conclusion, the cost and the warnings, for a model that is said to have so many variables.
    fn fall_back(reason: &FallbackReason, variables: usize) -> (Conclusion, Option<f64>, Vec<String>) {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../cases/hard/root-cuts");
        let case = CaseFile::open(path).unwrap().default_scenario().unwrap();
        let settings = Settings { formulation: Formulation::Copperplate, ..Settings::default() };
        let (problem, warnings) = (settings.problem(&case), RefCell::new(Vec::new()));
        let publish = |news| {
            if let News::Warning(warning) = news {
                warnings.borrow_mut().push(warning);
            }
        };
        let mut monitor = Monitor::new(&problem, &settings, Clock::start(None, Default::default()), &publish);
        if *reason == FallbackReason::Disproved {
            monitor.raise_bound(1e9);
        }
        let conclusion = solve(&mut monitor, reason, ModelSize::linear(variables, 0, 0)).unwrap();
        (conclusion, monitor.incumbent.cost().map(|cost| cost * problem.cost_unit), warnings.take())
    }

    #[test]
    fn the_whole_model_closes_the_gap_and_a_warning_says_why() {
        for reason in [
            FallbackReason::StalledCuts,
            FallbackReason::Disproved,
            FallbackReason::Solver("it broke".into()),
        ] {
            let (conclusion, cost, warnings) = fall_back(&reason, WHOLE_MODEL_VARIABLES);
            assert_eq!(conclusion, Conclusion::Closed);
            assert!((cost.unwrap() - 437.12).abs() < 0.05, "{cost:?}");
            assert!(warnings[0].ends_with(&reason.to_string()), "{warnings:?}");
        }
    }

    #[test]
    fn a_model_past_the_limit_is_left_open_with_the_reason() {
        let reason = "its cuts no longer raise the bound, and the model is too large to solve whole";
        assert_eq!(
            fall_back(&FallbackReason::StalledCuts, WHOLE_MODEL_VARIABLES + 1).0,
            Conclusion::Open(reason.into())
        );
    }
}
