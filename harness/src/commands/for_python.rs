//! What the Python package needs beyond the public commands. Both come in one wheel, so it may change.

use super::{certificate_files, solve};
use crate::failure::{Exit, Result};
use crate::output::{Files, Output};
use crate::solver_choice::formulations_of;
use crate::terminal;
use mguc_instances::output::require_complete;
use mguc_instances::text::read_bytes;
use mguc_instances::{InputError, limits};
use mguc_models::{Method, Settings, Solution, Solver};
use mguc_reports::bench;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use strum::VariantArray;

pub fn bench_rows(folders: &[PathBuf]) -> Result<Exit> {
    terminal::print(&bench::as_json(&bench::read(folders)?).to_string())?;
    Ok(Exit::Success)
}

/// What `solvers` lists, with the formulations under each method's name.
pub fn solver_rows() -> Result<Exit> {
    let mut rows = Vec::new();
    for &solver in Solver::VARIANTS {
        let mut settings = Settings::default();
        settings.solver = solver;
        let missing = settings.require_support().err().map(|error| error.to_string());
        let version = if missing.is_none() { solver.version() } else { None };
        let mut row = json!({ "name": solver.to_string(), "version": version, "missing": missing });
        for &method in Method::VARIANTS {
            let names = if missing.is_none() { formulations_of(solver, method) } else { Vec::new() };
            row[method.to_string()] = json!(names);
        }
        rows.push(row);
    }
    terminal::print(&Value::Array(rows).to_string())?;
    Ok(Exit::Success)
}

/// Writes the result in `from` into `to`, as `solve --out` would have.
pub fn copy_result(from: &Path, to: &Path) -> Result<Exit> {
    require_complete(from)?;
    let path = from.join("result.json");
    let solution = serde_json::from_slice::<Solution>(&read_bytes(&path, limits::RESULT_BYTES)?)
        .map_err(|error| format!("this is not a result: {error}"))
        .and_then(
            |solution| if solution.format == 1 { Ok(solution) } else { Err("its `format` is not 1".into()) },
        )
        .map_err(|cause| {
            InputError::new(path.display(), cause, "give a folder that this mguc, or an older one, wrote")
        })?;
    let mut files = Files::new();
    for name in solve::further_file_names().chain(solve::FILE_NAMES) {
        if from.join(name).exists() {
            files.push((name.to_owned(), read_bytes(&from.join(name), limits::RESULT_BYTES)?));
        }
    }
    for name in certificate_files::NAMES.into_iter().filter(|_| solution.certificate.is_some()) {
        if from.join(name).exists() {
            files.push((name.to_owned(), read_bytes(&from.join(name), 4 * limits::RESULT_BYTES)?));
        }
    }
    solve::save(&Output::open(to, Vec::new())?, files)?;
    Ok(Exit::Success)
}
