//! One module per command, or per family of small ones.

pub mod about;
pub mod appraise;
mod campus_starter;
pub mod cases;
mod certificate_files;
pub mod check;
mod claims;
pub mod export;
pub mod for_python;
pub mod heuristic;
pub mod inspect;
pub mod instances;
pub mod powerflow;
pub mod reproduce;
pub mod results;
mod saved;
pub mod simulate;
mod sizing_starter;
pub mod solve;
pub mod survival;
pub mod verify;
