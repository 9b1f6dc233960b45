//! The finished windows of a simulation on disk, so that it goes on after a kill.

use super::advance::Advance;
use std::fs::{self, File, TryLockError};
use std::hash::Hasher;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// Changes with the fields of a record, so that none of another layout is read.
pub(super) const LAYOUT: u32 = 7;
const PREFIX: &str = ".mguc-simulation-";
/// A record's length and its checksum.
const HEAD_BYTES: usize = 16;

/// Records are only added. One that a kill cut short is dropped when the file is next read.
pub struct Journal {
    file: File,
    path: PathBuf,
}

pub(super) fn checksum(bytes: &[u8]) -> u64 {
    let mut hasher = fnv::FnvHasher::default();
    hasher.write(bytes);
    hasher.finish()
}

impl Journal {
    /// Each `key` has a file of its own, so that a slip in a flag loses no work.
    pub(super) fn open(folder: &Path, key: u64, mut take: impl FnMut(Advance)) -> io::Result<Self> {
        let path = folder.join(format!("{PREFIX}{key:016x}"));
        let mut file = File::options().read(true).write(true).create(true).truncate(false).open(&path)?;
        // Some network file systems have no locks, and do without.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(io::Error::other("another mguc is running the same simulation there"));
        }
        let (mut reader, mut sound_bytes) = (BufReader::new(&file), 0);
        while let Some((advance, bytes)) = read_record(&mut reader) {
            take(advance);
            sound_bytes += bytes;
        }
        file.set_len(sound_bytes)?;
        file.seek(SeekFrom::End(0))?;
        Ok(Self { file, path })
    }

    pub(super) fn add(&mut self, advance: &Advance) -> io::Result<()> {
        let body = postcard::to_stdvec(advance).map_err(io::Error::other)?;
        let [length, sum] = [body.len() as u64, checksum(&body)].map(u64::to_le_bytes);
        self.file.write_all(&[&length[..], &sum, &body].concat())
    }

    /// For when the whole result is written. It also removes those of earlier tries that no one holds.
    pub fn discard(self) {
        let siblings =
            self.path.parent().and_then(|folder| folder.read_dir().ok()).into_iter().flatten().flatten();
        drop(self.file);
        for entry in siblings.filter(|entry| entry.file_name().to_string_lossy().starts_with(PREFIX)) {
            let is_held = File::open(entry.path())
                .is_ok_and(|file| matches!(file.try_lock(), Err(TryLockError::WouldBlock)));
            if !is_held {
                // One that stays does no harm.
                fs::remove_file(entry.path()).ok();
            }
        }
    }
}

/// The next record and its size, if it is whole.
fn read_record(reader: &mut impl Read) -> Option<(Advance, u64)> {
    let mut head = [0; HEAD_BYTES];
    reader.read_exact(&mut head).ok()?;
    let (length, sum) = head.split_first_chunk::<8>()?;
    let mut body = Vec::new();
    reader.take(u64::from_le_bytes(*length)).read_to_end(&mut body).ok()?;
    let advance = (checksum(&body).to_le_bytes() == sum).then(|| postcard::from_bytes(&body).ok())??;
    Some((advance, (HEAD_BYTES + body.len()) as u64))
}
