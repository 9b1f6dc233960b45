//! A run's processes on Linux and macOS: a process group, and the tree below its leader.

use super::ending::{Ended, Ending};
use super::tree::{self, Gauge};
use mguc_backends::process::Group;
use std::collections::HashSet;
use std::io;
use std::process::Command;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

pub struct Processes {
    group: Group,
    exited: Receiver<()>,
    adopts_orphans: bool,
    gauge: Gauge,
}

impl Processes {
    pub fn start(command: Command, adopts_orphans: bool) -> io::Result<Self> {
        #[cfg(target_os = "linux")]
        if adopts_orphans {
            // SAFETY: plain system calls on this process. If the harness is killed, the SIGTERM asks for a stop, so
            // that this process lives long enough to end the others.
            unsafe {
                libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1);
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGTERM);
            }
        }
        let group = Group::start(command)?;
        let (id, (on_exit, exited)) = (group.leader.id(), mpsc::channel());
        std::thread::spawn(move || {
            // SAFETY: `info` is plain data. WNOWAIT keeps the id ours until the group is killed.
            unsafe {
                let mut info = std::mem::zeroed();
                libc::waitid(libc::P_PID, id as libc::id_t, &mut info, libc::WEXITED | libc::WNOWAIT);
            }
            on_exit.send(()).ok();
        });
        Ok(Self { group, exited, adopts_orphans, gauge: Gauge::default() })
    }

    /// Whether the first process ends within `patience`.
    pub fn ends_within(&mut self, patience: Duration) -> bool {
        self.exited.recv_timeout(patience).is_ok()
    }

    /// `None` if it is not measured this time.
    pub fn memory_mb(&mut self) -> Option<f64> {
        let (ancestor, leader) = (self.ancestor(), (!self.adopts_orphans).then(|| self.group.leader.id()));
        let members = || tree::descendants(ancestor).into_iter().chain(leader).collect();
        self.gauge.memory_mb(members, self.adopts_orphans)
    }

    /// Kills whatever still runs.
    pub fn end(mut self) -> io::Result<Ended> {
        kill_descendants(self.ancestor());
        self.group.kill();
        let mut ended = reap(self.group.leader.id() as libc::pid_t).ok_or_else(io::Error::last_os_error)?;
        while let Some(orphan) = self.adopts_orphans.then(|| reap(-1)).flatten() {
            ended.cpu_s += orphan.cpu_s;
            ended.peak_memory_mb = ended.peak_memory_mb.max(orphan.peak_memory_mb);
        }
        Ok(ended)
    }

    fn ancestor(&self) -> u32 {
        if self.adopts_orphans { std::process::id() } else { self.group.leader.id() }
    }
}

/// Also reaches those that have left their process group, and those that are born meanwhile.
fn kill_descendants(id: u32) {
    let mut killed = HashSet::new();
    loop {
        let new: Vec<u32> = tree::descendants(id).into_iter().filter(|&id| killed.insert(id)).collect();
        if new.is_empty() {
            return;
        }
        for id in new {
            // SAFETY: a plain system call, on a process that the run started.
            unsafe { libc::kill(id as libc::pid_t, libc::SIGKILL) };
        }
    }
}

/// Waits for the child `id`, or for any child if that is -1. Returns `None` if there is none. The figures take in
/// the children that it has waited for.
fn reap(id: libc::pid_t) -> Option<Ended> {
    // SAFETY: `status` and `usage` are plain data.
    let (found, status, usage) = unsafe {
        let (mut status, mut usage) = (0, std::mem::zeroed::<libc::rusage>());
        (libc::wait4(id, &mut status, 0, &mut usage), status, usage)
    };
    let ending = match libc::WIFEXITED(status) {
        true => Ending::Exited(libc::WEXITSTATUS(status)),
        false => Ending::Signalled(libc::WTERMSIG(status)),
    };
    let units_per_mb = if cfg!(target_os = "macos") { 1024.0 * 1024.0 } else { 1024.0 };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let cpu_s = seconds(usage.ru_utime) + seconds(usage.ru_stime);
    (found > 0).then(|| Ended { ending, cpu_s, peak_memory_mb: usage.ru_maxrss as f64 / units_per_mb })
}
