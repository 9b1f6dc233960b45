//! The command line. Its flags and outputs are a contract: add to it, but change nothing.

use crate::failure::Result;
use crate::terminal;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use mguc_instances::{Case, CaseFile, Window};
use mguc_models::{Commitment, Formulation, Method, Settings, Solver};
use std::path::PathBuf;
use strum::VariantNames;

const EXIT_CODES: &str = "Exit codes: 0 success, 1 a failure, 2 bad input, 3 proved infeasible, \
                          4 a limit came before any schedule.";

/// Schedules a microgrid at least cost, with a proved bound and an independent AC check.
#[derive(Parser)]
#[command(name = "mguc", version, after_help = EXIT_CODES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Find the cheapest schedule
    Solve(Solve),
    /// Show what a case's files say, without solving
    Inspect(Inspect),
    /// Recheck a saved schedule
    Check(Check),
    /// Regenerate the paper's tables and figures, and judge its claims
    Reproduce(Reproduce),
    /// Write the whole model as an MPS or LP file
    Export(Export),
    /// List the solvers and what each can take
    Solvers,
    /// List the built-in instances, with their best known costs and bounds
    Instances(Instances),
    #[command(hide = true)]
    Record { library: PathBuf, results: Vec<PathBuf> },
    /// Run a benchmark suite, resuming where it left off
    Bench(Bench),
    #[command(hide = true)]
    BenchTask { plan: PathBuf, task: usize },
    /// Compare solvers from benchmark results
    Report(Report),
    /// Find regressions between two benchmark results
    Compare(Compare),
    /// Plot the work in a series of benchmark results
    History(History),
    /// Make a random radial microgrid
    Generate(Generate),
    /// Make a case from a MATPOWER or pandapower network, or a pglib-uc instance
    Import(Import),
    /// Start a case of your own
    New(New),
    /// Print the voltages with every load fed from the root bus, as CSV
    Powerflow(Powerflow),
    /// Print shell completions
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man {
        /// Write a page for every command into this folder instead
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
    },
}

fn choice<T: VariantNames + std::str::FromStr<Err = strum::ParseError> + Clone + Send + Sync + 'static>()
-> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::VARIANTS).try_map(|name| name.parse::<T>())
}

#[derive(Args)]
pub struct CaseChoice {
    /// A case file, its folder, or a built-in name such as ieee33; `mguc instances` lists them
    pub case: PathBuf,
    /// [default: the case without overrides]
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

    pub fn file(&self) -> Result<CaseFile> {
        Ok(CaseFile::open(&self.case)?.with_window(Window::new(self.from.clone(), self.to.clone())))
    }

    pub fn scenario_of(&self, file: &CaseFile) -> Result<Case> {
        Ok(self.scenario.as_ref().map_or_else(|| file.default_scenario(), |name| file.scenario(name))?)
    }
}

#[derive(Args)]
pub struct ModelChoice {
    /// How losses and voltages are modelled
    #[arg(long, default_value_t, value_parser = choice::<Formulation>(), ignore_case = true)]
    pub formulation: Formulation,
    /// For miqp: binaries per bus, which cut the voltage range into S + 1 bands [default: 20]
    #[arg(short = 'S', value_name = "S", allow_negative_numbers = true)]
    pub voltage_steps: Option<u32>,
    /// For miqp: segments per flow [default: 20]
    #[arg(short = 'R', value_name = "R", allow_negative_numbers = true)]
    pub flow_segments: Option<u32>,
    /// Fix the on/off pattern, from a schedule.csv or a table with a column per generator
    #[arg(long, value_name = "FILE")]
    pub commitment: Option<PathBuf>,
}

impl ModelChoice {
    pub fn settings(&self, case: &Case) -> Result<Settings> {
        let mut settings = Settings::default();
        settings.formulation = self.formulation;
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
        settings.commitment =
            self.commitment.as_ref().map(|path| Commitment::read(path, case)).transpose()?;
        Ok(settings)
    }
}

/// A relative gap, as `0.01` or `1%`.
#[derive(Clone, Copy)]
pub struct Gap {
    pub share: f64,
    pub is_percent: bool,
}

fn seconds(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().map_err(|_| "give it in seconds, as a plain number such as 60")
}

fn gap(text: &str) -> std::result::Result<Gap, &'static str> {
    let percent = text.trim().strip_suffix('%');
    let number: f64 =
        percent.unwrap_or(text).trim().parse().map_err(|_| "give a share such as 0.01, or 1%")?;
    // Shifting the exponent reads 0.07% as exactly 0.0007, which dividing would not.
    let share = if percent.is_some() { format!("{number}e-2").parse().unwrap_or(number) } else { number };
    Ok(Gap { share, is_percent: percent.is_some() })
}

#[derive(Args)]
pub struct Solve {
    #[command(flatten)]
    pub case: CaseChoice,
    #[command(flatten)]
    pub model: ModelChoice,
    /// The MILP solver
    #[arg(long, default_value_t, value_parser = choice::<Solver>(), ignore_case = true)]
    pub solver: Solver,
    /// Decompose the model by step, or hand it over whole
    #[arg(long, default_value_t, value_parser = choice::<Method>(), ignore_case = true)]
    pub method: Method,
    /// Stop at this relative gap, such as 0.01 or 1% [default: 1e-4, or 1e-3 for miqp with S > 0]
    #[arg(long, allow_negative_numbers = true, value_parser = gap)]
    pub gap: Option<Gap>,
    /// Stop after this much wall-clock time, with the best schedule so far
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = seconds)]
    pub time_limit: Option<f64>,
    /// The most threads to use
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub threads: usize,
    /// The solver's random seed
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u32,
    /// Write result.json, the schedule as CSV, and index.html here
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Print result.json instead of the summary
    #[arg(long)]
    pub json: bool,
    /// Show the solver's log on standard error
    #[arg(long, short)]
    pub verbose: bool,
}

#[derive(Args)]
pub struct Inspect {
    #[command(flatten)]
    pub case: CaseChoice,
    /// Write a page that plots the series: index.html in this folder, or this .html file
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Print JSON instead of text
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub case: CaseChoice,
    /// The folder that `solve --out` wrote, or a schedule.csv. A result.json beside it gives the default scenario and window
    pub dir: PathBuf,
    /// Print the verdicts as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Reproduce {
    /// A copy of ieee33 with other inputs
    #[arg(long, default_value = "ieee33")]
    pub case: PathBuf,
    /// Where to write the report
    #[arg(long, value_name = "DIR", default_value = "out/reproduce")]
    pub out: PathBuf,
    /// Run the whole sweep of inputs and the whole grid of S and R
    #[arg(long)]
    pub full: bool,
    /// The seed of the sweep
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// The limit on each solve
    #[arg(long, value_name = "SECONDS", default_value_t = 60.0, allow_negative_numbers = true)]
    pub time_limit: f64,
}

#[derive(Args)]
pub struct Export {
    #[command(flatten)]
    pub case: CaseChoice,
    #[command(flatten)]
    pub model: ModelChoice,
    /// Ends in .mps or .lp
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
}

#[derive(Args)]
pub struct Instances {
    /// [default: all]
    #[arg(value_name = "NAME")]
    pub names: Vec<String>,
    /// Write each one's best known schedule into DIR/NAME
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Print JSON instead of text
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Bench {
    /// The suite's TOML file
    pub suite: PathBuf,
    /// Where the rows are kept
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// How many runs at once [default: 1, or with --slurm as many as it grants]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Run every pglib-uc instance in this folder and below, in place of the suite's cases
    #[arg(long, value_name = "DIR")]
    pub pglib: Option<PathBuf>,
    /// Submit the runs as a Slurm job array, and wait for it
    #[arg(long)]
    pub slurm: bool,
    /// Options for sbatch, such as --partition=short
    #[arg(last = true, requires = "slurm")]
    pub sbatch_options: Vec<String>,
}

#[derive(Args)]
pub struct Report {
    /// Folders that `bench` wrote. The report goes into the first
    #[arg(required = true, value_name = "DIR")]
    pub dirs: Vec<PathBuf>,
    /// The shift of the geometric mean
    #[arg(long, value_name = "SECONDS", default_value_t = 10.0, allow_negative_numbers = true)]
    pub shift: f64,
}

#[derive(Args)]
pub struct Compare {
    /// The results to compare against
    pub old_dir: PathBuf,
    /// The results to judge
    pub new_dir: PathBuf,
    /// Judge by iterations and instructions, which noise cannot move, instead of by time
    #[arg(long)]
    pub work: bool,
}

#[derive(Args)]
pub struct History {
    /// Folders that `bench` wrote, oldest first
    #[arg(required = true, value_name = "DIR")]
    pub dirs: Vec<PathBuf>,
    /// The SVG file to write
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
}

#[derive(Args)]
pub struct NewFolder {
    /// The folder for case.toml and its tables
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Replace files that are already there
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub struct Generate {
    /// The number of buses
    #[arg(long, value_name = "N", default_value_t = 33)]
    pub buses: usize,
    /// 24, 48 and 96 steps cover a day; any other number is hours
    #[arg(long, value_name = "T", default_value_t = 24)]
    pub steps: usize,
    /// The number of generators; renewables and batteries grow with it
    #[arg(long, value_name = "G", default_value_t = 3)]
    pub generators: usize,
    /// The same seed gives the same case
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// Give the network a tapped transformer, cable charging, capacitors and buses with their own limits
    #[arg(long)]
    pub feeder: bool,
    #[command(flatten)]
    pub folder: NewFolder,
}

#[derive(Args)]
pub struct Import {
    /// A MATPOWER .m file, JSON from pandapower.to_json, or a pglib-uc instance
    pub file: PathBuf,
    #[command(flatten)]
    pub folder: NewFolder,
}

#[derive(Args)]
pub struct New {
    /// The folder for case.toml and its tables
    pub dir: PathBuf,
    /// Start from a kind of site (island, commercial, house), or from a built-in case such as ieee33
    #[arg(long, value_name = "CASE")]
    pub from: Option<String>,
    /// Replace files that are already there
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub struct Powerflow {
    #[command(flatten)]
    pub case: CaseChoice,
    /// The step whose loads to use [default: the loads as listed, unscaled]
    #[arg(long, value_name = "N")]
    pub step: Option<usize>,
    /// Let every renewable feed in all that it has in that step, without reactive power
    #[arg(long, requires = "step")]
    pub renewables: bool,
}
