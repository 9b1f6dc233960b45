//! What to solve, and how.

use crate::backend::Quadratics;
use crate::error::{Error, Result};
use crate::{Commitment, Solver};
use mguc_instances::{InputError, limits};
use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantArray, VariantNames};

/// How a branch's current is tied to its flows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[derive(Display, EnumString, VariantArray, VariantNames)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[non_exhaustive]
pub enum Formulation {
    /// Exact AC power flow.
    #[default]
    Minlp,
    /// The convex relaxation of `Minlp`.
    Misocp,
    /// The paper's linearisation.
    Miqp,
    /// Voltages without losses.
    Lindistflow,
    /// One bus, without reactive power.
    Copperplate,
}

impl Formulation {
    /// What a solver must take to solve it whole. Tangents stand in for costs and ratings.
    pub(crate) fn quadratics(self) -> Quadratics {
        match self {
            Self::Minlp => Quadratics::Any,
            Self::Misocp => Quadratics::Convex,
            Self::Miqp | Self::Lindistflow | Self::Copperplate => Quadratics::None,
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[derive(Display, EnumString, VariantArray, VariantNames)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[non_exhaustive]
pub enum Method {
    /// A master problem on the devices, and a network subproblem for each step.
    #[default]
    Decomposed,
    /// The whole model, handed to the solver.
    Direct,
}

/// Start from `Settings::default()` and set the fields that should differ.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    pub formulation: Formulation,
    /// The paper's S, for `Miqp`: S binaries cut the voltage range into S + 1 bands.
    pub voltage_steps: u32,
    /// The paper's R, for `Miqp`.
    pub flow_segments: u32,
    pub solver: Solver,
    pub method: Method,
    /// The relative gap at which to stop. `None` is 1e-4, or 1e-3 for `Miqp` with S > 0.
    pub gap: Option<f64>,
    /// In wall-clock seconds, building included.
    pub time_limit_s: Option<f64>,
    /// The most threads to use.
    pub threads: usize,
    pub seed: u32,
    /// Whether the solvers write their logs to standard error.
    pub verbose: bool,
    /// On/off states to hold fixed.
    pub commitment: Option<Commitment>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            formulation: Formulation::default(),
            voltage_steps: 20,
            flow_segments: 20,
            solver: Solver::default(),
            method: Method::default(),
            gap: None,
            time_limit_s: None,
            threads: 1,
            seed: 0,
            verbose: false,
            commitment: None,
        }
    }
}

const MAX_THREADS: usize = 1024;
/// The solvers take a C `int`, and CBC's seed is shifted by one.
const MAX_SEED: u32 = 2_000_000_000;

impl Settings {
    /// The gap that applies, with the default filled in.
    pub fn target_gap(&self) -> f64 {
        let has_bands = self.formulation == Formulation::Miqp && self.voltage_steps > 0;
        self.gap.unwrap_or(if has_bands { 1e-3 } else { 1e-4 })
    }

    /// The solver that is in charge. mguc's own search cannot take a whole model.
    pub(crate) fn leading_solver(&self) -> Solver {
        if self.method == Method::Direct { self.solver.external() } else { self.solver }
    }

    /// Refuses values out of range, naming the command line's flag.
    pub fn validate(&self) -> Result<()> {
        let segments = limits::SEGMENTS;
        let limit_s = self.time_limit_s.unwrap_or(1.0);
        let rules = [
            (
                "-S",
                f64::from(self.voltage_steps),
                self.voltage_steps <= segments,
                format!("0 to the limit of {segments}"),
            ),
            (
                "-R",
                f64::from(self.flow_segments),
                (1..=segments).contains(&self.flow_segments),
                format!("1 to the limit of {segments}"),
            ),
            (
                "--gap",
                self.target_gap(),
                (0.0..=1.0).contains(&self.target_gap()),
                "0 to 1, or a percentage such as 5%; 0.01% is 1e-4".into(),
            ),
            ("--time-limit", limit_s, limit_s > 0.0 && limit_s <= 1e9, "seconds above 0, up to 1e9".into()),
            (
                "--threads",
                self.threads as f64,
                (1..=MAX_THREADS).contains(&self.threads),
                format!("1 to {MAX_THREADS}"),
            ),
            ("--seed", f64::from(self.seed), self.seed <= MAX_SEED, format!("0 to {MAX_SEED}")),
        ];
        match rules.into_iter().find(|rule| !rule.2) {
            Some((flag, value, _, range)) => Err(Error::Input(InputError::new(
                flag,
                format!("{value} is out of range"),
                format!("give {range}"),
            ))),
            None => Ok(()),
        }
    }

    /// Refuses a solver that is not there, or that cannot take the formulation whole.
    pub fn require_support(&self) -> Result<()> {
        let (solver, formulation) = (self.leading_solver(), self.formulation);
        if solver.backend()?.quadratics >= formulation.quadratics() || self.method == Method::Decomposed {
            return Ok(());
        }
        let rule = if formulation == Formulation::Minlp { "nonconvex equalities" } else { "cones" };
        Err(Error::Unsupported(format!(
            "{solver} cannot solve {formulation} with `--method direct`: it takes no {rule}\n  \
             fix: use `--solver scip` or `--method decomposed`, or on one bus `--formulation copperplate`"
        )))
    }
}
