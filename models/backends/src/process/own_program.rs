//! The file of the running program, which an upgrade may replace while it runs.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::SystemTime;

/// A file's size and time of change.
type Stamp = (u64, Option<SystemTime>);

static AT_START: LazyLock<Option<(PathBuf, Stamp)>> = LazyLock::new(|| {
    let path = std::env::current_exe().ok()?;
    stamp(&path).map(|stamp| (path, stamp))
});

fn stamp(path: &Path) -> Option<Stamp> {
    path.metadata().ok().map(|file| (file.len(), file.modified().ok()))
}

/// Looks at the file now, so that a later change to it shows.
pub(crate) fn note_own_program() {
    LazyLock::force(&AT_START);
}

/// This very program, and never another version that has taken its place.
pub fn own_program() -> io::Result<PathBuf> {
    match &*AT_START {
        Some((path, at_start)) if stamp(path) == Some(*at_start) => Ok(path.clone()),
        // Linux keeps the old file. Valgrind and emulators cannot start it by this name, so it is the second choice.
        _ if cfg!(target_os = "linux") => Ok(format!("/proc/{}/exe", std::process::id()).into()),
        _ => Err(io::Error::other("the program's file has been replaced while it ran; start it again")),
    }
}
