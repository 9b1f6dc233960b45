//! CPLEX, Gurobi and a SCIP that is not linked, through their Python packages. They are looked for at run time.

mod options;
mod process;

pub use process::PYTHON_VARIABLE;

use crate::built_in::{BuiltIn, GRACE, Result};
use crate::options::{Catalogue, Reservations};
use mguc_program::Program;
use mguc_program::solver::{End, Event, MipSolver, OptionValue, Outcome, Quadratics, Request, SolverError};
use process::{Answer, Process, Reply};
use serde::Serialize;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

/// Every refusal by a licence holds these words, by which `bench` knows it.
pub const LICENCE_REFUSAL: &str = "licence refuses this model";

const POLL: Duration = Duration::from_millis(20);
const LONGEST_START: Duration = Duration::from_secs(60);
const INFINITY: f64 = 1e20;

pub(super) struct Package {
    /// What a Python must have.
    name: &'static str,
    /// On PyPI.
    package: &'static str,
    /// The extra of mguc's wheel that brings it.
    extra: Option<&'static str>,
    script: &'static str,
    /// Whether its "infeasible" may be due to the cutoff even in a program without integers.
    has_cutoff_in_lps: bool,
    pub backend: BuiltIn,
    /// The version, or why it cannot be loaded.
    found: OnceLock<std::result::Result<String, String>>,
    reserved: Reservations,
    /// The options, or why they cannot be listed.
    catalogue: OnceLock<std::result::Result<Catalogue, String>>,
}

pub(super) static CPLEX: Package = Package {
    name: "cplex",
    package: "cplex",
    extra: None,
    script: include_str!("with_cplex.py"),
    has_cutoff_in_lps: false,
    backend: BuiltIn {
        name: "cplex",
        version: || CPLEX.find().unwrap_or_default(),
        quadratics: Quadratics::Convex,
        needs_own_process: false,
        start: || Box::new(Python { package: &CPLEX, process: None }),
        options: || CPLEX.catalogue(),
    },
    reserved: options::RESERVED_IN_CPLEX,
    catalogue: OnceLock::new(),
    found: OnceLock::new(),
};

pub(super) static GUROBI: Package = Package {
    name: "gurobipy",
    package: "gurobipy",
    extra: None,
    script: include_str!("with_gurobi.py"),
    has_cutoff_in_lps: false,
    backend: BuiltIn {
        name: "gurobi",
        version: || GUROBI.find().unwrap_or_default(),
        quadratics: Quadratics::Any,
        needs_own_process: false,
        start: || Box::new(Python { package: &GUROBI, process: None }),
        options: || GUROBI.catalogue(),
    },
    reserved: options::RESERVED_IN_GUROBI,
    catalogue: OnceLock::new(),
    found: OnceLock::new(),
};

pub(super) static SCIP: Package = Package {
    name: "pyscipopt 6.0 or later",
    package: "pyscipopt",
    extra: Some("scip"),
    script: include_str!("with_scip.py"),
    has_cutoff_in_lps: true,
    backend: BuiltIn {
        name: "scip",
        version: || SCIP.find().unwrap_or_default(),
        quadratics: Quadratics::Any,
        needs_own_process: false,
        start: || Box::new(Python { package: &SCIP, process: None }),
        options: || SCIP.catalogue(),
    },
    reserved: crate::scip_reservations::RESERVED,
    catalogue: OnceLock::new(),
    found: OnceLock::new(),
};

impl Package {
    /// The command that installs it. Outside the wheel, an extra would make pip look for some package named mguc.
    pub fn install(&self) -> String {
        let program = std::env::current_exe().unwrap_or_default();
        let is_in_wheel = program.parent().is_some_and(|folder| folder.ends_with("mguc_program"));
        match self.extra.filter(|_| is_in_wheel) {
            Some(extra) => format!("pip install \"mguc[{extra}]\""),
            None => format!("pip install {}", self.package),
        }
    }

    /// The solver's version.
    pub fn find(&self) -> Result<String> {
        let look = || match Process::start(self.script, false).map(|process| process.receive(LONGEST_START)) {
            Ok(Some(Reply::Ready(version))) => Ok(version),
            Ok(Some(Reply::Failed(cause))) => Err(cause),
            Ok(_) => Err("it does not answer".into()),
            Err(error) => Err(format!("that Python does not start, so check {PYTHON_VARIABLE}: {error}")),
        };
        self.found.get_or_init(look).clone().map_err(|cause| {
            let (solver, name, install) = (self.backend.name, self.name, self.install());
            SolverError::Unsupported(format!(
                "{solver} was not found through {}: {cause}\n  \
                 fix: run `{install}`, or set {PYTHON_VARIABLE} to a Python that has {name}",
                process::interpreter().display()
            ))
        })
    }

    fn catalogue(&self) -> Result<&Catalogue> {
        let list = || {
            let mut process = Process::start(self.script, false).map_err(|error| error.to_string())?;
            process.send(r#""Options""#).map_err(|error| error.to_string())?;
            loop {
                match process.receive(LONGEST_START) {
                    Some(Reply::Ready(_)) => {}
                    Some(Reply::Options(options)) => return Ok(Catalogue::new(options, self.reserved)),
                    Some(Reply::Failed(cause) | Reply::Refused(cause)) => return Err(cause),
                    _ => return Err("it does not answer".into()),
                }
            }
        };
        self.catalogue.get_or_init(list).as_ref().map_err(|cause| {
            SolverError::Unsupported(format!("{} cannot list its options: {cause}", self.backend.name))
        })
    }
}

type Terms = Vec<(usize, f64)>;
/// Linear terms, products of two columns, their limit, and whether that is met exactly.
type Cone = (Terms, Vec<(usize, usize, f64)>, f64, bool);

/// A program and its request, for `bridge.py`. JSON has no infinity, so 1e20 stands for it.
#[derive(Serialize)]
struct Job<'a> {
    cost: &'a [f64],
    lower: Vec<f64>,
    upper: Vec<f64>,
    integer: Vec<bool>,
    rows: Vec<(&'a Terms, f64, f64)>,
    squares: Terms,
    cones: Vec<Cone>,
    relative_gap: f64,
    absolute_gap: f64,
    cutoff: Option<f64>,
    start: Option<&'a [f64]>,
    is_relaxed: bool,
    is_careful: bool,
    node_limit: Option<u32>,
    iteration_limit: Option<u64>,
    options: &'a [(String, OptionValue)],
    threads: usize,
    seed: u32,
    verbose: bool,
    seconds: f64,
}

fn job(program: &Program, request: &Request<'_>, has_cutoff: bool) -> String {
    let finite = |value: f64| value.clamp(-INFINITY, INFINITY);
    let cone = |cone: &mguc_program::Cone| {
        let (terms, products, limit) = cone.as_quadratic();
        (terms, products, limit, cone.is_equality)
    };
    let job = Job {
        cost: &program.cost,
        lower: request.bounds.lower.iter().copied().map(finite).collect(),
        upper: request.bounds.upper.iter().copied().map(finite).collect(),
        integer: program.integer.iter().map(|&is_integer| is_integer && !request.relaxed).collect(),
        rows: program.rows.iter().map(|row| (&row.terms, finite(row.lower), finite(row.upper))).collect(),
        squares: program.squares.iter().map(|square| (square.column, square.coefficient)).collect(),
        cones: program.cones.iter().map(cone).collect(),
        relative_gap: request.relative_gap,
        absolute_gap: request.absolute_gap,
        cutoff: request.cutoff.filter(|_| has_cutoff),
        start: request.start,
        is_relaxed: request.relaxed,
        is_careful: request.is_careful,
        node_limit: request.node_limit,
        iteration_limit: request.iteration_limit,
        options: request.options,
        threads: request.threads,
        seed: request.seed,
        verbose: request.verbose && !request.relaxed,
        seconds: request.clock.remaining_s().clamp(0.0, 1e9),
    };
    serde_json::to_string(&job).expect("plain data serialises")
}

struct Python {
    package: &'static Package,
    /// It is kept between solves, since its start takes longer than a small LP.
    process: Option<Process>,
}

fn lost(error: std::io::Error) -> SolverError {
    SolverError::Failed(format!("cannot reach its Python process: {error}"))
}

impl Python {
    /// A process that waits for a job, or `None` if the time ran out first. So its start counts towards the limit.
    fn ready_process(&mut self, request: &Request<'_>) -> Result<Option<Process>> {
        if let Some(process) = self.process.take() {
            return Ok(Some(process));
        }
        let process = Process::start(self.package.script, request.verbose).map_err(lost)?;
        while !request.clock.is_up() {
            match process.receive(POLL) {
                Some(Reply::Ready(_)) => return Ok(Some(process)),
                Some(Reply::Failed(message)) => return Err(SolverError::Failed(message)),
                _ => {}
            }
        }
        Ok(None)
    }
}

impl MipSolver for Python {
    fn solve(
        &mut self,
        program: &Program,
        request: &Request<'_>,
        observe: &mut dyn FnMut(Event),
    ) -> Result<Outcome> {
        let Some(mut process) = self.ready_process(request)? else { return Ok(Outcome::default()) };
        let has_cutoff = self.package.has_cutoff_in_lps || !request.is_lp(program);
        process.send(&job(program, request, has_cutoff)).map_err(lost)?;
        let (mut so_far, mut asked_at) = (Outcome::default(), None::<Instant>);
        loop {
            match process.receive(POLL) {
                None | Some(Reply::Ready(_) | Reply::Options(_)) => {}
                Some(Reply::Event(event)) => {
                    so_far.note(&event);
                    observe(event);
                }
                Some(Reply::Done(Answer { end, x, bound, root_bound, nodes, iterations })) => {
                    self.process = Some(process);
                    let is_cut_off = end == End::Infeasible && has_cutoff;
                    let end = if is_cut_off { request.end_without_solution() } else { end };
                    return Ok(Outcome::new(end, x, bound)
                        .with_work(nodes, iterations)
                        .with_root_bound(root_bound));
                }
                Some(Reply::Refused(message)) => {
                    return Err(SolverError::Unsupported(format!(
                        "{}'s {LICENCE_REFUSAL}: {message}\n  fix: use a full licence, a smaller case or another solver",
                        self.package.backend.name
                    )));
                }
                Some(Reply::Failed(message)) => return Err(SolverError::Failed(message)),
            }
            match asked_at {
                None if request.clock.is_up() => {
                    // If the process has ended, the next reply says so.
                    process.send(r#""Stop""#).ok();
                    asked_at = Some(Instant::now());
                }
                Some(at) if at.elapsed() > GRACE => return Ok(so_far),
                _ => {}
            }
        }
    }
}
