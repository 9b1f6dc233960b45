//! A microgrid's schedule and its CSV files: all that the model and the checker share.

#![forbid(unsafe_code)]

mod carriers;
mod commitment;
mod error;
mod files;
mod outages;
mod parts;
mod positions_file;
mod schedule;
mod sizes_file;
mod slots;

pub use carriers::CarrierFlow;
pub use commitment::Commitment;
pub use error::{Error, Result};
pub use outages::{outage_length, outage_steps};
pub use schedule::{BranchFlow, DeviceKind, DeviceSchedule, Outage, Schedule};
