//! The flags that several commands share, and what they stand for.

use crate::failure::Result;
use crate::handover::open_case;
use crate::solver_choice::{default_solver, require_support};
use crate::terminal;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use mguc_instances::case_file::for_continuing;
use mguc_instances::{Case, CaseFile, InputError, Window};
use mguc_models::operation::started_case;
use mguc_models::{
    Commitment, CommitmentForm, Formulation, Method, RampingForm, Settings, Solver, StartupForm,
};
use std::path::{Path, PathBuf};
use strum::VariantNames;

pub fn choice<
    T: VariantNames + std::str::FromStr<Err = strum::ParseError> + Clone + Send + Sync + 'static,
>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::VARIANTS).try_map(|name| name.parse::<T>())
}

#[derive(Args)]
pub struct CaseChoice {
    /// A case file, its folder, or a built-in name such as ieee33; `mguc instances` lists them
    pub case: PathBuf,
    /// The scenario to use [default: the case without overrides]
    #[arg(long, value_name = "NAME")]
    pub scenario: Option<String>,
    /// Start at this time, such as 2025-03-30, 2025-03-30T06:00 or 2025-03-30T06:00+02:00, or at this step
    #[arg(long, value_name = "TIME")]
    pub from: Option<String>,
    /// End before this time, or after this step
    #[arg(long, value_name = "TIME")]
    pub to: Option<String>,
}

impl CaseChoice {
    pub fn open(&self) -> Result<Case> {
        self.scenario_of(&self.file()?)
    }

    pub fn window(&self) -> Window {
        Window::new(self.from.clone(), self.to.clone())
    }

    pub fn has_window(&self) -> bool {
        self.from.is_some() || self.to.is_some()
    }

    pub fn file(&self) -> Result<CaseFile> {
        Ok(open_case(&self.case)?.with_window(self.window()))
    }

    pub fn scenario_of(&self, file: &CaseFile) -> Result<Case> {
        Ok(self.scenario.as_ref().map_or_else(|| file.default_scenario(), |name| file.scenario(name))?)
    }
}

#[derive(Args)]
pub struct FormulationChoice {
    /// How losses and voltages are modelled
    #[arg(long, default_value_t, value_parser = choice::<Formulation>(), ignore_case = true)]
    pub formulation: Formulation,
    /// For miqp: binaries per bus, which cut the voltage range into S + 1 bands [default: 20]
    #[arg(short = 'S', value_name = "S", allow_negative_numbers = true)]
    pub voltage_steps: Option<u32>,
    /// For miqp: piecewise-linear segments per branch flow [default: 20]
    #[arg(short = 'R', value_name = "R", allow_negative_numbers = true)]
    pub flow_segments: Option<u32>,
    /// How the minimum up and down times are written; no form changes the optimum
    #[arg(long, value_name = "FORM", default_value_t, value_parser = choice::<CommitmentForm>(), ignore_case = true)]
    pub commitment_form: CommitmentForm,
    /// How the ramps are written, with the output limits at a start and before a stop
    #[arg(long, value_name = "FORM", default_value_t, value_parser = choice::<RampingForm>(), ignore_case = true)]
    pub ramping_form: RampingForm,
    /// How the start-up costs are written
    #[arg(long, value_name = "FORM", default_value_t, value_parser = choice::<StartupForm>(), ignore_case = true)]
    pub startup_form: StartupForm,
}

impl FormulationChoice {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.formulation = self.formulation;
        settings.commitment_form = self.commitment_form;
        settings.ramping_form = self.ramping_form;
        settings.startup_form = self.startup_form;
        settings.voltage_steps = self.voltage_steps.unwrap_or(settings.voltage_steps);
        settings.flow_segments = self.flow_segments.unwrap_or(settings.flow_segments);
        for (flag, given) in [("-S", self.voltage_steps), ("-R", self.flow_segments)] {
            if given.is_some() && self.formulation != Formulation::Miqp {
                terminal::warn(&[format!(
                    "{flag} has no effect on {}; add --formulation miqp",
                    self.formulation
                )]);
            }
        }
        settings
    }
}

#[derive(Args)]
pub struct ModelChoice {
    #[command(flatten)]
    pub formulation: FormulationChoice,
    /// Fix the on/off pattern, from a schedule.csv or a table with a column per generator
    #[arg(long, value_name = "FILE")]
    pub commitment: Option<PathBuf>,
}

impl ModelChoice {
    pub fn settings(&self, case: &Case) -> Result<Settings> {
        let mut settings = self.formulation.settings();
        settings.commitment =
            self.commitment.as_ref().map(|path| Commitment::read(path, case)).transpose()?;
        Ok(settings)
    }
}

#[derive(Args)]
pub struct StartChoice {
    /// Take the initial on/off states, storage levels, fuel burnt and demand peaks from this earlier result
    #[arg(long, value_name = "DIR")]
    pub start_from: Option<PathBuf>,
    /// Start from the measured values in this TOML file, in place of the case's or those of --start-from
    #[arg(long, value_name = "FILE")]
    pub state: Option<PathBuf>,
}

impl StartChoice {
    /// Whether the earlier result lies in `folder`, where only a whole schedule may replace it.
    pub fn is_in(&self, folder: &Path) -> bool {
        let Some(earlier) = self.start_from.as_ref().and_then(|path| path.canonicalize().ok()) else {
            return false;
        };
        folder
            .canonicalize()
            .is_ok_and(|folder| earlier == folder || earlier.is_file() && earlier.parent() == Some(&folder))
    }

    pub fn is_given(&self) -> bool {
        self.start_from.is_some() || self.state.is_some()
    }

    pub fn file(&self, choice: &CaseChoice) -> Result<CaseFile> {
        let file = choice.file()?;
        Ok(if self.is_given() { for_continuing(file) } else { file })
    }

    pub fn open(&self, choice: &CaseChoice) -> Result<Case> {
        self.apply(choice.scenario_of(&self.file(choice)?)?)
    }

    pub fn apply(&self, case: Case) -> Result<Case> {
        Ok(started_case(case, self.start_from.as_deref(), self.state.as_deref())?)
    }
}

#[derive(Args)]
pub struct SolverChoice {
    /// The solver that searches for the commitment [default: mguc, or highs with --method direct]
    #[arg(long, value_parser = choice::<Solver>(), ignore_case = true)]
    pub solver: Option<Solver>,
    /// Decompose the model by step (Benders decomposition), or give the whole model to the solver
    #[arg(long, default_value_t, value_parser = choice::<Method>(), ignore_case = true)]
    pub method: Method,
    /// Set an option of the solver by its own name, such as presolve=off for highs; may be repeated
    #[arg(long = "option", value_name = "NAME=VALUE", value_parser = solver_option)]
    pub options: Vec<(String, String)>,
    /// Stop a search after this many branch-and-bound nodes; 1 is the root alone
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = nodes)]
    pub node_limit: Option<u64>,
    /// The maximum number of threads
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub threads: usize,
    /// The solver's random seed
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u32,
    /// Show the solver's log on standard error
    #[arg(long, short)]
    pub verbose: bool,
}

impl SolverChoice {
    /// Completes `settings`, and refuses what cannot be solved.
    pub fn apply(
        &self,
        mut settings: Settings,
        gap: Option<Gap>,
        time_limit_s: Option<f64>,
    ) -> Result<Settings> {
        /// A `--gap` of this size or more, without `%`, is probably a mistake.
        const SUSPICIOUS_GAP: f64 = 0.5;
        settings.solver = self.solver.unwrap_or(default_solver(self.method));
        (settings.method, settings.verbose) = (self.method, self.verbose);
        (settings.gap, settings.time_limit_s) = (gap.map(|gap| gap.share), time_limit_s);
        (settings.threads, settings.seed) = (self.threads, self.seed);
        settings.node_limit = self.node_limit;
        for (name, value) in &self.options {
            if settings.solver_options.insert(name.clone(), value.clone()).is_some() {
                let cause = format!("`{}` is given twice", name.escape_debug());
                return Err(InputError::new("--option", cause, "keep one of them").into());
            }
        }
        settings.validate().and(require_support(&settings))?;
        if let Some(Gap { share, .. }) = gap.filter(|gap| !gap.is_percent && gap.share >= SUSPICIOUS_GAP) {
            terminal::warn(&[format!(
                "--gap {share} accepts a gap of {}%; for {share}%, write --gap {share}%",
                100.0 * share
            )]);
        }
        Ok(settings)
    }
}

fn solver_option(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE, such as presolve=off")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

fn nodes(text: &str) -> std::result::Result<u64, &'static str> {
    text.parse().map_err(|_| "give a whole number from 1, such as 1000")
}

/// A length of time with its unit.
pub fn hours(text: &str) -> std::result::Result<f64, &'static str> {
    let text = text.trim().to_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit_h = match unit {
        "min" | "mins" | "minute" | "minutes" => Some(1.0 / 60.0),
        "h" | "hr" | "hrs" | "hour" | "hours" => Some(1.0),
        "d" | "day" | "days" => Some(24.0),
        "w" | "week" | "weeks" => Some(168.0),
        _ => None,
    };
    let hours = number.trim().parse::<f64>().ok().zip(unit_h).map(|(number, unit_h)| number * unit_h);
    hours
        .filter(|&hours| hours > 0.0 && hours < 1e9)
        .ok_or("give a time above 0 with its unit, such as 48h, 2d or 90min")
}

/// A relative gap, as `0.01` or `1%`.
#[derive(Clone, Copy)]
pub struct Gap {
    pub share: f64,
    pub is_percent: bool,
}

pub fn seconds(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().map_err(|_| "give it in seconds, as a plain number such as 60")
}

pub fn gap(text: &str) -> std::result::Result<Gap, &'static str> {
    let percent = text.trim().strip_suffix('%');
    let number: f64 =
        percent.unwrap_or(text).trim().parse().map_err(|_| "give a share such as 0.01, or 1%")?;
    // Shifting the exponent reads 0.07% as exactly 0.0007, which dividing would not.
    let share = if percent.is_some() { format!("{number}e-2").parse().unwrap_or(number) } else { number };
    Ok(Gap { share, is_percent: percent.is_some() })
}
