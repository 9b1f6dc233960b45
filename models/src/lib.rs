//! Schedules a microgrid at least cost, with a proved bound and an independent AC check.
//!
//! ```
//! use mguc_instances::CaseFile;
//! use mguc_models::{Settings, Status, solve};
//!
//! let case = CaseFile::open("ieee33")?.scenario("SC2")?;
//! let solution = solve(&case, &Settings::default())?;
//!
//! assert_eq!(solution.status, Status::Optimal);
//! assert!(solution.check.is_some_and(|check| check.rules_ok && check.ac_ok));
//! println!("{:?} with a gap of {:?}", solution.objective, solution.gap);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`extend`] has what a program needs to add a device, a network formulation or a solver of its own.

pub mod audit;
pub mod benchmarks;
mod budget;
mod certificate;
pub mod compact;
mod conclusion;
mod constraint_result;
mod diagnosis;
mod engines;
mod export;
pub mod extend;
mod incumbent;
mod known;
mod lp_bound;
mod method;
mod monitor;
mod observer;
pub mod operation;
mod quick;
mod record;
mod search;
mod sent;
mod settings;
mod solution;
mod solution_file;
mod solve;
mod solver_error;
mod solver_options;
mod stage;
mod sweep;
mod worker;

pub use certificate::Certificate;
pub use constraint_result::ConstraintResult;
pub use engines::{EngineUse, Job, merge_engines};
pub use export::{ExportFormat, export, export_with_tangents};
pub use mguc_backends::{LICENCE_REFUSAL, PYTHON_VARIABLE, Solver};
pub use mguc_check::{
    Bill, BillItem, BillItemKind, BillMonth, Check, ConstraintSum, Cost, ForecastCost, FuelUse, Peak,
    Shortfall, Spinning, Violation, check, constraint_sums, power_flow, spinning,
};
pub use mguc_check::{BuiltDevice, Design};
pub use mguc_model::{CommitmentForm, Formulation, RampingForm, StartupForm};
pub use mguc_program::ModelSize;
pub use mguc_schedule::{
    BranchFlow, CarrierFlow, Commitment, DeviceKind, DeviceSchedule, Error, Outage, Schedule,
};
pub use mguc_verify::{Refusal, Verification, verify, verify_file};
pub use mguc_vipr as vipr;
pub use operation::{Hedging, Ledger, Month, Simulation};
pub use settings::{Method, Settings};
pub use solution::{Solution, Status, TracePoint, relative_gap};
pub use solution_file::read_solution_file;
pub use solve::{Control, solve, solve_with};
pub use stage::Stage;
pub use worker::serve_if_worker;
