//! The job array of one results folder, and how to cancel it.

use crate::terminal;
use sha2::{Digest, Sha256};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Array {
    /// The job's name, unless the user gives another.
    pub name: String,
    /// What sbatch prints goes straight into this file, so the id outlasts a killed harness.
    record: PathBuf,
}

/// The job's id, and the arguments that lead to its cluster.
fn parse(printed: &str) -> Option<(String, Vec<String>)> {
    printed.lines().rev().find_map(|line| {
        let line = line.trim().trim_start_matches("Submitted batch job ").replace(" on cluster ", ";");
        let (id, cluster) = line.split_once(';').map_or((line.as_str(), None), |(id, name)| (id, Some(name)));
        id.parse::<u64>().ok()?;
        Some((id.to_owned(), cluster.map(|name| format!("--clusters={name}")).into_iter().collect()))
    })
}

impl Array {
    pub fn in_folder(folder: &Path) -> Self {
        let hash = format!("{:x}", Sha256::digest(folder.as_os_str().as_encoded_bytes()));
        Self { name: format!("mguc-{}", &hash[..12]), record: folder.join("submitted") }
    }

    pub fn record(&self) -> std::io::Result<File> {
        File::create(&self.record)
    }

    pub fn forget(&self) {
        // There is none before the first array.
        std::fs::remove_file(&self.record).ok();
    }

    fn submitted(&self) -> Option<(String, Vec<String>)> {
        parse(&std::fs::read_to_string(&self.record).ok()?)
    }

    pub fn cancel(&self) {
        let Some((id, cluster)) = self.submitted() else {
            // sbatch has printed no id yet, or an earlier mguc submitted the array.
            Command::new("scancel").args(["--name", &self.name]).output().ok();
            return;
        };
        match Command::new("scancel").args(&cluster).arg(&id).output() {
            Ok(output) if output.status.success() => self.forget(),
            _ => terminal::warn(&[format!(
                "job {id} could not be cancelled; if it still runs, try: scancel {}",
                [cluster, vec![id.clone()]].concat().join(" ")
            )]),
        }
    }

    /// Cancels an earlier array, unless its id has since gone to another job.
    pub fn cancel_leftover(&self) {
        let is_foreign = |(id, cluster): (String, Vec<String>)| {
            let listing = Command::new("squeue")
                .args(cluster)
                .args(["--noheader", "--format=%o", "--jobs", &id])
                .output();
            let listing = listing
                .map(|output| String::from_utf8_lossy(&output.stdout).into_owned())
                .unwrap_or_default();
            // A job without a script shows as `(null)`.
            let mut commands = listing.lines().filter(|line| line.starts_with(['/', '('])).peekable();
            commands.peek().is_some() && !commands.any(|command| command.contains("slurm/job.sh"))
        };
        if self.submitted().is_some_and(is_foreign) {
            self.forget();
        }
        self.cancel();
    }
}
