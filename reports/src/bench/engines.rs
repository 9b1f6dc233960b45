//! Which engines ran in a benchmark's rows, where that differs from the solver's name.

use super::grouping::{distinct, group_by};
use super::row::{Row, RunStatus};
use mguc_models::{Job, Method, Solver};
use std::collections::{BTreeMap, BTreeSet};

/// How `engines` begins in a row that was renamed.
const RENAMED: &str = "unknown; stored as highs";

/// Earlier releases ran mguc's own search under the name `highs`, and recorded no engines.
pub(super) fn with_true_name(mut row: Row) -> Row {
    let is_misnamed = row.engines.is_none()
        && row.solver == Solver::Highs.to_string()
        && row.method == Method::Decomposed.to_string();
    if is_misnamed {
        let version = row.solver_version.take().map_or(String::new(), |version| format!(" {version}"));
        (row.solver, row.engines) = (Solver::Mguc.to_string(), Some(format!("{RENAMED}{version}")));
    }
    row
}

pub(super) fn renaming_warning<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Option<String> {
    let is_renamed = |row: &&Row| row.engines.as_ref().is_some_and(|engines| engines.starts_with(RENAMED));
    let count = rows.into_iter().filter(is_renamed).count();
    (count > 0).then(|| {
        format!(
            "{count} rows have the solver `highs` and the method `decomposed`. An earlier release ran \
             mguc's own search under that name, so they count as `mguc`"
        )
    })
}

fn built_in_solver(row: &Row) -> Option<Solver> {
    row.solver.parse().ok().filter(|_| !row.is_program())
}

fn ran_through_python(row: &Row) -> bool {
    let known = built_in_solver(row).zip(row.solver_version.as_ref());
    known.is_some_and(|(solver, version)| solver.ran_through_python(version))
}

/// A warning if a solver ran through its Python package on one side of a comparison, and was linked on the other.
pub(super) fn python_change_warning(old: &[Row], new: &[Row]) -> Option<String> {
    let ways = |rows: &[Row]| -> BTreeSet<(String, bool)> {
        let known = rows.iter().filter(|row| built_in_solver(row).is_some() && row.solver_version.is_some());
        known.map(|row| (row.solver.clone(), ran_through_python(row))).collect()
    };
    let new_ways = ways(new);
    let (solver, _) =
        ways(old).into_iter().find(|(solver, way)| new_ways.contains(&(solver.clone(), !way)))?;
    Some(format!(
        "{solver} ran through Python on only one side, so its times, memory and instructions differ for that reason too"
    ))
}

/// A warning if some runs went through a solver's Python package and others did not, since only those pay for it.
pub(super) fn python_warning<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Option<String> {
    let (through_python, others): (Vec<&Row>, Vec<&Row>) = rows
        .into_iter()
        .filter(|row| row.status != RunStatus::Unsupported)
        .partition(|row| ran_through_python(row));
    let names = distinct(through_python, |row| Some(row.solver.clone()));
    (!names.is_empty() && !others.is_empty()).then(|| {
        format!(
            "only some runs went through a Python package, with {}. Their times include starting Python and \
             building each model there, which weighs most in short runs and in the decomposed method",
            names.join(" and ")
        )
    })
}

/// A warning for each solver that a suite named, but that was not there.
pub(super) fn missing_solver_warnings(rows: &[Row]) -> Vec<String> {
    distinct(rows, |row| {
        let is_missing = row.status == RunStatus::Unsupported
            && row.engines.as_deref() == Some(Row::NO_ENGINES)
            && row.solver_version.is_none();
        let solver = built_in_solver(row).filter(|_| is_missing)?;
        Some(format!("{solver} was not found, so its runs are left out{}", solver.how_to_get()))
    })
}

/// Each engine of the run with its job.
fn of(row: &Row) -> impl Iterator<Item = (&str, &str)> {
    row.engines.iter().flat_map(|engines| engines.split(' ')).filter_map(|engine| engine.split_once(':'))
}

pub(super) fn names(rows: &[Row]) -> Vec<&str> {
    let names: BTreeSet<&str> =
        rows.iter().filter(|row| !row.is_program()).flat_map(of).map(|engine| engine.0).collect();
    if names.is_empty() { vec![Row::UNKNOWN_ENGINES] } else { names.into_iter().collect() }
}

/// A sentence for each contender in whose runs another solver searched too.
pub(super) fn fallbacks(rows: &[&Row]) -> Vec<String> {
    let searches = [Job::Search, Job::WholeModel, Job::TangentModel].map(|job| job.to_string());
    let mut sentences = Vec::new();
    for (contender, rows) in group_by(rows.iter().copied().filter(|row| !row.is_program()), Row::label) {
        let mut runs_by_solver: BTreeMap<&str, usize> = BTreeMap::new();
        for row in &rows {
            let searched = of(row).filter(|(_, job)| searches.iter().any(|search| search == job));
            let others: BTreeSet<&str> =
                searched.map(|engine| engine.0).filter(|&name| name != row.solver).collect();
            for solver in others {
                *runs_by_solver.entry(solver).or_default() += 1;
            }
        }
        for (solver, runs) in runs_by_solver {
            let bounds = rows.iter().filter(|row| row.bound_from.as_deref() == Some(solver)).count();
            sentences.push(format!(
                "In {runs} of the {} runs of {contender}, {solver} also searched for a solution. It proved \
                 the final lower bound in {bounds} of the runs.",
                rows.len()
            ));
        }
    }
    sentences
}
