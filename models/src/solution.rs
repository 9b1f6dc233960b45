//! The result of a solve. Serialised, it is `result.json`.

use crate::{
    Certificate, Check, ConstraintResult, Cost, Design, EngineUse, Formulation, Hedging, Ledger, Method,
    ModelSize, Schedule, Settings, Simulation, Solver, Violation, constraint_result,
};
use mguc_instances::{Case, Window};
use mguc_model::{CommitmentForm, RampingForm, StartupForm, UnitForms};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// A checked schedule whose cost is proved to be within the requested gap.
    Optimal,
    /// A checked schedule, with a wider gap.
    Feasible,
    /// Proved to have no schedule.
    Infeasible,
    /// A limit came before any schedule.
    NoSolution,
}

/// The best cost and bound known at one moment.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TracePoint {
    pub seconds: f64,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
}

impl TracePoint {
    pub fn gap(&self) -> Option<f64> {
        Some(relative_gap(self.objective?, self.bound?))
    }
}

/// `(objective - bound) / max(|objective|, 1)`.
pub fn relative_gap(objective: f64, bound: f64) -> f64 {
    (objective - bound) / objective.abs().max(1.0)
}

/// What is unknown is `None`.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// The version of `result.json`.
    pub format: u32,
    pub status: Status,
    /// The schedule's true cost, recomputed by the checker.
    pub objective: Option<f64>,
    /// A proved lower bound for the formulation.
    pub bound: Option<f64>,
    /// `(objective - bound) / max(|objective|, 1)`.
    pub gap: Option<f64>,
    /// The optimum of the whole model's continuous relaxation, before presolve and cuts. It is the same for
    /// every solver and method, and takes [`Settings::wants_lp_bound`].
    #[serde(default)]
    pub lp_bound: Option<f64>,
    /// The bound when the search had finished its root node, after cuts and before any branching.
    #[serde(default)]
    pub root_bound: Option<f64>,
    /// The proof of `bound`, or of the status `Infeasible`. It takes [`Settings::wants_certificate`].
    #[serde(default)]
    pub certificate: Option<Certificate>,
    pub seconds: f64,
    pub build_seconds: f64,
    pub solve_seconds: f64,
    pub first_schedule_seconds: Option<f64>,
    pub case: String,
    pub scenario: String,
    pub window: Window,
    /// The zone of the steps' times, if it is known.
    #[serde(default)]
    pub time_zone: Option<String>,
    pub input_hash: String,
    pub formulation: Formulation,
    /// The name that a [custom](Formulation::Custom) formulation gives itself.
    #[serde(default)]
    pub custom_formulation: Option<String>,
    #[serde(rename = "S")]
    pub voltage_steps: Option<u32>,
    #[serde(rename = "R")]
    pub flow_segments: Option<u32>,
    #[serde(default)]
    pub commitment_form: CommitmentForm,
    #[serde(default)]
    pub ramping_form: RampingForm,
    #[serde(default)]
    pub startup_form: StartupForm,
    /// The solver that was in charge. `engines` has all that ran.
    pub solver: Solver,
    /// The name that a [custom](Solver::Custom) solver gives itself.
    #[serde(default)]
    pub custom_solver: Option<String>,
    pub solver_version: String,
    /// Every engine that ran, fallbacks included.
    #[serde(default)]
    pub engines: Vec<EngineUse>,
    /// The solver whose search proved `bound`.
    #[serde(default)]
    pub bound_from: Option<Solver>,
    pub method: Method,
    pub target_gap: f64,
    pub time_limit_s: Option<f64>,
    #[serde(default)]
    pub node_limit: Option<u64>,
    #[serde(default)]
    pub solver_options: BTreeMap<String, String>,
    pub threads: usize,
    pub seed: u32,
    pub fixed_commitment: bool,
    pub mguc_version: String,
    pub size: ModelSize,
    /// Branch-and-bound nodes.
    pub nodes: u64,
    /// Simplex iterations.
    pub iterations: u64,
    /// Interior-point iterations on cone programs.
    pub cone_iterations: u64,
    /// The parts of the method that the solve reached. The names may change with the method.
    #[serde(default)]
    pub stages: Vec<String>,
    pub cost: Option<Cost>,
    pub check: Option<Check>,
    /// Why the status is not `Optimal`.
    pub reason: Option<String>,
    /// What makes an infeasible case so.
    pub infeasibility: Vec<Violation>,
    pub warnings: Vec<String>,
    pub trace: Vec<TracePoint>,
    /// By step, at the root bus: see [`Schedule::marginal_prices`].
    #[serde(default)]
    pub marginal_prices: Option<Vec<f64>>,
    /// The slack and the shadow price of each of the case's constraints.
    #[serde(default)]
    pub constraints: Vec<ConstraintResult>,
    /// `None` if the case says nothing of CO2. With forecasts, it is the expected value.
    #[serde(default)]
    pub co2_kg: Option<f64>,
    /// What is built, if the case has candidates.
    #[serde(default)]
    pub design: Option<Design>,
    /// What a later solve needs to start from this one.
    #[serde(default)]
    pub ledger: Option<Ledger>,
    /// Only if it was asked for.
    #[serde(default)]
    pub hedging: Option<Hedging>,
    /// Only for a schedule that was put together from windows.
    #[serde(default)]
    pub simulation: Option<Simulation>,
    /// Saved as CSV files, not in `result.json`.
    #[serde(skip)]
    pub schedule: Option<Schedule>,
}

impl Solution {
    /// The formulation's name, which for a custom one is followed by `(custom)`.
    pub fn formulation_name(&self) -> String {
        self.custom_formulation
            .as_ref()
            .map_or(self.formulation.to_string(), |name| format!("{name} (custom)"))
    }

    /// The same for the solver that was in charge.
    pub fn solver_name(&self) -> String {
        self.custom_solver.as_ref().map_or(self.solver.to_string(), |name| format!("{name} (custom)"))
    }

    /// The forms of the generators' constraints that are not the default, such as "ramping as gentile-2017".
    pub fn forms_in_words(&self) -> Option<String> {
        UnitForms { commitment: self.commitment_form, ramping: self.ramping_form, startup: self.startup_form }
            .in_words()
    }

    /// With a checked schedule or none, and nothing yet on the bound or the work.
    pub(crate) fn new(
        case: &Case,
        settings: &Settings,
        status: Status,
        best: Option<(Schedule, Check)>,
    ) -> Self {
        let (schedule, check) = best.unzip();
        let is_miqp = settings.formulation == Formulation::Miqp;
        Self {
            format: 1,
            status,
            objective: check.as_ref().map(|check| check.cost.total),
            bound: None,
            gap: None,
            lp_bound: None,
            root_bound: None,
            certificate: None,
            seconds: 0.0,
            build_seconds: 0.0,
            solve_seconds: 0.0,
            first_schedule_seconds: None,
            case: case.name.clone(),
            scenario: case.scenario.clone(),
            window: case.window.clone(),
            time_zone: case.inputs().time_zone.clone(),
            input_hash: case.fingerprint(),
            formulation: settings.formulation,
            custom_formulation: settings
                .network_model
                .as_ref()
                .filter(|_| settings.formulation == Formulation::Custom)
                .map(|own| own.name()),
            voltage_steps: is_miqp.then_some(settings.voltage_steps),
            flow_segments: is_miqp.then_some(settings.flow_segments),
            commitment_form: settings.commitment_form,
            ramping_form: settings.ramping_form,
            startup_form: settings.startup_form,
            solver: settings.leading_solver(),
            custom_solver: (settings.solver == Solver::Custom).then(|| settings.name_of(Solver::Custom)),
            solver_version: settings.version_of(settings.leading_solver()).unwrap_or_default(),
            engines: Vec::new(),
            bound_from: None,
            method: settings.method,
            target_gap: settings.target_gap(),
            time_limit_s: settings.time_limit_s,
            node_limit: settings.node_limit,
            solver_options: settings.solver_options.clone(),
            threads: settings.threads,
            seed: settings.seed,
            fixed_commitment: settings.commitment.is_some(),
            mguc_version: env!("CARGO_PKG_VERSION").into(),
            size: ModelSize::default(),
            nodes: 0,
            iterations: 0,
            cone_iterations: 0,
            stages: Vec::new(),
            cost: check.as_ref().map(|check| check.cost),
            constraints: check.as_ref().map_or(Vec::new(), |check| constraint_result::results(case, check)),
            co2_kg: check.as_ref().and_then(|check| check.co2_kg),
            design: check.as_ref().and_then(|check| check.design.clone()),
            check,
            reason: None,
            infeasibility: Vec::new(),
            warnings: Vec::new(),
            trace: Vec::new(),
            marginal_prices: schedule.as_ref().and_then(|schedule| schedule.root_prices(case)),
            ledger: schedule.as_ref().map(|schedule| Ledger::new(&case.built(&schedule.sizes), schedule)),
            hedging: None,
            simulation: None,
            schedule,
        }
    }
}
