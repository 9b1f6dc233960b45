//! Turns one run into its row, whatever happens to it.

use super::process::{Ending, Usage, supervise};
use super::suite::Run;
use crate::failure::{Failure, Result};
use crate::machine;
use crate::solver_choice::require_support;
use mguc_models::{LICENCE_REFUSAL, PYTHON_VARIABLE, Settings, Solution};
use mguc_reports::bench::{Row, RunStatus};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::AtomicBool;

/// When a run that ignores its own time limit is killed.
pub fn hard_limit_s(run: &Run) -> f64 {
    1.02 * run.limits.time_limit_s + 2.0
}

/// Returns `None` if `stop` was set meanwhile.
pub fn execute(run: &Run, program_hash: &str, stop: &AtomicBool) -> Result<Option<Row>> {
    let settings = run.settings();
    let mut row = planned_row(run, &settings, program_hash);
    if let Err(refusal) = require_support(&settings) {
        row.engines = Some(Row::NO_ENGINES.into());
        (row.status, row.message) =
            (RunStatus::Unsupported, refusal.to_string().lines().next().map(String::from));
        return Ok(Some(row));
    }
    let scratch = tempfile::tempdir()?;
    let usage =
        supervise(command(run, &settings, scratch.path())?, hard_limit_s(run), run.limits.memory_mb, stop)
            .map_err(|error| {
                Failure::new(format!("cannot start a run: {error}; `count_instructions` needs valgrind"))
            })?;
    let read = |name: &str| std::fs::read_to_string(scratch.path().join(name)).unwrap_or_default();
    let Usage { ending, wall_s, cpu_s, peak_memory_mb } = usage;
    (row.seconds, row.wall_seconds, row.cpu_seconds, row.peak_memory_mb) =
        (Some(wall_s), Some(wall_s), Some(cpu_s), Some(peak_memory_mb));
    row.instructions = counted_instructions(scratch.path());
    let complaint = || {
        read("stderr")
            .lines()
            .rfind(|line| line.starts_with("error") || line.contains("panicked"))
            .map(String::from)
    };
    let changed =
        || Failure::new(format!("{} changed while the suite ran; run the same command again", run.case));
    (row.status, row.message) = match (ending, serde_json::from_str::<Solution>(&read("stdout"))) {
        (Ending::Stopped, _) => return Ok(None),
        (Ending::TimedOut, _) => {
            (RunStatus::Timeout, Some("it exceeded its time limit, and was killed".into()))
        }
        (Ending::OutOfMemory, _) => (
            RunStatus::OutOfMemory,
            Some(format!("it exceeded its memory limit of {} MB", run.limits.memory_mb)),
        ),
        (Ending::Exited(_), Ok(solution)) if solution.input_hash != run.input_hash => return Err(changed()),
        (Ending::Exited(_), Ok(solution)) => return Ok(Some(row.with_solution(&solution))),
        (Ending::Exited(2), _) if complaint().is_some_and(|line| line.contains(LICENCE_REFUSAL)) => {
            (RunStatus::Unsupported, complaint().map(|line| line.trim_start_matches("error: ").into()))
        }
        (Ending::Exited(1 | 2), _) => (RunStatus::Error, complaint()),
        (Ending::Exited(code), _) => {
            (RunStatus::Crashed, complaint().or(Some(format!("it ended with exit code {code}"))))
        }
        (Ending::Signalled(signal), _) => {
            (RunStatus::Crashed, Some(format!("it ended with signal {signal}")))
        }
    };
    // A case that was unreadable for a moment must not leave an error under its hash.
    if ending == Ending::Exited(2) && !run.is_case_unchanged() { Err(changed()) } else { Ok(Some(row)) }
}

/// Valgrind writes a file for each process. A forked one's count starts at its parent's, so the
/// largest is that of the solve, with all that led up to it.
fn counted_instructions(scratch: &Path) -> Option<u64> {
    let count = |text: String| {
        text.lines().find_map(|line| line.strip_prefix("summary: ")?.split(' ').next()?.parse().ok())
    };
    let files = std::fs::read_dir(scratch).ok()?.flatten();
    let files = files.filter(|file| file.file_name().to_string_lossy().starts_with("counts."));
    files.filter_map(|file| count(std::fs::read_to_string(file.path()).ok()?)).max()
}

fn planned_row(run: &Run, settings: &Settings, program_hash: &str) -> Row {
    Row {
        format: Some(Row::FORMAT),
        case: run.case.clone(),
        scenario: Some(run.scenario.clone()),
        formulation: run.formulation.to_string(),
        voltage_steps: run.linearisation.map(|(s, _)| s.into()),
        flow_segments: run.linearisation.map(|(_, r)| r.into()),
        solver: run.solver.to_string(),
        method: run.method.to_string(),
        repeat: run.repeat.into(),
        seed: Some(settings.seed.into()),
        threads: Some(settings.threads as u64),
        target_gap: Some(settings.target_gap()),
        time_limit_s: settings.time_limit_s,
        memory_limit_mb: Some(run.limits.memory_mb),
        commit: Some(machine::COMMIT.into()),
        program_hash: Some(program_hash.into()),
        solver_version: run.solver.version(),
        engines: Some(Row::UNKNOWN_ENGINES.into()),
        cpu: Some(machine::cpu()),
        input_hash: Some(run.input_hash.clone()),
        ..Row::default()
    }
}

fn command(run: &Run, settings: &Settings, scratch: &Path) -> std::io::Result<Command> {
    let mut command =
        Command::new(if run.limits.count_instructions { "valgrind".into() } else { machine::own_program()? });
    if run.limits.count_instructions {
        command
            .args(["--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=counts.%p"])
            .arg(std::env::current_exe()?);
    } else {
        std::os::unix::process::CommandExt::arg0(&mut command, "mguc");
    }
    // The run starts in another folder.
    if let Some(python) =
        std::env::var_os(PYTHON_VARIABLE).filter(|path| path.as_encoded_bytes().contains(&b'/'))
    {
        command.env(PYTHON_VARIABLE, std::path::absolute(python)?);
    }
    let flags = [
        format!("--scenario={}", run.scenario),
        format!("--formulation={}", run.formulation),
        format!("--solver={}", run.solver),
        format!("--method={}", run.method),
        format!("--gap={}", settings.target_gap()),
        format!("--time-limit={}", run.limits.time_limit_s),
        format!("--threads={}", settings.threads),
        format!("--seed={}", settings.seed),
    ];
    let linearisation =
        run.linearisation.into_iter().flat_map(|(s, r)| [format!("-S={s}"), format!("-R={r}")]);
    let file = |name: &str| std::fs::File::create(scratch.join(name));
    command
        .args(["solve", "--json"])
        .args(flags)
        .args(linearisation)
        .arg("--")
        .arg(&run.path)
        .current_dir(scratch);
    command.stdin(Stdio::null()).stdout(file("stdout")?).stderr(file("stderr")?);
    Ok(command)
}
