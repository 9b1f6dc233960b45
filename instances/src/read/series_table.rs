//! A table of values that vary: the rows that a spec keeps, and their times.

use super::files::Files;
use super::plan::Plan;
use super::spec::Spec;
use crate::document::Node;
use crate::error::{InputError, Result, list, quoted, suggest};
use crate::inputs::{TableRead, TimeRead};
use crate::intervals::{Axis, Marks, Spacing, TimeKeys, place, read_marks};
use crate::limits;
use crate::table::{ColumnName, Table, VALUE_HEADER};
use crate::time::stamp::DATE_ORDERS;
use crate::time::zone::Zone;
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct SeriesTable {
    pub spec: Spec,
    pub table: Arc<Table>,
    pub rows: Vec<u32>,
    pub keys: TimeKeys,
    /// `None` if the rows have no times.
    pub axis: Option<Axis>,
}

/// What was looked for, or else the cause and the fix.
type Found<T> = std::result::Result<T, (String, String)>;

/// The index of a column of values, and a warning if it is a guess. Intervals across have no one header, so any name
/// that the table lacks stands for them.
pub(super) fn find_values(table: &Table, name: &ColumnName) -> Result<Found<(usize, Option<String>)>> {
    Ok(match (find_column(table, name)?, table.unfolded(), name) {
        (Err(_), Some(unfolded), ColumnName::Header(header)) if unfolded.value_columns().len() > 1 => {
            let names: Vec<&str> = unfolded.value_columns().map(|column| table.header(column)).collect();
            let cause = format!(
                "{} has several series across each day, and none is {}",
                table.file(),
                quoted(header)
            );
            Err((cause, format!("name one of {}", list(&names))))
        }
        (Err(_), Some(unfolded), ColumnName::Header(header)) => {
            let warning = format!(
                "{}: it has a day in each row, so {} stands for all of a day's intervals; `column = \"{VALUE_HEADER}\"` \
                 confirms that",
                table.file(),
                quoted(header)
            );
            Ok((unfolded.value_columns().start, Some(warning)))
        }
        (found, ..) => found.map(|index| (index, None)),
    })
}

fn find_column(table: &Table, name: &ColumnName) -> Result<Found<usize>> {
    Ok(match name {
        ColumnName::Number(number) => table.numbered(*number).map_err(|last| {
            (format!("{} has no column {number}", table.file()), format!("count from 1 to {last}"))
        }),
        ColumnName::Header(header) => table.find(header)?.ok_or_else(|| {
            let (cause, fix) = table.lacks(header);
            (format!("the column {} is missing from {}{cause}", quoted(header), table.file()), fix)
        }),
    })
}

impl SeriesTable {
    /// Opens the table and keeps its rows, but does not yet read their times. `node` names it.
    pub(super) fn open(files: &Files, plan: &Plan<'_>, spec: &Spec, node: &Node) -> Result<Self> {
        let own_columns = plan.columns_of(spec);
        let table = files.series(node, spec, &own_columns)?;
        let require = |key: &str, name: &ColumnName| {
            find_column(&table, name)?.map_err(|(cause, fix)| node.error(format!("`{key}`: {cause}"), fix))
        };
        let mut rows: Vec<u32> = (0..table.rows() as u32).collect();
        let mut filtered = Vec::new();
        for (header, wanted) in &spec.filter {
            let number =
                header.parse().ok().filter(|&number| number > 0 && matches!(table.find(header), Ok(None)));
            let column = require(
                "where",
                &number.map_or_else(|| ColumnName::Header(header.clone()), ColumnName::Number),
            )?;
            filtered.push(column);
            rows = matching_rows(&table, &rows, column, wanted)
                .map_err(|(cause, fix)| node.error(cause, fix))?;
        }
        if !(1..=limits::SERIES_ROWS).contains(&rows.len()) {
            let fix = format!("give it one row per step, up to the limit of {}", limits::SERIES_ROWS);
            return Err(table.header_error(format!("the series has {} rows", rows.len()), fix));
        }
        let mut values: Vec<usize> =
            own_columns.iter().filter_map(|name| Some(find_values(&table, name).ok()?.ok()?.0)).collect();
        values.sort_unstable();
        values.dedup();
        let time_columns = |names: &Vec<ColumnName>| {
            let mut columns: Vec<usize> =
                names.iter().map(|name| require("time_column", name)).collect::<Result<_>>()?;
            // The time of day stands in the headers, so no name can give it.
            columns
                .extend(table.unfolded().map(|own| own.time_column()).filter(|own| !columns.contains(own)));
            Ok(columns)
        };
        let keys = TimeKeys {
            columns: spec.time_columns.as_ref().map(time_columns).transpose()?,
            values,
            filtered,
            spacing: Spacing { is_irregular: spec.is_irregular, is_counter: spec.is_counter },
            order: spec.order,
            are_ends: spec.are_ends,
            typical_year: spec.typical_year,
            has_zone: plan.zone.is_some() || spec.time_zone.is_some(),
            step_s: plan.step_minutes.map(|minutes| (minutes * 60.0).round() as i64),
        };
        Ok(Self { spec: spec.clone(), table, rows, keys, axis: None })
    }

    /// Reads the rows' times. Those that state no zone are in `default`.
    pub(super) fn place(&mut self, files: &Files, default: Option<&Zone>) -> Result<()> {
        let own = self.spec.time_zone.as_deref().and_then(Zone::parse);
        let marks = files.marks(&self.table, &self.rows, &self.spec, &self.keys)?;
        self.axis = marks.map(|marks| place(self.table.clone(), marks, own.as_ref(), default)).transpose()?;
        let says_when = own.is_some() || self.spec.are_ends.is_some() || self.spec.typical_year == Some(true);
        if self.axis.is_none() && says_when {
            return Err(self.lacks_times("`time_zone`, `stamps` and `typical_year` need them"));
        }
        if self.axis.is_none() && self.keys.spacing != Spacing::default() {
            return Err(self.lacks_times("`counter` and `irregular` need them"));
        }
        Ok(())
    }

    /// The times of the first rows, in a table whose times cannot all be read.
    pub(super) fn first_marks(&self) -> Option<Arc<Marks>> {
        let keys = |order| TimeKeys { order: Some(order), ..self.keys.clone() };
        let read = |rows: usize, order| {
            read_marks(&self.table, &self.rows[..rows.min(self.rows.len())], &keys(order)).ok()?
        };
        [100, 10, 3, 2]
            .into_iter()
            .find_map(|rows| DATE_ORDERS.into_iter().find_map(|order| read(rows, order)))
            .map(Arc::new)
    }

    /// Its rows in order of time, if they have times.
    pub(super) fn rows_in_order(&self) -> Vec<u32> {
        self.axis
            .as_ref()
            .map_or_else(|| self.rows.clone(), |axis| axis.spans.iter().map(|span| span.row).collect())
    }

    pub(super) fn lacks_times(&self, so: &str) -> InputError {
        self.table.header_error(
            format!("no times are found in this table, but {so}"),
            "name their column with `time_column`, or add one",
        )
    }

    pub(super) fn described(&self, step_h: f64) -> TableRead {
        let condition =
            |(header, wanted): &(String, Vec<String>)| format!("{} is {}", quoted(header), list(wanted));
        let conditions: Vec<String> = self.spec.filter.iter().map(condition).collect();
        let time = |axis: &Axis| {
            let [from, to] = axis.extent();
            TimeRead {
                columns: axis.marks.columns.iter().map(|&column| self.table.column_name(column)).collect(),
                stamps: axis.stamps_text(),
                zone: axis.zone_text(),
                repeats_each: axis.period_text(),
                from,
                to,
            }
        };
        TableRead {
            file: self.spec.file.clone().unwrap_or_else(|| "series".into()),
            rows: self.rows.len(),
            filter: (!conditions.is_empty()).then(|| conditions.join(" and ")),
            skipped: self.table.skipped(),
            row_minutes: match &self.axis {
                Some(axis) => (!axis.is_irregular()).then_some(axis.marks.step_s as f64 / 60.0),
                None => Some(step_h * 60.0),
            },
            time: self.axis.as_ref().map(time),
        }
    }
}

/// The `rows` whose cell in `column` is one of `wanted`, or else the cause and the fix.
fn matching_rows(table: &Table, rows: &[u32], column: usize, wanted: &[String]) -> Found<Vec<u32>> {
    let texts = table.distinct(column, rows.iter().map(|&row| row as usize));
    let mut kept = std::collections::HashSet::new();
    for wanted in wanted {
        // `7` stands for `7.0` too, and `true` for `TRUE`, unless a cell holds the very text.
        let number = wanted.parse::<f64>().ok();
        let is_alike = |text: &&&str| {
            number.is_some() && text.parse().ok() == number || text.eq_ignore_ascii_case(wanted)
        };
        let matches: Vec<&str> = match texts.iter().find(|text| *text == wanted) {
            Some(text) => vec![text],
            None => texts.iter().filter(is_alike).copied().collect(),
        };
        if matches.is_empty() {
            let cause = format!(
                "`where` keeps no row: in {}, {} is never {}",
                table.file(),
                table.column_name(column),
                quoted(wanted)
            );
            return Err((cause, suggest(wanted, texts.iter().copied())));
        }
        kept.extend(matches);
    }
    Ok(rows.iter().copied().filter(|&row| kept.contains(table.text(row as usize, column))).collect())
}
