//! The record of the files that mguc wrote into a folder.

use super::files::{Files, json};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::path::Path;

pub(super) const NAME: &str = ".mguc.json";

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Manifest {
    /// Each file's SHA-256. While it is being replaced it has two.
    files: BTreeMap<String, Vec<String>>,
}

fn hash(contents: &[u8]) -> String {
    format!("{:x}", Sha256::digest(contents))
}

impl Manifest {
    /// A folder without a valid manifest counts as one that an earlier release wrote.
    pub(super) fn read(folder: &Path) -> Self {
        let bytes = std::fs::read(folder.join(NAME)).unwrap_or_default();
        serde_json::from_slice(&bytes).unwrap_or_default()
    }

    /// Whether a file is as mguc wrote it. `None` if it is not on record.
    pub(super) fn vouches_for(&self, name: &str, contents: &[u8]) -> Option<bool> {
        self.files.get(name).map(|hashes| hashes.contains(&hash(contents)))
    }

    pub(super) fn lists(&self, name: &str) -> bool {
        self.files.contains_key(name)
    }

    /// Counts `contents` as mguc's under this name too.
    pub(super) fn add(&mut self, name: &str, contents: &[u8]) {
        self.files.entry(name.to_owned()).or_default().push(hash(contents));
    }

    /// Forgets what `files` held before.
    pub(super) fn settle(&mut self, files: &Files) {
        self.files.extend(files.iter().map(|(name, contents)| (name.clone(), vec![hash(contents)])));
        for hashes in self.files.values_mut() {
            hashes.drain(..hashes.len().saturating_sub(1));
        }
    }

    pub(super) fn bytes(&self) -> Vec<u8> {
        json(self).into_bytes()
    }
}
