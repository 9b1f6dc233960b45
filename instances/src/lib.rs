//! Microgrid unit commitment cases: reading, validating, importing and generating them.
//!
//! ```
//! use mguc_instances::CaseFile;
//!
//! let case = CaseFile::open("ieee33")?.scenario("SC2")?;
//! assert_eq!(case.steps, 24);
//! assert_eq!(case.generators[0].name, "CG1");
//! # Ok::<(), mguc_instances::InputError>(())
//! ```

mod case;
pub mod case_file;
pub mod derive;
pub mod device;
pub mod document;
mod error;
mod forecasts;
pub mod generate;
pub mod import;
pub mod inputs;
mod interned;
mod intervals;
mod keys;
pub mod library;
pub mod limits;
mod measured;
mod names;
pub mod output;
mod plausibility;
mod read;
mod read_tariff;
mod rows_by_time;
mod scenario;
mod series;
pub mod source;
mod steps;
mod sum_keys;
pub mod table;
#[doc(hidden)]
pub mod tariff;
pub mod text;
mod time;
mod tree_size;
mod window;

pub use case::{
    Allowance, Branch, Burner, BusLimits, Case, CaseData, Constraint, Curve, DemandCharge, Emissions,
    FlexibleLoad, Forecast, FreeFinalLevel, Fuel, Generator, Grid, Load, Network, Period, PeriodState,
    Ration, ReactiveLimits, Regulator, RegulatorPlace, Renewable, RenewableKind, Reserve, RideThrough, Shunt,
    SoftLimits, SpinningReserve, Stages, StartupCost, State, Storage, TapChanger, Term, TermQuantity,
    UnitState,
};
pub use case::{ByProduct, Carrier, Converter, Medium};
pub use case::{Candidate, CandidateIndex, Finance, Invest, Size};
pub use case_file::CaseFile;
pub use error::{ErrorKind, InputError};
pub use generate::Recipe;
pub use measured::Measured;
pub use rows_by_time::rows_by_time;
pub use series::Series;
pub use tariff::BillSoFar;
pub use time::calendar::whole_steps;
pub use window::Window;
