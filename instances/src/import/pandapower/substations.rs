//! The grid connections: the `ext_grid` table, or else the slack generators.

use super::frame::Row;
use super::others;
use super::reader::Reader;
use crate::error::{InputError, Result};
use crate::import::feeder::{GridLimits, Substation};
use crate::import::notes::rounded;

/// Files write "no limit" as a huge number.
const NO_LIMIT_MW: f64 = 1e6;

impl Reader<'_> {
    fn add_substation(&mut self, row: &Row<'_>, bus: usize, limits: GridLimits) {
        let (voltage_pu, is_controllable) = (row.or("vm_pu", 1.0), row.is_set("controllable"));
        self.feeder.substations.push(Substation {
            label: row.label(),
            bus,
            voltage_pu,
            is_controllable,
            limits,
        });
    }

    /// The grid of a case may always exchange no power, so a range that excludes 0 is widened.
    fn grid_limits(&mut self, row: &Row<'_>) -> GridLimits {
        let mut limit = |column, sign: f64, key| {
            let stated = row.optional(column).filter(|mega| mega.abs() < NO_LIMIT_MW)?;
            if sign * stated < 0.0 {
                let finding = "The grid's limits are widened to include an exchange of 0";
                self.notes.about("grid", &[key]).sized(finding, &row.label(), &others::sizes(row, &[column]));
            }
            Some((sign * stated).max(0.0))
        };
        GridLimits {
            import_mw: limit("max_p_mw", 1.0, "import_max_kw"),
            export_mw: limit("min_p_mw", -1.0, "export_max_kw"),
            min_mvar: limit("min_q_mvar", -1.0, "min_kvar").map(|mvar| -mvar),
            max_mvar: limit("max_q_mvar", 1.0, "max_kvar"),
        }
    }

    pub(super) fn substations(&mut self) -> Result<()> {
        for row in self.frame("ext_grid")?.rows() {
            let Some(bus) = self.live_bus(&row)? else { continue };
            let limits = self.grid_limits(&row);
            self.add_substation(&row, bus, limits);
        }
        // An island has a slack generator in place of a grid.
        let generators = self.frame("gen")?;
        let has_grid = !self.feeder.substations.is_empty();
        for row in generators.rows().filter(|row| !has_grid && row.is_set("slack") && row.is("in_service")) {
            let Some(bus) = self.live_bus(&row)? else { continue };
            self.add_substation(&row, bus, GridLimits::default());
            let finding =
                "Slack generators get a grid connection at their bus; set `connected = false` for an island";
            self.notes.about("grid", &["connected"]).sized(
                finding,
                &row.label(),
                &format!("{} pu", rounded(row.or("vm_pu", 1.0))),
            );
        }
        if self.feeder.substations.is_empty() {
            let fix = "add an ext_grid; for an island, set `connected = false` in the case afterwards";
            return Err(InputError::new(
                self.file,
                "there is no ext_grid and no slack generator in service",
                fix,
            ));
        }
        Ok(())
    }
}
