//! The components, a file for each.

mod demand_charge;
mod flexible_load;
mod fuel;
mod generator;
mod grid;
mod load;
mod other;
mod reactive;
mod registry;
mod renewable;
mod reserve;
mod storage;
mod window_sums;

pub use fuel::stock_unit;
pub(crate) use generator::can_merge;
pub use other::{quantity_unit, require_models};
pub(crate) use registry::{ALL, WITH_POWERS};
pub(crate) use reserve::need_per_load;
