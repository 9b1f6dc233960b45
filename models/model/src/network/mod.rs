//! The radial network: the branch flow model, and the formulations that tie its currents to its flows.

mod bands;
mod branch_flow;
mod caps;
mod chords;
mod flows;
mod formulations;
pub(crate) mod lines;
mod miqp;
mod one_bus;
mod regulator;
mod relations;
mod step;

pub use bands::Bands;
pub use branch_flow::Injections;
pub use chords::Chords;
pub use flows::Flows;
pub(crate) use formulations::built_in;
pub use lines::{Bus, Line};
pub(crate) use miqp::size as miqp_size;
pub(crate) use one_bus::one_bus_balance;
pub use regulator::{MOST_RISE_PU, Regulator};
pub use step::{BranchVariables, NetworkModel, NetworkStep};
