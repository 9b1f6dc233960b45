//! An audit's schedule as a solution of the master, which no row, node or bound may exclude.

use crate::audit::Audit;
use crate::backend::Session;
use crate::error::Result;
use crate::model::Model;
use crate::monitor::Monitor;
use crate::program::{Bounds, Program, Row};
use crate::record::News;

/// The schedule meets each rule only to its solver's tolerance, and a cut adds up many rules.
const TOLERANCE: f64 = 2e-5;

pub(super) struct Witness {
    x: Vec<f64>,
    audited_rows: usize,
}

impl Witness {
    /// `master` must not have any cuts yet.
    pub fn new(monitor: &mut Monitor<'_>, audit: &Audit, master: &Model) -> Result<Option<Self>> {
        let (values, master) =
            (master.stated_values(monitor.problem, &audit.schedule), &master.builder.program);
        // The other columns take the cheapest values that their rows allow.
        let mut bounds = master.bounds.clone();
        for (column, value) in values.iter().enumerate() {
            if let Some(value) = *value {
                bounds.fix(column, value);
            }
        }
        let open_rows =
            master.rows.iter().filter(|row| row.terms.iter().any(|term| values[term.0].is_none()));
        let mut x = None;
        for room in [0.0, 0.2 * TOLERANCE] {
            let widened = |row: &Row| Row { lower: row.lower - room, upper: row.upper + room, ..row.clone() };
            let rest = Program { rows: open_rows.clone().map(widened).collect(), ..master.clone() };
            x = monitor.run_lp(&mut Session::new(monitor.settings.solver)?, &rest, &bounds)?.x;
            if x.is_some() {
                break;
            }
        }
        let Some(x) = x else {
            if !monitor.clock.is_up() {
                monitor.publish(News::Excluded("the rules on starts, curves, stocks or reserves".into()));
            }
            return Ok(None);
        };
        let witness = Self { x, audited_rows: 0 };
        monitor.audit_bound(master.linear_cost(&witness.x), "the master's cost for it");
        witness.audit_bounds(monitor, &master.bounds, "the master's bounds");
        Ok(Some(witness))
    }

    pub fn known(&self, monitor: &Monitor<'_>) -> Option<crate::milp::Known> {
        Some(crate::milp::Known { x: self.x.clone(), cost: monitor.audited_cost()?, exclusion: None })
    }

    /// Audits the rows that are new since the last call.
    pub fn audit_master(&mut self, monitor: &Monitor<'_>, master: &Program) {
        self.audit_rows(monitor, &master.rows[self.audited_rows..], "a row of the master");
        self.audited_rows = master.rows.len();
    }

    pub fn audit_rows(&self, monitor: &Monitor<'_>, rows: &[Row], what: &str) {
        let scale = |row: &Row| row.terms.iter().fold(1.0, |scale: f64, term| scale.max(term.1.abs()));
        if let Some(row) = rows.iter().find(|row| row.excess(&self.x) > TOLERANCE * scale(row)) {
            monitor.publish(News::Excluded(format!("{what}, by {}: {row:?}", row.excess(&self.x))));
        }
    }

    pub fn audit_bounds(&self, monitor: &Monitor<'_>, bounds: &Bounds, what: &str) {
        if !self.is_within(bounds) {
            monitor.publish(News::Excluded(what.into()));
        }
    }

    pub fn is_within(&self, bounds: &Bounds) -> bool {
        let is_within = |(column, value): (usize, &f64)| {
            (bounds.lower[column] - TOLERANCE..=bounds.upper[column] + TOLERANCE).contains(value)
        };
        self.x.iter().enumerate().all(is_within)
    }
}
