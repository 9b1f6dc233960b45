//! The table of every case's results.

use super::forms::bound_gap;
use super::frame::{Frame, numbers, texts};
use super::primal::primal_gap;
use super::row::{Row, RunStatus};
use crate::number::{grouped, money, or_none, percent, significant};
use crate::table::Table;
use std::collections::HashMap;

/// A longer page would be unreadable. `results.csv` has all the runs.
const MOST_LISTED: usize = 500;

fn status(row: &Row) -> String {
    let remark = if row.bound_disputed == Some(true) {
        " (bound disproved)"
    } else if row.is_program() && row.status == RunStatus::Optimal {
        " (own claim)"
    } else if row.is_certifying() && row.verified != Some(true) {
        " (not verified)"
    } else {
        ""
    };
    format!("{}{remark}", row.status)
}

pub(super) fn table(rows: &[&Row], best: &HashMap<String, f64>) -> Table {
    let groups = Frame::new(vec![
        texts("case", rows, |row| row.instance()),
        texts("model", rows, |row| row.model()),
        texts("contender", rows, |row| row.label()),
        texts("problem", rows, |row| row.problem()),
        texts("status", rows, |row| status(row)),
        numbers("cost", rows, |row| row.checked_cost()),
        numbers("primal_gap", rows, |row| Some(primal_gap(row.checked_cost()?, *best.get(&row.problem())?))),
        numbers("gap", rows, |row| row.gap.filter(|_| !row.is_program())),
        numbers("lp_gap", rows, |row| bound_gap(row, row.lp_bound, best)),
        numbers("root_gap", rows, |row| bound_gap(row, row.root_bound, best)),
        numbers("seconds", rows, |row| row.seconds),
        numbers("memory_mb", rows, |row| row.peak_memory_mb),
    ])
    .groups(&["case", "model", "contender", "problem"]);
    let has_bounds = rows.iter().any(|row| row.lp_bound.or(row.root_bound).is_some());
    let bounds: &[_] = if has_bounds { &[("LP gap", "lp_gap"), ("Root gap", "root_gap")] } else { &[] };
    let time = |seconds| or_none(seconds, |seconds| significant(seconds, 3));
    let line = |repeats: &Frame| {
        let mut cells = vec![
            repeats.key("case").into(),
            repeats.key("model").into(),
            repeats.key("contender").into(),
            repeats.distinct("status").join(", "),
            or_none(repeats.min("cost"), money),
            or_none(repeats.max("primal_gap"), percent),
            or_none(repeats.max("gap"), percent),
            time(repeats.min("seconds")),
            time(repeats.median("seconds")),
            time(repeats.max("seconds")),
            or_none(repeats.max("memory_mb"), |mb| grouped(mb, 0)),
        ];
        cells.extend(bounds.iter().map(|(_, column)| or_none(repeats.median(column), percent)));
        cells
    };
    let cut = if groups.len() > MOST_LISTED {
        format!(" The first {MOST_LISTED} of {} are shown; results.csv has all runs.", groups.len())
    } else {
        String::new()
    };
    let header = [
        "Case",
        "Formulation",
        "Solver",
        "Status",
        "Best cost",
        "Worst gap to best known",
        "Worst proved gap",
        "Fastest (s)",
        "Median (s)",
        "Slowest (s)",
        "Memory (MB)",
    ];
    Table::new(
        format!("The results of each case, summarised over its seeds.{cut}"),
        header.into_iter().chain(bounds.iter().map(|column| column.0)),
        groups.iter().take(MOST_LISTED).map(line),
    )
}
