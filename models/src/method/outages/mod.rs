//! Outages on one bus: a quick dispatch for one, and the lazy generation of many.

pub(crate) mod alone;
mod by_rule;
mod carriers_by_rule;
pub(crate) mod lazy;
#[cfg(all(test, feature = "highs"))]
mod tests;
