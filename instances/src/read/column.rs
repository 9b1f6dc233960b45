//! A column's rows as one value per step.

use super::meaning::Meaning;
use crate::document::{Node, Range};
use crate::error::Result;
use crate::table::{Table, header_key};
use crate::time::{Cover, HOUR_S, duration_label};

const UNIT_COLUMNS: [&str; 7] = ["unit", "units", "uom", "unitofmeasure", "einheit", "eenheid", "unidad"];

/// What a value that is written as a table does to its column.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Conversion {
    pub times: Option<f64>,
    pub plus: Option<f64>,
    pub energy: Option<bool>,
}

pub(super) struct Column<'a> {
    pub table: &'a Table,
    pub index: usize,
    pub cover: &'a Cover,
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
    pub(super) fn read(&self) -> Result<Values> {
        let mut findings = Vec::new();
        let is_energy = self.settle_energy(&mut findings);
        let (mut values, mut parts, mut clipped_rows) = (Vec::new(), Vec::new(), 0);
        let mut mixed_steps = 0;
        let mut last: Option<((usize, i64), f64)> = None;
        for (step, rows) in self.cover.steps().enumerate() {
            parts.clear();
            for part in rows {
                let value = match last {
                    Some((row, value)) if row == (part.row, part.row_s) => value,
                    _ => {
                        let hours = if is_energy { part.row_s as f64 / HOUR_S as f64 } else { 1.0 };
                        let (value, is_clipped) = self.value(part.row, hours, step)?;
                        clipped_rows += usize::from(is_clipped);
                        value
                    }
                };
                last = Some(((part.row, part.row_s), value));
                parts.push((value, part.seconds));
            }
            mixed_steps += usize::from(parts.iter().any(|part| part.0 != parts[0].0));
            values.push(self.meaning.combine(&parts));
        }
        if mixed_steps > 0 && matches!(self.meaning, Meaning::PowerLimit | Meaning::Level) {
            findings.push(format!(
                "changes within {mixed_steps} of the steps, which hold only to its mean; shorten `step_minutes` to hold to each row"
            ));
        }
        if clipped_rows > 0 {
            findings.push(format!("lies just outside 0 to 1 in {clipped_rows} of its rows, and is clipped"));
        }
        let is_price = matches!(self.meaning, Meaning::Price | Meaning::Penalty);
        if is_price && self.conversion.times.is_none() && self.header().contains("mwh") {
            findings.push("is per MWh, but prices are per kWh; convert it with `times = 0.001`".into());
        }
        let in_mega = [(Meaning::PowerLimit, "mw", "MW"), (Meaning::Level, "mwh", "MWh")];
        for (_, word, unit) in in_mega.into_iter().filter(|entry| entry.0 == self.meaning) {
            if self.conversion.times.is_none()
                && self.header().split(|c: char| !c.is_alphabetic()).any(|own| own == word)
            {
                findings.push(format!("is in {unit}; convert it with `times = 1000`"));
            }
        }
        let name = self.table.column_name(self.index);
        let warnings =
            findings.iter().map(|finding| format!("{}: the column {name} {finding}", self.table.file()));
        Ok(Values { values, is_energy, warnings: warnings.collect() })
    }

    /// In lower case, with its unit from a row of units or from a column of them.
    fn header(&self) -> String {
        let column = self.table.headers().position(|header| UNIT_COLUMNS.contains(&&header_key(header)[..]));
        let row = self.cover.steps().flatten().next().map(|part| part.row);
        let unit = row.zip(column).map(|(row, column)| self.table.text(row, column));
        // Beside several values, a unit with a slash is the price's.
        let unit = unit.filter(|unit| unit.contains('/') != self.meaning.is_power()).unwrap_or("");
        format!("{} {unit}", self.table.header_with_unit(self.index)).to_lowercase()
    }

    /// Whether the rows hold energy. A header in kWh settles it only if nothing else may have converted it.
    fn settle_energy(&self, findings: &mut Vec<String>) -> bool {
        if let Some(is_energy) = self.conversion.energy {
            return is_energy;
        }
        let header = self.header();
        let words: Vec<&str> = header.split(|c: char| !c.is_alphabetic()).collect();
        let unit = ["kwh", "mwh", "wh", "energy"]
            .into_iter()
            .find(|unit| words.iter().any(|word| word == unit || *unit == "kwh" && word.ends_with(unit)));
        let is_power = ["wh/h", "/kwh", "/mwh", "perkwh", "permwh"]
            .iter()
            .any(|rate| header.replace(' ', "").contains(rate))
            || words.iter().any(|word| ["kw", "mw", "w"].contains(word));
        let row_s = self.cover.steps().flatten().map(|part| part.row_s).find(|&row_s| row_s != HOUR_S);
        let (Some(unit), Some(row_s), true) = (unit, row_s, self.meaning.is_power() && !is_power) else {
            return false;
        };
        let is_settled =
            unit == "kwh" && self.meaning == Meaning::Load { is_kw: true } && self.conversion.times.is_none();
        let length = duration_label(row_s);
        findings.push(if is_settled {
            format!("is in kWh, so each row is divided by its {length}; `energy = true` confirms that, and `energy = false` stops it")
        } else {
            format!("may hold energy per {length}, but is read as power; set `energy = true` or `energy = false`")
        });
        is_settled
    }

    /// A row's value, and whether it was clipped.
    fn value(&self, row: usize, hours: f64, step: usize) -> Result<(f64, bool)> {
        let range = self.meaning.range();
        let Conversion { times, plus, .. } = self.conversion;
        let is_as_written = times.is_none() && plus.is_none() && hours == 1.0;
        let raw = self.table.number(
            row,
            self.index,
            if is_as_written && range == Range::Flag { range } else { Range::Any },
        )?;
        let mut value = raw / hours * times.unwrap_or(1.0);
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
                Err(self.table.cell_error(row, self.index, &cause, range.fix(&rule) + in_kw))
            }
        }
    }
}
