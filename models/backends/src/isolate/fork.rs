//! Does a job in a forked copy of the caller, where no worker can take it.

use super::job::{Ending, Job, Options};
use super::protocol::{STDERR, STDOUT, take_frame, work_and_reply};
use super::watch::{Heard, POLL, Process, watch};
use super::worker;
use crate::process::{die_with_parent, how_it_ended};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};

/// The child's copy of the clock's stop request. It stays null in the caller's process.
static STOP: AtomicPtr<AtomicBool> = AtomicPtr::new(std::ptr::null_mut());

pub(super) fn run<J: Job>(
    job: J,
    options: &Options<'_>,
    receive: impl FnMut(J::Message),
) -> io::Result<Ending<J::Output>> {
    let (replies, to_parent) = UnixStream::pair()?;
    replies.set_read_timeout(Some(POLL))?;
    let parent = std::process::id();
    // A stop that came before the child's handler is set would kill it.
    let mask = mask_stops(libc::SIG_BLOCK);
    // SAFETY: the child shares no lock with the caller's other threads but the allocator's, which
    // the C library resets on fork. It never returns into the caller.
    let child = match unsafe { libc::fork() } {
        -1 => Err(io::Error::last_os_error()),
        0 => run_child(job, options, &to_parent, parent),
        id => Ok(Child { id, replies, unread: Vec::new(), fate: None }),
    };
    // SAFETY: restores this thread's own mask.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &mask, std::ptr::null_mut()) };
    drop(to_parent);
    let mut child = child?;
    let ending = watch::<J>(&mut child, options, receive)?;
    if matches!(ending, Ending::Returned(_)) {
        // A profiler writes its counts as the child ends.
        child.reap(0);
    }
    Ok(ending)
}

/// Blocks or unblocks SIGINT on this thread, and returns its mask from before.
fn mask_stops(how: libc::c_int) -> libc::sigset_t {
    // SAFETY: both sets are plain data, and are filled in before they are read.
    unsafe {
        let (mut stops, mut before) = std::mem::zeroed();
        libc::sigemptyset(&mut stops);
        libc::sigaddset(&mut stops, libc::SIGINT);
        libc::pthread_sigmask(how, &stops, &mut before);
        before
    }
}

struct Child {
    id: libc::pid_t,
    replies: UnixStream,
    unread: Vec<u8>,
    /// How it ended, once it has been reaped.
    fate: Option<String>,
}

impl Child {
    fn signal(&self, signal: libc::c_int) {
        if self.fate.is_none() {
            // SAFETY: the child has not been reaped, so the id is still its own.
            unsafe { libc::kill(self.id, signal) };
        }
    }

    /// Sets its fate if it has ended. Waits for that, unless `flags` say otherwise.
    fn reap(&mut self, flags: libc::c_int) {
        let mut status = 0;
        while self.fate.is_none() {
            // SAFETY: a plain system call on this process's child.
            self.fate = match unsafe { libc::waitpid(self.id, &mut status, flags) } {
                0 => return,
                -1 if io::Error::last_os_error().kind() == ErrorKind::Interrupted => None,
                // A caller that ignores SIGCHLD has its children reaped for it.
                -1 => Some(how_it_ended(None)),
                _ => Some(how_it_ended(Some(ExitStatus::from_raw(status)))),
            };
        }
    }
}

impl Process for Child {
    fn ask_to_stop(&mut self) {
        self.signal(libc::SIGINT);
    }

    fn listen(&mut self) -> Heard {
        if let Some(frame) = take_frame(&mut self.unread) {
            return Heard::Frame(frame);
        }
        // Another thread's child may hold the socket open, so silence does not mean life.
        self.reap(libc::WNOHANG);
        let mut chunk = vec![0; 1 << 16];
        match self.replies.read(&mut chunk) {
            Ok(count @ 1..) => self.unread.extend_from_slice(&chunk[..count]),
            Err(error) if error.kind() == ErrorKind::Interrupted || self.fate.is_none() => {}
            Ok(0) | Err(_) => {
                self.reap(0);
                return Heard::End(self.fate.clone().unwrap_or_default());
            }
        }
        Heard::Nothing
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.signal(libc::SIGKILL);
        self.reap(0);
    }
}

extern "C" fn request_stop(_signal: libc::c_int) {
    // SAFETY: the flag is set before this handler is, and lives as long as the child.
    unsafe { &*STOP.load(Ordering::Relaxed) }.store(true, Ordering::Relaxed);
}

fn run_child(job: impl Job, options: &Options<'_>, to_parent: &UnixStream, parent: u32) -> ! {
    STOP.store(std::ptr::from_ref(options.clock.stop_request()).cast_mut(), Ordering::Relaxed);
    // SAFETY: plain system calls on this process, with a handler that only sets a flag.
    unsafe {
        if !die_with_parent(parent) {
            libc::_exit(1);
        }
        libc::signal(libc::SIGINT, request_stop as extern "C" fn(libc::c_int) as libc::sighandler_t);
        mask_stops(libc::SIG_UNBLOCK);
        // The standard library's handler would swallow the first of these.
        libc::signal(libc::SIGSEGV, libc::SIG_DFL);
        libc::signal(libc::SIGBUS, libc::SIG_DFL);
        // Standard output is the caller's, for results.
        let log = if options.verbose { STDERR } else { libc::open(c"/dev/null".as_ptr(), libc::O_WRONLY) };
        libc::dup2(log, STDOUT);
        libc::dup2(log, STDERR);
    }
    worker::forget_kept();
    // Without a parent there is nobody to tell.
    work_and_reply(|| job, options.clock, options.verbose, &|frame| drop({ to_parent }.write_all(frame)));
    // SAFETY: ends the child without the parent's exit handlers.
    unsafe { libc::_exit(0) }
}
