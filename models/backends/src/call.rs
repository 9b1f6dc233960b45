//! One call of a solver, as a job for a process of its own.

use crate::Solver;
use crate::isolate::Job;
use mguc_program::solver::{Event, MipSolver, OptionValue, Outcome, Request};
use mguc_program::{Bounds, Clock, Program};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// A program, with the fields of its [`Request`].
#[derive(Serialize, Deserialize)]
pub struct Call<'a> {
    solver: Solver,
    /// A worker starts its own.
    #[serde(skip)]
    engine: Option<&'a mut dyn MipSolver>,
    program: Cow<'a, Program>,
    bounds: Cow<'a, Bounds>,
    relaxed: bool,
    relative_gap: f64,
    absolute_gap: f64,
    cutoff: Option<f64>,
    start: Option<Cow<'a, [f64]>>,
    is_careful: bool,
    node_limit: Option<u32>,
    iteration_limit: Option<u64>,
    options: Vec<(String, Tagged)>,
    threads: usize,
    seed: u32,
    verbose: bool,
}

/// An option's value is written without its type, which only JSON can read back.
#[derive(Serialize, Deserialize)]
enum Tagged {
    Bool(bool),
    Integer(i64),
    Real(f64),
    Keyword(String),
}

impl Tagged {
    fn of(value: &OptionValue) -> Self {
        match *value {
            OptionValue::Bool(value) => Self::Bool(value),
            OptionValue::Integer(value) => Self::Integer(value),
            OptionValue::Real(value) => Self::Real(value),
            _ => Self::Keyword(value.to_string()),
        }
    }

    fn into_value(self) -> OptionValue {
        match self {
            Self::Bool(value) => OptionValue::Bool(value),
            Self::Integer(value) => OptionValue::Integer(value),
            Self::Real(value) => OptionValue::Real(value),
            Self::Keyword(value) => OptionValue::Keyword(value),
        }
    }
}

impl<'a> Call<'a> {
    pub(crate) fn new(
        solver: Solver,
        engine: &'a mut dyn MipSolver,
        program: &'a Program,
        request: &'a Request<'_>,
    ) -> Self {
        Self {
            solver,
            engine: Some(engine),
            program: Cow::Borrowed(program),
            bounds: Cow::Borrowed(request.bounds),
            relaxed: request.relaxed,
            relative_gap: request.relative_gap,
            absolute_gap: request.absolute_gap,
            cutoff: request.cutoff,
            start: request.start.map(Cow::Borrowed),
            is_careful: request.is_careful,
            node_limit: request.node_limit,
            iteration_limit: request.iteration_limit,
            options: request.options.iter().map(|(name, value)| (name.clone(), Tagged::of(value))).collect(),
            threads: request.threads,
            seed: request.seed,
            verbose: request.verbose,
        }
    }
}

impl Job for Call<'_> {
    const NAME: &'static str = "call";
    type Message = Event;
    type Output = Result<Outcome, String>;

    fn is_plain_data(&self) -> bool {
        self.solver != Solver::Custom
    }

    fn work(self, clock: &Clock, send: &dyn Fn(Event)) -> Self::Output {
        let options: Vec<_> = self.options.into_iter().map(|(name, own)| (name, own.into_value())).collect();
        let mut request = Request::new(&self.bounds, clock.clone());
        (request.relaxed, request.is_careful) = (self.relaxed, self.is_careful);
        (request.relative_gap, request.absolute_gap) = (self.relative_gap, self.absolute_gap);
        (request.cutoff, request.start) = (self.cutoff, self.start.as_deref());
        (request.node_limit, request.iteration_limit) = (self.node_limit, self.iteration_limit);
        (request.threads, request.seed, request.verbose) = (self.threads, self.seed, self.verbose);
        request.options = &options;
        let solve =
            |engine: &mut dyn MipSolver| engine.solve(&self.program, &request, &mut |event| send(event));
        let solved = match self.engine {
            Some(engine) => solve(engine),
            None => self.solver.backend().and_then(|backend| solve(backend.start().as_mut())),
        };
        solved.map_err(|error| error.to_string())
    }
}
