//! The arguments of `simulate`.

use super::choices::{CaseChoice, FormulationChoice, Gap, SolverChoice, StartChoice, gap, hours, seconds};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use mguc_models::operation::OperatingRule;
use std::path::PathBuf;

/// The flags that say how windows are solved. A rule has no windows and no solver.
const OF_WINDOWS: [&str; 17] = [
    "horizon",
    "advance",
    "actual",
    "gap",
    "time_limit",
    "solver",
    "method",
    "options",
    "node_limit",
    "threads",
    "seed",
    "verbose",
    "voltage_steps",
    "flow_segments",
    "commitment_form",
    "ramping_form",
    "startup_form",
];

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    pub case: CaseChoice,
    /// Run a dispatch rule that decides each step without foresight, as a baseline, and solve no windows
    #[arg(long, ignore_case = true, conflicts_with_all = OF_WINDOWS, value_parser = rule())]
    pub rule: Option<OperatingRule>,
    /// For cycle-charging: the state of charge up to which a battery is charged before it discharges again,
    /// as a share of max_kwh such as 0.8 or 80% [default: 80%]
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true, value_parser = share)]
    pub set_point: Option<f64>,
    /// How far each window looks ahead, such as 48h, 2d or 90min
    #[arg(long, value_name = "TIME", default_value = "48h", allow_hyphen_values = true, value_parser = hours)]
    pub horizon: f64,
    /// How much of each window's schedule is kept before the next window starts [default: 24h, or the
    /// horizon if that is shorter]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = hours)]
    pub advance: Option<f64>,
    /// Decide the commitment on the case's values, but dispatch on this scenario, which stands for what
    /// really happened
    #[arg(long, value_name = "SCENARIO")]
    pub actual: Option<String>,
    #[command(flatten)]
    pub start: StartChoice,
    #[command(flatten)]
    pub formulation: FormulationChoice,
    #[command(flatten)]
    pub solver: SolverChoice,
    /// Solve each window to this proved relative gap, such as 0.001 or 0.1% [default: a short search, and
    /// no proof]
    #[arg(long, allow_negative_numbers = true, value_parser = gap)]
    pub gap: Option<Gap>,
    /// The time limit for each solve of a window, after which the best schedule so far is used
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = seconds)]
    pub time_limit: Option<f64>,
    /// Write result.json, the schedule as CSV, and index.html here. Running the same command again
    /// resumes an interrupted simulation
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Print result.json instead of the summary
    #[arg(long)]
    pub json: bool,
}

fn rule() -> impl TypedValueParser<Value = OperatingRule> {
    PossibleValuesParser::new(["load-following", "cycle-charging"])
        .try_map(|name| name.parse::<OperatingRule>())
}

fn share(text: &str) -> Result<f64, &'static str> {
    gap(text).map(|given| given.share).map_err(|_| "give a share such as 0.8, or 80%")
}
