//! What to solve, and how.

use crate::solver_error::solver_error;
use crate::{Commitment, Formulation, Solver, solver_options};
use mguc_backends::Session;
use mguc_instances::{Case, InputError, limits};
use mguc_model::{
    CommitmentForm, NetworkModel, Options, Problem, RampingForm, StartupForm, UnitForms, quadratics,
};
use mguc_program::solver::Backend;
use mguc_schedule::{Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;
use strum::{Display, EnumString, VariantArray, VariantNames};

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
    /// How the generators' minimum times, ramps and start-up costs are written. No form changes the optimum.
    pub commitment_form: CommitmentForm,
    pub ramping_form: RampingForm,
    pub startup_form: StartupForm,
    pub solver: Solver,
    pub method: Method,
    /// The relative gap at which to stop. `None` is 1e-4, or 1e-3 for `Miqp` with S > 0.
    pub gap: Option<f64>,
    /// In wall-clock seconds, building included.
    pub time_limit_s: Option<f64>,
    /// On the sum of a solution's `nodes`, `iterations` and `cone_iterations`. Unlike a time limit, it ends a solve
    /// at the same point under any load. It is checked between the steps of a search, so a solve may overrun it,
    /// and the root relaxation and the first dive always finish. The confirmation and the diagnosis of
    /// infeasibility then have no time limits of their own, and each of their models gets this much work again.
    pub work_limit: Option<u64>,
    /// On the nodes of the branch-and-bound search. 1 is the root alone. `docs/solvers.md` says what counts.
    pub node_limit: Option<u64>,
    /// Options of `solver`, by its own names. Each value is converted to its option's type.
    pub solver_options: BTreeMap<String, String>,
    /// Whether to solve the continuous relaxation after the search, for [`Solution::lp_bound`](crate::Solution).
    pub wants_lp_bound: bool,
    /// Whether to prove the bound after the search, for [`Solution::certificate`](crate::Solution). The search then
    /// gets at most half of the time limit.
    pub wants_certificate: bool,
    /// The most threads to use.
    pub threads: usize,
    pub seed: u32,
    /// Whether the solvers write their logs to standard error.
    pub verbose: bool,
    /// On/off states to hold fixed.
    pub commitment: Option<Commitment>,
    /// Behind [`Formulation::Custom`] and [`Solver::Custom`].
    pub(crate) network_model: Option<Arc<dyn NetworkModel>>,
    pub(crate) backend: Option<Arc<dyn Backend>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            formulation: Formulation::default(),
            voltage_steps: 20,
            flow_segments: 20,
            commitment_form: CommitmentForm::default(),
            ramping_form: RampingForm::default(),
            startup_form: StartupForm::default(),
            solver: Solver::default(),
            method: Method::default(),
            gap: None,
            time_limit_s: None,
            work_limit: None,
            node_limit: None,
            solver_options: BTreeMap::new(),
            wants_lp_bound: false,
            wants_certificate: false,
            threads: 1,
            seed: 0,
            verbose: false,
            commitment: None,
            network_model: None,
            backend: None,
        }
    }
}

const MAX_THREADS: usize = 1024;
/// The solvers take a C `int`, and CBC's seed is shifted by one.
const MAX_SEED: u32 = 2_000_000_000;

impl Settings {
    /// With a network formulation of your own. `formulation` becomes [`Formulation::Custom`].
    #[must_use]
    pub fn with_network_model(self, model: impl NetworkModel + 'static) -> Self {
        Self { formulation: Formulation::Custom, network_model: Some(Arc::new(model)), ..self }
    }

    /// With a solver of your own. `solver` becomes [`Solver::Custom`].
    #[must_use]
    pub fn with_solver(self, backend: impl Backend + 'static) -> Self {
        Self { solver: Solver::Custom, backend: Some(Arc::new(backend)), ..self }
    }

    /// Refuses what would keep the model of `case` from being built or checked.
    pub(crate) fn validate_for(&self, case: &Case) -> Result<()> {
        self.validate()?;
        self.commitment.iter().try_for_each(|commitment| commitment.validate(case))?;
        mguc_model::require_models(case)?;
        mguc_model::require_room(case, self.forms())?;
        Ok(mguc_check::require_rules(case)?)
    }

    fn forms(&self) -> UnitForms {
        UnitForms { commitment: self.commitment_form, ramping: self.ramping_form, startup: self.startup_form }
    }

    /// `case` in the model's units. The settings must have been [validated](Self::validate_for) for it.
    pub(crate) fn problem<'a>(&'a self, case: &'a Case) -> Problem<'a> {
        let options = Options {
            formulation: self.formulation,
            network_model: self.network_model.as_deref(),
            voltage_steps: self.voltage_steps as usize,
            flow_segments: self.flow_segments as usize,
            forms: self.forms(),
            commitment: self.commitment.as_ref(),
        };
        Problem::new(case, options)
    }

    fn backend(&self, solver: Solver) -> Result<&(dyn Backend + 'static)> {
        match &self.backend {
            Some(backend) if solver == Solver::Custom => Ok(backend.as_ref()),
            _ => solver.backend().map_err(solver_error),
        }
    }

    /// Starts `solver` for one new program. It gets the user's options if it is the solver in charge.
    pub(crate) fn session(&self, solver: Solver) -> Result<Session> {
        let mut session = self.plain_session(solver)?;
        if session.solver == self.leading_solver() {
            session.options = solver_options::convert_all(session.solver, &self.solver_options)?;
        }
        Ok(session)
    }

    /// Starts `solver` without the user's options.
    pub(crate) fn plain_session(&self, solver: Solver) -> Result<Session> {
        Ok(Session::of(solver, self.backend(solver)?))
    }

    /// What results and messages call `solver`.
    pub(crate) fn name_of(&self, solver: Solver) -> String {
        let custom = self.backend.as_ref().filter(|_| solver == Solver::Custom);
        custom.map_or_else(|| solver.to_string(), |backend| backend.name().to_owned())
    }

    /// `None` if this build or this machine lacks `solver`.
    pub(crate) fn version_of(&self, solver: Solver) -> Option<String> {
        let custom = self.backend.as_ref().filter(|_| solver == Solver::Custom);
        custom.map(|backend| backend.version()).or_else(|| solver.version())
    }

    /// The gap that applies, with the default filled in.
    pub fn target_gap(&self) -> f64 {
        let has_bands = self.formulation == Formulation::Miqp && self.voltage_steps > 0;
        self.gap.unwrap_or(if has_bands { 1e-3 } else { 1e-4 })
    }

    /// The time for a part of the solve that usually gets `seconds`. A work limit takes the place of that.
    pub(crate) fn allowance_s(&self, seconds: f64) -> f64 {
        if self.work_limit.is_some() { f64::INFINITY } else { seconds }
    }

    /// The solver that is in charge. mguc's own search cannot take a whole model.
    pub(crate) fn leading_solver(&self) -> Solver {
        if self.method == Method::Direct { self.solver.external() } else { self.solver }
    }

    /// Refuses values out of range, naming the command line's flag.
    pub fn validate(&self) -> Result<()> {
        if self.formulation == Formulation::Custom && self.network_model.is_none() {
            let fix = "choose a built-in formulation, or in Rust call `Settings::with_network_model`";
            return Err(InputError::new("--formulation", "no custom formulation was given", fix).into());
        }
        if self.wants_certificate && self.commitment.is_some() {
            let cause =
                "a certificate bounds the cost of every schedule, but `--commitment` allows only some";
            return Err(InputError::new("--certificate", cause, "leave out one of the two").into());
        }
        if self.wants_certificate && self.formulation == Formulation::Custom {
            let cause = "the verifier cannot build a custom formulation";
            return Err(InputError::new("--certificate", cause, "choose a built-in formulation").into());
        }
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
            ("--node-limit", 0.0, self.node_limit != Some(0), "1 for the root alone, or more".into()),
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

    /// Refuses an option that the solver lacks or that mguc reserves, and a value that the option cannot take.
    pub fn check_solver_option(&self, name: &str, value: &str) -> Result<()> {
        solver_options::convert(self.leading_solver(), name, value).map(|_| ())
    }

    /// Refuses a solver that is not there, that cannot take the formulation whole, or that lacks an option.
    pub fn require_support(&self) -> Result<()> {
        let (solver, formulation) = (self.leading_solver(), self.formulation);
        solver_options::convert_all(solver, &self.solver_options)?;
        if self.backend(solver)?.quadratics() >= quadratics(formulation) || self.method == Method::Decomposed
        {
            return Ok(());
        }
        let solver = self.name_of(solver);
        let rule = if formulation == Formulation::Minlp { "nonconvex equalities" } else { "cones" };
        Err(Error::Unsupported(format!(
            "{solver} cannot solve {formulation} with `--method direct`: it takes no {rule}\n  \
             fix: use `--solver scip`{} or `--method decomposed`, or on one bus `--formulation copperplate`",
            Solver::Scip.how_to_get()
        )))
    }
}
