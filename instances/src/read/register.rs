//! A meter's register: a column whose rise from one reading to the next is the energy between them.

use super::series_table::SeriesTable;
use crate::document::Range;
use crate::error::Result;
use crate::intervals::Point;
use crate::table::Table;
use crate::time::calendar::{HOUR_S, duration_label};
use std::collections::HashMap;

pub(super) struct Register<'a> {
    table: &'a Table,
    column: usize,
    /// Those that have a value, in order of time.
    readings: Vec<Point>,
    /// By row, how many of those are not later than it.
    readings_by: HashMap<usize, usize>,
    /// The usual time between rows, unless they come at any times.
    step_s: Option<i64>,
    /// The longest time without a reading that was needed, with the row that ends it.
    longest_pause: (i64, usize),
    /// A row whose 0 may stand for a missing reading.
    leap_from_0: Option<usize>,
}

impl<'a> Register<'a> {
    pub(super) fn new(source: &'a SeriesTable, column: usize) -> Result<Self> {
        let table = &*source.table;
        let Some(axis) = source.axis.as_ref().filter(|axis| !axis.readings.is_empty()) else {
            let cause = format!(
                "{} is a counter, but no value of the case file reads it so",
                table.column_name(column)
            );
            return Err(table.header_error(cause, "give it as `{ column = \"NAME\", counter = true }`"));
        };
        let (mut readings, mut readings_by) = (Vec::new(), HashMap::new());
        for &point in &axis.readings {
            readings.extend((!table.is_blank(point.row as usize, column)).then_some(point));
            readings_by.insert(point.row as usize, readings.len());
        }
        let step_s = (!axis.marks.keys.spacing.is_irregular).then_some(axis.marks.step_s);
        Ok(Self { table, column, readings, readings_by, step_s, longest_pause: (0, 0), leap_from_0: None })
    }

    /// The rise around the interval that starts with `row`, and the hours that it took.
    pub(super) fn rise(&mut self, row: usize) -> Result<(f64, f64)> {
        let next = self.readings_by.get(&row).copied().unwrap_or(0);
        let Some((&from, &to)) =
            next.checked_sub(1).map(|last| &self.readings[last]).zip(self.readings.get(next))
        else {
            let cause =
                format!("there is no reading {} this row", if next == 0 { "in or before" } else { "after" });
            let fix = "fill one in, or pick a window between two readings with --from and --to";
            return Err(self.table.cell_error(row, self.column, &cause, fix));
        };
        let (before, after) = (self.reading(from)?, self.reading(to)?);
        if after < before {
            let is_back = self
                .readings
                .get(next + 1)
                .is_some_and(|&later| self.reading(later).is_ok_and(|own| own >= before));
            let (cause, fix) = if is_back {
                ("for this row alone", "empty the cell, and the rise over it is spread evenly".to_owned())
            } else {
                (
                    "as if it was reset or replaced",
                    format!(
                        "add {before} to the readings from here on if it started from 0, or pick a window beside this row with --from and --to"
                    ),
                )
            };
            let cause = format!("the counter falls from {before} to {after}, {cause}");
            return Err(self.table.cell_error(to.row as usize, self.column, &cause, fix));
        }
        let next_rise = || Some(self.reading(*self.readings.get(next + 1)?).ok()? - after);
        if before == 0.0 && next_rise().is_some_and(|rise| after > 100.0 * rise && rise > 0.0) {
            self.leap_from_0 = Some(from.row as usize);
        }
        let seconds = to.at_s - from.at_s;
        self.longest_pause = self.longest_pause.max((seconds, to.row as usize));
        // A reading has fifteen digits, and its difference from the next no more decimals than that leaves.
        let decimals = (14.0 - after.abs().max(1.0).log10().floor()).max(0.0) as usize;
        let rise = format!("{:.decimals$}", after - before).parse().unwrap_or(after - before);
        Ok((rise, seconds as f64 / HOUR_S as f64))
    }

    fn reading(&self, point: Point) -> Result<f64> {
        self.table.refuse_stray_cell(point.row as usize)?;
        self.table.number(point.row as usize, self.column, Range::Any)
    }

    pub(super) fn findings(&self) -> impl Iterator<Item = String> + use<> {
        let leap = self.leap_from_0.map(|row| {
            format!(
                "leaps from 0 after row {}; if that 0 is a missing reading, delete its row",
                self.table.line(row)
            )
        });
        self.pause().into_iter().chain(leap)
    }

    fn pause(&self) -> Option<String> {
        let (seconds, row) = self.longest_pause;
        (2 * seconds > 3 * self.step_s?).then(|| {
            format!(
                "has no reading for {} before row {}, so that rise is spread evenly; `irregular = true` confirms that",
                duration_label(seconds),
                self.table.line(row)
            )
        })
    }
}

/// Says so if a column that is read as amounts looks like a register. A short rise from near 0 may be a morning's load.
pub(super) fn doubt(source: &SeriesTable, column: usize, names_energy: bool) -> Option<String> {
    let rows = source.rows_in_order();
    let mut values =
        rows.iter().filter_map(|&row| source.table.number(row as usize, column, Range::Any).ok());
    let first = values.next()?;
    let (mut before, mut rises, mut falls, mut largest_rise) = (first, 0, 0, 0.0_f64);
    for value in values {
        // A load shows within a few rows that it is none.
        if falls > 100 + rises / 4 {
            return None;
        }
        rises += usize::from(value > before);
        falls += usize::from(value < before);
        largest_rise = largest_rise.max(value - before);
        before = value;
    }
    let is_far_from_0 = first >= 10.0 * largest_rise;
    let is_telling = rises >= 3 && (rises >= 11 || names_energy) || rises >= 2 && is_far_from_0;
    let finding = if falls == 0 { "never falls" } else { "hardly ever falls" };
    (is_telling && 8 * falls <= rises).then(|| {
        format!("{finding}, like a meter's register, but is not read as one; set `counter = true` or `counter = false`")
    })
}
