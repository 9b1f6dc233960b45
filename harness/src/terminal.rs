//! Progress, warnings and Ctrl-C. Everything here goes to standard error.

use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// A flag that Ctrl-C and SIGTERM set.
pub fn stop_flag() -> std::io::Result<Arc<AtomicBool>> {
    let stop = Arc::<AtomicBool>::default();
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, stop.clone())?;
    }
    Ok(stop)
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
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

    pub fn start(&self, item: &str) {
        self.0.set_message(item.to_owned());
    }

    pub fn finish(&self, outcome: &str) {
        self.0.inc(1);
        if self.0.is_hidden() {
            eprintln!("[{}/{}] {outcome}", self.0.position(), self.0.length().unwrap_or(0));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
