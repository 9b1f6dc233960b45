//! The LP bound: the optimum of the whole model's continuous relaxation, before any presolve or cut.
//!
//! It is solved apart from the search and always by the same engines, so it depends only on the case and the
//! formulation. The figure is a dual bound that mguc works out itself from the multipliers.

use crate::sent::Inputs;
use crate::solver_error::solver_error;
use crate::{Settings, Solver};
use mguc_backends::isolate::Job;
use mguc_backends::{Session, conic};
use mguc_instances::Case;
use mguc_model::{self as model, Model};
use mguc_program::duality::add_implied_bounds;
use mguc_program::solver::Request;
use mguc_program::{Clock, Program};
use serde::{Deserialize, Serialize};

/// How far the dual bound may lie from the relaxation's cost, as a share of that cost.
const TOLERANCE: f64 = 1e-6;
pub(crate) const OUT_OF_TIME: &str = "the relaxation was not solved within the time limit";

/// The bound in currency, or why there is none.
fn find(case: &Case, settings: &Settings, clock: &Clock) -> Result<f64, String> {
    let problem = settings.problem(case);
    if model::require_whole_tree(case).is_err() || !model::fits_whole(model::size(&problem)) {
        return Err("the model is too large to solve whole".into());
    }
    let mut program = Model::whole(&problem).map_err(|error| error.to_string())?.builder.program;
    program.integer.fill(false);
    let is_linear = program.size().quadratic_terms == 0;
    let solved = match Session::new(Solver::Highs) {
        Ok(session) if is_linear => by_simplex(session, &program, clock)?,
        _ => by_interior_point(&program, clock),
    };
    let is_optimal = |&(cost, bound): &(f64, f64)| {
        (cost - bound).abs() <= TOLERANCE * cost.abs().max(1.0 / problem.cost_unit)
    };
    match solved.filter(is_optimal) {
        Some((_, bound)) => Ok(bound * problem.cost_unit),
        None if clock.is_up() => Err(OUT_OF_TIME.into()),
        None => Err("no optimum of the relaxation could be proved".into()),
    }
}

/// The optimum's cost and its dual bound.
fn by_simplex(mut session: Session, program: &Program, clock: &Clock) -> Result<Option<(f64, f64)>, String> {
    let request = Request::new(&program.bounds, clock.clone());
    let outcome = session.solve(program, &request, &mut |_| {});
    let outcome = outcome.map_err(|error| solver_error(error).to_string())?;
    Ok(outcome.x.map(|x| program.linear_cost(&x)).zip(outcome.bound))
}

/// The same with quadratic costs, and with each cone as an inequality.
fn by_interior_point(program: &Program, clock: &Clock) -> Option<(f64, f64)> {
    let answer = conic::solve(program, &program.bounds, &program.cost, clock);
    let mut bounds = program.bounds.clone();
    add_implied_bounds(program, &mut bounds);
    // A convex cost lies above its tangent at `x`, and the multipliers bound that tangent.
    let squares: f64 = program.squares.iter().map(|square| square.cost(&answer.x)).sum();
    let gradient = program.gradient(&program.cost, &answer.x);
    let bound = answer.multipliers.lower_bound(program, &bounds, &gradient) - squares;
    (answer.status == conic::Status::Optimal).then(|| (program.linear_cost(&answer.x) + squares, bound))
}

/// The LP bound, as the job of a process of its own.
#[derive(Serialize, Deserialize)]
pub(crate) struct LpBound(pub Inputs);

impl Job for LpBound {
    const NAME: &'static str = "LP bound";
    type Message = ();
    type Output = Result<f64, String>;

    fn is_plain_data(&self) -> bool {
        self.0.is_plain_data()
    }

    fn work(self, clock: &Clock, _: &dyn Fn(())) -> Self::Output {
        find(&self.0.case, &self.0.settings, clock)
    }
}
