//! Runs one solve in a forked child, which can be stopped whatever the solver is doing.

use super::{Engine, Event, Outcome, Request};
use crate::error::{Error, Result};
use crate::program::Program;
use serde::{Deserialize, Serialize};
use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// How long a solver has to hand in its result once it is asked to stop.
const GRACE: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(20);

#[derive(Serialize, Deserialize)]
enum Message {
    Event(Event),
    Done(std::result::Result<Outcome, String>),
}

/// Set only in the child.
static STOP: OnceLock<Arc<AtomicBool>> = OnceLock::new();

extern "C" fn request_stop(_signal: libc::c_int) {
    STOP.get().inspect(|stop| stop.store(true, Ordering::Relaxed));
}

struct Child(libc::pid_t);

impl Child {
    fn signal(&self, signal: libc::c_int) {
        // SAFETY: the child is reaped only on drop, so the id is still its own.
        unsafe { libc::kill(self.0, signal) };
    }

    fn has_ended(&self) -> bool {
        // SAFETY: `info` is plain data, and WNOWAIT leaves the child to be reaped on drop.
        unsafe {
            let mut info: libc::siginfo_t = std::mem::zeroed();
            libc::waitid(
                libc::P_PID,
                self.0 as libc::id_t,
                &mut info,
                libc::WEXITED | libc::WNOHANG | libc::WNOWAIT,
            );
            info.si_signo != 0
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.signal(libc::SIGKILL);
        // SAFETY: a null status is allowed.
        unsafe { libc::waitpid(self.0, std::ptr::null_mut(), 0) };
    }
}

pub(super) fn solve(
    engine: &mut dyn Engine,
    program: &Program,
    request: &Request<'_>,
    observe: &mut dyn FnMut(Event),
) -> Result<Outcome> {
    let failed = |error: std::io::Error| Error::Solver(format!("cannot run its process: {error}"));
    let (from_child, to_parent) = UnixStream::pair().map_err(failed)?;
    from_child.set_read_timeout(Some(POLL)).map_err(failed)?;
    let parent = std::process::id();
    // SAFETY: the child takes no lock but the allocator's, which the C library resets on fork.
    let child = match unsafe { libc::fork() } {
        -1 => return Err(failed(std::io::Error::last_os_error())),
        0 => run_child(engine, program, request, to_parent, parent),
        id => Child(id),
    };
    drop(to_parent);
    let (mut reader, mut line) = (BufReader::new(from_child), Vec::new());
    let (mut so_far, mut asked_at) = (Outcome::default(), None::<Instant>);
    loop {
        let had_ended = child.has_ended();
        let is_over = match reader.read_until(b'\n', &mut line) {
            Ok(_) if line.ends_with(b"\n") => {
                match serde_json::from_slice(&std::mem::take(&mut line))
                    .map_err(|error| failed(error.into()))?
                {
                    Message::Done(result) => return result.map_err(Error::Solver),
                    Message::Event(event) => {
                        match &event {
                            Event::Solution(x) => so_far.x = Some(x.clone()),
                            Event::Bound(bound) => so_far.bound = Some(*bound),
                        }
                        observe(event);
                    }
                }
                continue;
            }
            // Another thread's child may hold the socket open, so silence does not mean life.
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => had_ended,
            _ => true,
        };
        if request.clock.is_up() && (is_over || asked_at.is_some_and(|at| at.elapsed() > GRACE)) {
            return Ok(so_far);
        } else if is_over {
            return Err(Error::Solver("its process crashed, or ran out of memory".into()));
        } else if request.clock.is_up() && asked_at.is_none() {
            child.signal(libc::SIGINT);
            asked_at = Some(Instant::now());
        }
    }
}

fn run_child(
    engine: &mut dyn Engine,
    program: &Program,
    request: &Request<'_>,
    mut to_parent: UnixStream,
    parent: u32,
) -> ! {
    let request = Request {
        clock: request.clock.stopped_by(STOP.get_or_init(Arc::default).clone()),
        ..request.clone()
    };
    // SAFETY: plain system calls on this process, with a handler that only sets a flag.
    unsafe {
        #[cfg(target_os = "linux")]
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        if std::os::unix::process::parent_id() != parent {
            libc::_exit(1);
        }
        libc::signal(libc::SIGINT, request_stop as extern "C" fn(libc::c_int) as libc::sighandler_t);
        // Standard output is the caller's, for results.
        let log = if request.verbose {
            libc::STDERR_FILENO
        } else {
            libc::open(c"/dev/null".as_ptr(), libc::O_WRONLY)
        };
        libc::dup2(log, libc::STDOUT_FILENO);
        libc::dup2(log, libc::STDERR_FILENO);
    }
    let mut send = |message: Message| {
        let line = serde_json::to_string(&message).expect("plain data serialises") + "\n";
        // Without a parent there is nobody to tell.
        let _ = to_parent.write_all(line.as_bytes());
    };
    // A panic must not unwind into this copy of the caller.
    let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let result = engine.solve(program, &request, &mut |event| send(Message::Event(event)));
        if request.verbose {
            // SAFETY: flushes the solver's log, which `_exit` would drop.
            unsafe { libc::fflush(std::ptr::null_mut()) };
        }
        send(Message::Done(result.map_err(|error| error.to_string())));
    }));
    // SAFETY: ends the child without the parent's exit handlers.
    unsafe { libc::_exit(0) }
}
