//! One run of a suite: a case, a model, who solves it, and the limits.

use crate::failure::Failure;
use crate::handover::open_case;
use mguc_instances::{Case, CaseFile, InputError};
use mguc_models::{CommitmentForm, Formulation, Method, RampingForm, Settings, Solver, StartupForm};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// Everything in it but the paths and the block decides whether a stored row still holds.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Run {
    pub case: String,
    pub path: PathBuf,
    pub scenario: String,
    pub input_hash: String,
    pub model: Model,
    pub contender: Contender,
    pub repeat: u32,
    pub limits: Limits,
    /// Which `[[runs]]` table it is from.
    #[serde(skip)]
    pub block: usize,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Model {
    pub formulation: Formulation,
    /// S and R, for `miqp`.
    pub linearisation: Option<(u32, u32)>,
    pub commitment_form: CommitmentForm,
    pub ramping_form: RampingForm,
    pub startup_form: StartupForm,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Contender {
    Solver(SolverSetup),
    Program(Program),
}

/// A built-in solver, under its own name or as an entrant with options.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SolverSetup {
    pub entrant: Option<String>,
    pub solver: Solver,
    pub method: Method,
    pub options: BTreeMap<String, String>,
    /// As `bench` sees it. A compute node may see another, and must still store its row where `bench` looks.
    pub version: Option<String>,
}

/// An entrant that runs as a program of its own.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Program {
    pub entrant: String,
    pub command: Vec<String>,
    /// Whether the command's first word stands for this very program.
    pub is_built_in: bool,
    /// The suite's folder, in which it starts.
    pub folder: PathBuf,
    /// The files that it is made of, relative to `folder`.
    pub files: Vec<PathBuf>,
    /// The [`files_hash`] when the suite was read.
    pub version: String,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Limits {
    pub time_limit_s: f64,
    pub gap: Option<f64>,
    pub node_limit: Option<u64>,
    pub memory_mb: f64,
    pub threads: usize,
    pub first_seed: u32,
    pub count_instructions: bool,
    pub wants_lp_bound: bool,
    /// Left out if false, so that a plain run keeps the identity that it had before this field.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub wants_certificate: bool,
}

impl SolverSetup {
    pub fn new(solver: Solver, method: Method) -> Self {
        Self { entrant: None, solver, method, options: BTreeMap::new(), version: solver.version() }
    }
}

impl Contender {
    pub fn name(&self) -> String {
        match self {
            Self::Solver(own) => {
                own.entrant.clone().unwrap_or_else(|| format!("{} {}", own.solver, own.method))
            }
            Self::Program(own) => own.entrant.clone(),
        }
    }
}

impl Limits {
    /// When a run that ignores its own time limit is killed.
    pub fn hard_limit_s(&self) -> f64 {
        1.02 * self.time_limit_s + 2.0
    }
}

impl Run {
    /// For a program, the solver and the method are the default ones.
    pub fn settings(&self) -> Settings {
        let (model, limits) = (self.model, self.limits);
        let mut settings = Settings::default();
        settings.formulation = model.formulation;
        if let Some((voltage_steps, flow_segments)) = model.linearisation {
            (settings.voltage_steps, settings.flow_segments) = (voltage_steps, flow_segments);
        }
        settings.commitment_form = model.commitment_form;
        settings.ramping_form = model.ramping_form;
        settings.startup_form = model.startup_form;
        (settings.gap, settings.time_limit_s) = (limits.gap, Some(limits.time_limit_s));
        (settings.threads, settings.seed) = (limits.threads, limits.first_seed + self.repeat - 1);
        if let Contender::Solver(own) = &self.contender {
            (settings.solver, settings.method) = (own.solver, own.method);
            settings.solver_options.clone_from(&own.options);
            (settings.node_limit, settings.wants_lp_bound) = (limits.node_limit, limits.wants_lp_bound);
            settings.wants_certificate = limits.wants_certificate;
        }
        settings
    }

    /// `None` if the case is no longer the one that was planned.
    pub fn unchanged_case(&self) -> Option<(CaseFile, Case)> {
        let file = open_case(&self.path).ok()?;
        let case = file.scenario(&self.scenario).ok()?;
        (case.fingerprint() == self.input_hash).then_some((file, case))
    }

    pub fn case_has_changed(&self) -> Failure {
        Failure::new(format!("{} changed while the suite ran; run the same command again", self.case))
    }

    /// A text that no other run has.
    pub fn identity(&self) -> String {
        let mut run = Self { path: PathBuf::new(), ..self.clone() };
        if let Contender::Program(program) = &mut run.contender {
            program.folder = PathBuf::new();
        }
        serde_json::to_string(&run).expect("plain data serialises")
    }
}

/// A short hash of the contents of `files`, which lie in `folder`.
pub fn files_hash(folder: &Path, files: &[PathBuf]) -> Result<String, InputError> {
    let mut hasher = Sha256::new();
    for path in files.iter().map(|file| folder.join(file)) {
        let bytes = std::fs::File::open(&path).and_then(|mut file| std::io::copy(&mut file, &mut hasher));
        let bytes = bytes.map_err(|error| {
            InputError::new(path.display(), format!("cannot read this file: {error}"), "correct its path")
        })?;
        hasher.update(bytes.to_le_bytes());
    }
    Ok(format!("{:x}", hasher.finalize())[..12].to_owned())
}
