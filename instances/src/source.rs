//! Where a case's files come from: a folder, the program itself, or memory.

use crate::error::{InputError, Result, suggest};
use std::path::{Path, PathBuf};

/// The files of a case, as (name, contents).
type Files = &'static [(&'static str, &'static str)];

macro_rules! embed {
    ($case:literal: $($file:literal),+) => {
        &[$(($file, include_str!(concat!("../cases/", $case, "/", $file)))),+]
    };
}

/// The small commented case that `mguc new` writes.
pub const STARTER_FILES: Files = embed!("starter": "case.toml", "series.csv");

/// The other cases to start from, one for each kind of site.
pub const SITE_STARTERS: [(&str, Files); 3] = [
    ("island", embed!("island": "case.toml", "series.csv")),
    ("commercial", embed!("commercial": "case.toml", "series.csv")),
    ("house", embed!("house": "case.toml", "series.csv")),
];

/// A built-in case that is stored whole: its files as (name, contents), starting with `case.toml`.
pub fn built_in_files(name: &str) -> Option<Files> {
    match name {
        "ieee33" => Some(embed!("ieee33": "case.toml", "series.csv", "branches.csv", "loads.csv",
            "published.csv", "published.toml")),
        "ten-unit" => Some(embed!("ten-unit": "case.toml")),
        _ => None,
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Source {
    Folder(PathBuf),
    BuiltIn { name: String, files: Vec<(&'static str, String)> },
    Memory(Vec<(&'static str, String)>),
}

impl Source {
    /// What messages call the file `relative`.
    pub(crate) fn label(&self, relative: &str) -> String {
        match self {
            _ if Path::new(relative).is_absolute() => relative.to_owned(),
            Self::Folder(folder) => folder.join(relative).display().to_string(),
            Self::BuiltIn { name, .. } => format!("{name}/{relative}"),
            Self::Memory(_) => relative.to_owned(),
        }
    }

    /// Where the file `relative` is, unless it is built in.
    pub(crate) fn path(&self, relative: &str) -> Option<PathBuf> {
        let Self::Folder(folder) = self else {
            return Some(PathBuf::from(relative)).filter(|path| path.is_absolute());
        };
        let path = folder.join(relative);
        // A case written on Windows separates folders with backslashes.
        Some(if path.exists() { path } else { folder.join(relative.replace('\\', "/")) })
    }

    fn read_from_disk(&self, relative: &str, limit: u64) -> Result<Vec<u8>> {
        crate::text::read_bytes(&self.path(relative).unwrap_or_default(), limit)
    }

    pub(crate) fn read(&self, relative: &str, limit: u64) -> Result<Vec<u8>> {
        match self {
            _ if Path::new(relative).is_absolute() => self.read_from_disk(relative, limit),
            Self::Folder(_) => self.read_from_disk(relative, limit),
            Self::BuiltIn { files, .. } => match files.iter().find(|file| file.0 == relative) {
                Some((_, text)) => Ok(text.as_bytes().to_vec()),
                None => {
                    let fix = suggest(relative, files.iter().map(|file| file.0));
                    Err(InputError::new(self.label(relative), "no such built-in file", fix))
                }
            },
            Self::Memory(files) => match files.iter().find(|file| file.0 == relative) {
                Some((_, text)) if text.len() as u64 <= limit => Ok(text.as_bytes().to_vec()),
                Some(_) => {
                    let cause = format!("{relative} passes the limit of {} MiB", limit >> 20);
                    Err(InputError::new(relative, cause, "make it smaller"))
                }
                None => Err(InputError::new(relative, "no such file", "add it")),
            },
        }
    }
}
