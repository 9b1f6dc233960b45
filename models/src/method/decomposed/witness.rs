//! An audit's schedule as a solution of the master, which no row, node or bound may exclude.

use crate::audit::Audit;
use crate::backend::Session;
use crate::check::power_flow::shunts_kw;
use crate::error::Result;
use crate::label::{Label, Name, Subject};
use crate::model::Problem;
use crate::monitor::Monitor;
use crate::program::{Bounds, Program, Row};
use crate::record::News;
use crate::{DeviceKind, DeviceSchedule, Schedule};

/// The schedule meets each rule only to its solver's tolerance, and a cut adds up many rules.
const TOLERANCE: f64 = 2e-5;

pub(super) struct Witness {
    x: Vec<f64>,
    audited_rows: usize,
}

impl Witness {
    /// `master` must not have any cuts yet.
    pub fn new(monitor: &mut Monitor<'_>, audit: &Audit, master: &Program) -> Result<Option<Self>> {
        let values: Vec<Option<f64>> =
            master.labels.iter().map(|&label| value(monitor.problem, &audit.schedule, label)).collect();
        // The other columns follow from the starts and stops: the cheapest values that their rows allow.
        let mut bounds = master.bounds.clone();
        for (column, value) in values.iter().enumerate() {
            if let Some(value) = *value {
                bounds.fix(column, value);
            }
        }
        let open_rows =
            master.rows.iter().filter(|row| row.terms.iter().any(|term| values[term.0].is_none()));
        let rest = Program { rows: open_rows.cloned().collect(), ..master.clone() };
        let x = monitor.run_lp(&mut Session::new(monitor.settings.solver)?, &rest, &bounds)?.x;
        let Some(x) = x else {
            if !monitor.clock.is_up() {
                monitor.publish(News::Excluded("the rules on starts and stops".into()));
            }
            return Ok(None);
        };
        let witness = Self { x, audited_rows: 0 };
        monitor.audit_bound(master.linear_cost(&witness.x), "the master's cost for it");
        witness.audit_bounds(monitor, &master.bounds, "the master's bounds");
        Ok(Some(witness))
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

/// A column's value, if the schedule states it.
fn value(problem: &Problem<'_>, schedule: &Schedule, Label { name, subject, step }: Label) -> Option<f64> {
    let nth = |kinds: &[DeviceKind], index: usize| -> Option<&DeviceSchedule> {
        schedule.devices.iter().filter(|device| kinds.contains(&device.kind)).nth(index)
    };
    let device = match subject {
        Subject::Generator(first) => return group_value(problem, schedule, first, name, step),
        Subject::Grid => nth(&[DeviceKind::Grid], 0)?,
        Subject::Renewable(index) => nth(&[DeviceKind::Wind, DeviceKind::Solar], index)?,
        Subject::Storage(index) => nth(&[DeviceKind::Storage], index)?,
        Subject::Load(load) => nth(&[DeviceKind::Shed], problem.sheddable.binary_search(&load).ok()?)?,
        _ => {
            let network = problem.network().zip(schedule.voltages_pu.get(step));
            let shunts_kw = network.map_or(0.0, |(network, voltages_pu)| shunts_kw(network, voltages_pu));
            return Some(problem.pu(schedule.losses_kw(step) + shunts_kw));
        }
    };
    let kw = device.p_kw[step];
    Some(match name {
        Name::Buying => {
            let grid = problem.case.grid.as_ref()?;
            f64::from(grid.import_min_kw - kw <= grid.export_min_kw + kw)
        }
        Name::Charging => f64::from(kw < 0.0),
        Name::Energy => problem.pu(device.energy_kwh[step]),
        Name::Sell | Name::Charge => problem.pu(-kw).max(0.0),
        _ => problem.pu(kw).max(0.0),
    })
}

fn group_value(
    problem: &Problem<'_>,
    schedule: &Schedule,
    first: usize,
    name: Name,
    step: usize,
) -> Option<f64> {
    let group = problem.groups.iter().find(|group| group.members[0] == first)?;
    let devices: Vec<&DeviceSchedule> = schedule.of_kind(DeviceKind::Generator).collect();
    let of_member = |&member: &usize| {
        let (on, kw) = (devices[member].on[step], devices[member].p_kw[step]);
        let was_on = step.checked_sub(1).map_or(group.unit.initial_on, |before| devices[member].on[before]);
        match name {
            Name::On => Some(f64::from(on)),
            Name::Start => Some(f64::from(on && !was_on)),
            Name::Stop => Some(f64::from(was_on && !on)),
            Name::Power => Some(problem.pu(kw)),
            Name::FuelSquared => Some(problem.energy_price(group.unit.cost_per_kw2h * kw) * problem.pu(kw)),
            _ => None,
        }
    };
    group.members.iter().map(of_member).sum()
}
