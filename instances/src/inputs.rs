//! What was read for a case, and from where. The summary and `mguc inspect` show it.

use crate::Series;
use crate::steps::Steps;
use crate::time::stamp::DateOrder;
use serde::Serialize;
use std::path::PathBuf;

#[derive(Debug, Clone, Default)]
pub struct Inputs {
    /// Every file that the case was read from.
    pub paths: Vec<PathBuf>,
    pub tables: Vec<TableRead>,
    pub series: Vec<SeriesRead>,
    /// The end of the last step, if the steps have times.
    pub end: Option<String>,
    /// The zone of the steps' times, if it is known.
    pub time_zone: Option<String>,
    pub(crate) steps: Option<Steps>,
    pub(crate) date_order: Option<DateOrder>,
}

/// One way of reading a table of values that vary.
#[derive(Debug, Clone, Serialize)]
pub struct TableRead {
    pub file: String,
    pub rows: usize,
    /// What `where` keeps.
    pub filter: Option<String>,
    /// The rows that were taken for units, totals or notes.
    pub skipped: Option<String>,
    /// `None` if the rows have no usual length.
    pub row_minutes: Option<f64>,
    /// Without it, each row is a step.
    pub time: Option<TimeRead>,
}

#[derive(Debug, Clone, Serialize)]
pub struct TimeRead {
    pub columns: Vec<String>,
    /// `start` or `end`.
    pub stamps: &'static str,
    pub zone: String,
    /// `year` or `day`, if the times repeat.
    pub repeats_each: Option<&'static str>,
    pub from: String,
    pub to: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    /// Per kWh.
    Price,
    /// Per unit of a fuel.
    FuelPrice,
    Kw,
    Kwh,
    /// A factor on loads.
    Factor,
    Flag,
}

/// A value that varies.
#[derive(Debug, Clone)]
pub struct SeriesRead {
    /// Its place in the case, such as `grid.buy_price`.
    pub name: String,
    pub quantity: Quantity,
    /// An index into [`Inputs::tables`], and the column. `None` for a list in the case file.
    pub source: Option<(usize, String)>,
    /// Whether the column holds energy per row.
    pub is_energy: bool,
    /// Whether that energy is the rise of a meter's register.
    pub is_counter: bool,
    pub values: Series,
    /// What turns `values` into `quantity`.
    pub factor: f64,
}

impl SeriesRead {
    /// How its column was read, to follow that column's name.
    pub fn manner(&self) -> &'static str {
        match (self.is_counter, self.is_energy) {
            (true, _) => " as a counter",
            (false, true) => " as energy",
            (false, false) => "",
        }
    }
}
