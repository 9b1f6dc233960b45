//! A rolling horizon: window after window, each from the state that the one before leaves.

mod advance;
mod allowances;
mod flexible_share;
mod journal;
mod months;
mod next_window;
mod outcome;
mod outlook;
mod planned_sums;
mod rationing;
mod relaxation;
mod simulator;
mod window;
mod window_end;

pub use journal::Journal;
pub(super) use months::months;
pub use simulator::{Rolling, Simulator};
pub use window::kept_case;
