//! Holds a result's folder against a case: its schedule, its certificate, and what its `result.json` states.
//!
//! Every error here is a refusal to verify.

use super::overstatement;
use crate::commands::claims::Claims;
use mguc_instances::output::require_complete;
use mguc_instances::{Case, InputError};
use mguc_models::{Certificate, Refusal, Schedule, Verification, verify_file};
use std::path::Path;

const SOLVE_AGAIN: &str = "solve the case again with --certificate";

/// What the folder's `result.json` claims, unless the folder cannot hold a proof.
pub fn claims(folder: &Path) -> Result<Claims, InputError> {
    // An empty path is the working folder.
    if !folder.join(".").is_dir() {
        let fix = "give the folder that `mguc solve --certificate --out` wrote";
        return Err(InputError::new(folder.display(), "there is no such folder", fix));
    }
    // Reading a pipe could wait for ever.
    let files = ["result.json", "index.html"].iter().chain(&Schedule::ALL_FILE_NAMES);
    if let Some(path) = files.map(|name| folder.join(name)).find(|path| path.exists() && !path.is_file()) {
        return Err(InputError::new(path.display(), "it is not a regular file", SOLVE_AGAIN));
    }
    require_complete(folder)?;
    let path = folder.join("result.json");
    let claims = Claims::read(&path)?;
    if claims.simulation.is_some() {
        let cause = "this is the result of a simulation, which proves no bound";
        return Err(InputError::new(path.display(), cause, SOLVE_AGAIN));
    }
    Ok(claims)
}

/// `claims` come from [`claims`]. They can only make it fail.
pub fn verify(case: &Case, folder: &Path, claims: &Claims) -> Result<Verification, InputError> {
    let (certificate, schedule_file) = (folder.join(Certificate::FILE_NAME), folder.join("schedule.csv"));
    if !certificate.exists() {
        let fix = format!("{SOLVE_AGAIN}; if you did, the warnings in result.json say why none was made");
        return Err(InputError::new(certificate.display(), "the result has no certificate", fix));
    }
    let fix = if claims.input_hash.as_ref().is_some_and(|hash| *hash != case.fingerprint()) {
        format!(
            "the result was solved for other inputs, so give the same case, window and start; or {SOLVE_AGAIN}"
        )
    } else {
        format!("restore the result's files as they were written, or {SOLVE_AGAIN}")
    };
    let has_schedule = schedule_file.symlink_metadata().is_ok();
    if claims.objective.is_some() && !has_schedule {
        let cause = "result.json states a cost, but its schedule is missing";
        return Err(InputError::new(schedule_file.display(), cause, fix));
    }
    let schedule = has_schedule.then(|| Schedule::read(case, folder)).transpose()?;
    let refused = |refusal: Refusal| {
        let is_of_schedule = refusal.line == 0 && refusal.cause.starts_with("the schedule");
        let file = if is_of_schedule { &schedule_file } else { &certificate };
        InputError::new(file.display(), refusal.cause, &fix).at(refusal.line)
    };
    let verification = verify_file(case, schedule.as_ref(), &certificate).map_err(refused)?;
    match overstatement::find(claims, &verification) {
        Some(cause) => Err(InputError::new(folder.join("result.json").display(), cause, fix)),
        None => Ok(verification),
    }
}
