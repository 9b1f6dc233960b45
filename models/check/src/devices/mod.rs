//! The rules of the built-in devices that a schema describes, a file for each.

use crate::rule::Rule;

/// The rule for each built-in schema, by its section.
pub(crate) const BUILT_IN: &[(&str, &dyn Rule)] = &[];
