//! Turns results into tables, figures and pages.

#![forbid(unsafe_code)]

mod answer;
pub mod appraisal;
pub mod bench;
pub mod bill;
mod carriers;
mod chart;
mod clock;
pub mod constraints;
mod day_map;
mod design;
mod device_sections;
mod device_totals;
mod document;
mod energies;
mod facts;
mod inspection;
mod latex;
mod library;
mod months;
mod network_section;
mod network_use;
mod number;
mod operation;
mod other_devices;
pub mod paper;
mod regulators;
mod result_file;
mod schedule_figures;
mod schedule_page;
mod site_section;
mod sources;
mod strip;
pub mod summary;
mod table;
mod timeline;
mod units;
mod wording;

pub use carriers::flows_file as carrier_flows;
pub use inspection::Inspection;
pub use library::library_table;
pub use operation::{simulation, survival};
pub use result_file::ResultFile;
pub use schedule_page::schedule_page;

/// Files to write, as (relative path, contents).
type Files = Vec<(String, Vec<u8>)>;
