//! One run of a benchmark.

use mguc_instances::library::lies_above;
use mguc_models::{Solution, Status};
use serde::{Deserialize, Serialize};

#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    strum::Display,
    strum::VariantNames
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum RunStatus {
    Optimal,
    Feasible,
    Infeasible,
    NoSolution,
    Timeout,
    OutOfMemory,
    Crashed,
    #[default]
    Error,
    Unsupported,
}

/// How a column is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub(super) enum Kind {
    Text,
    Count,
    Number,
    Flag,
}

macro_rules! row {
    ($($(#[$doc:meta])* $column:literal $kind:ident $field:ident: $type:ty,)+) => {
        /// Its fields are the columns of `results.csv`, in order.
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
        pub struct Row {
            $($(#[$doc])* #[serde(rename = $column)] pub $field: $type,)+
        }

        pub(super) const COLUMNS: &[(&str, Kind)] = &[$(($column, Kind::$kind),)+];
    };
}

row! {
    "case" Text case: String,
    "scenario" Text scenario: Option<String>,
    "formulation" Text formulation: String,
    "S" Count voltage_steps: Option<u64>,
    "R" Count flow_segments: Option<u64>,
    "solver" Text solver: String,
    "method" Text method: String,
    "repeat" Count repeat: u64,
    "status" Text status: RunStatus,
    "objective" Number objective: Option<f64>,
    "bound" Number bound: Option<f64>,
    "gap" Number gap: Option<f64>,
    "seconds" Number seconds: Option<f64>,
    "wall_seconds" Number wall_seconds: Option<f64>,
    "cpu_seconds" Number cpu_seconds: Option<f64>,
    "build_seconds" Number build_seconds: Option<f64>,
    "first_schedule_seconds" Number first_schedule_seconds: Option<f64>,
    "peak_memory_mb" Number peak_memory_mb: Option<f64>,
    "nodes" Count nodes: Option<u64>,
    "iterations" Count iterations: Option<u64>,
    "cone_iterations" Count cone_iterations: Option<u64>,
    "instructions" Count instructions: Option<u64>,
    "variables" Count variables: Option<u64>,
    "binaries" Count binaries: Option<u64>,
    "rules_ok" Flag rules_ok: Option<bool>,
    "ac_ok" Flag ac_ok: Option<bool>,
    "bound_disputed" Flag bound_disputed: Option<bool>,
    "seed" Count seed: Option<u64>,
    "threads" Count threads: Option<u64>,
    "target_gap" Number target_gap: Option<f64>,
    "time_limit_s" Number time_limit_s: Option<f64>,
    "memory_limit_mb" Number memory_limit_mb: Option<f64>,
    "commit" Text commit: Option<String>,
    "program_hash" Text program_hash: Option<String>,
    "solver_version" Text solver_version: Option<String>,
    "cpu" Text cpu: Option<String>,
    "input_hash" Text input_hash: Option<String>,
    "message" Text message: Option<String>,
    /// JSON: a list of [seconds, objective, bound].
    "trace" Text trace: Option<String>,
    "format" Count format: Option<u64>,
    /// Separated by spaces.
    "stages" Text stages: Option<String>,
    /// Each as `name:job`, separated by spaces. Only rows of earlier releases lack it.
    "engines" Text engines: Option<String>,
    "bound_from" Text bound_from: Option<String>,
    "quadratic_terms" Count quadratic_terms: Option<u64>,
    /// Empty for a built-in solver under its own name.
    "entrant" Text entrant: Option<String>,
    /// JSON: the solver's options by name, or the list of words that starts an outside program.
    "entrant_settings" Text entrant_settings: Option<String>,
    /// Like the next two, empty for the default.
    "commitment_form" Text commitment_form: Option<String>,
    "ramping_form" Text ramping_form: Option<String>,
    "startup_form" Text startup_form: Option<String>,
    "node_limit" Count node_limit: Option<u64>,
    "lp_bound" Number lp_bound: Option<f64>,
    "root_bound" Number root_bound: Option<f64>,
    /// In UTC, as in 2025-03-30T06:00:00Z.
    "started_at" Text started_at: Option<String>,
    "machine_memory_mb" Number machine_memory_mb: Option<f64>,
    /// The system's load average over the minute before the run ended.
    "load_average" Number load_average: Option<f64>,
    /// What mguc took to dispatch a program's commitment. It is no part of `seconds`.
    "dispatch_seconds" Number dispatch_seconds: Option<f64>,
    /// The folder that keeps a program's answer and its output, relative to the results.
    "answer" Text answer: Option<String>,
    /// True if the run was asked for a certificate, and otherwise empty.
    "certificate" Flag certificate: Option<bool>,
    /// Whether the verifier accepted the certificate. Empty if none was made.
    "verified" Flag verified: Option<bool>,
    /// Empty for a verified proof of infeasibility too.
    "verified_bound" Number verified_bound: Option<f64>,
    /// The part of `seconds` that making the proof took.
    "proof_seconds" Number proof_seconds: Option<f64>,
    /// The wall-clock time of `mguc verify`. It is no part of `seconds`.
    "verify_seconds" Number verify_seconds: Option<f64>,
    "verify_memory_mb" Number verify_memory_mb: Option<f64>,
    "certificate_mb" Number certificate_mb: Option<f64>,
}

/// (seconds, objective, bound)
pub(super) type Moment = (f64, Option<f64>, Option<f64>);

impl Row {
    pub const FORMAT: u64 = 1;
    pub const NO_ENGINES: &str = "none";
    /// For a run that ended without a result.
    pub const UNKNOWN_ENGINES: &str = "unknown";
    /// The `solver` and the `method` of an entrant that is a program of its own.
    pub const PROGRAM: &str = "program";

    /// Whether an outside program ran. Its cost is the checker's, but its bound is only its own claim.
    pub fn is_program(&self) -> bool {
        self.solver == Self::PROGRAM
    }

    /// How many cores the run kept busy, if that is clearly more than its threads.
    pub fn cores_beyond_threads(&self) -> Option<f64> {
        let (cpu_s, wall_s) = self.cpu_seconds.zip(self.wall_seconds)?;
        // Starting a program can take a moment on a second core.
        (cpu_s > 1.2 * self.threads.unwrap_or(1) as f64 * wall_s + 0.5).then(|| cpu_s / wall_s)
    }

    /// Each moment is the seconds, the objective and the bound.
    pub fn set_trace(&mut self, moments: impl IntoIterator<Item = (f64, Option<f64>, Option<f64>)>) {
        let rounded = |value: f64, digits: usize| format!("{value:.digits$e}").parse().unwrap_or(value);
        let short = |(seconds, objective, bound): Moment| {
            (rounded(seconds, 3), objective.map(|v| rounded(v, 8)), bound.map(|v| rounded(v, 8)))
        };
        self.trace = serde_json::to_string(&moments.into_iter().map(short).collect::<Vec<Moment>>()).ok();
    }

    #[must_use]
    pub fn with_solution(mut self, solution: &Solution) -> Self {
        self.set_trace(solution.trace.iter().map(|point| (point.seconds, point.objective, point.bound)));
        let engines: Vec<String> =
            solution.engines.iter().map(|engine| format!("{}:{}", engine.name, engine.job)).collect();
        Self {
            engines: Some(if engines.is_empty() { Self::NO_ENGINES.into() } else { engines.join(" ") }),
            bound_from: solution.bound_from.map(|solver| solver.to_string()),
            // A solve that is stopped at once has not yet counted its model.
            quadratic_terms: (solution.size.constraints > 0).then_some(solution.size.quadratic_terms as u64),
            status: match solution.status {
                Status::Optimal => RunStatus::Optimal,
                Status::Feasible => RunStatus::Feasible,
                Status::Infeasible => RunStatus::Infeasible,
                _ => RunStatus::NoSolution,
            },
            objective: solution.objective,
            bound: solution.bound,
            gap: solution.gap,
            seconds: Some(solution.seconds),
            build_seconds: Some(solution.build_seconds),
            first_schedule_seconds: solution.first_schedule_seconds,
            nodes: Some(solution.nodes),
            iterations: Some(solution.iterations),
            cone_iterations: Some(solution.cone_iterations),
            variables: Some(solution.size.variables as u64),
            binaries: Some(solution.size.binaries as u64),
            rules_ok: solution.check.as_ref().map(|check| check.rules_ok),
            ac_ok: solution.check.as_ref().map(|check| check.ac_ok),
            message: solution.reason.clone(),
            stages: Some(solution.stages.join(" ")).filter(|stages| !stages.is_empty()),
            lp_bound: solution.lp_bound,
            root_bound: solution.root_bound,
            ..self
        }
    }

    pub(super) fn instance(&self) -> String {
        self.scenario
            .as_ref()
            .filter(|name| *name != "base")
            .map_or(self.case.clone(), |scenario| format!("{} {scenario}", self.case))
    }

    pub(super) fn model(&self) -> String {
        match self.voltage_steps.zip(self.flow_segments) {
            Some((s, r)) => format!("{} S={s} R={r}", self.formulation),
            None => self.formulation.clone(),
        }
    }

    pub(super) fn method_and_threads(&self) -> String {
        match self.threads {
            Some(threads) if threads > 1 => format!("{}, {threads} threads", self.method),
            _ => self.method.clone(),
        }
    }

    /// The forms of the generators' constraints that are not the default ones, as in `ramping=NAME`.
    pub(super) fn unit_forms(&self) -> Vec<String> {
        let forms = [
            ("commitment", &self.commitment_form),
            ("ramping", &self.ramping_form),
            ("startup", &self.startup_form),
        ];
        forms.into_iter().filter_map(|(part, form)| Some(format!("{part}={}", form.as_ref()?))).collect()
    }

    pub(super) fn contender(&self) -> String {
        let mut words = vec![match (&self.entrant, self.threads) {
            (None, _) => format!("{} {}", self.solver, self.method_and_threads()),
            (Some(entrant), Some(threads)) if threads > 1 => format!("{entrant}, {threads} threads"),
            (Some(entrant), _) => entrant.clone(),
        }];
        words.extend(self.unit_forms());
        words.join(" ") + if self.is_certifying() { ", certifying" } else { "" }
    }

    pub(super) fn is_certifying(&self) -> bool {
        self.certificate == Some(true)
    }

    /// The same for all repeats.
    pub fn name(&self) -> String {
        format!("{}, {}, {}", self.instance(), self.model(), self.contender())
    }

    pub fn outcome(&self) -> String {
        format!("{}: {} after {:.2} s", self.name(), self.status, self.seconds.unwrap_or(0.0))
    }

    /// The same for runs whose costs and bounds can be compared.
    pub(super) fn problem(&self) -> String {
        format!("{} {}", self.input_hash.clone().unwrap_or_else(|| self.instance()), self.model())
    }

    pub(super) fn has_failed_check(&self) -> bool {
        self.rules_ok == Some(false) || self.formulation == "minlp" && self.ac_ok == Some(false)
    }

    /// Whether a schedule of this cost would prove the run's bound, or its infeasibility, wrong.
    pub(super) fn is_disproved_by(&self, cost: f64) -> bool {
        self.status == RunStatus::Infeasible || self.bound.is_some_and(|bound| lies_above(bound, cost))
    }

    /// Whether the status is optimal, but the figures are ones that `bench` never writes with that status.
    pub(super) fn is_inconsistent(&self) -> bool {
        let is_late = self
            .seconds
            .zip(self.time_limit_s)
            .is_some_and(|(seconds, limit_s)| seconds > 2.0 * limit_s + 5.0);
        let is_open = self.gap.zip(self.target_gap).is_some_and(|(gap, target)| gap > target);
        self.status == RunStatus::Optimal
            && (self.seconds.is_none() || self.objective.is_none() || is_late || is_open)
    }

    pub(super) fn moments(&self) -> Vec<Moment> {
        let traced = self.trace.as_ref().and_then(|trace| serde_json::from_str(trace).ok());
        traced.unwrap_or_else(|| {
            self.seconds.map(|seconds| (seconds, self.objective, self.bound)).into_iter().collect()
        })
    }
}
