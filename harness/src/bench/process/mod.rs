//! Runs a command under a wall-clock limit and a memory limit, both enforced from outside.

use super::process_tree::{descendants, kill_descendants, largest_mb, total_mb};
use super::run::Limits;
use mguc_backends::isolate::die_with_parent;
use mguc_reports::bench::Row;
use serde::{Deserialize, Serialize};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(20);
/// The memory of several processes together takes long to read.
const POLLS_PER_TOTAL: u64 = 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ending {
    Exited(i32),
    Signalled(i32),
    TimedOut,
    OutOfMemory,
    /// The harness was asked to stop.
    Stopped,
}

impl Ending {
    pub fn cause(self, limits: &Limits) -> String {
        match self {
            Self::Exited(code) => format!("it ended with exit code {code}"),
            Self::Signalled(signal) => format!("it ended with signal {signal}"),
            Self::TimedOut => "it exceeded its time limit, and was killed".into(),
            Self::OutOfMemory => format!("it exceeded its memory limit of {} MB", limits.memory_mb),
            Self::Stopped => "it was stopped".into(),
        }
    }
}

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
        // SAFETY: plain system calls on this process. If the harness is killed, the SIGTERM sets `stop`, so that
        // this process lives long enough to end the others.
        #[cfg(target_os = "linux")]
        unsafe {
            libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1);
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGTERM);
        }
        Self { adopts_orphans: true, ..self }
    }

    /// `on_poll` gets the seconds since the start.
    pub fn run(&self, command: Command, mut on_poll: impl FnMut(f64)) -> std::io::Result<Usage> {
        let started = Instant::now();
        let (id, exited) = start(command)?;
        let ancestor = if self.adopts_orphans { std::process::id() as libc::pid_t } else { id };
        let (mut peak_mb, mut polls) = (0.0_f64, 0);
        let cut_short = loop {
            if exited.recv_timeout(POLL).is_ok() {
                break None;
            }
            on_poll(started.elapsed().as_secs_f64());
            let mut members = descendants(ancestor);
            members.extend((!self.adopts_orphans).then_some(id));
            peak_mb = peak_mb.max(largest_mb(&members));
            polls += 1;
            if self.adopts_orphans && members.len() > 1 && polls % POLLS_PER_TOTAL == 0 {
                peak_mb = peak_mb.max(total_mb(&members));
            }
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
        kill_descendants(ancestor);
        // SAFETY: the group is the child's own.
        unsafe { libc::kill(-id, libc::SIGKILL) };
        let Reaped { status, mut cpu_s, memory_mb } = reap(id).ok_or_else(std::io::Error::last_os_error)?;
        peak_mb = peak_mb.max(memory_mb);
        while let Some(orphan) = self.adopts_orphans.then(|| reap(-1)).flatten() {
            (cpu_s, peak_mb) = (cpu_s + orphan.cpu_s, peak_mb.max(orphan.memory_mb));
        }
        let ending = match cut_short {
            Some(ending) => ending,
            // Slurm and a terminal signal the run along with the harness.
            None if self.stop.load(Ordering::Relaxed) => Ending::Stopped,
            None if peak_mb > self.memory_mb => Ending::OutOfMemory,
            None if libc::WIFEXITED(status) => Ending::Exited(libc::WEXITSTATUS(status)),
            None => Ending::Signalled(libc::WTERMSIG(status)),
        };
        Ok(Usage { ending, wall_s, cpu_s, peak_memory_mb: peak_mb })
    }
}

/// Starts `command` in a process group of its own. The channel says when it has ended.
fn start(mut command: Command) -> std::io::Result<(libc::pid_t, Receiver<()>)> {
    let harness = std::process::id();
    // SAFETY: the hook makes only system calls. It ties the child's life to this thread's, so
    // that even SIGKILL on the harness leaves nothing running.
    unsafe {
        command.process_group(0).pre_exec(move || {
            if die_with_parent(harness) { Ok(()) } else { Err(std::io::ErrorKind::Interrupted.into()) }
        });
    }
    let id = command.spawn()?.id() as libc::pid_t;
    let (on_exit, exited) = mpsc::channel();
    std::thread::spawn(move || {
        // SAFETY: `info` is plain data. WNOWAIT keeps the id ours until the group is killed.
        unsafe {
            let mut info = std::mem::zeroed();
            libc::waitid(libc::P_PID, id as libc::id_t, &mut info, libc::WEXITED | libc::WNOWAIT);
        }
        on_exit.send(()).ok();
    });
    Ok((id, exited))
}

/// An ended process, with the children that it has waited for.
struct Reaped {
    status: i32,
    cpu_s: f64,
    memory_mb: f64,
}

/// Waits for the child `id`, or for any child if that is -1. Returns `None` if there is none.
fn reap(id: libc::pid_t) -> Option<Reaped> {
    // SAFETY: `status` and `usage` are plain data.
    let (found, status, usage) = unsafe {
        let (mut status, mut usage) = (0, std::mem::zeroed::<libc::rusage>());
        (libc::wait4(id, &mut status, 0, &mut usage), status, usage)
    };
    let units_per_mb = if cfg!(target_os = "macos") { 1024.0 * 1024.0 } else { 1024.0 };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let cpu_s = seconds(usage.ru_utime) + seconds(usage.ru_stime);
    (found > 0).then(|| Reaped { status, cpu_s, memory_mb: usage.ru_maxrss as f64 / units_per_mb })
}

#[cfg(test)]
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
