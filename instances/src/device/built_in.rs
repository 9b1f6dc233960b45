//! The schemas that every case file may use. The model and the checker each list the same sections.

use super::Schema;

pub(crate) const BUILT_IN: &[&Schema] = &[];
