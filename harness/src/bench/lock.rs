//! Keeps a second `bench` out of a results folder.

use crate::failure::{Failure, Result};
use crate::machine;
use std::fs::{File, TryLockError};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

/// It holds until it is dropped.
pub enum Lock {
    /// The system releases it, however this process ends.
    System { _file: File },
    /// For a file system without locks, as clusters often have: a file that names its owner's host and process.
    Marker(PathBuf),
}

impl Lock {
    pub fn take(folder: &Path) -> Result<Self> {
        let path = folder.join(".lock");
        // Windows locks no file that is open only for appending.
        let file = File::options()
            .read(true)
            .create(true)
            .append(true)
            .open(&path)
            .map_err(|error| unwritable(&path, &error))?;
        // A killed harness's last child holds the lock for a moment, until it starts its program.
        for _ in 0..10 {
            match file.try_lock() {
                Ok(()) => return Ok(Self::System { _file: file }),
                Err(TryLockError::WouldBlock) => std::thread::sleep(std::time::Duration::from_millis(30)),
                Err(TryLockError::Error(_)) => return Self::mark(folder),
            }
        }
        Err(in_use(folder, "wait for it, or choose another --out"))
    }

    fn mark(folder: &Path) -> Result<Self> {
        let (path, host) = (folder.join(".in-use"), machine::host_name());
        let owner = std::fs::read_to_string(&path).unwrap_or_default();
        let owner = owner.trim().rsplit_once(' ').and_then(|(host, id)| Some((host, id.parse().ok()?)));
        // Only the owner's own host can tell that it has ended.
        if owner.is_some_and(|(owner_host, id)| owner_host == host && !is_alive(id)) {
            std::fs::remove_file(&path).map_err(|error| unwritable(&path, &error))?;
        }
        match File::create_new(&path).and_then(|mut file| writeln!(file, "{host} {}", std::process::id())) {
            Ok(()) => Ok(Self::Marker(path)),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                let who = owner
                    .map_or("it".into(), |(host, id)| format!("process {id} on {}", host.escape_debug()));
                let fix =
                    format!("this file system has no locks, so remove {} if {who} has ended", path.display());
                Err(in_use(folder, &fix))
            }
            Err(error) => Err(unwritable(&path, &error)),
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if let Self::Marker(path) = self {
            // The next `bench` finds out that this process has ended.
            std::fs::remove_file(path).ok();
        }
    }
}

fn is_alive(id: u32) -> bool {
    let which = ProcessesToUpdate::Some(&[Pid::from_u32(id)]);
    System::new().refresh_processes_specifics(which, true, ProcessRefreshKind::nothing()) > 0
}

fn in_use(folder: &Path, fix: &str) -> Failure {
    Failure::new(format!("{}: another `mguc bench` is using this folder\n  fix: {fix}", folder.display()))
}

fn unwritable(path: &Path, error: &std::io::Error) -> Failure {
    Failure::new(format!("{}: cannot write this file: {error}\n  fix: choose another --out", path.display()))
}
