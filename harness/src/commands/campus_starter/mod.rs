//! The starter for a site with heat and cooling.
//!
//! It is not among `SITE_STARTERS`, since the length of that public array is part of its type.

pub const NAME: &str = "campus";
pub const FILES: [(&str, &str); 2] =
    [("case.toml", include_str!("case.toml")), ("series.csv", include_str!("series.csv"))];
