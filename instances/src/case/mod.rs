//! A validated case, in the units of the file: kW, kvar, kWh, ohms and hours.
//!
//! The hash is that of these types as JSON. So a field for a key that came after the first release
//! is left out while a case does not use it.
//!
//! Borsh's form has every field, and takes a case to a worker process. It is never stored, and may change.

mod billing;
mod candidate;
mod carrier;
mod constraint;
mod data;
mod demand_charge;
mod flexible_load;
mod fuel;
mod generator;
mod grid;
mod hash;
mod invest;
mod load;
mod network;
mod periods;
mod reactive;
mod regulator;
mod renewable;
mod reserve;
mod ride_through;
mod state;
mod storage;

pub(crate) use candidate::resized;
pub use candidate::{Candidate, CandidateIndex};
pub use carrier::{ByProduct, Carrier, Converter, Medium};
pub use constraint::{Allowance, Constraint, Emissions, Period, SoftLimits, Term, TermQuantity};
pub use data::{Case, CaseData, Forecast};
pub(crate) use data::{Derivation, Hashed};
pub use demand_charge::DemandCharge;
pub use flexible_load::FlexibleLoad;
pub use fuel::{Fuel, Ration};
pub use generator::{Burner, Curve, Generator, StartupCost};
pub use grid::Grid;
pub use invest::{Finance, Invest, Size};
pub use load::Load;
pub use network::{Branch, BusLimits, Network, Shunt};
pub use periods::hours_into_day;
pub use reactive::ReactiveLimits;
pub use regulator::{Regulator, RegulatorPlace, Stages, TapChanger};
pub use renewable::{Renewable, RenewableKind};
pub use reserve::{Reserve, SpinningReserve};
pub use ride_through::RideThrough;
pub use state::{PeriodState, State, UnitState};
pub(crate) use storage::Beginning;
pub use storage::{FreeFinalLevel, Storage};
