//! Runs work in a forked child, which can be stopped whatever it is doing, and may crash alone.

use mguc_program::Clock;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(20);
const LENGTH_BYTES: usize = size_of::<u64>();

pub struct Options<'a> {
    /// Once it is up, the child is asked to stop: its own copy of the clock is interrupted.
    pub clock: &'a Clock,
    /// How long the child then has, before it is killed.
    pub grace: Duration,
    /// Whether what it prints goes to standard error, or nowhere.
    pub verbose: bool,
}

#[derive(Debug, PartialEq)]
pub enum Ending<T> {
    Returned(T),
    /// It was asked to stop, and did not return in time.
    Stopped,
    /// What happened, as a clause such as "its process ended with signal 11".
    Crashed(String),
}

#[derive(Serialize, Deserialize)]
enum Frame<M, T> {
    Message(M),
    Returned(T),
    Panicked(String),
}

/// Runs `work` in a child. Each message that it sends is handed to `receive`, in this process.
pub fn run<M: Serialize + DeserializeOwned, T: Serialize + DeserializeOwned>(
    options: &Options<'_>,
    work: impl FnOnce(&dyn Fn(M)) -> T,
    receive: impl FnMut(M),
) -> io::Result<Ending<T>> {
    let (from_child, to_parent) = UnixStream::pair()?;
    from_child.set_read_timeout(Some(POLL))?;
    let parent = std::process::id();
    // A stop that came before the child's handler is set would kill it.
    let mask = mask_stops(libc::SIG_BLOCK);
    // SAFETY: the child shares no lock with the caller's other threads but the allocator's, which
    // the C library resets on fork. It never returns into the caller.
    let child = match unsafe { libc::fork() } {
        -1 => Err(io::Error::last_os_error()),
        0 => run_child(options, work, &to_parent, parent),
        id => Ok(Child(id)),
    };
    // SAFETY: restores this thread's own mask.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &mask, std::ptr::null_mut()) };
    drop(to_parent);
    listen(options, &child?, from_child, receive)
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

fn listen<M: DeserializeOwned, T: DeserializeOwned>(
    options: &Options<'_>,
    child: &Child,
    mut from_child: UnixStream,
    mut receive: impl FnMut(M),
) -> io::Result<Ending<T>> {
    let (mut unread, mut chunk) = (Vec::new(), vec![0; 1 << 16]);
    let mut asked_at = None::<Instant>;
    loop {
        match asked_at {
            None if options.clock.is_up() => {
                child.signal(libc::SIGINT);
                asked_at = Some(Instant::now());
            }
            Some(at) if at.elapsed() > options.grace => return Ok(Ending::Stopped),
            _ => {}
        }
        // Another thread's child may hold the socket open, so silence does not mean life.
        let fate = child.fate(libc::WNOHANG);
        let count = match from_child.read(&mut chunk) {
            Ok(count) => count,
            Err(error) if error.kind() == ErrorKind::Interrupted || fate.is_none() => continue,
            Err(_) => 0,
        };
        if count == 0 {
            let fate = fate.or_else(|| child.fate(0)).unwrap_or_default();
            return Ok(if options.clock.is_up() { Ending::Stopped } else { Ending::Crashed(fate) });
        }
        unread.extend_from_slice(&chunk[..count]);
        while let Some(frame) = take_frame(&mut unread)? {
            match frame {
                Frame::Message(message) => receive(message),
                Frame::Panicked(text) => return Ok(Ending::Crashed(format!("it panicked: {text}"))),
                Frame::Returned(value) => {
                    // A profiler writes its counts as the child ends.
                    child.fate(0);
                    return Ok(Ending::Returned(value));
                }
            }
        }
    }
}

/// Removes the first frame from `unread`, once all of it is there.
fn take_frame<F: DeserializeOwned>(unread: &mut Vec<u8>) -> io::Result<Option<F>> {
    let Some((length, rest)) = unread.split_first_chunk::<LENGTH_BYTES>() else { return Ok(None) };
    let Some(bytes) = rest.get(..u64::from_le_bytes(*length) as usize) else { return Ok(None) };
    let frame = postcard::from_bytes(bytes).map_err(io::Error::other)?;
    unread.drain(..LENGTH_BYTES + bytes.len());
    Ok(Some(frame))
}

struct Child(libc::pid_t);

impl Child {
    fn signal(&self, signal: libc::c_int) {
        // SAFETY: the child is reaped only on drop, so the id is still its own.
        unsafe { libc::kill(self.0, signal) };
    }

    /// How it ended, if it has. Waits for that, unless `flags` say otherwise.
    fn fate(&self, flags: libc::c_int) -> Option<String> {
        let flags = flags | libc::WEXITED | libc::WNOWAIT;
        // SAFETY: `info` is plain data, and WNOWAIT leaves the child to be reaped on drop.
        let (failed, info, status) = unsafe {
            let mut info: libc::siginfo_t = std::mem::zeroed();
            let failed = libc::waitid(libc::P_PID, self.0 as libc::id_t, &mut info, flags) != 0;
            (failed, info, info.si_status())
        };
        match (info.si_code, status) {
            // A caller that ignores SIGCHLD has its children reaped for it.
            _ if failed => Some("its process ended".into()),
            _ if info.si_signo == 0 => None,
            (libc::CLD_EXITED, code) => Some(format!("its process ended with exit code {code}")),
            (_, libc::SIGKILL) => Some("its process was killed, perhaps for lack of memory".into()),
            (_, libc::SIGABRT) => Some("its process aborted, perhaps for lack of memory".into()),
            (_, signal) => Some(format!("its process crashed with signal {signal}")),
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

/// Writes to standard error from a child. `eprintln!` takes a lock that another thread may have
/// held when this process was forked.
pub fn log(text: &[u8]) {
    // SAFETY: writes the slice's own bytes.
    unsafe { libc::write(libc::STDERR_FILENO, text.as_ptr().cast(), text.len()) };
}

/// The child's copy of the clock's stop request. It stays null in the caller's process.
static STOP: AtomicPtr<AtomicBool> = AtomicPtr::new(std::ptr::null_mut());

extern "C" fn request_stop(_signal: libc::c_int) {
    // SAFETY: the flag is set before this handler is, and lives as long as the child.
    unsafe { &*STOP.load(Ordering::Relaxed) }.store(true, Ordering::Relaxed);
}

/// Has this process killed when the thread that started it ends. Returns false if `parent` is gone already.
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

fn run_child<M: Serialize, T: Serialize>(
    options: &Options<'_>,
    work: impl FnOnce(&dyn Fn(M)) -> T,
    to_parent: &UnixStream,
    parent: u32,
) -> ! {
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
        let log = if options.verbose {
            libc::STDERR_FILENO
        } else {
            libc::open(c"/dev/null".as_ptr(), libc::O_WRONLY)
        };
        libc::dup2(log, libc::STDOUT_FILENO);
        libc::dup2(log, libc::STDERR_FILENO);
    }
    let send = |frame: Frame<M, T>| {
        let mut bytes = postcard::to_extend(&frame, vec![0; LENGTH_BYTES]).expect("plain data serialises");
        let length = (bytes.len() - LENGTH_BYTES) as u64;
        bytes[..LENGTH_BYTES].copy_from_slice(&length.to_le_bytes());
        // Without a parent there is nobody to tell.
        let _ = { to_parent }.write_all(&bytes);
    };
    // A panic must not unwind into this copy of the caller.
    let caught = catch_unwind(AssertUnwindSafe(|| {
        let value = work(&|message| send(Frame::Message(message)));
        if options.verbose {
            // SAFETY: flushes the solver's log, which `_exit` would drop.
            unsafe { libc::fflush(std::ptr::null_mut()) };
        }
        send(Frame::Returned(value));
    }));
    if let Err(panic) = caught {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        send(Frame::Panicked(text.unwrap_or("no reason given").into()));
    }
    // SAFETY: ends the child without the parent's exit handlers.
    unsafe { libc::_exit(0) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ending of `work`, which runs after a first message, and the messages that arrived.
    fn ending(limit_s: Option<f64>, work: impl FnOnce(&Clock) -> u8) -> (Ending<u8>, Vec<Vec<f64>>) {
        let (clock, mut messages) = (Clock::start(limit_s, Default::default()), Vec::new());
        let options = Options { clock: &clock, grace: Duration::from_secs(1), verbose: false };
        let work = |send: &dyn Fn(Vec<f64>)| {
            send(vec![f64::INFINITY; 100_000]);
            work(&clock)
        };
        (run(&options, work, |message| messages.push(message)).unwrap(), messages)
    }

    #[test]
    fn each_way_to_end_is_told_apart_and_loses_no_message() {
        // SAFETY: it signals only the child that calls it.
        let crash = |_: &Clock| unsafe { libc::raise(libc::SIGSEGV) as u8 };
        let ignore_the_clock = |_: &Clock| loop {
            std::thread::sleep(POLL);
        };
        let obey = |clock: &Clock| {
            while !clock.is_interrupted() {
                std::thread::sleep(POLL);
            }
            2
        };
        for ((found, messages), expected) in [
            (ending(None, |_| 1), Ending::Returned(1)),
            (ending(Some(0.5), obey), Ending::Returned(2)),
            (ending(Some(0.0), obey), Ending::Returned(2)),
            (ending(Some(0.5), ignore_the_clock), Ending::Stopped),
            (ending(None, crash), Ending::Crashed("its process crashed with signal 11".into())),
            (
                ending(None, |_| std::panic::resume_unwind(Box::new("oh"))),
                Ending::Crashed("it panicked: oh".into()),
            ),
        ] {
            assert_eq!(found, expected);
            assert_eq!(messages, [vec![f64::INFINITY; 100_000]]);
        }
    }
}
