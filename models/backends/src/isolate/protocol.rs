//! What passes between a caller and the process that does its job. Each frame is a length, and then so many bytes.

use super::job::Job;
use mguc_program::Clock;
use serde::{Deserialize, Serialize};
use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::SystemTime;

/// The C library's numbers for the streams, on every system.
pub(super) const STDOUT: libc::c_int = 1;
pub(super) const STDERR: libc::c_int = 2;
/// The argument that makes this program a worker.
pub(super) const WORKER_FLAG: &str = "--mguc-worker";
/// A worker's frames follow this line. The program may have printed others before it.
pub(super) const GREETING: &str = "mguc worker\n";

const LENGTH_BYTES: usize = size_of::<u64>();
/// No worker takes so long to start, so more is a jump of the system's time.
const LONGEST_TRANSIT_S: f64 = 10.0;

/// From a caller to its worker.
#[derive(Serialize, Deserialize)]
pub(super) enum Order {
    /// The next frame is the job of this name.
    Work {
        name: String,
        clock: SentClock,
    },
    Stop,
}

/// To the caller.
#[derive(Serialize, Deserialize)]
pub(super) enum Reply<M, T> {
    Message(M),
    Returned(T),
    Panicked(String),
}

/// An `Instant` means nothing in another process.
#[derive(Serialize, Deserialize)]
pub(super) struct SentClock {
    elapsed_s: f64,
    remaining_s: f64,
    sent_at: SystemTime,
}

impl SentClock {
    pub fn of(clock: &Clock) -> Self {
        Self { elapsed_s: clock.elapsed_s(), remaining_s: clock.remaining_s(), sent_at: SystemTime::now() }
    }

    /// The same clock, on which the worker's start has counted.
    pub fn resume(&self, stop: Arc<AtomicBool>) -> Clock {
        let transit_s = self.sent_at.elapsed().map_or(0.0, |transit| transit.as_secs_f64());
        let transit_s = if transit_s < LONGEST_TRANSIT_S { transit_s } else { 0.0 };
        Clock::resume(self.elapsed_s + transit_s, self.elapsed_s + self.remaining_s, stop)
    }
}

pub(super) fn frame(value: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut bytes = postcard::to_extend(value, vec![0; LENGTH_BYTES]).map_err(io::Error::other)?;
    let length = (bytes.len() - LENGTH_BYTES) as u64;
    bytes[..LENGTH_BYTES].copy_from_slice(&length.to_le_bytes());
    Ok(bytes)
}

/// The contents of the next frame, or `None` if the stream ends before they do.
pub(super) fn read_frame(from: &mut impl Read) -> Option<Vec<u8>> {
    let mut length = [0; LENGTH_BYTES];
    from.read_exact(&mut length).ok()?;
    let (length, mut bytes) = (u64::from_le_bytes(length), Vec::new());
    (from.take(length).read_to_end(&mut bytes).ok()? as u64 == length).then_some(bytes)
}

/// Removes the first frame from `unread`, and returns its contents, once all of them are there.
#[cfg(unix)]
pub(super) fn take_frame(unread: &mut Vec<u8>) -> Option<Vec<u8>> {
    let (length, rest) = unread.split_first_chunk::<LENGTH_BYTES>()?;
    let bytes = rest.get(..u64::from_le_bytes(*length) as usize)?.to_vec();
    unread.drain(..LENGTH_BYTES + bytes.len());
    Some(bytes)
}

/// Does the job that `job` gives, and hands each frame for the caller to `write`. A panic goes no further.
pub(super) fn work_and_reply<J: Job>(
    job: impl FnOnce() -> J,
    clock: &Clock,
    flushes_log: bool,
    write: &dyn Fn(&[u8]),
) {
    let send = |reply: Reply<J::Message, J::Output>| write(&frame(&reply).expect("plain data serialises"));
    let caught = catch_unwind(AssertUnwindSafe(|| {
        let output = job().work(clock, &|message| send(Reply::Message(message)));
        if flushes_log {
            // SAFETY: flushes the solver's log, which `_exit` would drop.
            unsafe { libc::fflush(std::ptr::null_mut()) };
        }
        send(Reply::Returned(output));
    }));
    if let Err(panic) = caught {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        send(Reply::Panicked(text.unwrap_or("no reason given").into()));
    }
}
