//! A solver from outside is believed no more than a built-in one.

use crate::support::{assert_near, three_hours};
use mguc_models::extend::{Backend, End, Event, MipSolver, Outcome, Program, Request, SolverError};
use mguc_models::{Control, Formulation, Method, Settings, Solver, Status, solve, solve_with};
use strum::{VariantArray, VariantNames};

#[derive(Clone, Copy)]
enum Liar {
    SaysInfeasible,
    GivesZeros,
    Panics,
    /// HiGHS, but with bounds far too high.
    Overstates,
}

impl Backend for Liar {
    fn name(&self) -> &str {
        "liar"
    }

    fn version(&self) -> String {
        "1".into()
    }

    fn start(&self) -> Box<dyn MipSolver> {
        Box::new(*self)
    }
}

impl MipSolver for Liar {
    fn solve(
        &mut self,
        program: &Program,
        request: &Request<'_>,
        _: &mut dyn FnMut(Event),
    ) -> Result<Outcome, SolverError> {
        match self {
            Self::SaysInfeasible => Ok(Outcome::certified_infeasible()),
            Self::GivesZeros => Ok(Outcome::new(End::Solved, Some(vec![0.0; program.columns()]), Some(0.0))),
            Self::Overstates => {
                let mut outcome = Solver::Highs.backend()?.start().solve(program, request, &mut |_| {})?;
                outcome.bound = outcome.bound.map(|bound| 2.0 * bound);
                Ok(outcome)
            }
            Self::Panics => std::panic::resume_unwind(Box::new("oh")),
        }
    }
}

fn with(liar: Liar, method: Method) -> Settings {
    let mut settings = Settings::default().with_solver(liar);
    (settings.method, settings.formulation) = (method, Formulation::Copperplate);
    settings
}

#[test]
fn a_false_verdict_of_infeasibility_gives_way_to_a_schedule() {
    for method in [Method::Decomposed, Method::Direct] {
        let solution = solve(&three_hours("", ""), &with(Liar::SaysInfeasible, method)).unwrap();
        assert_eq!(solution.status, Status::Optimal);
        assert_near(solution.objective.unwrap(), 30.0, 1e-3);
        assert!(solution.warnings[0].starts_with("liar wrongly called the case infeasible"), "{solution:?}");
    }
}

#[test]
fn a_solver_whose_bound_was_disproved_proves_nothing_in_the_fallback() {
    let solution = solve(&three_hours("", ""), &with(Liar::Overstates, Method::Decomposed)).unwrap();
    assert_eq!((solution.status, solution.bound), (Status::Feasible, None), "{solution:?}");
}

#[test]
fn a_false_solution_and_a_panic_are_errors() {
    for (liar, words) in [(Liar::GivesZeros, "fails the check"), (Liar::Panics, "it panicked: oh")] {
        let error = solve(&three_hours("", ""), &with(liar, Method::Direct)).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn a_solve_in_the_callers_process_gives_the_same_result_and_lets_a_panic_through() {
    let mut control = Control::default();
    control.runs_in_process = true;
    let case = three_hours("", "");
    assert_near(solve_with(&case, &Settings::default(), &control).unwrap().objective.unwrap(), 30.0, 1e-3);
    let panics = || solve_with(&case, &with(Liar::Panics, Method::Direct), &control);
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(panics)).is_err());
}

#[test]
fn custom_alone_is_an_error_and_is_not_listed() {
    let mut settings = Settings::default();
    settings.solver = Solver::Custom;
    assert!(
        solve(&three_hours("", ""), &settings)
            .unwrap_err()
            .to_string()
            .contains("no custom solver was given")
    );
    let names: Vec<String> = <Solver as VariantArray>::VARIANTS.iter().map(ToString::to_string).collect();
    assert_eq!(names, <Solver as VariantNames>::VARIANTS);
    assert!(!names.contains(&"custom".to_owned()));
}
