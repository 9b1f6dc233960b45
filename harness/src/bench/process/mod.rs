//! Runs a command under a wall-clock limit and a memory limit, both enforced from outside.

#[cfg(any(test, not(target_os = "linux")))]
mod any_tree;
#[cfg(unix)]
mod descendants;
mod ending;
#[cfg(target_os = "linux")]
mod linux_tree;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(not(target_os = "linux"))]
use any_tree as tree;
#[cfg(target_os = "linux")]
use linux_tree as tree;
#[cfg(unix)]
use unix::Processes;
#[cfg(windows)]
use windows::Processes;

pub use ending::Ending;

use ending::Ended;
use mguc_reports::bench::Row;
use serde::{Deserialize, Serialize};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(20);

#[derive(Debug, Serialize, Deserialize)]
pub struct Usage {
    pub ending: Ending,
    pub wall_s: f64,
    pub cpu_s: f64,
    pub peak_memory_mb: f64,
}

impl Usage {
    pub fn fill(&self, row: &mut Row) {
        (row.seconds, row.wall_seconds) = (Some(self.wall_s), Some(self.wall_s));
        (row.cpu_seconds, row.peak_memory_mb) = (Some(self.cpu_s), Some(self.peak_memory_mb));
    }
}

pub struct Supervision<'a> {
    limit_s: f64,
    memory_mb: f64,
    stop: &'a AtomicBool,
    adopts_orphans: bool,
}

impl<'a> Supervision<'a> {
    pub fn new(limit_s: f64, memory_mb: f64, stop: &'a AtomicBool) -> Self {
        Self { limit_s, memory_mb, stop, adopts_orphans: false }
    }

    /// For a command that may start processes of its own, and leave them behind. Every descendant of this process
    /// then counts as part of the command, so this process must have no other child.
    pub fn adopting_orphans(self) -> Self {
        Self { adopts_orphans: true, ..self }
    }

    /// `on_poll` gets the seconds since the start.
    pub fn run(&self, command: Command, mut on_poll: impl FnMut(f64)) -> std::io::Result<Usage> {
        let started = Instant::now();
        let mut processes = Processes::start(command, self.adopts_orphans)?;
        let mut peak_mb = 0.0_f64;
        let cut_short = loop {
            if processes.ends_within(POLL) {
                break None;
            }
            on_poll(started.elapsed().as_secs_f64());
            peak_mb = peak_mb.max(processes.memory_mb().unwrap_or(0.0));
            let reasons = [
                (self.stop.load(Ordering::Relaxed), Ending::Stopped),
                (peak_mb > self.memory_mb, Ending::OutOfMemory),
                (started.elapsed().as_secs_f64() > self.limit_s, Ending::TimedOut),
            ];
            if let Some((_, ending)) = reasons.into_iter().find(|reason| reason.0) {
                break Some(ending);
            }
        };
        let wall_s = started.elapsed().as_secs_f64();
        let Ended { ending, cpu_s, peak_memory_mb } = processes.end()?;
        peak_mb = peak_mb.max(peak_memory_mb);
        let ending = match cut_short {
            Some(ending) => ending,
            // Slurm and a terminal signal the run along with the harness.
            None if self.stop.load(Ordering::Relaxed) => Ending::Stopped,
            None if peak_mb > self.memory_mb => Ending::OutOfMemory,
            None => ending,
        };
        Ok(Usage { ending, wall_s, cpu_s, peak_memory_mb: peak_mb })
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    fn ending(script: &str, limit_s: f64, memory_mb: f64) -> Ending {
        let mut command = Command::new("sh");
        command.args(["-c", script]);
        Supervision::new(limit_s, memory_mb, &AtomicBool::new(false)).run(command, |_| {}).unwrap().ending
    }

    #[test]
    fn each_way_to_end_is_told_apart() {
        assert_eq!(ending("exit 3", 60.0, 1e4), Ending::Exited(3));
        assert_eq!(ending("kill -SEGV $$", 60.0, 1e4), Ending::Signalled(libc::SIGSEGV));
        assert_eq!(ending("trap '' INT TERM; sleep 600", 0.1, 1e4), Ending::TimedOut);
        assert_eq!(ending("x=$(yes | head -c 400000000); sleep 600", 60.0, 200.0), Ending::OutOfMemory);
    }
}
