//! Starts the program, holds it to its limits, and records what it does.

use super::replacements::Watcher;
use super::scratch::{Job, Record, Scratch};
use crate::bench::process::{Ending, Supervision};
use crate::failure::{Failure, Result};
use crate::terminal;
use mguc_backends::process::own_program;
use std::fs::DirEntry;
use std::io::{PipeReader, Read};
use std::process::{Command, Stdio};
use std::thread::JoinHandle;

/// How much of each output stream is kept. A program that prints without end must not fill the disk.
const KEPT_OUTPUT_BYTES: usize = 64 * 1024;
/// The numerical libraries would otherwise take every core.
const THREAD_VARIABLES: [&str; 4] =
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"];

pub fn keep(job: &Job, scratch: &Scratch<'_>) -> Result<()> {
    let stop = terminal::stop_flag()?;
    let ((stdout, to_stdout), (stderr, to_stderr)) = (std::io::pipe()?, std::io::pipe()?);
    let mut command = command(job, scratch)?;
    command.stdin(Stdio::null()).stdout(to_stdout).stderr(to_stderr);
    let tails = [stdout, stderr].map(tail);

    let limits = job.run.limits;
    let mut watcher = Watcher::new(scratch.answer(), scratch.copies());
    let supervision = Supervision::new(limits.hard_limit_s(), limits.memory_mb, &stop).adopting_orphans();
    let usage = supervision.run(command, |seconds| watcher.look(seconds));
    if usage.as_ref().is_ok_and(|usage| usage.ending == Ending::Stopped) {
        return Err(Failure::new("it was told to stop"));
    }
    let replacements = watcher.finish(usage.as_ref().map_or(0.0, |usage| usage.wall_s))?;
    let entries = std::fs::read_dir(scratch.answer()).into_iter().flatten().flatten();
    let name = |entry: DirEntry| {
        let note = if entry.path().is_file() { "" } else { " (no regular file)" };
        format!("{}{note}", entry.file_name().display())
    };
    let mut left_files: Vec<String> = entries.map(name).collect();
    left_files.sort();
    let [stdout, stderr] = tails.map(|tail| tail.join().expect("reading does not panic"));
    let usage = usage.map_err(|error| format!("cannot start `{}`: {error}", job.program.command[0]));
    scratch.save_record(&Record { usage, replacements, left_files, stdout, stderr })
}

fn command(job: &Job, scratch: &Scratch<'_>) -> Result<Command> {
    let program = &job.program;
    let first = &program.command[0];
    let mut command = Command::new(match (program.is_built_in, first.contains(std::path::is_separator)) {
        (true, _) => own_program()?,
        (false, true) => program.folder.join(first),
        (false, false) => first.into(),
    });
    command.args(&program.command[1..]).arg(scratch.task()).arg(scratch.answer());
    command.envs(THREAD_VARIABLES.map(|name| (name, job.run.limits.threads.to_string())));
    command.current_dir(&program.folder);
    Ok(command)
}

/// Reads `stream` to its end, and returns the last part.
fn tail(mut stream: PipeReader) -> JoinHandle<String> {
    std::thread::spawn(move || {
        let (mut kept, mut buffer) = (Vec::new(), vec![0; KEPT_OUTPUT_BYTES]);
        while let Ok(count @ 1..) = stream.read(&mut buffer) {
            kept.extend_from_slice(&buffer[..count]);
            kept.drain(..kept.len().saturating_sub(KEPT_OUTPUT_BYTES));
        }
        String::from_utf8_lossy(&kept).into_owned()
    })
}
