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
mod case_file;
mod derive;
mod document;
mod error;
mod forecasts;
mod generate;
mod import;
mod inputs;
mod intervals;
mod keys;
mod library;
mod limits;
mod measured;
mod names;
mod output;
mod plausibility;
mod read;
mod rows_by_time;
mod scenario;
mod series;
mod source;
mod steps;
mod table;
mod text;
mod time;
mod tree_size;
mod window;

pub use case::{
    Branch, Burner, BusLimits, Case, CaseData, Curve, DemandCharge, FlexibleLoad, Forecast, FreeFinalLevel,
    Fuel, Generator, Grid, Load, Network, ReactiveLimits, Renewable, RenewableKind, Reserve, RideThrough,
    Shunt, SpinningReserve, StartupCost, State, Storage, UnitState,
};
pub use case_file::CaseFile;
pub use error::InputError;
pub use generate::Recipe;
pub use series::Series;
pub use window::Window;

/// Shared by the mguc crates. Not part of the stable API.
#[doc(hidden)]
pub mod internal {
    pub use crate::case::{Ration, hashed_times, inputs};
    pub use crate::case_file::{
        HANDOVER_ENDING, for_continuing, for_inspection, for_simulation, open_handover,
    };
    pub use crate::document::{Node, Range, Section, Value};
    pub use crate::error::ErrorKind;
    pub use crate::generate::generate;
    pub use crate::import::pglib::is_instance as is_pglib_instance;
    pub use crate::import::{Imported, ImportedCase, import};
    pub use crate::inputs::{Inputs, Quantity, SeriesRead, TableRead, TimeRead};
    pub use crate::measured::Measured;
    pub use crate::output::{
        INCOMPLETE_PAGE, csv_text, decimal, guard_cell, require_complete, unguard_cell, write_atomically,
    };
    pub use crate::rows_by_time::rows_by_time;
    pub use crate::source::{SITE_STARTERS, STARTER_FILES, built_in_files};
    pub use crate::table::Table;
    pub use crate::text::{read_bytes, read_text};
    pub use crate::time::calendar::whole_steps;

    pub mod derive {
        pub use crate::derive::*;
    }
    pub mod library {
        pub use crate::library::*;
    }
    pub mod limits {
        pub use crate::limits::*;
    }
}
