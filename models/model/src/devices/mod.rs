//! The models of the built-in devices that a schema describes, a file for each.

use crate::device_model::DeviceModel;

/// The model for each built-in schema, by its section.
pub(crate) const BUILT_IN: &[(&str, &dyn DeviceModel)] = &[];
