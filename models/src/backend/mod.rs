//! The solvers, behind one interface. Each one's quirks stay in its own file.

mod isolate;

use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::program::{Bounds, Program};
use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantArray, VariantNames};

macro_rules! solvers {
    ($($(#[$attribute:meta])* $variant:ident in $file:ident if $feature:literal,)+) => {
        $(#[cfg(feature = $feature)] mod $file;)+

        /// A MILP solver. Each has a cargo feature of its name.
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[derive(Display, EnumString, VariantArray, VariantNames)]
        #[serde(rename_all = "lowercase")]
        #[strum(serialize_all = "lowercase", ascii_case_insensitive)]
        #[non_exhaustive]
        pub enum Solver {
            $($(#[$attribute])* $variant,)+
        }

        fn compiled_in(solver: Solver) -> Option<&'static Backend> {
            let compiled: &[(Solver, &Backend)] = &[$(#[cfg(feature = $feature)] (Solver::$variant, &$file::BACKEND),)+];
            compiled.iter().find(|entry| entry.0 == solver).map(|entry| entry.1)
        }
    };
}

solvers! {
    #[default]
    Highs in highs if "highs",
    Scip in scip if "scip",
    Cbc in cbc if "cbc",
}

impl Solver {
    /// The linked library's version, or `None` if this build lacks the solver.
    pub fn version(self) -> Option<String> {
        compiled_in(self).map(|backend| (backend.version)())
    }

    pub(crate) fn backend(self) -> Result<&'static Backend> {
        compiled_in(self).ok_or_else(|| {
            Error::Unsupported(format!(
                "this build of mguc has no {self}\n  fix: run `./run build` in the source folder, which installs \
                 every solver, or build with `--features {self}` as docs/install.md describes"
            ))
        })
    }
}

pub(crate) struct Backend {
    pub version: fn() -> String,
    /// Whether it takes a program's squares and cones. The others are only given linear programs.
    pub takes_quadratics: bool,
    /// Whether it may share a process with other threads, and offers bases and root cuts.
    pub is_embeddable: bool,
    pub engine: fn() -> Box<dyn Engine>,
}

/// Solves one program again and again. Between calls, rows may only be appended.
pub(crate) trait Engine {
    fn solve(
        &mut self,
        program: &Program,
        request: &Request<'_>,
        observe: &mut dyn FnMut(Event),
    ) -> Result<Outcome>;

    /// The basis of the last LP.
    fn basis(&self) -> Option<Basis> {
        None
    }
}

/// The solver's own status codes.
pub(crate) struct Basis {
    columns: Vec<i8>,
    rows: Vec<i8>,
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
    pub start: Option<&'a [f64]>,
    /// Where an LP starts. Rows added since then count as slack.
    pub basis: Option<&'a Basis>,
    /// Whether to stop once the root is cut, and return those cuts.
    pub only_root_cuts: bool,
    pub node_limit: Option<u32>,
    pub threads: usize,
    pub seed: u32,
    pub verbose: bool,
    pub clock: Clock,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Event {
    Solution(Vec<f64>),
    Bound(f64),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum End {
    Solved,
    /// No solution exists, or none below the cutoff.
    Infeasible,
    #[default]
    Limit,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub end: End,
    pub x: Option<Vec<f64>>,
    pub bound: Option<f64>,
    pub nodes: u64,
    pub iterations: u64,
    /// Each as `terms ≤ limit`. They hold for every solution better than `x`.
    pub cuts: Vec<(Vec<(usize, f64)>, f64)>,
}

/// Solvers write "none" as a huge number.
fn known(value: f64) -> Option<f64> {
    (value.abs() < 1e19).then_some(value)
}

/// One solver at work on one program.
pub(crate) struct Session {
    solver: Solver,
    engine: Box<dyn Engine>,
    is_isolated: bool,
}

impl Session {
    pub fn new(solver: Solver) -> Result<Self> {
        let backend = solver.backend()?;
        Ok(Self { solver, engine: (backend.engine)(), is_isolated: !backend.is_embeddable })
    }

    /// Runs every solve in a child process, so that the time limit holds whatever the solver does.
    pub fn isolated(self) -> Self {
        Self { is_isolated: true, ..self }
    }

    #[cfg(all(test, feature = "highs"))]
    pub fn with_engine(self, engine: impl Engine + 'static) -> Self {
        Self { engine: Box::new(engine), ..self }
    }

    pub fn basis(&self) -> Option<Basis> {
        self.engine.basis()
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
        if program.columns() == 0 {
            let is_feasible = program.rows.iter().all(|row| row.excess(&[]) <= 1e-9);
            let end = if is_feasible { End::Solved } else { End::Infeasible };
            return Ok(Outcome {
                end,
                x: is_feasible.then(Vec::new),
                bound: is_feasible.then_some(0.0),
                ..Outcome::default()
            });
        }
        // Under a cutoff, a solver's bound speaks only of the solutions below it.
        let capped = |bound: f64| bound.min(request.cutoff.unwrap_or(bound));
        let observe = &mut |event| {
            observe(if let Event::Bound(bound) = event { Event::Bound(capped(bound)) } else { event })
        };
        let solved = match self.is_isolated {
            true => isolate::solve(&mut *self.engine, program, request, observe),
            false => self.engine.solve(program, request, observe),
        };
        let mut outcome =
            solved.map_err(|error| Error::Solver(format!("{} failed: {error}", self.solver)))?;
        outcome.bound =
            if outcome.end == End::Infeasible { request.cutoff } else { outcome.bound.map(capped) };
        Ok(outcome)
    }
}

/// Sparse vectors in the compressed form that C interfaces take: starts, indices and values.
#[cfg(any(feature = "highs", feature = "cbc"))]
fn compress<'a>(vectors: impl Iterator<Item = &'a Vec<(usize, f64)>>) -> (Vec<i32>, Vec<i32>, Vec<f64>) {
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for vector in vectors {
        indices.extend(vector.iter().map(|term| term.0 as i32));
        values.extend(vector.iter().map(|term| term.1));
        starts.push(indices.len() as i32);
    }
    (starts, indices, values)
}
