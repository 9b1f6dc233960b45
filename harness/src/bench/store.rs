//! A results folder: one file per finished run, and the tables collected from them.
//!
//! A run's file is written in one step and named by a hash of the run, its case and the program.
//! So a kill loses only the runs in progress, and an old row is never reused after a change.

use super::suite::Run;
use crate::failure::{Failure, Result};
use crate::output::Output;
use mguc_instances::output::write_atomically;
use mguc_reports::bench;
use mguc_reports::bench::Row;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

#[derive(Clone, Serialize, Deserialize)]
pub struct Store {
    pub folder: PathBuf,
    pub program_hash: String,
}

/// Keeps other harnesses out of `folder` until it is dropped, or this process dies.
pub fn lock(folder: &Path) -> Result<File> {
    let file = File::options().create(true).append(true).open(folder.join(".lock"))?;
    // A killed harness's last child holds the lock for a moment, until it starts its program.
    for _ in 0..10 {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::WouldBlock) => std::thread::sleep(std::time::Duration::from_millis(30)),
            Err(TryLockError::Error(error)) => return Err(error.into()),
        }
    }
    Err(Failure::new(format!(
        "{}: another `mguc bench` is using this folder\n  fix: wait for it, or choose another --out",
        folder.display()
    )))
}

impl Store {
    fn path(&self, run: &Run) -> PathBuf {
        let key =
            Sha256::digest(format!("{} {:?} {}", self.program_hash, run.solver.version(), run.identity()));
        self.folder.join("runs").join(format!("{}.json", &format!("{key:x}")[..24]))
    }

    /// A damaged file counts as a run that is still to do.
    pub fn row(&self, run: &Run) -> Option<Row> {
        serde_json::from_slice(&std::fs::read(self.path(run)).ok()?).ok()
    }

    pub fn save(&self, run: &Run, row: &Row) -> Result<()> {
        Ok(write_atomically(&self.path(run), serde_json::to_vec(row).expect("plain data serialises"))?)
    }

    /// Writes the tables from the finished runs, and returns their rows.
    pub fn collect(&self, runs: &[Run]) -> Result<Vec<Row>> {
        let mut rows: Vec<Row> = runs.iter().filter_map(|run| self.row(run)).collect();
        bench::flag_disputed_bounds(&mut rows);
        Output::open(&self.folder, Vec::new())?.write(bench::files(&rows)?, &[])?;
        Ok(rows)
    }
}
