//! Running a microgrid from day to day: by solving ordinary cases that are derived from the user's, or by a rule.

mod bill_tally;
mod earlier;
mod earlier_positions;
mod hedging;
mod ledger;
mod period_tally;
mod rules;
mod simulation;
mod start;
mod summaries;
mod survival;
mod tally;

pub use hedging::hedging;
pub use ledger::{Ledger, likeliest_forecast};
pub use rules::{OperatingRule, operate, operated_case};
pub use simulation::{Journal, Rolling, Simulator, kept_case};
pub use start::started_case;
pub use summaries::{Hedging, Month, RuleRun, Simulation, StoredEnergy};
pub use survival::{Ending, Lasting, survival};
