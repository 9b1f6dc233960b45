//! The comparison of designs with a baseline.
