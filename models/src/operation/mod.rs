//! Running a microgrid from day to day. All of it solves ordinary cases, derived from the user's.

mod earlier;
mod hedging;
mod ledger;
mod simulation;
mod start;
mod survival;
mod tally;

pub use hedging::{Hedging, hedging};
pub use ledger::{Ledger, likeliest_forecast};
pub use simulation::{Journal, Month, Rolling, Simulation, Simulator, kept_case};
pub use start::started_case;
pub use survival::{Ending, Lasting, survival};

use crate::Control;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// For a solve without progress reports. Only if it `explains` is an infeasible case diagnosed.
fn control(stop: &Arc<AtomicBool>, explains: bool) -> Control<'static> {
    Control { stop: stop.clone(), skips_diagnosis: !explains, ..Control::default() }
}
