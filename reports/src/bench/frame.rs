//! Groups runs by key, and summarises each group, with polars.

use polars_core::prelude::{
    ChunkAgg, ChunkQuantile, Column, DataFrame, Float64Chunked, SortMultipleOptions, StringChunked,
};
use std::collections::BTreeSet;

/// A table of texts and numbers. The summaries skip missing values.
///
/// The report's code names all columns itself, so a wrong name or type is a bug, and panics.
pub(super) struct Frame(DataFrame);

impl Frame {
    pub fn new(columns: Vec<Column>) -> Self {
        Self(DataFrame::new_infer_height(columns).expect("the columns are equally long"))
    }

    /// One frame for each combination of values in the columns `keys`, sorted by those values.
    pub fn groups(&self, keys: &[&str]) -> Vec<Self> {
        if self.count() == 0 {
            return Vec::new();
        }
        let keys = || keys.iter().copied();
        let sorted = self.0.sort(keys(), SortMultipleOptions::default().with_maintain_order(true));
        let groups = sorted.and_then(|sorted| sorted.partition_by_stable(keys(), true));
        groups.expect("the keys are columns").into_iter().map(Self).collect()
    }

    /// The number of rows.
    pub fn count(&self) -> usize {
        self.0.height()
    }

    /// The text that all rows of a group have in one of its key columns.
    pub fn key(&self, column: &str) -> &str {
        self.texts(column).get(0).unwrap_or_default()
    }

    /// The different texts in a column, sorted.
    pub fn distinct(&self, column: &str) -> Vec<&str> {
        self.texts(column).iter().flatten().collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn sum(&self, column: &str) -> f64 {
        self.numbers(column).sum().unwrap_or(0.0)
    }

    pub fn mean(&self, column: &str) -> Option<f64> {
        self.numbers(column).mean()
    }

    pub fn median(&self, column: &str) -> Option<f64> {
        self.numbers(column).median()
    }

    pub fn min(&self, column: &str) -> Option<f64> {
        self.numbers(column).min()
    }

    pub fn max(&self, column: &str) -> Option<f64> {
        self.numbers(column).max()
    }

    fn texts(&self, column: &str) -> &StringChunked {
        self.0.column(column).and_then(Column::str).expect("the frame has this column of texts")
    }

    fn numbers(&self, column: &str) -> &Float64Chunked {
        self.0.column(column).and_then(Column::f64).expect("the frame has this column of numbers")
    }
}

/// A column with one text for each of `items`.
pub(super) fn texts<T>(name: &str, items: &[T], value: impl Fn(&T) -> String) -> Column {
    Column::new(name.into(), items.iter().map(value).collect::<Vec<_>>())
}

/// A column with one number, or a missing value, for each of `items`.
pub(super) fn numbers<T>(name: &str, items: &[T], value: impl Fn(&T) -> Option<f64>) -> Column {
    Column::new(name.into(), items.iter().map(value).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(runs: &[(&str, Option<f64>)]) -> Frame {
        Frame::new(vec![texts("case", runs, |run| run.0.into()), numbers("seconds", runs, |run| run.1)])
    }

    #[test]
    fn groups_come_in_order_and_their_summaries_skip_missing_values() {
        let runs = [("b", Some(9.0)), ("a", None), ("b", Some(1.0)), ("b", None), ("b", Some(2.0))];
        let summary = |group: &Frame| {
            let figures = [Frame::min, Frame::median, Frame::mean, Frame::max].map(|of| of(group, "seconds"));
            (group.key("case").to_owned(), group.count(), group.sum("seconds"), figures)
        };
        assert_eq!(
            frame(&runs).groups(&["case"]).iter().map(summary).collect::<Vec<_>>(),
            [("a".into(), 1, 0.0, [None; 4]), ("b".into(), 4, 12.0, [1.0, 2.0, 4.0, 9.0].map(Some))]
        );
        assert!(frame(&[]).groups(&["case"]).is_empty());
    }
}
