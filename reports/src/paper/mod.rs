//! The report on the paper: its tables, its figures, and a verdict on each of its claims.

mod arithmetic;
mod claims;
mod departures;
mod figures;
mod findings;
mod fit;
mod ledger;
mod linearisation;
mod published;
mod report;
mod sensitivity;
mod speed;
mod stand_ins;
mod study;
mod tables;
mod tally;
mod verdicts;
mod verified;

pub use fit::best_fit;
pub use published::{Published, SCENARIOS};
pub use report::{FITTED, Reproduction, file_names, reproduction, reproduction_with, verified_reproduction};
pub use stand_ins::{Runs, StandIn};
pub use study::{Evidence, Fit, GridPoint, MapPoint, Pair, PowerFactors, Solved, Study, Variant};
pub use verified::Verified;
