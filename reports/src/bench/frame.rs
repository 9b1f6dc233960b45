//! Grouped summaries of a polars frame.

use polars_core::prelude::{Column, DataFrame};

#[derive(Clone, Copy)]
pub(super) enum Summary {
    Sum,
    Mean,
    Median,
    Min,
    Max,
}

/// Its columns are ours, so a wrong name or type is a bug, and panics.
pub(super) struct Frame(DataFrame);

impl Frame {
    pub fn new(columns: Vec<Column>) -> Self {
        Self(DataFrame::new_infer_height(columns).expect("the columns are equally long"))
    }

    pub fn height(&self) -> usize {
        self.0.height()
    }

    /// A row for each value of `keys`, in their order. Each output is (its name, how, from which column).
    pub fn summarise(&self, keys: &[&str], outputs: &[(&str, Summary, &str)]) -> Self {
        let grouped = self.0.group_by_stable(keys.iter().copied()).expect("the keys are columns");
        let groups = grouped.get_groups();
        let mut columns = grouped.keys();
        for &(name, summary, source) in outputs {
            let source = self.column(source);
            // SAFETY: the groups index this very frame. The safe forms need polars' query engine,
            // which the build leaves out.
            let column = unsafe {
                match summary {
                    Summary::Sum => source.agg_sum(groups),
                    Summary::Mean => source.agg_mean(groups),
                    Summary::Median => source.agg_median(groups),
                    Summary::Min => source.agg_min(groups),
                    Summary::Max => source.agg_max(groups),
                }
            };
            columns.push(column.with_name(name.into()));
        }
        Self(
            Self::new(columns)
                .0
                .sort(keys.iter().copied(), Default::default())
                .expect("the keys are columns"),
        )
    }

    pub fn text(&self, column: &str, row: usize) -> &str {
        self.column(column).str().expect("it holds text").get(row).unwrap_or_default()
    }

    pub fn number(&self, column: &str, row: usize) -> Option<f64> {
        self.column(column).f64().expect("it holds numbers").get(row)
    }

    fn column(&self, name: &str) -> &Column {
        self.0.column(name).expect("the column exists")
    }
}

/// A column with a value for each of `items`.
pub(super) fn texts<T>(name: &str, items: &[T], value: impl Fn(&T) -> String) -> Column {
    Column::new(name.into(), items.iter().map(value).collect::<Vec<_>>())
}

pub(super) fn numbers<T>(name: &str, items: &[T], value: impl Fn(&T) -> Option<f64>) -> Column {
    Column::new(name.into(), items.iter().map(value).collect::<Vec<_>>())
}
