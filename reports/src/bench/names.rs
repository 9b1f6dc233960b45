//! The name under which a report ranks a run. Runs that differ in what was run never share one.

use super::grouping::{distinct, group_by};
use super::row::Row;
use std::collections::{BTreeMap, BTreeSet};

impl Row {
    /// The contender, with its node limit.
    pub(super) fn label(&self) -> String {
        match self.node_limit.filter(|_| !self.is_program()) {
            Some(nodes) => format!("{}, node limit {nodes}", self.contender()),
            None => self.contender(),
        }
    }

    /// Whether a solver and a method are all that its label names.
    pub(super) fn is_plain(&self) -> bool {
        self.entrant.is_none()
            && !self.is_program()
            && self.node_limit.is_none()
            && !self.is_certifying()
            && self.unit_forms().is_empty()
    }
}

/// Changes the rows so that [`Row::label`] tells them apart. Returns a warning for each entrant that it renames.
pub(super) fn tell_apart(rows: &mut [Row]) -> Vec<String> {
    let warnings = number_namesakes(rows);
    name_versions(rows);
    drop_shared_node_limits(rows);
    warnings
}

/// Merged folders may use one entrant's name for different settings.
fn number_namesakes(rows: &mut [Row]) -> Vec<String> {
    let settings = |row: &Row| {
        let version = row.solver_version.clone().filter(|_| row.is_program());
        (row.solver.clone(), row.method.clone(), row.entrant_settings.clone(), version)
    };
    let mut variants: BTreeMap<String, Vec<_>> = BTreeMap::new();
    for row in rows.iter() {
        let Some(name) = &row.entrant else { continue };
        let known = variants.entry(name.clone()).or_default();
        if !known.contains(&settings(row)) {
            known.push(settings(row));
        }
    }
    variants.retain(|_, known| known.len() > 1);
    for row in rows.iter_mut() {
        let own = settings(row);
        if let Some(name) = &mut row.entrant
            && let Some(index) = variants.get(name).and_then(|known| known.iter().position(|one| *one == own))
        {
            *name += &format!(" #{}", index + 1);
        }
    }
    let warning = |(name, known): (&String, &Vec<_>)| {
        let count = known.len();
        format!(
            "the entrant {name} ran with {count} different settings or versions, which are ranked apart as \
             {name} #1 to #{count}"
        )
    };
    variants.iter().map(warning).collect()
}

/// Runs of different builds of mguc, such as two merged commits, must not be averaged.
fn name_versions(rows: &mut [Row]) {
    let builds = distinct(rows.iter().filter(|row| !row.is_program()), |row| row.program_hash.clone());
    let short = |text: &Option<String>, length| {
        text.iter().flat_map(|text| text.chars()).take(length).collect::<String>()
    };
    for row in rows.iter_mut().filter(|row| builds.len() > 1 && !row.is_program()) {
        let version = format!(" {}/{}", short(&row.commit, 7), short(&row.program_hash, 4));
        *row.entrant.as_mut().unwrap_or(&mut row.method) += &version;
    }
}

/// A node limit that all solvers had on each problem is a term of the contest, like the time limit.
fn drop_shared_node_limits(rows: &mut [Row]) {
    let problems = group_by(rows.iter().filter(|row| !row.is_program()), Row::problem);
    let is_shared =
        |rows: &Vec<&Row>| rows.iter().map(|row| row.node_limit).collect::<BTreeSet<_>>().len() == 1;
    if problems.values().all(is_shared) {
        rows.iter_mut().for_each(|row| row.node_limit = None);
    }
}
