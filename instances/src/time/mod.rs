//! One time: its calendar, its zone and its spellings. Nothing here knows of tables.
//!
//! Times are seconds since 1970. A `wall_s` counts them on the local clock, and any other in UTC.

pub(crate) mod calendar;
pub(crate) mod spelling;
pub(crate) mod stamp;
pub(crate) mod zone;
