//! Standard output, and what goes to standard error: progress and warnings. Also Ctrl-C.

use crate::failure::{Failure, Result};
use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};
use signal_hook::low_level;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

/// `timeout` signals a program and then its whole group, which must count as one request.
const SAME_REQUEST_MS: u64 = 20;

/// A flag that Ctrl-C and SIGTERM set. A second one ends the program at once.
pub fn stop_flag() -> std::io::Result<Arc<AtomicBool>> {
    let stop = Arc::<AtomicBool>::default();
    let (started, first_ms) = (Instant::now(), Arc::new(AtomicU64::new(u64::MAX)));
    for signal in [SIGINT, SIGTERM] {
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
    if crate::interpreter::process_id().is_some() {
        // Python cannot tell whether Ctrl-C reached us too, so its request never counts as a second.
        signal_hook::flag::register(SIGUSR1, stop.clone())?;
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
    writeln!(std::io::stderr(), "{line}").ok();
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
}

/// Shown only on a terminal.
fn shown(bar: ProgressBar, template: &str) -> ProgressBar {
    bar.set_style(
        ProgressStyle::with_template(template).expect("the template is valid").progress_chars("=> "),
    );
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}

pub fn spinner() -> ProgressBar {
    shown(ProgressBar::new_spinner(), "{spinner} {elapsed} {wide_msg}")
}

/// A bar with the time left. Without a terminal, each finished item is a line.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new(items: usize) -> Self {
        Self(shown(ProgressBar::new(items as u64), "[{bar:25}] {pos}/{len}, {eta} left  {wide_msg}"))
    }

    /// A bar that starts with `done` items finished.
    pub fn resumed(done: usize, items: usize) -> Self {
        let progress = Self::new(items);
        progress.0.set_position(done as u64);
        progress.0.reset_eta();
        progress
    }

    pub fn start(&self, item: &str) {
        self.0.set_message(item.to_owned());
    }

    /// Without a terminal, only each tenth of all items gets a line.
    pub fn finish_quietly(&self, outcome: &str) {
        let tenth = self.0.length().unwrap_or(0).div_ceil(10).max(1);
        if (self.0.position() + 1).is_multiple_of(tenth) { self.finish(outcome) } else { self.0.inc(1) }
    }

    pub fn finish(&self, outcome: &str) {
        self.0.inc(1);
        if self.0.is_hidden() {
            note(&format!("[{}/{}] {outcome}", self.0.position(), self.0.length().unwrap_or(0)));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
