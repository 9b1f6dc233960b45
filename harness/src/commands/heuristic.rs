//! `heuristic`: a built-in heuristic, which answers a benchmark's task as any outside program would.

use crate::failure::{Exit, Result};
use crate::{cli, terminal};
use mguc_heuristics::{Candidate, Options, search};
use mguc_instances::output::{csv_text, write_atomically};
use mguc_instances::text::read_text;
use mguc_instances::{Case, CaseFile, InputError, limits};
use serde::Deserialize;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

/// The search ends after this share of the time limit, so that the program can exit before it is killed.
const SEARCH_SHARE: f64 = 0.95;

/// The fields of `task.json` that the heuristics use.
#[derive(Deserialize)]
struct Task {
    case: serde_json::Map<String, serde_json::Value>,
    seed: Option<u64>,
    time_limit_s: Option<f64>,
    formulation: Option<String>,
}

pub fn run(arguments: &cli::Heuristic) -> Result<Exit> {
    let start = Instant::now();
    let task = read_task(&arguments.task)?;
    let in_task = |mut error: InputError| {
        error.file = format!("{}: in `case`, {}", arguments.task.display(), error.file);
        error
    };
    let case = CaseFile::from_keys(&task.case).and_then(|file| file.default_scenario()).map_err(in_task)?;
    case.require_fixed_sizes("a built-in heuristic")?;
    case.require_no_carriers("a built-in heuristic", "use `mguc solve`")?;
    let mut options = Options::default();
    options.seed = task.seed.unwrap_or_default();
    options.ignores_network = task.formulation.as_deref() == Some("copperplate");
    options.deadline = task
        .time_limit_s
        .and_then(|limit_s| start.checked_add(Duration::try_from_secs_f64(SEARCH_SHARE * limit_s).ok()?));

    let (path, mut written) = (arguments.answer.join("commitment.csv"), Ok(()));
    let outcome = search(&case, arguments.name, &options, |candidate| {
        written = write_atomically(&path, commitment_csv(&case, candidate));
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    written?;
    if !outcome.best.seems_feasible {
        terminal::warn(&[format!(
            "{} found no commitment that its own dispatch can serve, and wrote the one that comes closest",
            arguments.name
        )]);
    }
    terminal::print(&format!("Wrote {}\n", path.display()))?;
    Ok(Exit::Success)
}

fn read_task(path: &Path) -> Result<Task> {
    let text = read_text(path, limits::RESULT_BYTES)?;
    let task: Task = serde_json::from_str(&text).map_err(|error| {
        let fix = "give a task.json as `mguc bench` writes it, with the case's keys under `case`";
        InputError::new(path.display(), error.to_string(), fix)
    })?;
    if task.time_limit_s.is_some_and(|limit_s| limit_s < 0.0) {
        let fix = "give a number of seconds, or null for no limit";
        return Err(InputError::new(path.display(), "`time_limit_s` is negative", fix).into());
    }
    Ok(task)
}

/// It has a row for each generator and step, so that no generator's name can be taken for another column.
fn commitment_csv(case: &Case, candidate: &Candidate) -> String {
    let mut rows = vec![["step", "device", "on"].map(String::from)];
    for (unit, states) in case.generators.iter().zip(&candidate.states) {
        for (step, &on) in states.iter().enumerate() {
            rows.push([(step + 1).to_string(), unit.name.clone(), u8::from(on).to_string()]);
        }
    }
    csv_text(rows)
}
