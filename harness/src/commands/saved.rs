//! A saved schedule, with the case that it was solved for.

use super::claims::Claims;
use super::solve;
use crate::cli::CaseChoice;
use crate::failure::Result;
use crate::terminal;
use mguc_instances::case_file::{for_continuing, for_inspection, for_simulation};
use mguc_instances::document::Range;
use mguc_instances::output::require_complete;
use mguc_instances::table::Table;
use mguc_instances::{Case, InputError, derive};
use mguc_models::Schedule;
use mguc_models::operation::{kept_case, operated_case};
use std::path::{Path, PathBuf};

pub struct Saved {
    pub case: Case,
    pub schedule: Schedule,
    pub claims: Claims,
    pub folder: PathBuf,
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
    open_case(&choice).ok()
}

fn open_case(choice: &CaseChoice) -> Result<Case> {
    // A flexible load's first run may be too short for its energy. The checker reports that, so it is not
    // refused here.
    choice.scenario_of(&for_continuing(for_simulation(choice.file()?)))
}

impl Saved {
    /// `path` is a result's folder or a schedule's file. A scenario or window that `given` does not set
    /// is taken from the result.
    pub fn open(given: &CaseChoice, path: &Path, reads_outages: bool) -> Result<Self> {
        let folder = if path.is_file() { path.parent().unwrap_or(path) } else { path };
        require_complete(folder)?;
        let mut beside = solve::FILE_NAMES.into_iter().chain(solve::further_file_names());
        let is_of_result = beside.any(|name| name != "schedule.csv" && path.ends_with(name));
        let schedule_path = if path.is_file() && !is_of_result { path } else { folder };
        let mut claims = Claims::read(&folder.join("result.json"))?;
        if schedule_path.is_file() && !schedule_path.ends_with("schedule.csv") {
            // The cost that is stated there is another schedule's.
            claims.objective = None;
        }
        let file =
            if schedule_path.is_file() { schedule_path.to_owned() } else { folder.join("schedule.csv") };
        if let Some(status) = claims.status.as_ref().filter(|_| claims.objective.is_none() && !file.exists())
        {
            let cause = format!("this result holds no schedule: its status is `{}`", status.escape_debug());
            return Err(InputError::new(folder.display(), cause, "check a result that has one").into());
        }
        let choice = claims.completing(given);
        let is_window_unknown = !given.has_window() && claims.format.is_none();
        let span = is_window_unknown.then(|| stated_span(&file)).flatten();
        let spanning = span.clone().and_then(|span| case_spanning(&choice, span));
        let unmatched = span.filter(|_| spanning.is_none());
        let whole = claims.applied_to(spanning.map_or_else(|| open_case(&choice), Ok)?);
        terminal::warn(&whole.warnings);
        if let Some((stated, _)) = unmatched
            && let Some(times) = &whole.times
            && stated != times[0]
        {
            terminal::warn(&[format!(
                "the schedule starts at {}, which is not the start of a step of the case, so its steps are \
                    matched by number, starting at {}",
                stated.escape_debug(),
                times[0]
            )]);
        }
        if claims.input_hash.as_ref().is_some_and(|hash| *hash != whole.fingerprint()) {
            terminal::warn(&["the schedule was solved for other inputs than these".into()]);
        }
        let whole = if claims.is_of_rule() { operated_case(&whole) } else { whole };
        let unfinished = claims.simulation.as_ref().filter(|own| (1..own.steps).contains(&own.steps_done));
        let steps = unfinished.map_or(whole.steps, |own| own.steps_done);
        if steps < whole.steps {
            terminal::warn(&[format!(
                "the simulation is unfinished: it holds {steps} of {} steps",
                whole.steps
            )]);
        }
        let mut read_for = (*kept_case(&whole, steps, None)).clone();
        read_for.ride_through.take_if(|_| !reads_outages);
        let schedule = Schedule::read(&derive::seal(read_for), schedule_path)?;
        let case = kept_case(&whole, steps, Some(&schedule));
        Ok(Self { case, schedule, claims, folder: folder.to_owned() })
    }
}
