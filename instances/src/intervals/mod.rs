//! From a table's rows to the interval of time that each holds for. `steps` is the next stage.
//!
//! The code uses these terms:
//!
//! - A *mark* is a row's timestamp as the table writes it, before any time zone is applied.
//! - An *axis* is a table with the interval of each row, and a *span* is one such interval.
//! - A *twin* is a second column of timestamps, such as local time beside UTC.
//! - A *pattern* is a typical day or year, whose times repeat.
//! - A *doubt* is a warning about something ambiguous, and a *misfit* is a row without a valid time.
//!
//! | Files | Their job |
//! |---|---|
//! | `keys`, `header`, `column`, `layout` | Which columns give the time |
//! | `mark`, `numbered`, `rows`, `marks` | Each row's time as it is written |
//! | `placing` | Those times as instants |
//! | `lengths`, `irregular`, `pattern`, `axis`, `place` | Each row's interval |
//! | `doubt`, `doubts`, `sources` | What the table leaves unclear |
//! | `released` | The times that enter a case's hash |

mod axis;
mod column;
mod doubt;
mod doubts;
mod header;
mod irregular;
mod keys;
mod layout;
mod lengths;
mod mark;
mod marks;
mod numbered;
mod pattern;
mod place;
mod placing;
pub(crate) mod released;
mod rows;
mod sources;

pub(crate) use axis::{Axis, Point, Span, ZoneSource};
pub(crate) use doubts::untimed_doubt;
pub(crate) use keys::{Spacing, TimeKeys};
pub(crate) use mark::Marks;
pub(crate) use marks::read_marks;
pub(crate) use place::place;
pub(crate) use sources::several_series;
