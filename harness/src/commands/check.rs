//! `check`.

use crate::cli::{self, CaseChoice};
use crate::failure::{Exit, Result};
use crate::terminal;
use mguc_instances::internal::{limits, read_text, require_complete};
use mguc_instances::{InputError, Window};
use mguc_models::{Formulation, Schedule};
use mguc_reports::internal::summary;
use serde::Deserialize;
use std::path::Path;

/// What `result.json` claims about the schedule beside it.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Claims {
    format: Option<u32>,
    scenario: Option<String>,
    window: Window,
    formulation: Formulation,
    objective: Option<f64>,
    input_hash: Option<String>,
}

fn read_claims(path: &Path) -> Result<Claims> {
    if !path.exists() {
        return Ok(Claims::default());
    }
    let damaged = |error: serde_json::Error| {
        InputError::new(
            path.display(),
            format!("this is not a result: {error}"),
            "solve again, or remove the file to check the schedule alone",
        )
        .at(error.line())
    };
    let claims: Claims = serde_json::from_str(&read_text(path, limits::RESULT_BYTES)?).map_err(damaged)?;
    match claims.format {
        Some(1) => Ok(claims),
        _ => Err(InputError::new(
            path.display(),
            "its `format` is not 1",
            "use the mguc that wrote it, or a newer one",
        )
        .into()),
    }
}

pub fn run(arguments: &cli::Check) -> Result<Exit> {
    let path = &arguments.dir;
    let folder = if path.is_file() { path.parent().unwrap_or(path) } else { path };
    require_complete(folder)?;
    let is_of_result =
        ["result.json", "index.html", "buses.csv", "branches.csv"].iter().any(|name| path.ends_with(name));
    let schedule_path = if path.is_file() && !is_of_result { path } else { folder };
    let mut claims = read_claims(&folder.join("result.json"))?;
    if schedule_path.is_file() && !schedule_path.ends_with("schedule.csv") {
        // The cost that is stated there is another schedule's.
        claims.objective = None;
    }
    let given = &arguments.case;
    let has_window = given.from.is_some() || given.to.is_some();
    let (from, to) = if has_window {
        (given.from.clone(), given.to.clone())
    } else {
        (claims.window.from, claims.window.to)
    };
    let case = CaseChoice {
        case: given.case.clone(),
        scenario: given.scenario.clone().or(claims.scenario),
        from,
        to,
    }
    .open()?;
    terminal::warn(&case.warnings);
    let check = mguc_models::check(&case, &Schedule::read(&case, schedule_path)?)?;
    if claims.input_hash.is_some_and(|hash| hash != case.fingerprint()) {
        terminal::warn(&["the schedule was solved for other inputs than these".into()]);
    }
    // The files round power to 1e-6 kW; one saved with three decimals still passes.
    let misstated =
        claims.objective.filter(|stated| (stated - check.cost.total).abs() > 0.005 + 1e-5 * stated.abs());
    let passed =
        check.rules_ok && (check.ac_ok || claims.formulation != Formulation::Minlp) && misstated.is_none();
    if arguments.json {
        let mut object = serde_json::json!({ "format": 1, "passed": passed, "objective": check.cost.total, "stated_objective": claims.objective });
        object["check"] = serde_json::json!(check);
        terminal::print(&super::json(&object))?;
    } else {
        terminal::print(&summary::check(&case, &check, claims.formulation, misstated, passed))?;
    }
    Ok(if passed { Exit::Success } else { Exit::Failure })
}
