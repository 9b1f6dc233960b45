//! From `tariff` in `[grid]` to a validated [`Tariff`](crate::tariff::Tariff).
//!
//! A rate of the Utility Rate Database is first put into the plain keys, so both have one reader.

mod attach;
mod calendar;
mod energy;
mod json;
mod plain;
mod source;
mod times;
mod urdb;
mod urdb_rest;

pub(crate) use attach::attach;
pub(crate) use source::{is_given, standalone};
