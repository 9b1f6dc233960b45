//! A child in a process group of its own.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};

/// A child and all that it starts. Ctrl-C does not reach them, since that is for their parent to handle.
pub struct Group {
    pub leader: Child,
}

impl Group {
    /// On Linux, the leader dies with the thread that calls this. On macOS it must watch its standard input for that.
    pub fn start(mut command: Command) -> io::Result<Self> {
        let parent = std::process::id();
        // SAFETY: the hook makes only system calls.
        unsafe {
            command.process_group(0).pre_exec(move || {
                if die_with_parent(parent) { Ok(()) } else { Err(io::ErrorKind::Interrupted.into()) }
            });
        }
        Ok(Self { leader: command.spawn()? })
    }

    /// The leader must not have been waited for, or its id could be another process's by now.
    pub fn kill(&mut self) {
        // SAFETY: the group is the child's own.
        unsafe { libc::kill(-(self.leader.id() as libc::pid_t), libc::SIGKILL) };
    }
}

/// On Linux, has this process killed when the thread that started it ends. Returns false if `parent` is gone already.
///
/// It makes only system calls, so it may run between a fork and an exec.
pub fn die_with_parent(parent: u32) -> bool {
    // SAFETY: a plain system call on this process.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
    }
    std::os::unix::process::parent_id() == parent
}
