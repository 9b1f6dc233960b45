//! Which costs and bounds can be trusted, and which of them improve on the library's.

use super::grouping::distinct;
use super::known::{best_for, contradiction, is_below_known_bound};
use super::row::{Row, RunStatus};
use crate::number::{grouped, money};
use mguc_instances::library::{Best, lies_above};
use std::collections::HashMap;

impl Row {
    /// The cost, unless the schedule failed the check or the cost lies below the best known bound.
    pub(super) fn checked_cost(&self) -> Option<f64> {
        self.objective.filter(|_| !self.has_failed_check() && !is_below_known_bound(self))
    }

    pub(super) fn is_solved(&self) -> bool {
        matches!(self.status, RunStatus::Optimal | RunStatus::Infeasible)
            && self.bound_disputed != Some(true)
            && (!self.is_certifying() || self.verified == Some(true))
            && !self.has_failed_check()
            && !is_below_known_bound(self)
    }
}

/// The least checked cost of each [`Row::problem`], in these rows or in the library.
pub(super) fn best_costs(rows: &[Row]) -> HashMap<String, f64> {
    let mut best: HashMap<String, f64> = HashMap::new();
    for row in rows {
        for cost in [row.checked_cost(), best_for(row).map(|known| known.cost)].into_iter().flatten() {
            best.entry(row.problem()).and_modify(|best| *best = best.min(cost)).or_insert(cost);
        }
    }
    best
}

/// A warning for each run that another run or the library contradicts.
pub fn disputes(rows: &[Row]) -> Vec<String> {
    distinct(rows, |row| {
        let by_another = || {
            let text = if row.is_program() {
                "a checked cost disproves the bound that it claims"
            } else {
                "another run's checked cost disproves its bound"
            };
            (row.bound_disputed == Some(true)).then(|| text.into())
        };
        Some(format!("{}: {}", row.name(), contradiction(row).or_else(by_another)?))
    })
}

pub fn flag_disputed_bounds(rows: &mut [Row]) {
    let best = best_costs(rows);
    for row in rows {
        let is_disproved = best.get(&row.problem()).is_some_and(|&cost| row.is_disproved_by(cost));
        row.bound_disputed = Some(is_disproved || row.bound_disputed == Some(true));
    }
}

/// Says so if the run has a cheaper schedule or a higher bound than the library, and contradicts nothing.
pub(super) fn improvement(row: &Row) -> Option<String> {
    let best = best_for(row).filter(|_| contradiction(row).is_none())?;
    cheaper_schedule(row, best).or_else(|| higher_bound(row, best))
}

/// A line for each run that improves on the library.
pub fn beaten_records(rows: &[Row]) -> Vec<String> {
    distinct(rows, |row| Some(format!("{}: {}", row.name(), improvement(row)?)))
}

/// An outside program's claim is no record.
fn higher_bound(row: &Row, best: &Best) -> Option<String> {
    let bound = row.bound.filter(|_| row.bound_disputed != Some(true) && !row.is_program())?;
    let recorded = best.bound_beaten_by(row.bound_from.as_ref().unwrap_or(&row.solver), bound)?;
    Some(format!("its bound of {} improves on the recorded {}", grouped(bound, 4), grouped(recorded, 4)))
}

fn cheaper_schedule(row: &Row, best: &Best) -> Option<String> {
    let cost = row.checked_cost().filter(|&cost| lies_above(best.cost, cost))?;
    let mut text = format!("its cost of {} improves on the best known {}", money(cost), money(best.cost));
    for (solver, proof) in best.bounds.iter().filter(|entry| lies_above(entry.1.bound, cost)) {
        text += &format!(", and disproves the bound of {} that only {solver} had proved", money(proof.bound));
    }
    Some(text)
}
