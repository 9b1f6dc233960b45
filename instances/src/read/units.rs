//! What a column's header says about its unit, and what is assumed where it says nothing.

use super::conversion::Conversion;
use super::meaning::Meaning;
use crate::document::Range;
use crate::error::list;
use crate::names::header_key;
use crate::steps::Cover;
use crate::table::Table;
use crate::time::calendar::{HOUR_S, duration_label};
use std::collections::BTreeSet;

/// A factor on loads may pass 1, but hardly this.
const MOST_SHARE: f64 = 2.0;
const POWERS: [&str; 3] = ["kw", "mw", "w"];
const UNIT_COLUMNS: [&str; 7] = ["unit", "units", "uom", "unitofmeasure", "einheit", "eenheid", "unidad"];

pub(super) struct Units {
    /// In lower case, with its unit from a row of units or from a column of them.
    header: String,
    meaning: Meaning,
    conversion: Conversion,
    /// What a column of units says in the rows that are read, each once.
    of_rows: Vec<String>,
    /// How long the rows are, unless all are hours.
    length: Option<String>,
    /// Whether the column holds powers or energies, and not shares of them.
    pub is_amount: bool,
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
        let parts = || cover.steps().flatten();
        let texts =
            of_units.map(|column| table.distinct(column, parts().map(|part| part.row))).unwrap_or_default();
        // Beside several values, a unit with a slash is the price's.
        let is_own = |unit: &&&str| unit.contains('/') != meaning.is_power();
        let unit = texts.first().filter(is_own).unwrap_or(&"");
        let is_unit = |unit: &String| unit.ends_with("wh") || unit.ends_with('w');
        let of_rows: BTreeSet<String> =
            texts.iter().filter(is_own).map(|unit| unit.to_lowercase()).filter(is_unit).collect();
        let lengths_s: BTreeSet<i64> = parts().map(|part| part.row_s).collect();
        let length = match Vec::from_iter(lengths_s)[..] {
            [HOUR_S] => None,
            [length_s] => Some(duration_label(length_s)),
            _ => Some("interval".to_owned()),
        };
        let passes_shares = || {
            parts().any(|part| table.number(part.row, column, Range::Any).is_ok_and(|own| own > MOST_SHARE))
        };
        let is_amount = match (meaning, conversion.times) {
            (Meaning::Load { is_kw: true }, _) => true,
            // `times` also scales shares, as in a forecast.
            (Meaning::Output { max_kw }, Some(times)) => {
                (times * max_kw - 1.0).abs() < 0.02 || passes_shares()
            }
            (Meaning::Load { .. }, Some(_)) => passes_shares(),
            _ => false,
        };
        Self {
            is_amount,
            header: format!("{} {unit}", table.header_with_unit(column)).to_lowercase(),
            meaning,
            conversion,
            of_rows: Vec::from_iter(of_rows),
            length,
            is_export: !table.is_in_memory() && !table.is_inline(),
        }
    }

    fn words(&self) -> impl Iterator<Item = &str> {
        self.header.split(|c: char| !c.is_alphabetic())
    }

    fn has_word(&self, word: &str) -> bool {
        self.words().any(|own| own == word)
    }

    fn names_rate(&self) -> bool {
        let joined = self.header.replace(' ', "");
        ["wh/h", "/kwh", "/mwh", "perkwh", "permwh"].iter().any(|rate| joined.contains(rate))
    }

    fn names_power(&self) -> bool {
        self.names_rate() || POWERS.iter().any(|unit| self.has_word(unit))
    }

    /// Also where it names a power too, or spells the unit apart, as in `kW·h`.
    fn may_name_energy(&self) -> bool {
        let words: Vec<&str> = self.words().filter(|word| !word.is_empty()).collect();
        let is_apart = |pair: &[&str]| {
            POWERS.contains(&pair[0]) && ["h", "hr", "hrs", "hour", "hours"].contains(&pair[1])
        };
        self.names_energy() || !self.names_rate() && (self.names_kwh() || words.windows(2).any(is_apart))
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
        let Some(length) = self.length.as_ref().filter(|_| self.meaning.is_power()) else {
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
        if self.may_name_energy() {
            findings.push(format!(
                "may hold energy per {length}, but is read as power; set `energy = true` or `energy = false`"
            ));
        } else if self.is_amount && self.is_export && !names_any_power {
            findings.push(format!(
                "names no unit, so it is read as power, and not as energy per {length}; set `energy = true` or `energy = false`"
            ));
        }
        false
    }

    pub(super) fn several(&self) -> Option<String> {
        (self.of_rows.len() > 1).then(|| {
            format!(
                "has rows in {}, which are all read alike; convert them, or pick a window with one unit",
                list(&self.of_rows)
            )
        })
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
