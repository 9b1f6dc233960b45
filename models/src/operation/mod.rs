//! Running a microgrid from day to day. All of it solves ordinary cases, derived from the user's.

mod earlier;
mod hedging;
mod ledger;
mod simulation;
mod survival;

pub use earlier::start_from_result;
pub use hedging::{Hedging, hedging};
pub use ledger::{Ledger, likeliest_forecast};
pub use simulation::{Journal, Month, Rolling, Simulation, Simulator, kept_case};
pub use survival::{Ending, Lasting, survival};

use crate::error::Result;
use crate::{Control, Settings, Solution, solve_with};
use mguc_instances::Case;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Solves without progress reports. Only if it `explains` is an infeasible case diagnosed.
fn solve_part(case: &Case, settings: &Settings, stop: &Arc<AtomicBool>, explains: bool) -> Result<Solution> {
    solve_with(case, settings, &Control { stop: stop.clone(), on_progress: None, skips_diagnosis: !explains })
}
