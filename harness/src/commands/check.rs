//! `check`.

use crate::cli::{self, CaseChoice};
use crate::failure::{Exit, Result};
use crate::terminal;
use mguc_instances::internal::{Range, Table, for_inspection, limits, read_text, require_complete};
use mguc_instances::{Case, InputError, Window};
use mguc_models::{Formulation, Schedule};
use mguc_reports::internal::summary;
use serde::Deserialize;
use std::path::Path;

/// What `result.json` claims about the schedule beside it.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Claims {
    format: Option<u32>,
    status: Option<String>,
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

/// The first time that a schedule's file states, and its number of steps.
fn stated_span(file: &Path) -> Option<(String, usize)> {
    let table = Table::open(file, &["step", "device", "time"]).ok()?;
    let (step, time) = (table.require("step").ok()?, table.require("time").ok()?);
    let steps = (0..table.rows()).map(|row| table.number(row, step, Range::Positive).ok());
    let steps: Vec<f64> = steps.collect::<Option<_>>()?;
    let first = steps.iter().position(|&step| step == 1.0)?;
    Some((table.text(first, time).to_owned(), steps.into_iter().fold(0.0, f64::max) as usize))
}

/// The case in the window that a schedule's own times span.
fn case_spanning(given: &CaseChoice, (first, steps): (String, usize)) -> Option<Case> {
    let (case, scenario) = (given.case.clone(), given.scenario.clone());
    let mut choice = CaseChoice { case, scenario, from: Some(first), to: None };
    let rest = choice.scenario_of(&for_inspection(choice.file().ok()?)).ok()?;
    choice.to = rest.times.as_ref()?.get(steps).cloned();
    choice.open().ok()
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
    let file = if schedule_path.is_file() { schedule_path.to_owned() } else { folder.join("schedule.csv") };
    if let Some(status) = claims.status.as_ref().filter(|_| claims.objective.is_none() && !file.exists()) {
        let cause = format!("this result holds no schedule: its status is `{}`", status.escape_debug());
        return Err(InputError::new(folder.display(), cause, "check a result that has one").into());
    }
    let given = &arguments.case;
    let has_window = given.from.is_some() || given.to.is_some();
    let (from, to) = if has_window {
        (given.from.clone(), given.to.clone())
    } else {
        (claims.window.from, claims.window.to)
    };
    let choice = CaseChoice {
        case: given.case.clone(),
        scenario: given.scenario.clone().or(claims.scenario),
        from,
        to,
    };
    let is_window_unknown = !has_window && claims.format.is_none();
    let spanning = is_window_unknown.then(|| case_spanning(&choice, stated_span(&file)?)).flatten();
    let case = spanning.map_or_else(|| choice.open(), Ok)?;
    terminal::warn(&case.warnings);
    if claims.input_hash.is_some_and(|hash| hash != case.fingerprint()) {
        terminal::warn(&["the schedule was solved for other inputs than these".into()]);
    }
    let schedule = Schedule::read(&case, schedule_path)?;
    let check = mguc_models::check(&case, &schedule)?;
    if !check.rules_ok && case.network.is_some() && !folder.join("buses.csv").exists() {
        let advice = "without buses.csv and branches.csv beside it, the schedule states no losses and no voltages; \
                      copy them from its result too";
        terminal::warn(&[advice.into()]);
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
