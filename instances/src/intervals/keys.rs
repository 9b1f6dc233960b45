//! What a case says about one table's times.

use crate::time::stamp::DateOrder;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct TimeKeys {
    /// From `time_column`.
    pub columns: Option<Vec<usize>>,
    /// The columns that the case reads as values.
    pub values: Vec<usize>,
    /// The columns by which `where` selects the rows.
    pub filtered: Vec<usize>,
    pub order: Option<DateOrder>,
    /// From `stamps`.
    pub are_ends: Option<bool>,
    pub typical_year: Option<bool>,
    pub has_zone: bool,
    /// The length of a row where the table cannot show it.
    pub step_s: Option<i64>,
    pub spacing: Spacing,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Spacing {
    /// The rows come at any times.
    pub is_irregular: bool,
    /// Each row is a reading at one instant, so the intervals lie between the rows.
    pub is_counter: bool,
}
