//! Runs a command under a wall-clock limit and a memory limit, both enforced from outside.

use crate::machine;
use mguc_backends::isolate::die_with_parent;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(20);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Exited(i32),
    Signalled(i32),
    TimedOut,
    OutOfMemory,
    /// The harness was asked to stop.
    Stopped,
}

#[derive(Debug)]
pub struct Usage {
    pub ending: Ending,
    pub wall_s: f64,
    pub cpu_s: f64,
    pub peak_memory_mb: f64,
}

/// The largest resident size of a process and its children. A forked solver shares its parent's
/// pages, so a sum would count them twice.
fn resident_mb(process: &str) -> f64 {
    let children =
        std::fs::read_to_string(format!("/proc/{process}/task/{process}/children")).unwrap_or_default();
    let own = machine::kilobytes(&format!("/proc/{process}/status"), "VmRSS").unwrap_or(0.0) / 1024.0;
    children.split_whitespace().map(resident_mb).fold(own, f64::max)
}

pub fn supervise(
    mut command: Command,
    limit_s: f64,
    memory_mb: f64,
    stop: &AtomicBool,
) -> std::io::Result<Usage> {
    let harness = std::process::id();
    // SAFETY: the hook makes only system calls. It ties the child's life to this thread's, so
    // that even SIGKILL on the harness leaves nothing running.
    unsafe {
        command.process_group(0).pre_exec(move || {
            if die_with_parent(harness) { Ok(()) } else { Err(std::io::ErrorKind::Interrupted.into()) }
        });
    }
    let started = Instant::now();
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
    let mut peak_mb: f64 = 0.0;
    let cut_short = loop {
        if exited.recv_timeout(POLL).is_ok() {
            break None;
        }
        peak_mb = peak_mb.max(resident_mb(&id.to_string()));
        let reasons = [
            (stop.load(Ordering::Relaxed), Ending::Stopped),
            (peak_mb > memory_mb, Ending::OutOfMemory),
            (started.elapsed().as_secs_f64() > limit_s, Ending::TimedOut),
        ];
        if let Some((_, ending)) = reasons.into_iter().find(|reason| reason.0) {
            break Some(ending);
        }
    };
    let wall_s = started.elapsed().as_secs_f64();
    // SAFETY: the group is the child's own, and `status` and `usage` are plain data.
    let (status, usage) = unsafe {
        let (mut status, mut usage) = (0, std::mem::zeroed::<libc::rusage>());
        libc::kill(-id, libc::SIGKILL);
        libc::wait4(id, &mut status, 0, &mut usage);
        (status, usage)
    };
    let units_per_mb = if cfg!(target_os = "macos") { 1024.0 * 1024.0 } else { 1024.0 };
    let peak_memory_mb = peak_mb.max(usage.ru_maxrss as f64 / units_per_mb);
    let ending = match cut_short {
        Some(ending) => ending,
        // Slurm and a terminal signal the run along with the harness.
        None if stop.load(Ordering::Relaxed) => Ending::Stopped,
        None if peak_memory_mb > memory_mb => Ending::OutOfMemory,
        None if libc::WIFEXITED(status) => Ending::Exited(libc::WEXITSTATUS(status)),
        None => Ending::Signalled(libc::WTERMSIG(status)),
    };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    Ok(Usage { ending, wall_s, cpu_s: seconds(usage.ru_utime) + seconds(usage.ru_stime), peak_memory_mb })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ending(script: &str, limit_s: f64, memory_mb: f64) -> Ending {
        let mut command = Command::new("sh");
        command.args(["-c", script]);
        supervise(command, limit_s, memory_mb, &AtomicBool::new(false)).unwrap().ending
    }

    #[test]
    fn each_way_to_end_is_told_apart() {
        assert_eq!(ending("exit 3", 60.0, 1e4), Ending::Exited(3));
        assert_eq!(ending("kill -SEGV $$", 60.0, 1e4), Ending::Signalled(libc::SIGSEGV));
        assert_eq!(ending("trap '' INT TERM; sleep 600", 0.1, 1e4), Ending::TimedOut);
        assert_eq!(ending("x=$(yes | head -c 400000000); sleep 600", 60.0, 200.0), Ending::OutOfMemory);
    }
}
