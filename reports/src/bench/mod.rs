//! Benchmark results: their rows and files, the solver comparison, and regressions.

mod compare;
mod contrast;
mod engines;
mod equal_models;
mod files;
mod frame;
mod history;
mod known;
mod measures;
mod noise;
mod parquet_file;
mod ranking;
mod report;
mod row;
mod slowdown;

pub use compare::{Comparison, Measure, compare};
pub use files::{FILE_NAMES, as_json, files, read};
pub use history::history;
pub use known::beaten_records;
pub use report::{Report, report};
pub use row::{Row, RunStatus, disputes, flag_disputed_bounds};

use std::collections::{BTreeMap, BTreeSet};

fn group_by<'a, Key: Ord>(
    rows: impl IntoIterator<Item = &'a Row>,
    key: impl Fn(&Row) -> Key,
) -> BTreeMap<Key, Vec<&'a Row>> {
    let mut groups: BTreeMap<Key, Vec<&Row>> = BTreeMap::new();
    rows.into_iter().for_each(|row| groups.entry(key(row)).or_default().push(row));
    groups
}

fn distinct<'a>(
    rows: impl IntoIterator<Item = &'a Row>,
    value: impl Fn(&Row) -> Option<String>,
) -> Vec<String> {
    rows.into_iter().filter_map(value).collect::<BTreeSet<_>>().into_iter().collect()
}

fn machine_warning<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Option<String> {
    let machines = distinct(rows, |row| row.cpu.clone());
    (machines.len() > 1).then(|| {
        format!(
            "the runs come from different machines, so their times do not compare: {}",
            machines.join("; ")
        )
    })
}
