//! The one model definition. Numbers in brackets are the paper's equations.
//!
//! Each kind of device is a component, and each formulation a [`NetworkModel`]. [`Model`] joins them
//! into one sparse program.

#![forbid(unsafe_code)]

mod amount;
mod assemble;
mod bases;
mod builder;
mod component;
mod components;
mod device_model;
mod device_review;
mod devices;
mod extract;
mod formulation;
mod incentives;
mod layout;
mod model;
pub mod names;
mod network;
mod powers;
mod prices;
mod problem;
mod relaxation;
mod setup;
mod sizes;
mod solved;
mod stated;
mod subject;
mod tree;
mod typical_price;
mod unit_forms;
mod units;
mod warm_start;
mod whole;

pub use builder::{Builder, RowScale};
pub use components::{has_shadow_price, quantity_unit, require_models, require_room, stock_unit, term_range};
pub use device_model::{DeviceModel, DeviceStep};
pub use device_review::loose_bounds;
pub use formulation::{Formulation, quadratics};
pub use incentives::rewards_two_way_trade;
pub use layout::{Control, Layout, Relaxation};
pub use model::{Direction, Model};
pub use network::{
    Bands, BranchVariables, Chords, Flows, Injections, Line, MOST_RISE_PU, NetworkModel, NetworkStep,
};
pub use powers::{Link, Powers};
pub use problem::{Group, Problem, TYPICAL_STEP_COST};
pub use setup::Options;
pub use subject::{Labelled, Subject};
pub use tree::{Path, TreeStep};
pub use typical_price::price_at_full_output;
pub use unit_forms::{CommitmentForm, RampingForm, StartupForm, UnitForms};
pub use whole::{fits_whole, require_whole_tree, size, size_with, too_large};
