//! Running a microgrid from day to day. All of it solves ordinary cases, derived from the user's.

mod earlier;
mod hedging;
mod ledger;
mod period_tally;
mod simulation;
mod start;
mod summaries;
mod survival;
mod tally;

pub use hedging::hedging;
pub use ledger::{Ledger, likeliest_forecast};
pub use simulation::{Journal, Rolling, Simulator, kept_case};
pub use start::started_case;
pub use summaries::{Hedging, Month, Simulation};
pub use survival::{Ending, Lasting, survival};
