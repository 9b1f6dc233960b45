//! Turns MATPOWER and pandapower networks, and pglib-uc instances, into cases.

mod case_text;
mod cost;
mod feeder;
mod fixes;
mod generator;
mod line;
mod matlab;
mod matpower;
mod notes;
mod overlay;
mod pandapower;
pub(crate) mod pglib;
mod placeholders;
mod radial;
mod readable;
mod regulators;
mod voltage_limits;

pub(crate) use overlay::ImportNotes;
pub use pglib::is_instance as is_pglib_instance;
pub(crate) use placeholders::{Placeholders, STEPS as PLACEHOLDER_STEPS};
pub use regulators::Regulators;

use crate::document::Node;
use crate::error::{InputError, Result};
use crate::{limits, text};
use readable::require_readable;
use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

/// The result of an import.
#[derive(Debug)]
#[non_exhaustive]
pub struct Imported {
    /// A case for each substation.
    pub cases: Vec<ImportedCase>,
    /// What the cases leave out of the network, or state differently.
    pub notes: Vec<String>,
    /// The notes that no longer apply once the user sets certain keys.
    findings: Arc<notes::Notes>,
    /// The notes about the file as a whole.
    pub(crate) file_notes: Vec<String>,
}

impl Imported {
    /// The findings, for the case whose keys are `root`.
    pub(crate) fn notes_for(&self, path: &Path, root: &Node) -> ImportNotes {
        ImportNotes { file: path.display().to_string(), notes: self.findings.clone(), imported: root.clone() }
    }
}

/// The files of one imported case.
#[derive(Debug)]
#[non_exhaustive]
pub struct ImportedCase {
    /// Where it belongs within the output folder. It is empty for the first case.
    pub subfolder: String,
    /// Its files as (name, contents), starting with `case.toml`.
    pub files: Vec<(&'static str, String)>,
    /// The bus of its substation. A pglib-uc instance has none, and no placeholders.
    pub(crate) root_bus: String,
    pub(crate) placeholders: Option<Placeholders>,
}

/// Reads a MATPOWER `.m` file, or pandapower's or pglib-uc's JSON, told apart by their contents.
pub fn import(path: &Path) -> Result<Imported> {
    import_with(path, Regulators::default())
}

/// The same, with a choice of the tap changers and shunts that may move. Only pandapower's files have any.
pub fn import_with(path: &Path, regulators: Regulators) -> Result<Imported> {
    let file = path.display().to_string();
    let text::Decoded { text, likelier } =
        text::decode(&text::read_bytes(path, limits::IMPORT_BYTES)?, &file, None)?;
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    if pglib::is_instance(&text) {
        let (case, notes) = pglib::convert(&text, &file, &stem)?;
        let files = vec![("case.toml", case)];
        let case =
            ImportedCase { subfolder: String::new(), files, root_bus: String::new(), placeholders: None };
        return Ok(Imported {
            cases: vec![case],
            file_notes: notes.clone(),
            notes,
            findings: Arc::default(),
        });
    }
    let mut notes = notes::Notes::default();
    let network = if text.trim_start().starts_with('{') {
        pandapower::read(&text, &file, regulators, &mut notes)?
    } else if text.contains(".bus") {
        matpower::read(&text, &file, &mut notes)?
    } else {
        let fix = "give a MATPOWER case in format 2 (.m), a network saved with pandapower.to_json, or a pglib-uc instance";
        return Err(InputError::new(file, "this is neither a MATPOWER case nor a pandapower network", fix));
    };
    let feeders = radial::feeders(network, &file, &mut notes)?;
    let voltage_limits: Vec<_> =
        feeders.iter().map(|feeder| voltage_limits::settle(feeder, &mut notes)).collect();
    let findings = Arc::new(notes);
    let mut notes = findings.lines(|_, _| false);
    for note in feeders.iter().map(|feeder| Placeholders::of(feeder).note()) {
        if !notes.contains(&note) {
            notes.push(note);
        }
    }
    let file_notes = Vec::from_iter(likelier.map(|likelier| {
        format!(
            "The file is read as windows-1252, but looks like {}. If names are garbled, save it as UTF-8.",
            likelier.name()
        )
    }));
    notes.extend(file_notes.iter().cloned());
    let mut subfolders = HashSet::new();
    let mut cases = Vec::new();
    for (feeder, voltage_limits) in feeders.iter().zip(&voltage_limits) {
        let root = &feeder.buses[feeder.root().bus].name;
        let name = if feeders.len() == 1 { stem.to_string() } else { format!("{stem} at {root}") };
        let files = case_text::write(feeder, voltage_limits, &name, &notes);
        require_readable(&files, &file)?;
        let subfolder = if cases.is_empty() { String::new() } else { subfolder(root, &mut subfolders) };
        cases.push(ImportedCase {
            subfolder,
            files,
            root_bus: root.clone(),
            placeholders: Some(Placeholders::of(feeder)),
        });
    }
    Ok(Imported { cases, notes, findings, file_notes })
}

/// A name that any file system takes, and that differs from the `taken` ones even if upper and lower case
/// are ignored.
fn subfolder(root: &str, taken: &mut HashSet<String>) -> String {
    let words: Vec<&str> = root.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty()).collect();
    let mut name: String = format!("at-{}", words.join("-").to_lowercase()).chars().take(40).collect();
    if !taken.insert(name.clone()) {
        name += &format!("_{}", taken.len() + 1);
        taken.insert(name.clone());
    }
    name
}
