//! The progress of a long command: a bar on a terminal, lines in a log, and JSON for the Python package.

use crate::caller;
use crate::terminal::note;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

const TICK: Duration = Duration::from_millis(200);

pub struct Progress {
    bar: ProgressBar,
    /// The thread that writes JSON. It ends when the sender is dropped.
    reporter: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    /// A bar with the time left. Without a terminal, each finished item is a line.
    pub fn new(items: usize) -> Self {
        Self::resumed(0, items)
    }

    /// A bar that starts with `done` items finished.
    pub fn resumed(done: usize, items: usize) -> Self {
        let bar = ProgressBar::new(items as u64).with_position(done as u64);
        bar.reset_eta();
        Self::shown(bar, "[{bar:25}] {pos}/{len}, {eta} left  {wide_msg}")
    }

    /// For work whose end is not known. It stays out of a log.
    pub fn spinner() -> Self {
        Self::shown(ProgressBar::new_spinner(), "{spinner} {elapsed} {wide_msg}")
    }

    pub fn hidden() -> Self {
        Self { bar: ProgressBar::hidden(), reporter: None }
    }

    fn shown(bar: ProgressBar, template: &str) -> Self {
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        bar.set_style(style.progress_chars("=> "));
        if caller::reads_progress() {
            bar.set_draw_target(ProgressDrawTarget::hidden());
        } else if !bar.is_hidden() {
            bar.enable_steady_tick(TICK);
        }
        Self { reporter: caller::reads_progress().then(|| report(bar.clone())), bar }
    }

    /// Says what is being done now.
    pub fn start(&self, item: &str) {
        self.bar.set_message(item.to_owned());
    }

    /// Without a terminal, only each tenth of all items gets a line.
    pub fn finish_quietly(&self, outcome: &str) {
        let tenth = self.bar.length().unwrap_or(0).div_ceil(10).max(1);
        if (self.bar.position() + 1).is_multiple_of(tenth) { self.finish(outcome) } else { self.bar.inc(1) }
    }

    pub fn finish(&self, outcome: &str) {
        self.bar.inc(1);
        if self.bar.is_hidden() && self.reporter.is_none() {
            note(&format!("[{}/{}] {outcome}", self.bar.position(), self.bar.length().unwrap_or(0)));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((is_running, thread)) = self.reporter.take() {
            drop(is_running);
            thread.join().ok();
        }
        self.bar.finish_and_clear();
    }
}

/// Writes the state of `bar` at each tick, and once more at the end.
fn report(bar: ProgressBar) -> (Sender<()>, JoinHandle<()>) {
    let (is_running, ended) = mpsc::channel();
    let write = move || {
        let (total, message) = (bar.length(), bar.message());
        let state =
            serde_json::json!({ "done": total.map(|_| bar.position()), "total": total, "message": message });
        note(&format!("progress: {state}"));
    };
    let thread = std::thread::spawn(move || {
        while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            write();
        }
        write();
    });
    (is_running, thread)
}
