//! What was read for a case, and from where. The summary and `mguc inspect` show it.

use crate::Series;
use crate::steps::Steps;
use crate::time::stamp::DateOrder;
use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;
use std::path::PathBuf;

/// The files, tables and series that a case was read from.
#[derive(Debug, Clone, Default)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Inputs {
    /// Every file that the case was read from.
    #[borsh(skip)]
    pub paths: Vec<PathBuf>,
    /// The tables that its series came from.
    #[borsh(skip)]
    pub tables: Vec<TableRead>,
    /// Its values that vary in time.
    #[borsh(skip)]
    pub series: Vec<SeriesRead>,
    /// The end of the last step, if the steps have times.
    pub end: Option<String>,
    /// The zone of the steps' times, if it is known.
    pub time_zone: Option<String>,
    #[borsh(skip)]
    pub(crate) steps: Option<Steps>,
    #[borsh(skip)]
    pub(crate) date_order: Option<DateOrder>,
}

/// A table of series, as it was read. A file that is read in two ways gives two of these.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct TableRead {
    /// The file's name, as messages give it.
    pub file: String,
    /// The number of rows of data.
    pub rows: usize,
    /// The rows that the key `where` keeps, in words.
    pub filter: Option<String>,
    /// The rows that were skipped as units, totals or notes, in words.
    pub skipped: Option<String>,
    /// The usual length of a row, or `None` if the rows have none.
    pub row_minutes: Option<f64>,
    /// How the rows' times were read. Without times, each row is a step.
    pub time: Option<TimeRead>,
}

/// How a table's times were read.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct TimeRead {
    /// The columns that hold the dates and times.
    pub columns: Vec<String>,
    /// Which end of its interval a timestamp marks: `start` or `end`.
    pub stamps: &'static str,
    /// The time zone in which they were read, in words.
    pub zone: String,
    /// `year` or `day`, if the times repeat.
    pub repeats_each: Option<&'static str>,
    /// The start of the first row.
    pub from: String,
    /// The end of the last row.
    pub to: String,
}

/// What a series measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Quantity {
    /// A price per kWh.
    Price,
    /// A price per unit of a fuel.
    FuelPrice,
    /// A power.
    Kw,
    /// A level of stored energy.
    Kwh,
    /// A factor on loads.
    Factor,
    /// 1 or 0.
    Flag,
    /// Any number, in the unit that its key names.
    Number,
}

impl Quantity {
    /// Its unit, for a table's cell.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Price => "per kWh",
            Self::FuelPrice => "per unit",
            Self::Kw => "kW",
            Self::Kwh => "kWh",
            Self::Factor => "factor",
            Self::Flag => "flag",
            Self::Number => "as its key",
        }
    }

    /// Its name and unit, for a plot's axis.
    pub fn label(self) -> &'static str {
        match self {
            Self::Price => "Price (per kWh)",
            Self::FuelPrice => "Price (per unit of fuel)",
            Self::Kw => "Power (kW)",
            Self::Kwh => "Level (kWh)",
            Self::Factor => "Factor",
            Self::Number => "Value, in the unit of its key",
            Self::Flag => "Set (1) or not",
        }
    }
}

/// A value that varies.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SeriesRead {
    /// Its place in the case, such as `grid.buy_price`.
    pub name: String,
    /// What it measures.
    pub quantity: Quantity,
    /// An index into [`Inputs::tables`], and the column. `None` for a list in the case file.
    pub source: Option<(usize, String)>,
    /// Whether the column holds energy per row.
    pub(crate) is_energy: bool,
    /// Whether that energy is the rise of a meter's register.
    pub(crate) is_counter: bool,
    /// Its value in each step, before `factor` is applied.
    pub values: Series,
    /// The factor that turns `values` into the unit of `quantity`.
    pub factor: f64,
}

impl SeriesRead {
    /// Words to append to the column's name if it was read as energy or as a meter's counter. Otherwise it
    /// is empty.
    pub fn manner(&self) -> &'static str {
        match (self.is_counter, self.is_energy) {
            (true, _) => " as a counter",
            (false, true) => " as energy",
            (false, false) => "",
        }
    }
}
