//! Time, from the text of a cell to the steps of a case.
//!
//! | File | Its job |
//! |---|---|
//! | `calendar`, `zone` | Dates, and what a clock on the wall shows at an instant |
//! | `stamp`, `spelling` | One cell's time, in the usual and in the rarer spellings |
//! | `header`, `column`, `layout` | Which columns of a table give the time |
//! | `marks`, `counter`, `rows`, `doubts` | Each row's time as it is written, and what is unclear about it |
//! | `axis`, `lengths`, `pattern` | The interval that each row holds for |
//! | `steps`, `cover`, `matching` | The case's steps, and the rows that fall into each |
//! | `released` | The times that enter a case's hash |
//!
//! Times are seconds since 1970. A `wall_s` counts them on the local clock, and any other in UTC.

mod axis;
mod calendar;
mod column;
mod counter;
mod cover;
mod doubts;
mod header;
mod layout;
mod lengths;
mod marks;
mod matching;
mod pattern;
pub(crate) mod released;
mod rows;
mod spelling;
mod stamp;
mod steps;
mod zone;

pub(crate) use axis::Axis;
pub(crate) use calendar::{DAY_S, HOUR_S, duration_label, sheet_time, wall_s};
pub(crate) use cover::Cover;
pub(crate) use doubts::untimed_doubt;
pub(crate) use marks::{Marks, TimeKeys};
pub use matching::rows_by_time;
pub(crate) use spelling::is_time;
pub(crate) use stamp::{DATE_ORDERS, DateOrder};
pub(crate) use steps::{Request, Steps};
pub(crate) use zone::Zone;
