//! `verify`.

pub mod folder;
mod overstatement;
mod vipr_file;

use super::claims::Claims;
use crate::failure::{Exit, Failure, Result};
use crate::output::json;
use crate::{cli, terminal};
use mguc_instances::case_file::for_continuing;
use mguc_instances::{Case, InputError};
use mguc_models::{Certificate, Verification};
use mguc_reports::summary;
use serde_json::{Value, json};
use std::path::Path;

/// The fields of `--json` that are null unless they apply.
const OPTIONAL_FIELDS: [&str; 17] = [
    "objective",
    "bound",
    "gap",
    "infeasible",
    "formulation",
    "S",
    "R",
    "proof_steps",
    "check",
    "scenario",
    "window",
    "steps",
    "carried_start",
    "reason",
    "file",
    "line",
    "fix",
];

pub fn run(arguments: &cli::Verify) -> Result<Exit> {
    let names = [Certificate::FILE_NAME, "result.json", "schedule.csv", "index.html"];
    let is_file_of_result = arguments.dir.is_file() && names.iter().any(|name| arguments.dir.ends_with(name));
    let folder = arguments.dir.parent().filter(|_| is_file_of_result).unwrap_or(&arguments.dir);
    arguments.vipr.as_deref().map(vipr_file::require_free).transpose()?;

    let verdict = open(arguments, folder)?
        .and_then(|(case, claims)| Ok((folder::verify(&case, folder, &claims)?, case)));
    let (verification, case) = match verdict {
        Ok(verified) => verified,
        Err(refusal) if arguments.json => {
            return terminal::print(&refused_json(&refusal)).map(|()| Exit::Failure);
        }
        Err(refusal) => return Err(Failure::new(refusal.to_string())),
    };
    terminal::print(&if arguments.json {
        verified_json(&case, &verification)
    } else {
        summary::verification(&case, &verification)
    })?;
    if let Some(path) = &arguments.vipr {
        vipr_file::write(&case, &folder.join(Certificate::FILE_NAME), path)?;
        terminal::note(&format!("Wrote {}", path.display()));
    }
    Ok(Exit::Success)
}

/// The case that the proof must hold for. The outer error is the case's fault, and the inner one the result's.
fn open(arguments: &cli::Verify, folder: &Path) -> Result<std::result::Result<(Case, Claims), InputError>> {
    let (given, start) = (&arguments.case, &arguments.start);
    let file = given.file()?;
    let claims = match folder::claims(folder) {
        Ok(claims) => claims,
        Err(refusal) => return start.open(given).map(|_| Err(refusal)),
    };
    let choice = claims.completing(given);
    let file = file.with_window(choice.window());
    let takes_start = claims.has_carried_start() && !start.is_given();
    let case = match choice.scenario_of(&if takes_start || start.is_given() {
        for_continuing(file)
    } else {
        file
    }) {
        Ok(case) if takes_start => claims.applied_to(case),
        Ok(case) => start.apply(case)?,
        Err(failure) if start.open(given).is_err() => return Err(failure),
        Err(failure) => {
            let cause = failure.message.lines().next().unwrap_or_default();
            return Ok(Err(InputError::new(
                folder.join("result.json").display(),
                format!("its scenario or window does not fit the case: {cause}"),
                "give the case that was solved, or choose with --scenario, --from and --to",
            )));
        }
    };
    terminal::warn(&case.warnings);
    if choice.has_window() && !given.has_window() {
        terminal::note(
            "note: the window is the one that result.json states, so the rest of the case is not covered",
        );
    }
    if takes_start {
        terminal::note(
            "note: the start is the one that result.json states, and not the case's; --start-from or --state gives your own",
        );
    }
    Ok(Ok((case, claims)))
}

fn verified_json(case: &Case, verification: &Verification) -> String {
    let scope = json!({
        "infeasible": verification.bound.is_none(),
        "scenario": case.scenario,
        "window": case.window,
        "steps": case.steps,
        "carried_start": case.derivation.start,
    });
    verdict_json(true, [json!(verification), scope])
}

fn refused_json(refusal: &InputError) -> String {
    let place = refusal.line.map_or(refusal.file.clone(), |line| format!("{}:{line}", refusal.file));
    let reason = format!("{place}: {}", refusal.cause);
    verdict_json(
        false,
        [json!({ "reason": reason, "file": refusal.file, "line": refusal.line, "fix": refusal.fix })],
    )
}

fn verdict_json(is_verified: bool, parts: impl IntoIterator<Item = Value>) -> String {
    let mut object = json!({ "format": 1, "verified": is_verified });
    for name in OPTIONAL_FIELDS {
        object[name] = Value::Null;
    }
    for part in parts {
        for (name, value) in part.as_object().into_iter().flatten() {
            object[name] = value.clone();
        }
    }
    json(&object)
}
