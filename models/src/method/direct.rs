//! Hands the whole model to the solver, as the paper does.

use super::Conclusion;
use super::tangents::Tangents;
use crate::backend::{End, Event, Request, Session};
use crate::error::Result;
use crate::model::Model;
use crate::monitor::Monitor;
use crate::program::Program;

const FIRST_TANGENTS: usize = 12;
const MOST_POLISHING_ROUNDS: usize = 40;
/// Just above the solvers' own feasibility tolerance.
const SMALLEST_CUT: f64 = 1.5e-6;

pub(crate) fn solve(monitor: &mut Monitor<'_>) -> Result<Conclusion> {
    let model = Model::whole(monitor.problem)?;
    monitor.build_s = monitor.clock.elapsed_s();
    let settings = monitor.settings;
    let mut session = Session::new(settings.solver)?.isolated();
    if !settings.solver.backend()?.takes_quadratics {
        return solve_with_tangents(
            monitor,
            &model,
            &mut session,
            Search { threads: settings.threads, node_limit: None },
        );
    }
    let program = &model.builder.program;
    // Its gap is on its own objective, which may lie a feasibility tolerance below the true cost.
    let request = Request { threads: settings.threads, ..monitor.request(&program.bounds, 0.95) };
    let outcome =
        monitor.run(&mut session, program, &request, |monitor, event| take_note(monitor, &model, event))?;
    let last_events = outcome.x.map(Event::Solution).into_iter().chain(outcome.bound.map(Event::Bound));
    last_events.for_each(|event| take_note(monitor, &model, event));
    Ok(conclude(outcome.end, &request))
}

/// A solver may stop a little before its time limit, so its word counts here and not the clock.
fn conclude(end: End, request: &Request<'_>) -> Conclusion {
    match end {
        End::Infeasible if request.cutoff.is_none() => Conclusion::Infeasible,
        End::Limit if request.node_limit.is_none() => Conclusion::Open(super::OUT_OF_TIME),
        _ => Conclusion::Done,
    }
}

fn take_note(monitor: &mut Monitor<'_>, model: &Model, event: Event) {
    match event {
        Event::Solution(x) => drop(monitor.offer(model.schedule(monitor.problem, &x))),
        Event::Bound(bound) => monitor.raise_bound(bound),
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Search {
    pub threads: usize,
    pub node_limit: Option<u32>,
}

/// Solves a MILP whose tangents are refined until the gap on the true cost closes.
pub(crate) fn solve_with_tangents(
    monitor: &mut Monitor<'_>,
    model: &Model,
    session: &mut Session,
    search: Search,
) -> Result<Conclusion> {
    let mut program = model.builder.program.clone();
    let tangents = Tangents::replacing_curves(&mut program, FIRST_TANGENTS);
    let mut start: Option<Vec<f64>> = None;
    let mut gap_share = if tangents.squares() == 0 { 0.95 } else { 0.7 };
    loop {
        let request = Request {
            threads: search.threads,
            node_limit: search.node_limit,
            cutoff: monitor.closing_bound(),
            start: start.as_deref(),
            ..monitor.request(&program.bounds, gap_share)
        };
        let outcome =
            monitor.run(session, &program, &request, |monitor, event| take_note(monitor, model, event))?;
        outcome.bound.inspect(|&bound| monitor.raise_bound(bound));
        let conclusion = conclude(outcome.end, &request);
        let Some(x) = outcome.x else { return Ok(conclusion) };
        let rows = program.rows.len();
        start = polish(monitor, model, session, &mut program, &tangents, x)?;
        if monitor.is_finished() || outcome.end == End::Limit || program.rows.len() == rows && gap_share < 0.1
        {
            return Ok(conclusion);
        } else if program.rows.len() == rows {
            gap_share /= 4.0;
        }
    }
}

/// Refines the tangents with the integers held, offering each schedule. Returns the last one.
fn polish(
    monitor: &mut Monitor<'_>,
    model: &Model,
    session: &mut Session,
    program: &mut Program,
    tangents: &Tangents,
    mut x: Vec<f64>,
) -> Result<Option<Vec<f64>>> {
    let fixed = program.bounds_fixing_integers(&x);
    for _ in 0..MOST_POLISHING_ROUNDS {
        let is_checked = monitor.offer(model.schedule(monitor.problem, &x));
        let tolerance = 0.1 * monitor.tolerance(program.linear_cost(&x)) / tangents.squares().max(1) as f64;
        let added = tangents.cut_squares(program, &x, tolerance.max(SMALLEST_CUT))
            + tangents.cut_cones(program, &x, SMALLEST_CUT);
        if is_checked && (added == 0 || monitor.is_closed()) {
            break;
        }
        match monitor.run_lp(session, program, &fixed)?.x {
            Some(next) if next != x => x = next,
            _ => break,
        }
    }
    tangents.set_costs(&mut x, 1.0);
    Ok(tangents.is_within_cones(&x, SMALLEST_CUT).then_some(x))
}

#[cfg(all(test, feature = "highs"))]
mod tests {
    use super::*;
    use crate::backend::{Engine, Outcome};
    use crate::clock::Clock;
    use crate::model::Problem;
    use crate::{Formulation, Settings};

    struct StopsEarly;

    impl Engine for StopsEarly {
        fn solve(&mut self, _: &Program, _: &Request<'_>, _: &mut dyn FnMut(Event)) -> Result<Outcome> {
            Ok(Outcome { end: End::Limit, ..Outcome::default() })
        }
    }

    #[test]
    fn a_solver_that_stops_before_its_limit_is_out_of_time_and_has_not_failed() {
        let case = mguc_instances::CaseFile::built_in("ten-unit").unwrap().default_scenario().unwrap();
        let settings = Settings { formulation: Formulation::Copperplate, ..Settings::default() };
        let problem = Problem::new(&case, &settings);
        let clock = Clock::start(Some(1e6), Default::default());
        let mut monitor = Monitor::new(&problem, &settings, clock, &|_| {});
        let mut session = Session::new(settings.solver).unwrap().with_engine(StopsEarly);
        let (model, search) = (Model::whole(&problem).unwrap(), Search { threads: 1, node_limit: None });
        let conclusion = solve_with_tangents(&mut monitor, &model, &mut session, search).unwrap();
        assert_eq!(conclusion, Conclusion::Open(crate::method::OUT_OF_TIME));
    }
}
