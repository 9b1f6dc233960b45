//! Runs an entrant that is a program of its own. `docs/entrants.md` has the protocol.
//!
//! A run has three steps, which share a scratch folder. Each is a process of its own, so that neither writing the
//! model nor judging the answer counts towards the program's time and memory.

mod answer;
mod claims;
mod keeper;
mod replacements;
mod scratch;
mod task;
mod verdict;

use super::process::{Ending, Supervision};
use super::run::{Limits, Program, Run, files_hash};
use super::store::Store;
use crate::caller;
use crate::cli::ProgramStep;
use crate::failure::{Exit, Failure, Result};
use mguc_reports::bench::{Row, RunStatus};
use scratch::{Job, Scratch};
use std::path::Path;
use std::process::Stdio;
use std::sync::atomic::AtomicBool;

/// For reading the case, building the model and checking schedules, which have no limits of their own.
const STEP_ALLOWANCE_S: f64 = 300.0;

/// Each step, with its time limit and its job in words.
fn steps(limits: &Limits) -> [(ProgramStep, f64, &'static str); 3] {
    [
        (ProgramStep::Prepare, STEP_ALLOWANCE_S, "write the task"),
        (ProgramStep::Keep, limits.hard_limit_s() + STEP_ALLOWANCE_S, "watch the program"),
        (ProgramStep::Judge, verdict::longest_s(limits) + STEP_ALLOWANCE_S, "judge the answer"),
    ]
}

/// The most time that a run may take in all.
pub fn longest_s(limits: &Limits) -> f64 {
    steps(limits).iter().map(|step| step.1).sum()
}

/// Completes the `planned` row. Returns `None` if `stop` was set meanwhile.
pub fn run(
    run: &Run,
    program: &Program,
    planned: Row,
    store: &Store,
    stop: &AtomicBool,
) -> Result<Option<Row>> {
    let folder = tempfile::tempdir()?;
    let scratch = Scratch::new(folder.path());
    let mut row = Row { answer: Some(store.answer_folder(run)), ..planned };
    let version = files_hash(&program.folder, &program.files).unwrap_or_else(|_| "unreadable".into());
    if !program.is_built_in && version != program.version {
        row.message = Some("its files have changed since the suite began".into());
        row.solver_version = Some(version);
    }
    let keep_in = store.folder.join(store.answer_folder(run));
    scratch.save_job(&Job { run: run.clone(), program: program.clone(), row: row.clone(), keep_in })?;
    for (step, limit_s, job) in steps(&run.limits) {
        let mut command = caller::own_command()?;
        command.args(["bench-program", &step.to_string()]).arg(folder.path());
        command.stdout(Stdio::null()).stderr(std::fs::File::create(scratch.complaints())?);
        let cause = match Supervision::new(limit_s, f64::INFINITY, stop).run(command, |_| {})?.ending {
            Ending::Exited(0) => continue,
            Ending::Stopped => return Ok(None),
            _ if run.unchanged_case().is_none() => return Err(run.case_has_changed()),
            Ending::Exited(_) => std::fs::read_to_string(scratch.complaints())?,
            Ending::Signalled(signal) => format!("that step ended with signal {signal}"),
            Ending::TimedOut | Ending::OutOfMemory => format!("that step took over {limit_s:.0} s"),
        };
        let cause = cause.lines().next().unwrap_or_default().trim_start_matches("error: ");
        let message = Some(format!("mguc could not {job}: {cause}"));
        return Ok(Some(Row { status: RunStatus::Error, message, answer: None, ..row }));
    }
    Ok(Some(scratch.job()?.row))
}

/// One step, in the process that [`run`] started for it.
pub fn run_step(step: ProgramStep, folder: &Path) -> Result<Exit> {
    let scratch = Scratch::new(folder);
    let mut job = scratch.job()?;
    let open = |run: &Run| run.unchanged_case().ok_or_else(|| Failure::new("the case has changed"));
    match step {
        ProgramStep::Prepare => {
            let (file, case) = open(&job.run)?;
            task::write(&job.run, &file, &case, &scratch, !job.program.is_built_in)?;
        }
        ProgramStep::Keep => keeper::keep(&job, &scratch)?,
        ProgramStep::Judge => {
            job.row = verdict::row(&job, &open(&job.run)?.1, &scratch.record()?)?;
            scratch.save_job(&job)?;
        }
    }
    Ok(Exit::Success)
}
