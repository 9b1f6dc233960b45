//! The command line. Its flags and outputs are a contract: add to it, but change nothing.

mod appraise;
mod choices;
mod simulate;

pub use appraise::Appraise;
pub use choices::CaseChoice;
pub use simulate::Simulate;

use choices::{Gap, ModelChoice, SolverChoice, StartChoice, choice, gap, hours, seconds};
use clap::{Args, Parser, Subcommand};
use mguc_models::Formulation;
use std::path::PathBuf;

const EXIT_CODES: &str = "Exit codes: 0 success, 1 a failure, 2 bad input, 3 proved infeasible, \
                          4 a limit was reached before any schedule was found.";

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
    /// Solve a long case with a rolling horizon, one window after another, as an operator would
    Simulate(Simulate),
    /// Find how long a saved schedule would survive a grid outage that begins in each step
    Survival(Survival),
    /// Compare designs or scenarios with a baseline as an investment, in a report for a client
    Appraise(Appraise),
    /// Show how a case's files are read, without solving
    Inspect(Inspect),
    /// Recheck a saved schedule
    Check(Check),
    /// Recheck a saved schedule and the proof of its bound, which `solve --certificate` wrote
    Verify(Verify),
    /// Regenerate the paper's tables and figures, and judge its claims
    Reproduce(Reproduce),
    /// Write the whole model as an MPS or LP file
    Export(Export),
    /// List the solvers, with the methods and formulations that each supports
    Solvers,
    /// List the built-in instances, with their best known costs and bounds
    Instances(Instances),
    #[command(hide = true)]
    Record { library: PathBuf, results: Vec<PathBuf> },
    /// Run a benchmark suite, resuming where it left off
    Bench(Bench),
    #[command(hide = true)]
    BenchTask { plan: PathBuf, task: usize },
    #[command(hide = true)]
    BenchProgram { step: ProgramStep, folder: PathBuf },
    #[command(hide = true)]
    BenchRows { dirs: Vec<PathBuf> },
    #[command(hide = true)]
    SolverRows,
    #[command(hide = true)]
    CopyResult { from: PathBuf, to: PathBuf },
    #[command(hide = true)]
    CopyAppraisal { from: PathBuf, to: PathBuf },
    /// Answer a benchmark's task with a built-in heuristic, as an outside entrant would
    Heuristic(Heuristic),
    /// Compare solvers from benchmark results
    Report(Report),
    /// Find regressions between two benchmark results
    Compare(Compare),
    /// Plot the solver's work over a series of benchmark results
    History(History),
    /// Make a random radial microgrid
    Generate(Generate),
    /// Make a case from a MATPOWER or pandapower network, or a pglib-uc instance
    Import(Import),
    /// Start a case of your own
    New(New),
    /// Print the voltages with every load fed from the root bus, as CSV
    Powerflow(Powerflow),
    /// Print the JSON Schema of a case, with which an editor completes and checks its keys
    Schema,
    /// Print shell completions
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man {
        /// Write a page for every command into this folder instead
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
    },
}

/// A step of an outside program's run in a benchmark.
#[derive(Clone, Copy, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
pub enum ProgramStep {
    Prepare,
    Keep,
    Judge,
}

#[derive(Args)]
pub struct Solve {
    #[command(flatten)]
    pub case: CaseChoice,
    #[command(flatten)]
    pub start: StartChoice,
    #[command(flatten)]
    pub model: ModelChoice,
    #[command(flatten)]
    pub solver: SolverChoice,
    /// Stop at this relative gap, such as 0.01 or 1% [default: 1e-4, or 1e-3 for miqp with S > 0]
    #[arg(long, allow_negative_numbers = true, value_parser = gap)]
    pub gap: Option<Gap>,
    /// Stop after this much wall-clock time, with the best schedule so far
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = seconds)]
    pub time_limit: Option<f64>,
    /// After the search, also solve the whole model's continuous relaxation, for its bound
    #[arg(long)]
    pub lp_bound: bool,
    /// Also write a proof of the bound into --out, for `mguc verify`. The bound and the gap are then the proof's
    #[arg(long)]
    pub certificate: bool,
    /// With forecasts: also find what planning on their mean would cost, and what perfect foresight would save
    #[arg(long)]
    pub compare_forecasts: bool,
    /// Write result.json, the schedule as CSV, and index.html here
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Print result.json instead of the summary
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Survival {
    #[command(flatten)]
    pub case: CaseChoice,
    /// The folder that `solve --out` or `simulate --out` wrote, or a schedule.csv
    pub dir: PathBuf,
    /// The longest outage to try, such as 72h or 7d
    #[arg(long, value_name = "TIME", default_value = "72h", allow_hyphen_values = true, value_parser = hours)]
    pub up_to: f64,
    /// How losses and voltages are modelled in an outage [default: as in the result]
    #[arg(long, value_parser = choice::<Formulation>(), ignore_case = true)]
    pub formulation: Option<Formulation>,
    #[command(flatten)]
    pub solver: SolverChoice,
    /// The time limit for each solve of an outage, after which that outage counts as undecided
    #[arg(long, value_name = "SECONDS", default_value = "20", allow_negative_numbers = true, value_parser = seconds)]
    pub time_limit: f64,
    /// Write survival.csv, survival.svg and survival.html here [default: beside the schedule]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Print JSON instead of text
    #[arg(long)]
    pub json: bool,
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
pub struct Verify {
    #[command(flatten)]
    pub case: CaseChoice,
    /// The folder that `solve --certificate --out` wrote. Its result.json gives the default scenario, window and start
    pub dir: PathBuf,
    #[command(flatten)]
    pub start: StartChoice,
    /// Once it is verified, also write the proof to this new file in the VIPR format, if the model is linear
    #[arg(long, value_name = "FILE")]
    pub vipr: Option<PathBuf>,
    /// Print the verdict as JSON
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
    /// Run the whole sensitivity study of the inputs, and every combination of S and R
    #[arg(long)]
    pub full: bool,
    /// The random seed of the sensitivity study, and the first seed of the grey wolf optimiser
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// The time limit for each solve
    #[arg(long, value_name = "SECONDS", default_value_t = 60.0, allow_negative_numbers = true)]
    pub time_limit: f64,
}

#[derive(Args)]
pub struct Heuristic {
    /// The heuristic to run
    #[arg(value_parser = choice::<mguc_heuristics::Heuristic>())]
    pub name: mguc_heuristics::Heuristic,
    /// The task, with the case, the seed and the time limit
    #[arg(value_name = "TASK_JSON")]
    pub task: PathBuf,
    /// Where to write commitment.csv, which is replaced whenever the search improves on it
    #[arg(value_name = "ANSWER_DIR")]
    pub answer: PathBuf,
}

#[derive(Args)]
pub struct Export {
    #[command(flatten)]
    pub case: CaseChoice,
    #[command(flatten)]
    pub start: StartChoice,
    #[command(flatten)]
    pub model: ModelChoice,
    /// Write the linear model that `--method direct` first gives HiGHS and CBC, with tangents for quadratic costs
    #[arg(long)]
    pub tangents: bool,
    /// The file to write, ending in .mps or .lp
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
}

#[derive(Args)]
pub struct Instances {
    /// The instances to list [default: all]
    #[arg(value_name = "NAME")]
    pub names: Vec<String>,
    /// Write each one's best known schedule into DIR/NAME
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Write each one's exact model as DIR/NAME.mps, with the best known values beside them
    #[arg(long, value_name = "DIR")]
    pub mps: Option<PathBuf>,
    /// Print JSON instead of text
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Bench {
    /// The suite's TOML file
    pub suite: PathBuf,
    /// The folder for the results, which have one row for each run
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// How many runs at once [default: 1, or with --slurm as many as Slurm grants]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Run every pglib-uc instance in this folder and below, in place of the suite's cases
    #[arg(long, value_name = "DIR")]
    pub pglib: Option<PathBuf>,
    /// The time limit for each run, in place of the suite's
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = seconds)]
    pub time_limit: Option<f64>,
    /// Also repeat the runs that crashed, ended in an error or were unsupported
    #[arg(long)]
    pub rerun_failed: bool,
    /// Submit the runs as a Slurm job array, and wait for it
    #[arg(long)]
    pub slurm: bool,
    /// For the Python package: the folder that counts as the suite's
    #[arg(long, hide = true)]
    pub suite_folder: Option<PathBuf>,
    /// Options for sbatch, such as --partition=short
    #[arg(last = true, requires = "slurm")]
    pub sbatch_options: Vec<String>,
}

#[derive(Args)]
pub struct Report {
    /// Folders that `bench` wrote. The report goes into the first
    #[arg(required = true, value_name = "DIR")]
    pub dirs: Vec<PathBuf>,
    /// The shift of the shifted geometric mean of the times
    #[arg(long, value_name = "SECONDS", default_value_t = 10.0, allow_negative_numbers = true)]
    pub shift: f64,
}

#[derive(Args)]
pub struct Compare {
    /// The results to compare against
    pub old_dir: PathBuf,
    /// The results to judge
    pub new_dir: PathBuf,
    /// Compare iterations, nodes, instructions and memory instead of times, so that the machine's load has
    /// no effect
    #[arg(long)]
    pub work: bool,
    /// Also fail if a new run beats a cost or a bound that the instance library records
    #[arg(long)]
    pub records: bool,
    /// Print JSON instead of Markdown
    #[arg(long)]
    pub json: bool,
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
    /// The number of steps; 24, 48 or 96 steps cover one day, and any other number gives hourly steps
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
    /// Which of pandapower's tap changers and shunts the solve may move: those that the file has `marked` as
    /// moving under load, `all` or `none`
    #[arg(long, value_name = "WHICH", default_value = "marked")]
    pub regulators: mguc_instances::import::Regulators,
    #[command(flatten)]
    pub folder: NewFolder,
    /// Print the paths of the written cases as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct New {
    /// The folder for case.toml and its tables
    pub dir: PathBuf,
    /// Start from a kind of site (island, commercial, house, campus), from a year with candidates to size
    /// (sizing), from the manual's data (tutorial, guide), or from a built-in case such as ieee33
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
    /// Let every renewable feed in all its available power in that step, without reactive power
    #[arg(long, requires = "step")]
    pub renewables: bool,
    /// Print JSON instead of CSV, with the losses in it
    #[arg(long)]
    pub json: bool,
}
