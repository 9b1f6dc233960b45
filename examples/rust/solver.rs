//! Adds a solver: microlp, a small MILP solver in pure Rust.

use mguc_instances::CaseFile;
use mguc_models::extend::{Backend, End, Event, MipSolver, Outcome, Program, Request, SolverError};
use mguc_models::{Settings, solve};
use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};
use std::time::Duration;

struct Microlp;

impl Backend for Microlp {
    fn name(&self) -> &str {
        "microlp"
    }

    fn version(&self) -> String {
        "0.6".into()
    }

    fn start(&self) -> Box<dyn MipSolver> {
        Box::new(Self)
    }
}

impl MipSolver for Microlp {
    /// It solves to optimality, so it may ignore the request's gaps, cutoff and start.
    fn solve(
        &mut self,
        program: &Program,
        request: &Request<'_>,
        _: &mut dyn FnMut(Event),
    ) -> Result<Outcome, SolverError> {
        let (mut problem, variables) = load(program, request);
        if let Ok(limit) = Duration::try_from_secs_f64(request.clock.remaining_s()) {
            problem.set_time_limit(limit);
        }
        let solved = match problem.solve() {
            Ok(solved) => solved,
            Err(microlp::Error::Infeasible) => return Ok(Outcome::new(End::Infeasible, None, None)),
            Err(error) => return Err(SolverError::Failed(error.to_string())),
        };
        let x =
            solved.solution().map(|found| variables.iter().map(|&own| found.var_value_raw(own)).collect());
        Ok(match solved.solution().filter(|_| solved.is_optimal()) {
            Some(optimum) => Outcome::new(End::Solved, x, Some(optimum.objective())),
            None => Outcome::new(End::Limit, x, None),
        })
    }
}

/// The program is linear, since the back end asks for no quadratic terms.
fn load(program: &Program, request: &Request<'_>) -> (Problem, Vec<Variable>) {
    let (mut problem, mut variables) = (Problem::new(OptimizationDirection::Minimize), Vec::new());
    for (column, &cost) in program.cost.iter().enumerate() {
        let (lower, upper) = (request.bounds.lower[column], request.bounds.upper[column]);
        variables.push(if program.integer[column] && !request.relaxed {
            problem.add_integer_var(cost, (lower.ceil() as i32, upper.floor() as i32))
        } else {
            problem.add_var(cost, (lower, upper))
        });
    }
    for row in &program.rows {
        let sides = if row.lower == row.upper {
            vec![(ComparisonOp::Eq, row.upper)]
        } else {
            vec![(ComparisonOp::Ge, row.lower), (ComparisonOp::Le, row.upper)]
        };
        for (comparison, side) in sides.into_iter().filter(|side| side.1.is_finite()) {
            let terms = row.terms.iter().map(|&(column, coefficient)| (variables[column], coefficient));
            problem.add_constraint(terms, comparison, side);
        }
    }
    (problem, variables)
}

const SITE: &str = r#"
format = 1
demand = { loads = [{ p_kw = 100 }], scale = [0.3, 1.0, 0.3, 0.9] }
grid = { import_max_kw = 60, export_max_kw = 0, buy_price = 0.1, sell_price = 0 }

[[generator]]
name = "G"
min_kw = 20
max_kw = 80
cost_per_kwh = 0.3
startup_cost = 5
initial_on = false
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let case = CaseFile::from_toml(SITE)?.default_scenario()?;
    let solution = solve(&case, &Settings::default().with_solver(Microlp))?;
    println!(
        "{}: {} at a cost of {:.2}",
        solution.solver_name(),
        solution.status,
        solution.objective.unwrap_or(f64::NAN)
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use mguc_models::{Formulation, Method, Solver, Status};

    #[test]
    fn it_serves_both_methods_and_the_result_names_it() {
        let case = CaseFile::from_toml(SITE).unwrap().default_scenario().unwrap();
        for method in [Method::Decomposed, Method::Direct] {
            let mut settings = Settings::default().with_solver(Microlp);
            (settings.method, settings.formulation) = (method, Formulation::Copperplate);
            let solution = solve(&case, &settings).unwrap();
            assert_eq!((solution.status, solution.bound_from), (Status::Optimal, Some(Solver::Custom)));
            // One start, 90 kWh made and 160 kWh bought. A second start would cost 5, and save only 4.
            assert!((solution.objective.unwrap() - (5.0 + 27.0 + 16.0)).abs() < 1e-3, "{solution:?}");
            assert_eq!(solution.solver_name(), "microlp (custom)");
            assert!(solution.engines.iter().any(|engine| engine.name == "microlp"));
        }
    }
}
