//! The solvers, behind one interface. Each one's quirks stay in its own file.

#[cfg(feature = "cbc")]
mod cbc;
#[cfg(test)]
mod contract;
#[cfg(feature = "highs")]
mod highs;
mod python;
#[cfg(feature = "scip")]
mod scip;
mod session;

pub use python::{LICENCE_REFUSAL, PYTHON_VARIABLE};
pub(crate) use session::Session;

use crate::audit::Fault;
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::program::{Bounds, Program};
use serde::{Deserialize, Serialize};
use std::time::Duration;
use strum::{Display, EnumString, VariantArray, VariantNames};

/// How long a solver's process may overrun. It is shorter than the grace of the whole solve, which
/// then still has time to check a last solution.
const GRACE: Duration = Duration::from_millis(600);

/// What searches for the commitment. HiGHS, SCIP and CBC each have a cargo feature of their name.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[derive(Display, EnumString, VariantArray, VariantNames)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[non_exhaustive]
pub enum Solver {
    Highs,
    Scip,
    Cbc,
    /// Found at run time, through the Python package `cplex`.
    Cplex,
    /// Found at run time, through the Python package `gurobipy`.
    Gurobi,
    /// mguc's own search, which is part of the decomposed method. HiGHS takes over where it cannot
    /// go on, and takes its place under [`Method::Direct`](crate::Method::Direct).
    #[default]
    Mguc,
}

const COMPILED_IN: &[(Solver, &Backend)] = &[
    #[cfg(feature = "highs")]
    (Solver::Highs, &highs::BACKEND),
    #[cfg(feature = "scip")]
    (Solver::Scip, &scip::BACKEND),
    #[cfg(feature = "cbc")]
    (Solver::Cbc, &cbc::BACKEND),
];

impl Solver {
    /// The solver's version, or `None` if this build or this machine lacks it.
    pub fn version(self) -> Option<String> {
        let backend = self.backend().ok()?;
        Some(if self == Self::Mguc { env!("CARGO_PKG_VERSION").into() } else { (backend.version)() })
    }

    /// The solver that takes the programs which are handed over.
    pub(crate) fn external(self) -> Self {
        if self == Self::Mguc { Self::Highs } else { self }
    }

    pub(crate) fn backend(self) -> Result<&'static Backend> {
        let package = match self {
            Self::Cplex => Some(&python::CPLEX),
            Self::Gurobi => Some(&python::GUROBI),
            Self::Highs | Self::Scip | Self::Cbc => None,
            Self::Mguc => return self.external().backend(),
        };
        if let Some(package) = package {
            return package.find().map(|_| &package.backend);
        }
        COMPILED_IN.iter().find(|entry| entry.0 == self).map(|entry| entry.1).ok_or_else(|| {
            Error::Unsupported(format!(
                "this build of mguc has no {self}\n  fix: use `mguc` or `highs`; or run `./run build` in the source folder, which installs \
                 every solver, or build with `--features {self}` as docs/install.md describes"
            ))
        })
    }
}

/// Whether the direct method gives `solver` tangents in place of quadratic terms. Unlike a
/// [`Backend`], this is known also for a solver that this build lacks.
pub fn gets_tangents(solver: Solver) -> bool {
    matches!(solver.external(), Solver::Highs | Solver::Cbc)
}

pub(crate) struct Backend {
    pub version: fn() -> String,
    pub quadratics: Quadratics,
    pub hosting: Hosting,
    pub engine: fn() -> Box<dyn Engine>,
}

/// Which of a program's squares and cones a solver takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Quadratics {
    /// It is only given linear programs.
    None,
    Convex,
    Any,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Hosting {
    /// It solves again and again in our process.
    Embedded,
    /// Each solve needs a forked process.
    Forked,
    OwnProcess,
}

/// Solves one program again and again. Between calls, rows may only be appended.
pub(crate) trait Engine {
    fn solve(
        &mut self,
        program: &Program,
        request: &Request<'_>,
        observe: &mut dyn FnMut(Event),
    ) -> Result<Outcome>;
}

#[derive(Clone)]
pub(crate) struct Request<'a> {
    pub bounds: &'a Bounds,
    /// Whether to ignore integrality.
    pub relaxed: bool,
    /// The search may stop at either gap.
    pub relative_gap: f64,
    pub absolute_gap: f64,
    /// Only solutions below this objective are wanted.
    pub cutoff: Option<f64>,
    /// A solution to begin with. It is left out unless it meets every rule.
    pub start: Option<&'a [f64]>,
    /// Whether this is a second opinion, to be given without presolve.
    pub is_careful: bool,
    pub node_limit: Option<u32>,
    pub threads: usize,
    pub seed: u32,
    pub verbose: bool,
    pub clock: Clock,
    pub fault: Option<Fault>,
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
            threads: 1,
            seed: 0,
            verbose: false,
            clock,
            fault: None,
        }
    }

    fn is_lp(&self, program: &Program) -> bool {
        self.relaxed || !program.integer.contains(&true)
    }

    /// For a solver that says "infeasible" also when nothing lies below the cutoff.
    fn end_without_solution(&self) -> End {
        if self.cutoff.is_some() { End::CutOff } else { End::Infeasible }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Event {
    Solution(Vec<f64>),
    Bound(f64),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum End {
    Solved,
    Infeasible,
    /// The bound reached the cutoff. The program may have no solution at all.
    CutOff,
    #[default]
    Limit,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub end: End,
    pub x: Option<Vec<f64>>,
    pub bound: Option<f64>,
    /// Whether the back end has checked an `Infeasible` against its certificate.
    pub is_certified: bool,
    pub nodes: u64,
    pub iterations: u64,
}

impl Outcome {
    /// Keeps what a search has reported, in case it has to be killed.
    fn note(&mut self, event: &Event) {
        match event {
            Event::Solution(x) => self.x = Some(x.clone()),
            Event::Bound(bound) => self.bound = Some(*bound),
        }
    }
}

/// The solvers that the tests run: those that `MGUC_TEST_SOLVERS` lists, or else all that are compiled in.
/// mguc's own search is none of them, since it takes no program by itself.
pub fn solvers_under_test() -> Vec<Solver> {
    match std::env::var("MGUC_TEST_SOLVERS") {
        Ok(names) => names.split(',').map(|name| name.parse().expect("it names solvers")).collect(),
        Err(_) => COMPILED_IN.iter().map(|entry| entry.0).collect(),
    }
}

/// Solvers write "none" as a huge number.
fn known(value: f64) -> Option<f64> {
    (value.abs() < 1e19).then_some(value)
}
