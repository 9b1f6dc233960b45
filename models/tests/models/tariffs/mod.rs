//! Optimising against a tariff.
