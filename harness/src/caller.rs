//! The program that started this one, if that is the Python package or another mguc.
//!
//! It says so in the environment. With `MGUC_CONTROL=stdin`, standard input is a pipe that it holds open: a byte asks for
//! a stop, and the end of the pipe means that it has died. Unlike signals, that works on every system.

use crate::failure::Result;
use std::io::Read;
use std::process::{Command, Stdio};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

const PARENT: &str = "MGUC_PARENT";
const CONTROL: &str = "MGUC_CONTROL";
const PROGRESS: &str = "MGUC_PROGRESS";
/// As for SIGHUP.
const CALLER_GONE: i32 = 129;

#[derive(Default)]
struct Caller {
    /// Of the Python interpreter.
    #[cfg_attr(not(unix), allow(dead_code))]
    process_id: Option<u32>,
    holds_input: bool,
    reads_progress: bool,
}

static CALLER: OnceLock<Caller> = OnceLock::new();

fn caller() -> &'static Caller {
    CALLER.get_or_init(Caller::default)
}

/// Reads the caller's variables, and removes them, since they are not meant for this program's children.
///
/// # Safety
/// No other thread may be running.
pub unsafe fn take_variables() {
    let take = |name: &str| {
        let value = std::env::var(name).unwrap_or_default();
        // SAFETY: no other thread can read the environment.
        unsafe { std::env::remove_var(name) };
        value
    };
    CALLER.get_or_init(|| Caller {
        process_id: take(PARENT).parse().ok(),
        holds_input: take(CONTROL) == "stdin",
        reads_progress: take(PROGRESS) == "json",
    });
}

/// Whether progress goes to standard error as lines of JSON.
pub fn reads_progress() -> bool {
    caller().reads_progress
}

/// What the caller's death does to this process.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Orphaned {
    Exits,
    /// It has processes of its own to end first.
    Stops,
}

/// Passes the caller's requests on to `stop`, and makes sure that no solve outlives its caller, as when a notebook's
/// kernel is restarted.
pub fn follow(stop: &'static AtomicBool, orphaned: Orphaned) -> Result<()> {
    // A process that Python has forked holds the pipe open too.
    #[cfg(unix)]
    if caller().process_id.is_some_and(|parent| !mguc_backends::process::die_with_parent(parent)) {
        return Err(crate::failure::Failure::new("the interpreter that started mguc has ended"));
    }
    if caller().holds_input {
        std::thread::Builder::new().spawn(move || {
            while std::io::stdin().read_exact(&mut [0]).is_ok() {
                stop.store(true, Ordering::Relaxed);
            }
            match orphaned {
                Orphaned::Exits => signal_hook::low_level::exit(CALLER_GONE),
                Orphaned::Stops => stop.store(true, Ordering::Relaxed),
            }
        })?;
    }
    Ok(())
}

/// Makes this process the caller of the mguc that `command` starts.
pub fn lead(command: &mut Command) {
    command.env(CONTROL, "stdin").stdin(Stdio::piped());
}

/// A command that starts this program again, with this process as its caller.
pub fn own_command() -> std::io::Result<Command> {
    let mut command = Command::new(mguc_backends::process::own_program()?);
    lead(&mut command);
    Ok(command)
}
