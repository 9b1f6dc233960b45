//! Rechecks a schedule from its case alone. This crate cannot see the model, so each constraint is written
//! here a second time.
//!
//! Each kind of device has a file of its name, whose `check` tests its constraints and adds up its cost.

#![forbid(unsafe_code)]

mod bill;
mod carrier;
mod constraint;
mod converter;
mod cost;
mod demand_charge;
mod design;
mod devices;
mod emissions;
mod findings;
mod flexible_load;
mod forecast;
mod fuel;
mod generator;
mod grid;
mod load;
mod network;
mod other;
mod outage;
pub mod power_flow;
mod reactive;
mod regulator;
mod renewable;
mod reserve;
mod rule;
mod scales;
mod steps;
mod storage;
mod system;
mod tariff;
mod terms;
mod tolerance;
mod verdict;
mod violation;
mod whole;

pub use bill::{Bill, BillItem, BillItemKind, BillMonth};
pub use constraint::{ConstraintSum, constraint_sums, excess_text};
pub use cost::{Cost, ForecastCost};
pub use demand_charge::Peak;
pub use design::{BuiltDevice, Design};
pub use flexible_load::Shortfall;
pub use fuel::FuelUse;
pub use generator::height;
pub use network::injections_kva;
pub use other::require_rules;
pub use outage::outage_cases;
pub use reserve::{Spinning, spinning};
pub use rule::{CheckedStep, Rule, Size};
pub use system::imbalance_warning;
pub use tariff::{Metered, bill};
pub use terms::device_quantity;
pub use verdict::Check;
pub use violation::Violation;
pub use whole::check;
