//! The components, a file for each.

mod candidate;
mod carrier;
mod constraint;
mod converter;
mod cycling;
mod demand_charge;
mod emissions;
mod flexible_load;
mod fuel;
mod generator;
mod grid;
mod load;
mod other;
mod reactive;
mod registry;
mod regulator;
mod renewable;
mod reserve;
mod storage;
mod tariff;
mod terms;
mod trade;
mod window_sums;

pub use constraint::has_shadow_price;
pub use fuel::stock_unit;
pub(crate) use generator::can_merge;
pub use generator::require_room;
pub(crate) use other::{OtherDevices, largest_magnitude};
pub use other::{quantity_unit, require_models};
pub(crate) use registry::{ALL, WITH_POWERS};
pub(crate) use reserve::need_per_load;
pub use terms::term_range;
