//! The bill under a tariff.
