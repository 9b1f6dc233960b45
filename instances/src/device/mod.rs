//! Devices that a [`Schema`] describes. Their reader, their series, their part of the hash and their state
//! all follow from that schema. `docs/extending.md` shows how to add one.

mod built_in;
mod device_type;
mod instance;
mod schema;
mod values;

pub(crate) use built_in::BUILT_IN;
pub use device_type::DeviceType;
pub use instance::Device;
pub use schema::{Key, KeyError, POWER, Quantity, Schema, Varying};
pub use values::Values;
