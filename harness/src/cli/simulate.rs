//! The arguments of `simulate`.

use super::choices::{CaseChoice, FormulationChoice, Gap, SolverChoice, StartChoice, gap, hours, seconds};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    pub case: CaseChoice,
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
