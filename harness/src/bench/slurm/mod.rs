//! Runs a suite as a Slurm job array. Each task stores its rows as a local run would.

mod array;

use super::execute::{execute, longest_s};
use super::run::Run;
use super::store::Store;
use crate::failure::{Exit, Failure, Result};
use crate::output::{Output, text_files};
use crate::progress::Progress;
use crate::terminal;
use crate::{cli, machine};
use array::Array;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Slurm's default MaxArraySize. A larger suite gives each task several runs.
const MOST_TASKS: usize = 1000;
/// Extra memory for the task around a run, so that the run reaches its own limit first and its row says so.
const TASK_MB: f64 = 256.0;

#[derive(Serialize, Deserialize)]
struct Plan {
    store: Store,
    /// Relative paths in the environment, such as `MGUC_PYTHON`, start there.
    working_folder: PathBuf,
    tasks: Vec<Vec<Run>>,
}

fn script(plan: &Path) -> Result<String> {
    let quoted = |path: &Path| {
        let text = path.to_str().and_then(|text| shlex::try_quote(text).ok());
        text.map(String::from).ok_or_else(|| {
            Failure::new(format!("{}: this path cannot be written in a script", path.display()))
        })
    };
    Ok(format!(
        "#!/bin/sh\nexec {} bench-task {} \"$SLURM_ARRAY_TASK_ID\"\n",
        quoted(&std::env::current_exe()?)?,
        quoted(plan)?
    ))
}

/// Slurm refuses two ways of asking for memory, so the user's own takes the place of ours.
fn memory_option(pending: &[&Run], options: &[String]) -> Option<String> {
    let is_given = options
        .iter()
        .any(|option| option.split('=').next() == Some("--mem") || option.starts_with("--mem-per-"));
    let most_mb = pending.iter().map(|run| run.limits.memory_mb).fold(0.0, f64::max);
    (!is_given).then(|| format!("--mem={}M", (most_mb + TASK_MB).ceil()))
}

/// Submits `pending`, and waits for the array to end.
pub fn submit(arguments: &cli::Bench, store: &Store, pending: &[&Run], stop: &AtomicBool) -> Result<()> {
    let folder = store.folder.join("slurm");
    let array = Array::in_folder(&folder);
    // An array outlives a harness that was killed.
    array.cancel_leftover();
    let per_task = pending.len().div_ceil(MOST_TASKS);
    let plan = Plan {
        store: store.clone(),
        working_folder: std::env::current_dir()?,
        tasks: pending.chunks(per_task).map(|runs| runs.iter().copied().cloned().collect()).collect(),
    };
    let task_s = plan.tasks.iter().map(|runs| runs.iter().map(longest_s).sum()).fold(0.0, f64::max);
    let threads = pending.iter().map(|run| run.limits.threads).max().unwrap_or(1);
    let plan_text = serde_json::to_string(&plan)
        .map_err(|error| Failure::new(format!("cannot write the plan: {error}")))?;
    let files = text_files([("plan.json", plan_text), ("job.sh", script(&folder.join("plan.json"))?)]);
    Output::open(&folder, Vec::new())?.write(files, &[])?;

    let throttle = arguments.jobs.map_or(String::new(), |jobs| format!("%{jobs}"));
    let mut sbatch = Command::new("sbatch")
        .args(["--wait", "--parsable", "--output=%a.log", "--job-name", &array.name])
        .args([format!("--array=0-{}{throttle}", plan.tasks.len() - 1), format!("--cpus-per-task={threads}")])
        .arg(format!("--time={}", (task_s / 60.0).ceil() + 2.0))
        .args(memory_option(pending, &arguments.sbatch_options))
        .args(&arguments.sbatch_options)
        .arg(folder.join("job.sh"))
        .current_dir(&folder)
        .stdout(array.record()?)
        .spawn()
        .map_err(|error| {
            Failure::new(format!(
                "cannot run sbatch: {error}\n  fix: run this on a Slurm login node, or leave out --slurm"
            ))
        })?;
    let (progress, mut waiting) = (Progress::new(pending.len()), pending.to_vec());
    loop {
        let ended = sbatch.try_wait()?;
        waiting.retain(|run| store.row(run).inspect(|row| progress.finish(&row.outcome())).is_none());
        if stop.load(Ordering::Relaxed) {
            array.cancel();
        } else if let Some(status) = ended.filter(|status| !status.success() && !waiting.is_empty()) {
            // Only sbatch itself may have died.
            array.cancel_leftover();
            return Err(Failure::new(format!(
                "sbatch ended with {status}; see its message above, and the logs in {}",
                folder.display()
            )));
        }
        // sbatch polls ever more slowly, so it may lag far behind the last row.
        if ended.is_some() || waiting.is_empty() || stop.load(Ordering::Relaxed) {
            sbatch.kill()?;
            sbatch.wait()?;
            if waiting.is_empty() {
                array.forget();
            }
            return Ok(());
        }
        std::thread::sleep(Duration::from_millis(500 + 10 * waiting.len() as u64));
    }
}

pub fn run_task(plan: &Path, task: usize) -> Result<Exit> {
    let stop = terminal::stop_flag()?;
    let Plan { store, working_folder, tasks } = serde_json::from_slice(&std::fs::read(plan)?)
        .map_err(|error| Failure::new(format!("{}: {error}", plan.display())))?;
    if machine::program_hash()? != store.program_hash {
        return Err(Failure::new("mguc has changed since the array was submitted; submit it again"));
    }
    // A folder that this node cannot see holds nothing that a run needs: the cases have absolute paths.
    std::env::set_current_dir(working_folder).ok();
    for run in tasks.get(task).into_iter().flatten().filter(|run| store.row(run).is_none()) {
        let Some(row) = execute(run, &store, &stop)? else { return Ok(Exit::Failure) };
        store.save(run, &row)?;
    }
    Ok(Exit::Success)
}
