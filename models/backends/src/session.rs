//! One solver at work on one program, with the guards that every solver gets.

use super::Solver;
use crate::built_in::{GRACE, Result};
use crate::call::Call;
use crate::isolate::{self, Ending, FreshWorkers};
use mguc_program::Program;
use mguc_program::scaling::Scaling;
use mguc_program::solver::{
    Backend, End, Event, MipSolver, OptionValue, Outcome, Quadratics, Request, SolverError,
};

/// Within every solver's own tolerance of 1e-6, past which HiGHS sets out to repair a start.
const START_TOLERANCE: f64 = 9e-7;

pub struct Session {
    pub solver: Solver,
    pub quadratics: Quadratics,
    pub has_crashed: bool,
    /// Leaves out the guard on a start, so that an audit can show that the guard is needed.
    pub passes_any_start: bool,
    /// The user's options, for every call.
    pub options: Vec<(String, OptionValue)>,
    name: String,
    engine: Box<dyn MipSolver>,
    is_isolated: bool,
    workers: FreshWorkers,
}

impl Session {
    /// With a built-in solver.
    pub fn new(solver: Solver) -> Result<Self> {
        Ok(Self::of(solver, solver.backend()?))
    }

    /// With the `backend` behind `solver`.
    pub fn of(solver: Solver, backend: &dyn Backend) -> Self {
        Self {
            name: backend.name().to_owned(),
            quadratics: backend.quadratics(),
            is_isolated: backend.needs_own_process(),
            solver: solver.external(),
            ..Self::with_engine(backend.start())
        }
    }

    /// With a solver of linear programs that has been started already.
    pub fn with_engine(engine: Box<dyn MipSolver>) -> Self {
        Self {
            solver: Solver::Custom,
            quadratics: Quadratics::None,
            has_crashed: false,
            passes_any_start: false,
            options: Vec::new(),
            name: Solver::Custom.to_string(),
            engine,
            is_isolated: false,
            workers: FreshWorkers::default(),
        }
    }

    /// Allows a search at most so many nodes, of which the root is the first.
    pub fn limit_nodes(&self, request: &mut Request<'_>, nodes: u64) {
        request.limit_nodes(nodes.saturating_sub(self.solver.uncounted_nodes()));
    }

    /// The nodes that a search has taken, of which the root is the first.
    pub fn nodes_with_root(&self, outcome: &Outcome) -> u64 {
        (outcome.nodes + self.solver.uncounted_nodes()).max(1)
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
        let (mut request, options) = (request.clone(), self.options.clone());
        (request.bounds, request.start, request.options) = (&bounds, start.as_deref(), &options);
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
            self.passes_any_start || program.is_feasible(start, request.bounds, START_TOLERANCE)
        };
        let request = request.clone().with(|own| own.start = own.start.filter(is_usable));
        let first = self.attempt(program, &request, observe);
        let is_doubtful = match &first {
            Ok(outcome) => is_doubtful(outcome, &request),
            Err(error) => matches!(error, SolverError::Failed(_)) && !self.has_crashed,
        };
        if !is_doubtful || request.is_careful {
            return first;
        }
        let mut second = self.attempt(program, &request.with(|own| own.is_careful = true), observe)?;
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
        let fits = |x: &[f64]| x.len() == program.columns() && x.iter().all(|value| value.is_finite());
        let observe = &mut |event| match event {
            Event::Bound(bound) => observe(Event::Bound(capped(bound))),
            Event::Solution(x) if fits(&x) => observe(Event::Solution(x)),
            Event::Solution(_) => {}
        };
        let solved = if self.is_isolated {
            self.solve_in_child(program, request, observe)
        } else {
            self.engine.solve(program, request, observe)
        };
        let mut outcome = solved.map_err(|error| match error {
            SolverError::Unsupported(_) => error,
            _ => SolverError::Failed(format!("{} failed: {error}", self.name)),
        })?;
        if outcome.x.as_ref().is_some_and(|x| !fits(x)) {
            let cause = format!("{} failed: its solution is not one finite value for each column", self.name);
            return Err(SolverError::Failed(cause));
        }
        if outcome.end == End::CutOff && request.cutoff.is_none() {
            return Err(SolverError::Failed(format!(
                "{} failed: it reports a cutoff, though it was given none",
                self.name
            )));
        }
        // Only our own back ends check a certificate before they say so.
        outcome.is_certified &= self.solver != Solver::Custom;
        outcome.bound = match outcome.end {
            End::Infeasible | End::CutOff => request.cutoff,
            End::Solved | End::Limit => outcome.bound.map(capped),
        };
        // A solver of the user's may not count its nodes at all.
        let has_ended_at_root = matches!(outcome.end, End::Solved | End::CutOff)
            && self.nodes_with_root(&outcome) == 1
            && self.solver != Solver::Custom;
        outcome.root_bound = if has_ended_at_root { outcome.bound } else { outcome.root_bound.map(capped) };
        Ok(outcome)
    }

    fn solve_in_child(
        &mut self,
        program: &Program,
        request: &Request<'_>,
        observe: &mut dyn FnMut(Event),
    ) -> Result<Outcome> {
        let options = isolate::Options { clock: &request.clock, grace: GRACE, verbose: request.verbose };
        let call = Call::new(self.solver, self.engine.as_mut(), program, request);
        let mut so_far = Outcome::default();
        let receive = |event| {
            so_far.note(&event);
            observe(event);
        };
        match isolate::run_in_fresh(&mut self.workers, call, &options, receive) {
            Ok(Ending::Returned(result)) => result.map_err(SolverError::Failed),
            Ok(Ending::Stopped) => Ok(so_far),
            Ok(Ending::Crashed(how)) => {
                self.has_crashed = true;
                Err(SolverError::Failed(how))
            }
            Err(error) => Err(SolverError::Failed(format!("cannot run its process: {error}"))),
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
    if program.rows.iter().all(|row| row.violation(&[]) <= 1e-9) {
        Outcome::new(End::Solved, Some(Vec::new()), Some(0.0))
    } else {
        Outcome::certified_infeasible()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use mguc_program::{Clock, Label};

    /// Gives its verdict unless it is asked to be careful, when it finds the bound 1.
    struct Hasty(Option<End>);

    impl MipSolver for Hasty {
        fn solve(&mut self, _: &Program, request: &Request<'_>, _: &mut dyn FnMut(Event)) -> Result<Outcome> {
            let (end, bound) = if request.is_careful { (Some(End::Solved), 1.0) } else { (self.0, 2.0) };
            let end = end.ok_or(SolverError::Failed("it gave up".into()))?;
            Ok(Outcome::new(end, None, Some(bound)))
        }
    }

    struct Gives(Vec<f64>);

    impl MipSolver for Gives {
        fn solve(&mut self, _: &Program, _: &Request<'_>, observe: &mut dyn FnMut(Event)) -> Result<Outcome> {
            observe(Event::Solution(self.0.clone()));
            Ok(Outcome::new(End::Solved, Some(self.0.clone()), None))
        }
    }

    #[test]
    fn a_solution_that_does_not_fit_the_program_goes_no_further() {
        let mut program = Program::default();
        program.add_column(Label::default(), 0.0, 1.0, 1.0);
        let request = Request::new(&program.bounds, Clock::start(None, Default::default()));
        for (x, fits) in [(vec![0.0], true), (vec![], false), (vec![0.0; 2], false), (vec![f64::NAN], false)]
        {
            let mut is_observed = false;
            let solved = Session::with_engine(Box::new(Gives(x)))
                .solve(&program, &request, &mut |_| is_observed = true);
            assert_eq!((solved.is_ok(), is_observed), (fits, fits));
        }
    }

    #[test]
    fn a_doubtful_verdict_gets_a_second_opinion() {
        let mut program = Program::default();
        program.add_column(Label::default(), 0.0, 1.0, 1.0);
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
            let outcome = Session::with_engine(Box::new(Hasty(verdict)))
                .solve(&program, &request, &mut |_| {})
                .unwrap();
            assert_eq!((outcome.end, outcome.bound), (End::Solved, Some(bound)), "{verdict:?} {start:?}");
        }
    }
}
