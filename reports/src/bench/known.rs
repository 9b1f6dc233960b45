//! Runs against the library's best known values.

use super::Row;
use crate::number::{grouped, money};
use mguc_instances::library::{Best, best_known, lies_above};

/// What the library knows of the problem that `row` solved.
pub(super) fn best_for(row: &Row) -> Option<&'static Best> {
    let best = match &row.input_hash {
        Some(hash) => best_known().values().find(|best| best.input_hash == *hash)?,
        None => best_known().get(&row.instance())?,
    };
    // Without a network, every formulation is the same model.
    (row.formulation == "minlp" || best.buses == 1).then_some(best)
}

/// Such a cost is trusted no further until someone has found out who is wrong.
pub(super) fn is_too_cheap(row: &Row) -> bool {
    best_for(row)
        .and_then(Best::bound)
        .zip(row.objective)
        .is_some_and(|(bound, cost)| lies_above(bound, cost))
}

/// Why the run and the library cannot both be right.
pub(super) fn contradiction(row: &Row) -> Option<String> {
    let best = best_for(row)?;
    let exact = |value| grouped(value, 4);
    if row.is_disproved_by(best.cost) {
        let claim = row
            .bound
            .map_or("its verdict of infeasibility".into(), |bound| format!("its bound of {}", exact(bound)));
        return Some(format!("{claim} contradicts the best known cost of {}", exact(best.cost)));
    }
    let (cost, bound) = row.objective.zip(best.bound())?;
    is_too_cheap(row)
        .then(|| format!("its cost of {} contradicts the best known bound of {}", exact(cost), exact(bound)))
}

/// Says so if the run has a cheaper schedule or a higher bound than the library, and contradicts nothing.
pub(super) fn improvement(row: &Row) -> Option<String> {
    let best = best_for(row).filter(|_| contradiction(row).is_none())?;
    cheaper_schedule(row, best).or_else(|| higher_bound(row, best))
}

/// A line for each run that improves on the library.
pub fn beaten_records(rows: &[Row]) -> Vec<String> {
    super::distinct(rows, |row| Some(format!("{}: {}", row.name(), improvement(row)?)))
}

fn higher_bound(row: &Row, best: &Best) -> Option<String> {
    let bound = row.bound.filter(|_| row.bound_disputed != Some(true))?;
    let recorded = best.bound_beaten_by(row.bound_from.as_ref().unwrap_or(&row.solver), bound)?;
    Some(format!("its bound of {} improves on the recorded {}", grouped(bound, 4), grouped(recorded, 4)))
}

fn cheaper_schedule(row: &Row, best: &Best) -> Option<String> {
    let cost = row.checked_cost().filter(|&cost| lies_above(best.cost, cost))?;
    let mut text = format!("its cost of {} improves on the best known {}", money(cost), money(best.cost));
    for (solver, proof) in best.bounds.iter().filter(|entry| lies_above(entry.1.bound, cost)) {
        text +=
            &format!(", and disproves the bound of {} that {solver} alone had reached", money(proof.bound));
    }
    Some(text)
}
