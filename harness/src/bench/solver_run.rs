//! Runs a built-in solver, as `mguc solve` in a process of its own.

use super::process::{Ending, Supervision};
use super::run::{Limits, Run};
use super::verification;
use crate::caller;
use crate::failure::{Failure, Result};
use crate::solver_choice::require_support;
use mguc_models::{LICENCE_REFUSAL, Settings, Solution};
use mguc_reports::bench::{Row, RunStatus};
use std::path::Path;
use std::process::Command;
use std::sync::atomic::AtomicBool;

/// For writing a result with its certificate, which no other run does.
const SAVING_S: f64 = 30.0;
/// Where that result goes, within the run's scratch folder.
const RESULT_FOLDER: &str = "result";

const VALGRIND_FIX: &str = "\n  fix: leave out `count_instructions`, or install the valgrind that it needs, \
    which takes Linux and a command such as `apt install valgrind`";

/// The most time that [`run`] may take.
pub fn longest_s(limits: &Limits) -> f64 {
    longest_solve_s(limits) + if limits.wants_certificate { verification::limit_s(limits) } else { 0.0 }
}

/// When the solve is killed. The LP bound has a time limit of its own.
fn longest_solve_s(limits: &Limits) -> f64 {
    let solving_s = limits.hard_limit_s() * if limits.wants_lp_bound { 2.0 } else { 1.0 };
    solving_s + if limits.wants_certificate { SAVING_S } else { 0.0 }
}

/// Completes the planned `row`. Returns `None` if `stop` was set meanwhile.
pub fn run(run: &Run, mut row: Row, stop: &AtomicBool) -> Result<Option<Row>> {
    let settings = run.settings();
    if let Err(refusal) = require_support(&settings) {
        row.engines = Some(Row::NO_ENGINES.into());
        (row.status, row.message) =
            (RunStatus::Unsupported, refusal.to_string().lines().next().map(String::from));
        return Ok(Some(row));
    }
    let scratch = tempfile::tempdir()?;
    let supervision = Supervision::new(longest_solve_s(&run.limits), run.limits.memory_mb, stop);
    let usage = supervision.run(command(run, &settings, scratch.path())?, |_| {}).map_err(|error| {
        let fix = if run.limits.count_instructions { VALGRIND_FIX } else { "" };
        Failure::new(format!("cannot start a run: {error}{fix}"))
    })?;
    let read = |name: &str| std::fs::read_to_string(scratch.path().join(name)).unwrap_or_default();
    usage.fill(&mut row);
    row.instructions = counted_instructions(scratch.path());
    let complaint = || {
        read("stderr")
            .lines()
            .rfind(|line| line.starts_with("error") || line.contains("panicked"))
            .map(String::from)
    };
    let (ending, cause) = (usage.ending, usage.ending.cause(&run.limits));
    (row.status, row.message) = match (ending, serde_json::from_str::<Solution>(&read("stdout"))) {
        (Ending::Stopped, _) => return Ok(None),
        (Ending::TimedOut, _) => (RunStatus::Timeout, Some(cause)),
        (Ending::OutOfMemory, _) => (RunStatus::OutOfMemory, Some(cause)),
        (Ending::Exited(_), Ok(solution)) if solution.input_hash != run.input_hash => {
            return Err(run.case_has_changed());
        }
        // The solve prints its result even if it could not save it.
        (Ending::Exited(1 | 2), Ok(_)) if settings.wants_certificate => (RunStatus::Error, complaint()),
        (Ending::Exited(_), Ok(solution)) if settings.wants_certificate => {
            let folder = scratch.path().join(RESULT_FOLDER);
            return verification::add(run, row.with_solution(&solution), &solution, &folder, stop);
        }
        (Ending::Exited(_), Ok(solution)) => return Ok(Some(row.with_solution(&solution))),
        (Ending::Exited(2), _) if complaint().is_some_and(|line| line.contains(LICENCE_REFUSAL)) => {
            (RunStatus::Unsupported, complaint().map(|line| line.trim_start_matches("error: ").into()))
        }
        (Ending::Exited(1 | 2), _) => (RunStatus::Error, complaint()),
        (Ending::Exited(_), _) => (RunStatus::Crashed, complaint().or(Some(cause))),
        (Ending::Signalled(_), _) => (RunStatus::Crashed, Some(cause)),
    };
    // A case that was unreadable for a moment must not leave an error under its hash.
    if ending == Ending::Exited(2) && run.unchanged_case().is_none() {
        return Err(run.case_has_changed());
    }
    Ok(Some(row))
}

/// The sum over the run's processes, for each of which valgrind writes a file.
fn counted_instructions(scratch: &Path) -> Option<u64> {
    let count = |text: String| {
        text.lines().find_map(|line| line.strip_prefix("summary: ")?.split(' ').next()?.parse().ok())
    };
    let files = std::fs::read_dir(scratch).ok()?.flatten();
    let files = files.filter(|file| file.file_name().to_string_lossy().starts_with("counts."));
    let counts = files.filter_map(|file| count(std::fs::read_to_string(file.path()).ok()?));
    counts.reduce(|sum: u64, own| sum + own)
}

/// It starts in the working folder, so that relative paths in the environment keep their meaning.
fn command(run: &Run, settings: &Settings, scratch: &Path) -> std::io::Result<Command> {
    let mut command =
        if run.limits.count_instructions { under_valgrind(scratch)? } else { caller::own_command()? };
    command.args(["solve", "--json"]).args(flags(run, settings));
    if settings.wants_certificate {
        command.args(["--certificate", "--out"]).arg(scratch.join(RESULT_FOLDER));
    }
    command.arg("--").arg(&run.path);
    let file = |name: &str| std::fs::File::create(scratch.join(name));
    command.stdout(file("stdout")?).stderr(file("stderr")?);
    Ok(command)
}

fn under_valgrind(scratch: &Path) -> std::io::Result<Command> {
    // Valgrind expands a percent sign in this path.
    let counts = format!("--cachegrind-out-file={}/counts.%p", scratch.to_string_lossy().replace('%', "%%"));
    let mut command = Command::new("valgrind");
    // It follows the workers, but not a solver that runs through Python.
    command.args(["--trace-children=yes", "--trace-children-skip-by-arg=-c"]);
    command.args(["--tool=cachegrind", "--cache-sim=no", &counts]).arg(std::env::current_exe()?);
    caller::lead(&mut command);
    Ok(command)
}

fn flags(run: &Run, settings: &Settings) -> Vec<String> {
    let mut flags = vec![
        format!("--scenario={}", run.scenario),
        format!("--formulation={}", settings.formulation),
        format!("--commitment-form={}", settings.commitment_form),
        format!("--ramping-form={}", settings.ramping_form),
        format!("--startup-form={}", settings.startup_form),
        format!("--solver={}", settings.solver),
        format!("--method={}", settings.method),
        format!("--gap={}", settings.target_gap()),
        format!("--time-limit={}", run.limits.time_limit_s),
        format!("--threads={}", settings.threads),
        format!("--seed={}", settings.seed),
    ];
    flags.extend(
        run.model.linearisation.into_iter().flat_map(|(s, r)| [format!("-S={s}"), format!("-R={r}")]),
    );
    flags.extend(settings.solver_options.iter().map(|(name, value)| format!("--option={name}={value}")));
    flags.extend(settings.node_limit.map(|nodes| format!("--node-limit={nodes}")));
    flags.extend(settings.wants_lp_bound.then(|| "--lp-bound".into()));
    flags
}

#[cfg(test)]
mod tests {
    use super::counted_instructions;

    #[test]
    fn every_process_of_a_run_is_counted() {
        let scratch = tempfile::tempdir().unwrap();
        assert_eq!(counted_instructions(scratch.path()), None);
        for (process, count) in [10, 500, 200].into_iter().enumerate() {
            let text = format!("events: Ir\nsummary: {count}\n");
            std::fs::write(scratch.path().join(format!("counts.{process}")), text).unwrap();
        }
        assert_eq!(counted_instructions(scratch.path()), Some(710));
    }
}
