//! Reads tables from CSV files and workbooks, in the layouts in which people save them.
//!
//! These are the first stages of reading a series. The modules `intervals` and `steps` follow.
//!
//! | Stage | Files | Its job |
//! |---|---|---|
//! | Bytes | `bytes` | Unpack a file, and tell text from a workbook |
//! | Cells | `cells`, `number`, `delimited`, `workbook` | Split it into cells |
//! | Layout | `head`, `body`, `labels`, `long`, `across`, `nem12` | Find the header and the rows of data, and give each interval a row |
//!
//! `open` runs them, and `data` is the table that they give.

mod across;
mod body;
mod bytes;
mod cells;
mod data;
mod delimited;
mod format;
mod head;
mod labels;
mod long;
mod nem12;
mod number;
mod open;
mod workbook;

pub use data::Table;
pub(crate) use format::{ColumnName, Format};
pub(crate) use long::VALUE_HEADER;
pub(crate) use number::DecimalMark;
