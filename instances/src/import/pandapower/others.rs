//! The tables that an import does not read.

use super::frame::Row;
use super::reader::Reader;
use crate::import::notes::rounded;

/// The tables that are read, and those that describe no part of the network.
const KNOWN_TABLES: &str = "bus ext_grid switch line trafo trafo3w impedance load motor asymmetric_load asymmetric_sgen ward \
    xward shunt sgen gen storage poly_cost pwl_cost trafo_characteristic_table shunt_characteristic_table \
    measurement substation loadcases group";
/// The endings of the columns that say how large an element is.
const UNITS: [&str; 7] = ["_mw", "_mvar", "_mva", "_ohm", "_kv", "_ka", "_pu"];
const MOST_SIZES: usize = 4;

pub(super) fn is_result(table: &str) -> bool {
    table.starts_with("res_") || table.starts_with('_') || table.ends_with("geodata")
}

/// Those of `columns` that are set and not 0, as `p_mw 2, q_mvar 0.5`.
pub(super) fn sizes(row: &Row<'_>, columns: &[&str]) -> String {
    let size = |column: &&str| {
        let value = row.optional(column).filter(|value| *value != 0.0)?;
        Some(format!("{column} {}", rounded(value)))
    };
    columns.iter().filter_map(size).take(MOST_SIZES).collect::<Vec<_>>().join(", ")
}

impl Reader<'_> {
    pub(super) fn note_other_tables(&mut self) {
        for (table, stored) in self.network.as_object().into_iter().flatten() {
            let is_known = KNOWN_TABLES.split_whitespace().any(|known| known == table);
            if stored["_class"] != "DataFrame" || is_result(table) || is_known {
                continue;
            }
            let Ok(frame) = self.frame(table) else {
                self.notes.add("Not modelled: tables that cannot be read", table);
                continue;
            };
            let is_plain = |column: &&str| column.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            let mut columns: Vec<&str> =
                frame.columns().iter().map(String::as_str).filter(is_plain).collect();
            let rank = |column: &&str| UNITS.iter().position(|unit| column.ends_with(unit));
            columns.retain(|column| rank(column).is_some());
            columns.sort_by_key(rank);
            for row in frame.rows().filter(|row| row.is("in_service")) {
                match sizes(&row, &columns) {
                    size if size.is_empty() => self.notes.add("Not modelled: other elements", &row.label()),
                    size => self.notes.sized("Not modelled: other elements", &row.label(), &size),
                }
            }
        }
    }
}
