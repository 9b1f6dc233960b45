//! Turns MATPOWER and pandapower networks into cases.

mod case_text;
mod feeder;
mod matlab;
mod matpower;
mod pandapower;

use crate::error::{InputError, Result};
use crate::{limits, text};
use std::path::Path;

/// A new case, and what it does not carry over.
#[derive(Debug)]
pub struct Imported {
    /// (name, contents), starting with `case.toml`.
    pub files: Vec<(&'static str, String)>,
    pub notes: Vec<String>,
}

/// Reads a MATPOWER `.m` file or a pandapower JSON file, told apart by their contents.
pub fn import(path: &Path) -> Result<Imported> {
    let file = path.display().to_string();
    let text::Decoded { text, likelier } =
        text::decode(&text::read_bytes(path, limits::IMPORT_BYTES)?, &file, None)?;
    let feeder = if text.trim_start().starts_with('{') {
        pandapower::read(&text, &file)?
    } else if text.contains(".bus") {
        matpower::read(&text, &file)?
    } else {
        let fix = "give a MATPOWER case in format 2 (.m), or a network saved with pandapower.to_json";
        return Err(InputError::new(file, "this is neither a MATPOWER case nor a pandapower network", fix));
    };
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let mut imported = case_text::write(&feeder.into_radial(&file)?, &name);
    imported.notes.extend(likelier.map(|likelier| {
        format!(
            "The file is read as windows-1252, but looks like {}. If names are garbled, save it as UTF-8.",
            likelier.name()
        )
    }));
    Ok(imported)
}
