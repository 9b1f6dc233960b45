//! The folder of an appraisal.

use super::plan::{Plan, RUNS_FOLDER};
use crate::commands::solve;
use crate::failure::{Exit, Result};
use crate::output::{Files, Output};
use mguc_instances::limits;
use mguc_instances::output::require_complete;
use mguc_instances::text::read_bytes;
use mguc_reports::appraisal::{FILE_NAMES, TABLE_NAMES};
use mguc_reports::survival;
use std::path::Path;

/// The tables, and then the files at the top, of which the page is the last.
fn own_names() -> impl Iterator<Item = String> {
    TABLE_NAMES.iter().map(|name| format!("tables/{name}.csv")).chain(FILE_NAMES.map(String::from))
}

/// Each file that a result may have, in this run's folder.
fn result_names(run: &str) -> impl Iterator<Item = String> {
    let further = solve::further_file_names();
    further.chain(survival::FILE_NAMES).chain(solve::FILE_NAMES).map(move |name| format!("{run}/{name}"))
}

/// The files of the results that are there now.
fn present_results(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder.join(RUNS_FOLDER)).into_iter().flatten().flatten();
    let runs: Vec<String> =
        entries.map(|own| format!("{RUNS_FOLDER}/{}", own.file_name().display())).collect();
    runs.iter().flat_map(|run| result_names(run)).filter(|name| folder.join(name).is_file()).collect()
}

/// Refuses a folder in which the appraisal would replace an input, or a file of the user's.
pub fn open(folder: &Path, plan: &Plan<'_>) -> Result<Output> {
    let inputs = plan.tasks.iter().flat_map(|task| task.job.case.inputs().paths.clone());
    let output = Output::open(folder, inputs.collect())?;
    output.reserve(own_names().chain(plan.tasks.iter().flat_map(|task| result_names(&task.folder))))?;
    Ok(output)
}

/// The results of an earlier appraisal that `files` do not replace are renamed to `.old`.
pub fn save(output: &Output, folder: &Path, files: Files) -> Result<()> {
    let mut outdated = present_results(folder);
    outdated.retain(|name| files.iter().all(|file| file.0 != *name) && output.has_written(name));
    output.write(files, &outdated)
}

/// For the Python package: writes the appraisal in `from` into `to`, as `appraise --out` would have.
pub fn copy(from: &Path, to: &Path) -> Result<Exit> {
    require_complete(from)?;
    let mut files = Files::new();
    for name in present_results(from).into_iter().chain(own_names()) {
        let contents = read_bytes(&from.join(&name), limits::RESULT_BYTES)?;
        files.push((name, contents));
    }
    save(&Output::open(to, Vec::new())?, to, files)?;
    Ok(Exit::Success)
}
