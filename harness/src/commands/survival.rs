//! `survival`.

use super::saved::Saved;
use crate::cli;
use crate::failure::{Exit, Result};
use crate::output::{Output, json, text_files};
use crate::progress::Progress;
use crate::terminal;
use mguc_instances::whole_steps;
use mguc_models::operation::survival;
use mguc_models::{Settings, merge_engines};
use mguc_reports::summary::engines_in_words;
use mguc_reports::survival::{FILE_NAMES, Survival};

pub fn run(arguments: &cli::Survival) -> Result<Exit> {
    let stop = terminal::stop_flag()?;
    let Saved { case, schedule, claims, folder } = Saved::open(&arguments.case, &arguments.dir, false)?;
    let mut settings = Settings::default();
    settings.formulation = arguments.formulation.unwrap_or(claims.formulation);
    settings.voltage_steps = claims.voltage_steps.unwrap_or(settings.voltage_steps);
    settings.flow_segments = claims.flow_segments.unwrap_or(settings.flow_segments);
    let settings = arguments.solver.apply(settings, None, Some(arguments.time_limit))?;
    let folder = arguments.out.as_ref().unwrap_or(&folder);
    let output = Output::open(folder, case.inputs().paths.clone())?;
    output.reserve(FILE_NAMES)?;

    let mut warnings = Vec::new();
    let verdict = mguc_models::check(&case, &schedule)?;
    // A schedule need not have been solved for the case's outages.
    if let Some(broken) = verdict.violations.iter().find(|own| own.rule != "ride_through") {
        warnings.push(format!("the schedule breaks the case's rules: {}", broken.message));
    }
    terminal::warn(&warnings);

    let case = case.built(&schedule.sizes);
    let most_steps = whole_steps(arguments.up_to, case.step_h).max(1);
    let progress = Progress::new(case.outcomes().count() * case.steps);
    let (mut lastings, mut engines) = (Vec::new(), Vec::new());
    for ((_, own_case), own) in case.outcomes().zip(schedule.forecasts()) {
        let on_step = |step: usize, _| progress.finish_quietly(&format!("outage from step {}", step + 1));
        let (found, used) = survival((own_case, own), &settings, most_steps, &stop, &on_step)?;
        lastings.push(found);
        merge_engines(&mut engines, &used);
    }
    drop(progress);
    let is_whole = lastings.iter().all(|own| own.len() == case.steps);
    if !is_whole {
        warnings.push("the search was interrupted, so the later steps are missing".into());
        terminal::warn(&warnings[warnings.len() - 1..]);
    }

    let found = Survival::new(&case, &lastings, engines_in_words(settings.solver, &engines), warnings);
    output.write(text_files(found.files()), &[])?;
    terminal::note(&format!("Wrote {}", folder.join("survival.html").display()));
    let as_json = || {
        json(
            &serde_json::json!({ "format": 1, "steps": found.rows(), "engines": engines, "warnings": found.warnings }),
        )
    };
    terminal::print(&if arguments.json { as_json() } else { found.text() })?;
    Ok(if is_whole { Exit::Success } else { Exit::NoSchedule })
}
