//! Turns results into tables, figures and pages.

mod bench;
mod chart;
mod document;
mod inspection;
mod library;
mod network_section;
mod network_use;
mod number;
mod operation;
mod paper;
mod schedule_figures;
mod schedule_page;
mod site_section;
mod summary;
mod table;

pub use schedule_page::schedule_page;

/// Files to write, as (relative path, contents).
type Files = Vec<(String, Vec<u8>)>;

/// Shared by the mguc crates. Not part of the stable API.
#[doc(hidden)]
pub mod internal {
    pub use crate::inspection::Inspection;
    pub use crate::library::library_table;
    pub use crate::operation::{simulation, survival};

    pub mod bench {
        pub use crate::bench::*;
    }
    pub mod paper {
        pub use crate::paper::*;
    }
    pub mod summary {
        pub use crate::summary::*;
    }
}
