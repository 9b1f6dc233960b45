//! What a column's header says about its unit, and what is assumed where it says nothing.

use super::conversion::Conversion;
use super::meaning::Meaning;
use crate::names::header_key;
use crate::steps::Cover;
use crate::table::Table;
use crate::time::calendar::{HOUR_S, duration_label};

const UNIT_COLUMNS: [&str; 7] = ["unit", "units", "uom", "unitofmeasure", "einheit", "eenheid", "unidad"];

pub(super) struct Units {
    /// In lower case, with its unit from a row of units or from a column of them.
    header: String,
    meaning: Meaning,
    conversion: Conversion,
    /// The length of the first row that is no hour.
    row_s: Option<i64>,
    /// Whether the table is a file that something else has written.
    is_export: bool,
}

impl Units {
    pub(super) fn new(
        table: &Table,
        column: usize,
        cover: &Cover,
        meaning: Meaning,
        conversion: Conversion,
    ) -> Self {
        let of_units = table.headers().position(|header| UNIT_COLUMNS.contains(&&header_key(header)[..]));
        let row = cover.steps().flatten().next().map(|part| part.row);
        let unit = row.zip(of_units).map(|(row, column)| table.text(row, column));
        // Beside several values, a unit with a slash is the price's.
        let unit = unit.filter(|unit| unit.contains('/') != meaning.is_power()).unwrap_or("");
        Self {
            header: format!("{} {unit}", table.header_with_unit(column)).to_lowercase(),
            meaning,
            conversion,
            row_s: cover.steps().flatten().map(|part| part.row_s).find(|&row_s| row_s != HOUR_S),
            is_export: !table.is_in_memory() && !table.is_inline(),
        }
    }

    fn words(&self) -> impl Iterator<Item = &str> {
        self.header.split(|c: char| !c.is_alphabetic())
    }

    fn has_word(&self, word: &str) -> bool {
        self.words().any(|own| own == word)
    }

    /// Whether the column holds powers or energies, and not shares of them.
    pub(super) fn is_amount(&self) -> bool {
        self.meaning == Meaning::Load { is_kw: true }
            || self.meaning.is_power() && self.conversion.times.is_some()
    }

    fn names_power(&self) -> bool {
        let joined = self.header.replace(' ', "");
        ["wh/h", "/kwh", "/mwh", "perkwh", "permwh"].iter().any(|rate| joined.contains(rate))
            || ["kw", "mw", "w"].iter().any(|unit| self.has_word(unit))
    }

    fn names_kwh(&self) -> bool {
        self.words().any(|word| word.ends_with("kwh"))
    }

    pub(super) fn names_energy(&self) -> bool {
        !self.names_power()
            && (self.names_kwh() || ["mwh", "wh", "energy"].iter().any(|unit| self.has_word(unit)))
    }

    /// Whether the rows hold energy. A header in kWh settles it only if nothing else may have converted it.
    pub(super) fn settle_energy(&self, findings: &mut Vec<String>) -> bool {
        if let Some(is_energy) =
            self.conversion.counter.filter(|&is_counter| is_counter).or(self.conversion.energy)
        {
            return is_energy;
        }
        let Some(length) = self.row_s.filter(|_| self.meaning.is_power()).map(duration_label) else {
            return false;
        };
        let is_the_load = self.meaning == Meaning::Load { is_kw: true } && self.conversion.times.is_none();
        if self.names_energy() && self.names_kwh() && is_the_load {
            findings.push(format!(
                "is in kWh, so each row is divided by its {length}; `energy = true` confirms that, and `energy = false` stops it"
            ));
            return true;
        }
        let names_any_power =
            self.names_power() || self.words().any(|word| word.ends_with("kw") || word.starts_with("watt"));
        if self.names_energy() {
            findings.push(format!(
                "may hold energy per {length}, but is read as power; set `energy = true` or `energy = false`"
            ));
        } else if self.is_amount() && self.is_export && !names_any_power {
            findings.push(format!(
                "names no unit, so it is read as power, and not as energy per {length}; set `energy = true` or `energy = false`"
            ));
        }
        false
    }

    /// A header in thousands or thousandths of what the value needs, where nothing converts it.
    pub(super) fn other_magnitude(&self) -> Option<String> {
        let units: &[(&str, &str)] = match self.meaning {
            _ if self.conversion.times.is_some() => &[],
            Meaning::Price | Meaning::Penalty if self.header.contains("mwh") => {
                return Some("is per MWh, but prices are per kWh; convert it with `times = 0.001`".into());
            }
            Meaning::PowerLimit => &[("MW", "1000")],
            Meaning::Level => &[("MWh", "1000")],
            Meaning::Load { is_kw: true } if !self.names_kwh() && !self.has_word("kw") => {
                &[("MW", "1000"), ("MWh", "1000"), ("W", "0.001"), ("Wh", "0.001")]
            }
            _ => &[],
        };
        let (unit, times) = units.iter().find(|(unit, _)| self.has_word(&unit.to_lowercase()))?;
        Some(format!("is in {unit}; convert it with `times = {times}`"))
    }
}
