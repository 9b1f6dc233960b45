//! Compares scenarios and designs with a baseline, as an investment. `docs/appraisal.md` has the formulas.
//!
//! A [`Lineup`] says what is to be solved. With a [`Run`] for each of its jobs it gives a [`Study`], and an
//! [`Appraisal`] writes that study and its sweeps as a page and as tables.

mod answer;
mod caveats;
mod comparison;
mod csv;
mod differences;
mod endurance;
mod figures;
mod files;
mod finance;
mod grid;
mod lineup;
mod method;
mod page;
mod run;
mod sheets;
mod stored_energy;
mod study;
mod whole;
mod words;
mod year;

pub use csv::TABLE_NAMES;
pub use files::FILE_NAMES;
pub use finance::{LIFETIME_YEARS, Purchase};
pub use lineup::{Choice, Job, Lineup};
pub use run::{Run, run_page};
pub use study::Study;
pub use whole::{Appraisal, Sweep};
pub use words::key_in_words;
