//! Audits the master against a known feasible solution, which no row, node or bound may exclude.

use crate::known::{Audit, Fault};
use crate::monitor::Monitor;
use crate::observer::Observer;
use crate::record::News;
use mguc_milp::{KNOWN_TOLERANCE, KnownSolution};
use mguc_model::Model;
use mguc_program::scaling::row_scale;
use mguc_program::{Bounds, Program, Row};
use mguc_schedule::Result;

pub(super) struct MasterAudit {
    known: KnownSolution,
    audited_rows: usize,
    root: Bounds,
}

impl MasterAudit {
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
        for slack in [0.0, 0.2 * KNOWN_TOLERANCE] {
            let relaxed = |row: &Row| row.relaxed(slack * row_scale(row, &master.units));
            let mut rest = master.clone();
            rest.rows = open_rows.clone().map(relaxed).collect();
            x = monitor.run_lp(&mut monitor.session()?, &rest, &bounds)?.x;
            if x.is_some() {
                break;
            }
        }
        let Some(x) = x else {
            if !monitor.budget.clock.is_up() {
                monitor
                    .observer
                    .publish(News::Excluded("the constraints on starts, curves, stocks or reserves".into()));
            }
            return Ok(None);
        };
        monitor.audit_bound(master.linear_cost(&x), "the master's cost for it");
        let cost = monitor.audited_cost().unwrap_or(f64::INFINITY);
        let known = KnownSolution {
            x,
            cost,
            exclusion: None,
            deepens_cuts: monitor.observer.has_fault(Fault::DeepCuts),
        };
        if !known.is_within(&master.bounds) {
            monitor.observer.publish(News::Excluded("the master's bounds".into()));
        }
        Ok(Some(Self { known, audited_rows: 0, root: master.bounds.clone() }))
    }

    pub fn known(&self) -> KnownSolution {
        self.known.clone()
    }

    /// Audits the rows that are new since the last call.
    pub fn audit_rows(&mut self, observer: &Observer<'_>, master: &Program) {
        self.known.audit_rows(&master.rows[self.audited_rows..], "a row of the master");
        self.audited_rows = master.rows.len();
        self.report(observer);
    }

    /// Audits a node's own rows, which follow the master's, and its bound.
    pub fn audit_node(&mut self, monitor: &Monitor<'_>, node: &Program, bound: f64) {
        let Bounds { lower, upper } = &node.bounds;
        // With a tolerance here, the solution could lie in a node whose cuts it need not satisfy.
        let is_within =
            |(column, &value): (usize, &f64)| (lower[column] - 1e-9..=upper[column] + 1e-9).contains(&value);
        let narrowed = |own: &(usize, &f64)| {
            (lower[own.0], upper[own.0]) != (self.root.lower[own.0], self.root.upper[own.0])
        };
        if self.known.x.iter().enumerate().filter(narrowed).all(is_within) {
            self.known.audit_rows(&node.rows[self.audited_rows..], "a cut of a spatial node");
            monitor.audit_bound(bound, "the bound of a spatial node");
            self.report(&monitor.observer);
        }
    }

    fn report(&mut self, observer: &Observer<'_>) {
        if let Some(what) = self.known.exclusion.take() {
            observer.publish(News::Excluded(what));
        }
    }
}
