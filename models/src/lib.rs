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

mod audit;
mod backend;
mod check;
mod clock;
mod commitment;
mod conic;
mod diagnosis;
mod duality;
mod engines;
mod error;
mod export;
mod isolate;
mod label;
mod method;
mod milp;
mod model;
mod monitor;
mod operation;
mod program;
mod record;
mod scaling;
mod schedule;
mod settings;
mod simplex;
mod solution;
mod solve;
mod stage;
mod sweep;
mod workers;

pub use backend::Solver;
pub use check::{Check, Cost, ForecastCost, FuelUse, Peak, Shortfall, Violation, check};
pub use commitment::Commitment;
pub use engines::{EngineUse, Job};
pub use error::Error;
pub use export::{ExportFormat, export, export_with_tangents};
pub use operation::{Hedging, Ledger, Month, Simulation};
pub use schedule::{BranchFlow, DeviceKind, DeviceSchedule, Outage, Schedule};
pub use settings::{Formulation, Method, Settings};
pub use solution::{ModelSize, Solution, Status, TracePoint};
pub use solve::{Control, solve, solve_with};

/// Shared by the mguc crates. Not part of the stable API.
#[doc(hidden)]
pub mod internal {
    pub use crate::audit::{Fault, audit_windows, solve_audited, worth_of_overload};
    pub use crate::backend::{LICENCE_REFUSAL, PYTHON_VARIABLE, gets_tangents, solvers_under_test};
    pub use crate::check::power_flow::{PowerFlow, power_flow, shunts_kw};
    pub use crate::check::reserve::{Spinning, spinning};
    pub use crate::engines::merge_engines;
    pub use crate::isolate::die_with_parent;
    pub use crate::method::decomposed::solve_each_step;
    pub use crate::model::build_whole_model;
    pub use crate::operation::{
        Ending, Journal, Lasting, Rolling, Simulator, hedging, kept_case, likeliest_forecast, started_case,
        survival,
    };
    pub use crate::schedule::FILE_NAMES as SCHEDULE_FILES;
    pub use crate::schedule::compact::{read_compact, write_compact};
    pub use crate::solution::relative_gap;
    pub use crate::stage::Stage;
    pub use num_complex::Complex64;
}
