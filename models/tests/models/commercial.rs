//! The limits of PyPI's free editions of CPLEX and Gurobi. `just test-commercial` installs them.

use crate::support::{built_in, settings, small};
use mguc_models::{Error, Formulation, Method, Solver, solve};

#[test]
#[ignore = "needs the free editions"]
fn a_model_past_the_licence_is_unsupported_with_its_message() {
    let case = built_in("feeder-33-week", "base");
    for (solver, words) in [(Solver::Cplex, "Community Edition"), (Solver::Gurobi, "size-limited license")] {
        for method in [Method::Decomposed, Method::Direct] {
            let mut settings = settings(Formulation::Lindistflow);
            (settings.solver, settings.method) = (solver, method);
            let refusal = solve(&case, &settings).unwrap_err();
            assert!(matches!(&refusal, Error::Unsupported(message) if message.contains(words)), "{refusal}");
        }
    }
}

#[test]
#[ignore = "needs the free editions"]
fn only_gurobi_takes_the_exact_model_whole() {
    for (solver, is_taken) in [(Solver::Cplex, false), (Solver::Gurobi, true)] {
        let mut settings = settings(Formulation::Minlp);
        (settings.solver, settings.method) = (solver, Method::Direct);
        assert_eq!(solve(&small("feeder", ""), &settings).is_ok(), is_taken, "{solver}");
    }
}
