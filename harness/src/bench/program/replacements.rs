//! Watches a program's folder, and keeps a timed copy of each answer that appears in it.

use file_id::{FileId, get_file_id};
use mguc_instances::limits::RESULT_BYTES;
use mguc_models::Schedule;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Of each kind. Each costs a solve or a check, and a program may write one in every iteration.
pub const MOST_KEPT: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Commitment,
    Solution,
    Schedule,
    /// The program's claims, which are no answer.
    Report,
}

impl Kind {
    /// Of two answers that are written at the same moment, the later kind counts, since it says more.
    const ALL: [Self; 4] = [Self::Commitment, Self::Solution, Self::Schedule, Self::Report];

    /// Its files. There is no answer without the first.
    pub fn files(self) -> &'static [&'static str] {
        match self {
            Self::Commitment => &["commitment.csv"],
            Self::Solution => &["solution.sol"],
            Self::Schedule => &Schedule::ALL_FILE_NAMES,
            Self::Report => &["report.json"],
        }
    }
}

/// A copy of one kind of file, which may have been taken while the program was still writing.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Replacement {
    pub kind: Kind,
    /// When it was first seen, from the program's start.
    pub seconds: f64,
    pub folder: PathBuf,
}

impl Replacement {
    pub fn main_file(&self) -> PathBuf {
        self.folder.join(self.kind.files()[0])
    }
}

/// A file's name, identity, size and time of change. A write changes at least one of them.
type Stamp = (&'static str, Option<FileId>, u64, Option<SystemTime>);

pub struct Watcher {
    watched: PathBuf,
    copies: PathBuf,
    /// For each kind, the stamps of its files and a hash of their contents at the last copy.
    seen: [(Vec<Stamp>, Vec<u8>); Kind::ALL.len()],
    kept: Vec<Replacement>,
    copied: usize,
    failure: Option<io::Error>,
}

impl Watcher {
    pub fn new(watched: PathBuf, copies: PathBuf) -> Self {
        Self { watched, copies, seen: Default::default(), kept: Vec::new(), copied: 0, failure: None }
    }

    /// Copies what has changed since the last look.
    pub fn look(&mut self, seconds: f64) {
        let stamped = Kind::ALL.map(|kind| (kind, stamps(&self.watched, kind)));
        let is_new = |(kind, stamps): &(Kind, Vec<Stamp>)| *stamps != self.seen[*kind as usize].0;
        let mut changed: Vec<_> = stamped.into_iter().filter(is_new).collect();
        changed.sort_by_key(|(_, stamps)| stamps.iter().map(|stamp| stamp.3).max());
        for (kind, stamps) in changed {
            if let Err(error) = self.copy(kind, &stamps, seconds) {
                self.failure = Some(error);
            }
            self.seen[kind as usize].0 = stamps;
        }
    }

    /// The copies in their order, once the program has ended.
    pub fn finish(mut self, seconds: f64) -> io::Result<Vec<Replacement>> {
        // Two writes within one tick of the file system's clock have the same stamp.
        self.seen.iter_mut().for_each(|seen| seen.0.clear());
        self.look(seconds);
        self.failure.map_or(Ok(self.kept), Err)
    }

    fn copy(&mut self, kind: Kind, stamps: &[Stamp], seconds: f64) -> io::Result<()> {
        let (mut files, mut hasher) = (Vec::new(), Sha256::new());
        for &(name, ..) in stamps {
            let mut bytes = Vec::new();
            let opened = std::fs::File::open(self.watched.join(name));
            // The program may have removed it since it was stamped. One more byte lets the reader refuse its size.
            if opened.and_then(|file| file.take(RESULT_BYTES + 1).read_to_end(&mut bytes)).is_ok() {
                hasher.update(Sha256::digest(&bytes));
                files.push((name, bytes));
            }
        }
        let hash = hasher.finalize().to_vec();
        if files.first().is_none_or(|first| first.0 != kind.files()[0]) || hash == self.seen[kind as usize].1
        {
            return Ok(());
        }
        self.seen[kind as usize].1 = hash;
        self.copied += 1;
        let folder = self.copies.join(self.copied.to_string());
        std::fs::create_dir_all(&folder)?;
        files.iter().try_for_each(|(name, bytes)| std::fs::write(folder.join(name), bytes))?;
        self.kept.push(Replacement { kind, seconds, folder });
        match shortest_lived(&self.kept, kind) {
            Some(index) => std::fs::remove_dir_all(self.kept.remove(index).folder),
            None => Ok(()),
        }
    }
}

/// Only of regular files, since reading a pipe could wait for ever.
fn stamps(folder: &Path, kind: Kind) -> Vec<Stamp> {
    let stamp = |&name: &&'static str| {
        let path = folder.join(name);
        let file = path.metadata().ok().filter(std::fs::Metadata::is_file)?;
        Some((name, get_file_id(&path).ok(), file.len(), file.modified().ok()))
    };
    kind.files().iter().filter_map(stamp).collect()
}

/// If there are too many of `kind`, the one that stood for the least time. The first and the last few stay,
/// since the last whole one may be among them.
fn shortest_lived(kept: &[Replacement], kind: Kind) -> Option<usize> {
    const LAST_FEW: usize = 10;
    let own: Vec<usize> = (0..kept.len()).filter(|&index| kept[index].kind == kind).collect();
    if own.len() <= MOST_KEPT {
        return None;
    }
    let life_s = |pair: &&[usize]| kept[pair[1]].seconds - kept[pair[0]].seconds;
    let pairs = own[1..=own.len() - LAST_FEW].windows(2);
    pairs.min_by(|one, other| life_s(one).total_cmp(&life_s(other))).map(|pair| pair[0])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The time and the contents of each copy, after these writes of `commitment.csv`.
    fn kept_after(writes: impl IntoIterator<Item = (f64, String)>) -> Vec<(f64, String)> {
        let folder = tempfile::tempdir().unwrap();
        let mut watcher = Watcher::new(folder.path().to_owned(), folder.path().join("copies"));
        for (seconds, text) in writes {
            mguc_instances::output::write_atomically(&folder.path().join("commitment.csv"), text).unwrap();
            watcher.look(seconds);
        }
        let kept = watcher.finish(1e6).unwrap();
        kept.iter().map(|own| (own.seconds, std::fs::read_to_string(own.main_file()).unwrap())).collect()
    }

    #[test]
    fn an_answer_keeps_the_time_at_which_it_was_first_seen() {
        let writes =
            [(1.0, "a"), (2.0, "a"), (3.0, "bb"), (4.0, "a")].map(|(at, text)| (at, text.to_owned()));
        assert_eq!(kept_after(writes.clone()), [&writes[..1], &writes[2..]].concat());
    }

    #[test]
    fn past_the_limit_the_answer_that_stood_for_the_least_time_goes() {
        let write = |index: usize| (if index == 41 { 40.1 } else { index as f64 }, "x".repeat(index + 1));
        assert_eq!(kept_after((0..MOST_KEPT).map(write)).len(), MOST_KEPT);
        let expected: Vec<_> = (0..=MOST_KEPT).filter(|&index| index != 40).map(write).collect();
        assert_eq!(kept_after((0..=MOST_KEPT).map(write)), expected);
    }
}
