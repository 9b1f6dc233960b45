//! Cases with candidates.
