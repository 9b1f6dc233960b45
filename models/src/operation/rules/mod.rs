//! The dispatch rules that sites use today, as a baseline. Each step is decided from its own values and the
//! state before it. `docs/operation.md` states the rules exactly.

mod batteries;
mod combination;
mod controller;
mod flexible;
mod generators;
mod lp;
mod merit;
mod needs;
mod network;
mod offer;
mod outcome;
mod refusals;
mod rule;
mod site;

pub use outcome::{operate, operated_case};
pub use rule::OperatingRule;
