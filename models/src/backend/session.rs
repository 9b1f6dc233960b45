//! One solver at work on one program, with the guards that every solver gets.

use super::{End, Engine, Event, GRACE, Hosting, Outcome, Request, Solver};
use crate::audit::Fault;
use crate::error::{Error, Result};
use crate::isolate::{self, Ending};
use crate::program::Program;
use crate::scaling::Scaling;

/// Within every solver's own tolerance of 1e-6, past which HiGHS sets out to repair a start.
const START_TOLERANCE: f64 = 9e-7;

pub(crate) struct Session {
    pub solver: Solver,
    engine: Box<dyn Engine>,
    is_isolated: bool,
    pub has_crashed: bool,
}

impl Session {
    pub fn new(solver: Solver) -> Result<Self> {
        let backend = solver.backend()?;
        Ok(Self {
            solver: solver.external(),
            engine: (backend.engine)(),
            is_isolated: backend.hosting == Hosting::Forked,
            has_crashed: false,
        })
    }

    #[cfg(test)]
    pub fn with_engine(engine: impl Engine + 'static) -> Self {
        Self { solver: Solver::Highs, engine: Box::new(engine), is_isolated: false, has_crashed: false }
    }

    pub fn solve(
        &mut self,
        program: &Program,
        request: &Request<'_>,
        observe: &mut dyn FnMut(Event),
    ) -> Result<Outcome> {
        if request.clock.is_up() {
            return Ok(Outcome::default());
        }
        let scaling = Scaling::of(program);
        let (bounds, start) =
            (scaling.bounds(request.bounds), request.start.map(|start| scaling.point(start)));
        let request = Request { bounds: &bounds, start: start.as_deref(), ..request.clone() };
        let mut outcome =
            self.solve_scaled(&scaling.program(program), &request, &mut |event| match event {
                Event::Solution(x) => observe(Event::Solution(scaling.unscaled_point(x))),
                bound => observe(bound),
            })?;
        outcome.x = outcome.x.map(|x| scaling.unscaled_point(x));
        Ok(outcome)
    }

    fn solve_scaled(
        &mut self,
        program: &Program,
        request: &Request<'_>,
        observe: &mut dyn FnMut(Event),
    ) -> Result<Outcome> {
        if program.columns() == 0 {
            return Ok(without_columns(program));
        }
        let is_usable = |start: &&[f64]| {
            request.fault == Some(Fault::FractionalStart)
                || program.is_solved_by(start, request.bounds, START_TOLERANCE)
        };
        let request = Request { start: request.start.filter(is_usable), ..request.clone() };
        let first = self.attempt(program, &request, observe);
        let is_doubtful = match &first {
            Ok(outcome) => is_doubtful(outcome, &request),
            Err(error) => matches!(error, Error::Solver(_)) && !self.has_crashed,
        };
        if !is_doubtful || request.is_careful {
            return first;
        }
        let mut second = self.attempt(program, &Request { is_careful: true, ..request }, observe)?;
        second.iterations += first.map_or(0, |first| first.iterations);
        Ok(second)
    }

    fn attempt(
        &mut self,
        program: &Program,
        request: &Request<'_>,
        observe: &mut dyn FnMut(Event),
    ) -> Result<Outcome> {
        // Under a cutoff, a solver's bound speaks only of the solutions below it.
        let capped = |bound: f64| bound.min(request.cutoff.unwrap_or(bound));
        let observe = &mut |event| match event {
            Event::Bound(bound) => observe(Event::Bound(capped(bound))),
            solution => observe(solution),
        };
        let solved = if self.is_isolated {
            self.solve_in_child(program, request, observe)
        } else {
            self.engine.solve(program, request, observe)
        };
        let mut outcome = solved.map_err(|error| match error {
            Error::Unsupported(_) => error,
            _ => Error::Solver(format!("{} failed: {error}", self.solver)),
        })?;
        outcome.bound = match outcome.end {
            End::Infeasible | End::CutOff => request.cutoff,
            End::Solved | End::Limit => outcome.bound.map(capped),
        };
        Ok(outcome)
    }

    fn solve_in_child(
        &mut self,
        program: &Program,
        request: &Request<'_>,
        observe: &mut dyn FnMut(Event),
    ) -> Result<Outcome> {
        let options = isolate::Options { clock: &request.clock, grace: GRACE, verbose: request.verbose };
        let work = |send: &dyn Fn(Event)| {
            self.engine.solve(program, request, &mut |event| send(event)).map_err(|error| error.to_string())
        };
        let mut so_far = Outcome::default();
        let receive = |event| {
            so_far.note(&event);
            observe(event);
        };
        match isolate::run(&options, work, receive) {
            Ok(Ending::Returned(result)) => result.map_err(Error::Solver),
            Ok(Ending::Stopped) => Ok(so_far),
            Ok(Ending::Crashed(how)) => {
                self.has_crashed = true;
                Err(Error::Solver(how))
            }
            Err(error) => Err(Error::Solver(format!("cannot run its process: {error}"))),
        }
    }
}

/// Whether the verdict may be presolve's alone, which has called feasible programs infeasible.
/// A solver that holds a start reports that as optimal instead, without a single iteration.
fn is_doubtful(outcome: &Outcome, request: &Request<'_>) -> bool {
    match outcome.end {
        End::Infeasible => !outcome.is_certified,
        End::Solved => request.start.is_some() && outcome.iterations == 0,
        End::CutOff | End::Limit => false,
    }
}

fn without_columns(program: &Program) -> Outcome {
    if program.rows.iter().all(|row| row.excess(&[]) <= 1e-9) {
        Outcome { end: End::Solved, x: Some(Vec::new()), bound: Some(0.0), ..Outcome::default() }
    } else {
        Outcome { end: End::Infeasible, is_certified: true, ..Outcome::default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::clock::Clock;
    use crate::label::{Name, Subject};

    /// Gives its verdict unless it is asked to be careful, when it finds the bound 1.
    struct Hasty(Option<End>);

    impl Engine for Hasty {
        fn solve(&mut self, _: &Program, request: &Request<'_>, _: &mut dyn FnMut(Event)) -> Result<Outcome> {
            let (end, bound) = if request.is_careful { (Some(End::Solved), 1.0) } else { (self.0, 2.0) };
            let end = end.ok_or(Error::Solver("it gave up".into()))?;
            Ok(Outcome { end, bound: Some(bound), ..Outcome::default() })
        }
    }

    #[test]
    fn a_doubtful_verdict_gets_a_second_opinion() {
        let mut program = Program::default();
        program.add_column(Subject::System.at(0)(Name::On), 0.0, 1.0, 1.0);
        program.integer[0] = true;
        for (verdict, start, bound) in [
            (None, None, 1.0),
            (Some(End::Infeasible), None, 1.0),
            (Some(End::Solved), Some([1.0]), 1.0),
            (Some(End::Solved), None, 2.0),
            // A fractional start never reaches the solver.
            (Some(End::Solved), Some([0.5]), 2.0),
        ] {
            let mut request = Request::new(&program.bounds, Clock::start(None, Default::default()));
            request.start = start.as_ref().map(|start| &start[..]);
            let outcome =
                Session::with_engine(Hasty(verdict)).solve(&program, &request, &mut |_| {}).unwrap();
            assert_eq!((outcome.end, outcome.bound), (End::Solved, Some(bound)), "{verdict:?} {start:?}");
        }
    }
}
