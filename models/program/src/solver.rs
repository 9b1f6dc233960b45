//! The interface to a solver of a [`Program`].

use crate::{Bounds, Clock, Program};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::panic::RefUnwindSafe;

/// A solver, as a product that can be started.
pub trait Backend: Send + Sync + RefUnwindSafe {
    /// For results and messages.
    fn name(&self) -> &str;

    fn version(&self) -> String;

    /// The quadratic costs and cones that it takes. An outer approximation replaces the others.
    fn quadratics(&self) -> Quadratics {
        Quadratics::None
    }

    /// Whether each call needs a process of its own, as for a library that is not thread-safe. On Windows, a solver
    /// that you add cannot have one.
    fn needs_own_process(&self) -> bool {
        false
    }

    /// A solver for one new program.
    fn start(&self) -> Box<dyn MipSolver>;
}

impl fmt::Debug for dyn Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.name(), self.version())
    }
}

/// Solves one program again and again. Between calls, rows are only appended, so it may keep its basis.
pub trait MipSolver {
    /// Minimises `program` within `request.bounds`, which replace the program's own.
    /// It may tell `observe` of each new incumbent and bound on the way.
    fn solve(
        &mut self,
        program: &Program,
        request: &Request<'_>,
        observe: &mut dyn FnMut(Event),
    ) -> Result<Outcome, SolverError>;
}

/// Why a solver gave no outcome.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SolverError {
    /// It is not there, or it refuses the program. A second try would end the same way.
    #[error("{0}")]
    Unsupported(String),
    #[error("{0}")]
    Failed(String),
}

/// Which of a program's quadratic costs and cones a solver takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Quadratics {
    /// It is only given linear programs.
    None,
    Convex,
    Any,
}

/// The value of a solver's option, in the type that the solver declares for it.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum OptionValue {
    Bool(bool),
    Integer(i64),
    Real(f64),
    Keyword(String),
}

impl fmt::Display for OptionValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(f),
            Self::Integer(value) => value.fmt(f),
            Self::Real(value) => value.fmt(f),
            Self::Keyword(value) => value.fmt(f),
        }
    }
}

/// What is asked of one call.
#[derive(Clone)]
#[non_exhaustive]
pub struct Request<'a> {
    pub bounds: &'a Bounds,
    /// Whether to ignore integrality.
    pub relaxed: bool,
    /// The search may stop at either gap.
    pub relative_gap: f64,
    pub absolute_gap: f64,
    /// Only solutions below this objective are wanted.
    pub cutoff: Option<f64>,
    /// A MIP start. It is left out unless it satisfies every constraint.
    pub start: Option<&'a [f64]>,
    /// Whether this is a second opinion, to be given without presolve.
    pub is_careful: bool,
    pub node_limit: Option<u32>,
    /// On the simplex iterations of a search. A solver may overrun it, or obey only the node limit.
    pub iteration_limit: Option<u64>,
    /// The user's options for a built-in solver. They have been checked, and win over mguc's defaults.
    pub options: &'a [(String, OptionValue)],
    pub threads: usize,
    pub seed: u32,
    pub verbose: bool,
    pub clock: Clock,
}

impl<'a> Request<'a> {
    /// For an exact search on one thread.
    pub fn new(bounds: &'a Bounds, clock: Clock) -> Self {
        Self {
            bounds,
            relaxed: false,
            relative_gap: 0.0,
            absolute_gap: 0.0,
            cutoff: None,
            start: None,
            is_careful: false,
            node_limit: None,
            iteration_limit: None,
            options: &[],
            threads: 1,
            seed: 0,
            verbose: false,
            clock,
        }
    }

    /// The same request, with what `change` sets.
    #[must_use]
    pub fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    /// Whether the call has no integer column to branch on.
    pub fn is_lp(&self, program: &Program) -> bool {
        self.relaxed || !program.integer.contains(&true)
    }

    /// Allows at most `work` nodes, and as many simplex iterations.
    pub fn limit_work(&mut self, work: u64) {
        self.limit_nodes(work);
        self.iteration_limit = Some(self.iteration_limit.map_or(work, |limit| limit.min(work)));
    }

    /// Allows at most so many nodes, as the solver counts them.
    pub fn limit_nodes(&mut self, nodes: u64) {
        // The solvers take a C `int`.
        let nodes = nodes.min(i32::MAX as u64) as u32;
        self.node_limit = Some(self.node_limit.map_or(nodes, |limit| limit.min(nodes)));
    }

    /// Whether a search that has taken so many simplex iterations should stop.
    pub fn is_out_of_iterations(&self, iterations: u64) -> bool {
        self.iteration_limit.is_some_and(|limit| iterations >= limit)
    }

    /// For a solver that says "infeasible" also when nothing lies below the cutoff.
    pub fn end_without_solution(&self) -> End {
        if self.cutoff.is_some() { End::CutOff } else { End::Infeasible }
    }
}

/// A new incumbent, or a new lower bound.
#[derive(Debug, Serialize, Deserialize)]
pub enum Event {
    Solution(Vec<f64>),
    Bound(f64),
}

/// How a call ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum End {
    /// To within the requested gap.
    Solved,
    Infeasible,
    /// The bound reached the cutoff. The program may have no solution at all.
    CutOff,
    /// The time, the nodes or the iterations ran out.
    #[default]
    Limit,
}

/// The result of one call.
#[derive(Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    pub end: End,
    /// The best solution, with a value for each column.
    pub x: Option<Vec<f64>>,
    /// A lower bound on the objective.
    pub bound: Option<f64>,
    /// The bound when the root node was finished, before any branching.
    pub root_bound: Option<f64>,
    /// Whether the back end has checked an `Infeasible` against its certificate.
    pub is_certified: bool,
    pub nodes: u64,
    pub iterations: u64,
}

impl Outcome {
    pub fn new(end: End, x: Option<Vec<f64>>, bound: Option<f64>) -> Self {
        Self { end, x, bound, ..Self::default() }
    }

    /// For a verdict of infeasibility that has been proved.
    pub fn certified_infeasible() -> Self {
        Self { end: End::Infeasible, is_certified: true, ..Self::default() }
    }

    /// With the branch-and-bound nodes and the simplex iterations that it took.
    #[must_use]
    pub fn with_work(self, nodes: u64, iterations: u64) -> Self {
        Self { nodes, iterations, ..self }
    }

    #[must_use]
    pub fn with_root_bound(self, root_bound: Option<f64>) -> Self {
        Self { root_bound, ..self }
    }

    /// Keeps what a search has reported, in case it has to be killed.
    pub fn note(&mut self, event: &Event) {
        match event {
            Event::Solution(x) => self.x = Some(x.clone()),
            Event::Bound(bound) => self.bound = Some(*bound),
        }
    }
}
