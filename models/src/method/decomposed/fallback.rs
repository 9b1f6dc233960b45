//! Where the decomposition cannot go on, the whole model takes over with the time that is left.

use super::obstacle::Obstacle;
use crate::conclusion::Conclusion;
use crate::method::direct::Whole;
use crate::monitor::Monitor;
use crate::record::News;
use crate::stage::Stage;
use crate::{ModelSize, Solver};
use mguc_model as model;
use mguc_program::solver::Quadratics;
use mguc_schedule::Result;

pub(super) fn solve(monitor: &mut Monitor<'_>, obstacle: &Obstacle, size: ModelSize) -> Result<Conclusion> {
    if *obstacle == Obstacle::Disproved {
        monitor.forget_bound();
    }
    if let Some(conclusion) = monitor.natural_end() {
        return Ok(conclusion);
    }
    // Tangents close in on cones slowly, and give only the relaxation of the exact model.
    let has_cones = monitor.problem.quadratics > Quadratics::None;
    let is_for_scip =
        *obstacle == Obstacle::NoRealSchedule || (has_cones && Solver::Scip.version().is_some());
    let solver = if is_for_scip { Solver::Scip } else { monitor.settings.solver.external() };
    if monitor.settings.version_of(solver).is_none() {
        return Ok(Conclusion::Open(format!("{obstacle}. A build with {solver} would search further")));
    }
    if !model::fits_whole(size) {
        return Ok(Conclusion::Open(format!("{obstacle}, and the model is too large to solve whole")));
    }
    let name = monitor.settings.name_of(solver);
    let warning =
        format!("the decomposition could not go on, so {name} was given the whole model: {obstacle}");
    monitor.publish(News::Warning(warning));
    monitor.reach(Stage::WholeModel);
    let unmerged = monitor.settings.problem(monitor.problem.case);
    let mut whole = Whole::new(&unmerged, monitor.settings.session(solver)?)?;
    whole.is_careful = matches!(obstacle, Obstacle::Disproved | Obstacle::Solver(_));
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
    fn fall_back(obstacle: &Obstacle, variables: usize) -> (Conclusion, Option<f64>, Vec<String>) {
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
        if *obstacle == Obstacle::Disproved {
            monitor.raise_bound(1e9);
        }
        let conclusion = solve(&mut monitor, obstacle, ModelSize::linear(variables, 0, 0)).unwrap();
        (conclusion, monitor.cost().map(|cost| cost * problem.cost_unit), warnings.take())
    }

    #[test]
    fn the_whole_model_closes_the_gap_and_a_warning_says_why() {
        for obstacle in [Obstacle::WeakCuts, Obstacle::Disproved, Obstacle::Solver("it broke".into())] {
            let (conclusion, cost, warnings) = fall_back(&obstacle, WHOLE_MODEL_VARIABLES);
            assert_eq!(conclusion, Conclusion::Closed);
            assert!((cost.unwrap() - 437.12).abs() < 0.05, "{cost:?}");
            assert!(warnings[0].ends_with(&obstacle.to_string()), "{warnings:?}");
        }
    }

    #[test]
    fn a_model_past_the_limit_is_left_open_with_the_reason() {
        let reason = "its cuts no longer raise the bound, and the model is too large to solve whole";
        assert_eq!(
            fall_back(&Obstacle::WeakCuts, WHOLE_MODEL_VARIABLES + 1).0,
            Conclusion::Open(reason.into())
        );
    }
}
