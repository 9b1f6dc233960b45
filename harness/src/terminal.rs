//! Standard output, and the notes and warnings on standard error. Also Ctrl-C.

use crate::failure::{Failure, Result};
use mguc_backends::process::STOP_SIGNALS;
use signal_hook::low_level;
use std::io::Write;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Instant;

/// `timeout` signals a program and then its whole group, which must count as one request.
const SAME_REQUEST_MS: u64 = 20;

/// Whether the command has been asked to stop, and to save what it has.
pub static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Has Ctrl-C and SIGTERM set [`STOP`], and returns that. A second one ends the program at once.
pub fn stop_flag() -> std::io::Result<Arc<AtomicBool>> {
    let stop = STOP.clone();
    let (started, first_ms) = (Instant::now(), Arc::new(AtomicU64::new(u64::MAX)));
    for signal in STOP_SIGNALS {
        let (stop, first_ms) = (stop.clone(), first_ms.clone());
        let on_signal = move || {
            stop.store(true, Ordering::Relaxed);
            let now_ms = started.elapsed().as_millis() as u64;
            if now_ms.saturating_sub(first_ms.fetch_min(now_ms, Ordering::Relaxed)) > SAME_REQUEST_MS {
                low_level::exit(128 + signal);
            }
        };
        // SAFETY: atomics, reading the clock and `_exit` are all allowed in a signal handler.
        unsafe { low_level::register(signal, on_signal) }?;
    }
    Ok(stop)
}

/// Writes to standard output, which may be full.
pub fn print(text: &(impl AsRef<[u8]> + ?Sized)) -> Result<()> {
    let mut stdout = std::io::stdout();
    stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()).map_err(full_output)
}

pub fn full_output(error: std::io::Error) -> Failure {
    Failure::new(format!("cannot write to standard output: {error}"))
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub fn note(line: &str) {
    // In one write, so that no other process's log cuts it in two.
    std::io::stderr().write_all(format!("{line}\n").as_bytes()).ok();
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
}
