//! A column's rows as one value per step.

use super::conversion::Conversion;
use super::meaning::Meaning;
use super::register::{self, Register};
use super::series_table::SeriesTable;
use super::units::Units;
use crate::document::{Node, Range};
use crate::error::Result;
use crate::steps::{Cover, Part};
use crate::table::{Table, VALUE_HEADER};
use crate::time::calendar::{DAY_S, HOUR_S, duration_label};

pub(super) struct Column<'a> {
    pub source: &'a SeriesTable,
    pub index: usize,
    pub cover: &'a Cover,
    pub step_s: i64,
    pub meaning: Meaning,
    pub conversion: Conversion,
    /// The key and its value, if that is written as a table.
    pub written: Option<(&'a str, &'a Node)>,
}

pub(super) struct Values {
    pub values: Vec<f64>,
    pub is_energy: bool,
    pub warnings: Vec<String>,
}

impl Column<'_> {
    fn table(&self) -> &Table {
        &self.source.table
    }

    pub(super) fn read(&self) -> Result<Values> {
        let (table, mut findings) = (self.table(), Vec::new());
        self.refuse_a_days_total()?;
        let units = Units::new(table, self.index, self.cover, self.meaning, self.conversion);
        let may_be_register = self.conversion.counter.is_none() && units.is_amount;
        let rises = may_be_register
            .then(|| {
                register::doubt(
                    self.source,
                    self.index,
                    units.names_energy() && self.conversion.energy.is_none(),
                )
            })
            .flatten();
        findings.extend(rises);
        let is_energy = units.settle_energy(&mut findings);
        if is_energy {
            findings.extend(self.require_ends()?);
            findings.extend(self.misplaced_energy());
        }
        let mut register =
            self.conversion.is_counter().then(|| Register::new(self.source, self.index)).transpose()?;
        let (mut values, mut parts, mut clipped_rows) = (Vec::new(), Vec::new(), 0);
        let mut mixed_steps = 0;
        let mut last: Option<((usize, i64), f64)> = None;
        for (step, rows) in self.cover.steps().enumerate() {
            parts.clear();
            for part in rows {
                let value = match last {
                    Some((row, value)) if row == (part.row, part.row_s) => value,
                    _ => {
                        let (number, hours) = match &mut register {
                            Some(register) => register.rise(part.row)?,
                            None => self.cell(part, is_energy)?,
                        };
                        let (value, is_clipped) = self.converted(part.row, number, hours, step)?;
                        clipped_rows += usize::from(is_clipped);
                        value
                    }
                };
                last = Some(((part.row, part.row_s), value));
                parts.push((value, part.seconds));
            }
            mixed_steps += usize::from(parts.iter().any(|part| part.0 != parts[0].0));
            values.push(self.keeping_energy(self.meaning.combine(&parts), rows));
        }
        findings.extend(register.iter().flat_map(Register::findings));
        if mixed_steps > 0 && matches!(self.meaning, Meaning::PowerLimit | Meaning::Level) {
            findings.push(format!(
                "changes within {mixed_steps} of the steps, which hold only to its mean; shorten `step_minutes` to hold to each row"
            ));
        }
        if clipped_rows > 0 {
            findings.push(format!("lies just outside 0 to 1 in {clipped_rows} of its rows, and is clipped"));
        }
        findings.extend(units.other_magnitude());
        findings.extend(units.several());
        let name = table.column_name(self.index);
        let warnings =
            findings.iter().map(|finding| format!("{}: the column {name} {finding}", table.file()));
        Ok(Values { values, is_energy, warnings: warnings.collect() })
    }

    /// Beside intervals across, any other column stands in each of its day's intervals.
    fn refuse_a_days_total(&self) -> Result<()> {
        let table = self.table();
        if !self.meaning.is_power()
            || table.unfolded().is_none_or(|own| own.value_columns().contains(&self.index))
        {
            return Ok(());
        }
        let cause = format!(
            "the column {} holds one value for each day, beside its intervals",
            table.column_name(self.index)
        );
        Err(table.header_error(cause, format!("write `column = \"{VALUE_HEADER}\"` for the intervals")))
    }

    /// Energy needs both ends of its row. Gives the doubt about which of them a row's time is.
    fn require_ends(&self) -> Result<Option<String>> {
        let stamps = "set `stamps = \"end\"` if it is that since the row before, as on a bill";
        if let Some(row) = self.cover.open_row {
            let cause = "this last row has no end, so its energy gives no power";
            return Err(self.table().cell_error(
                row,
                self.index,
                cause,
                format!("end the window at its time, or {stamps}"),
            ));
        }
        let is_unclear =
            self.source.axis.as_ref().is_some_and(|axis| axis.is_open_ended && axis.marks.are_starts_assumed);
        Ok(is_unclear.then(|| {
            format!(
                "is taken as the energy until the next row, which `stamps = \"start\"` confirms; {stamps}"
            )
        }))
    }

    /// Among irregular rows of energy, a missing row looks like a long one, and the outermost has no interval.
    fn misplaced_energy(&self) -> Vec<String> {
        let table = self.table();
        let Some(axis) =
            self.source.axis.as_ref().filter(|own| own.marks.join_up() && own.readings.is_empty())
        else {
            return Vec::new();
        };
        let (parts, usual_s) = (|| self.cover.steps().flatten(), axis.marks.step_s);
        let longest = parts().max_by_key(|part| part.row_s).filter(|part| 4 * part.row_s > 7 * usual_s);
        let spread = longest.map(|part| {
            let [own, usual] = [part.row_s, usual_s].map(duration_label);
            format!(
                "has the energy of row {} spread over {own}, where {usual} is usual: are rows missing?",
                table.line(part.row)
            )
        });
        let (list, spans) = (&axis.marks.list, &axis.spans);
        let (outermost, beside) = if axis.is_open_ended {
            (list[list.len() - 1].row, spans.iter().rev().nth(1))
        } else {
            (list[0].row, spans.first())
        };
        let is_lost = !axis.marks.repeats()
            && parts().any(|part| beside.is_some_and(|span| span.row as usize == part.row))
            && table.number(outermost as usize, self.index, Range::Any).is_ok_and(|kwh| kwh != 0.0);
        let lost = is_lost.then(|| {
            let line = table.line(outermost as usize);
            format!("has energy in row {line}, which is left out for want of its other end; an empty row at that time gives it")
        });
        spread.into_iter().chain(lost).collect()
    }

    /// A step of whole days counts as 24 hours each, even where the clocks change.
    fn keeping_energy(&self, value: f64, rows: &[Part]) -> f64 {
        let share = rows.iter().map(|part| part.seconds).sum::<i64>() as f64 / self.step_s as f64;
        match self.meaning {
            _ if self.step_s % DAY_S != 0 => value,
            Meaning::Load { .. } => value * share,
            Meaning::Output { .. } => (value * share).min(1.0),
            _ => value,
        }
    }

    /// A row's number, and the hours to divide it by.
    fn cell(&self, part: &Part, is_energy: bool) -> Result<(f64, f64)> {
        let (table, Conversion { times, plus, blank, .. }) = (self.table(), self.conversion);
        table.refuse_stray_cell(part.row)?;
        let hours = if is_energy { part.row_s as f64 / HOUR_S as f64 } else { 1.0 };
        let is_flag = self.meaning.range() == Range::Flag && times.is_none() && plus.is_none();
        match (table.number(part.row, self.index, if is_flag { Range::Flag } else { Range::Any }), blank) {
            (Err(_), Some(number)) if table.is_blank(part.row, self.index) => Ok((number, hours)),
            (Err(mut error), None) if table.is_blank(part.row, self.index) => {
                error.fix =
                    "fill it in, or say what such cells stand for, as with `blank = 0` beside `column`"
                        .into();
                Err(error)
            }
            (number, _) => Ok((number?, hours)),
        }
    }

    /// A row's value, and whether it was clipped.
    fn converted(&self, row: usize, number: f64, hours: f64, step: usize) -> Result<(f64, bool)> {
        let range = self.meaning.range();
        let Conversion { times, plus, .. } = self.conversion;
        let is_as_written =
            times.is_none() && plus.is_none() && hours == 1.0 && !self.conversion.is_counter();
        let mut value = number / hours * times.unwrap_or(1.0);
        if self.written.is_some() {
            // Fifteen digits undo the product's rounding error, so that 100 times 0.01 is 1.
            value = format!("{:.14e}", value + plus.unwrap_or(0.0)).parse().unwrap_or(f64::NAN);
        }
        if let Some(clipped) = self.meaning.clipped(value) {
            return Ok((clipped, true));
        }
        match (range.complaint(value), self.written) {
            (None, _) => Ok((value, false)),
            (Some(rule), Some((key, node))) if !is_as_written => {
                let cause = format!("`{key}` comes to {value} in step {}, but must be {rule}", step + 1);
                Err(node.error(cause, "correct `times` or the column"))
            }
            (Some(rule), _) => {
                let in_kw = if matches!(self.meaning, Meaning::Output { .. }) {
                    "; for a column in kW, set `times` to 1 / `max_kw`"
                } else {
                    ""
                };
                let cause = format!("the value is {value}, but must be {rule}");
                Err(self.table().cell_error(row, self.index, &cause, range.fix(&rule) + in_kw))
            }
        }
    }
}
