//! Opens a case from a path, from text or from the library.

use super::CaseFile;
use crate::document::{Node, is_valid_name};
use crate::error::{InputError, Result};
use crate::import::pglib;
use crate::source::Source;
use crate::{library, limits, text};
use std::path::{Path, PathBuf};

impl CaseFile {
    /// Opens a case file, a folder that holds `case.toml`, a pglib-uc instance, or a built-in case by its name.
    pub fn open(case: impl AsRef<Path>) -> Result<Self> {
        let case = case.as_ref();
        let is_built_in = case.to_str().is_some_and(library::contains);
        let path = if case.is_dir() && (case.join("case.toml").exists() || !is_built_in) {
            case.join("case.toml")
        } else {
            case.to_owned()
        };
        if !path.exists() || path.is_dir() {
            return Self::built_in(&path.to_string_lossy());
        }
        let folder = path.parent().map(Path::to_owned).unwrap_or_default();
        let label = path.display().to_string();
        if let Some(file) = Self::from_pglib(&path, &label)? {
            return Ok(file);
        }
        refuse_other_kinds(&path, &label)?;
        let bytes = text::read_bytes(&path, limits::TOML_BYTES)?;
        let mut decoded = text::decode(&bytes, &label, None)?;
        if !bytes.is_ascii()
            && let Some(node) = Node::parse(&decoded.text, &label)?.get("encoding")
        {
            decoded = text::decode(&bytes, &label, Some(text::named_encoding(node)?))?;
        }
        let warnings =
            decoded.likelier.iter().map(|likelier| text::encoding_warning(&label, likelier)).collect();
        let file = Self::new(&decoded.text, label, Source::Folder(folder))?;
        Ok(Self { default_name: name_from(&path), path: Some(path), warnings, ..file })
    }

    /// Returns `None` if the file is no pglib-uc instance.
    fn from_pglib(path: &Path, label: &str) -> Result<Option<Self>> {
        if !path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("json")) {
            return Ok(None);
        }
        let Some(text) =
            text::read_text(path, limits::NETWORK_BYTES).ok().filter(|text| pglib::is_instance(text))
        else {
            return Ok(None);
        };
        let (case, notes) =
            pglib::convert(&text, label, &path.file_stem().unwrap_or_default().to_string_lossy())?;
        Self::converted(path, vec![("case.toml", case)], notes.iter()).map(Some)
    }

    /// Opens the `files` that `path` was converted to, which start with `case.toml`.
    pub(super) fn converted<'a>(
        path: &Path,
        files: Vec<(&'static str, String)>,
        notes: impl Iterator<Item = &'a String>,
    ) -> Result<Self> {
        let label = path.display();
        let warnings = notes.map(|note| format!("{label}: {note}")).collect();
        let text = files[0].1.clone();
        let file = Self::new(&text, format!("{label}, as imported"), Source::Memory(files))?;
        Ok(Self { path: Some(path.to_owned()), warnings, ..file })
    }

    /// Opens an instance of the library, such as `ieee33`, even if a file has that name.
    pub fn built_in(name: &str) -> Result<Self> {
        let Some(files) = library::files(name).transpose()? else {
            let fix = format!("give the path of a case file, or {}", library::advice(name));
            return Err(InputError::new(name, "no such file", fix));
        };
        let text = files[0].1.clone();
        let source = Source::BuiltIn { name: name.to_owned(), files };
        Self::new(&text, source.label("case.toml"), source)
    }

    /// Parses a case from text. Tables that it names are read from the working directory.
    pub fn from_toml(text: &str) -> Result<Self> {
        Self::new(text, "case.toml".into(), Source::Folder(PathBuf::new()))
    }
}

/// The file's stem, or the folder's name for a `case.toml`.
fn name_from(path: &Path) -> String {
    let folder = path.canonicalize().ok().and_then(|path| Some(path.parent()?.file_name()?.to_owned()));
    let name = match (path.file_stem(), folder) {
        (Some(stem), Some(folder)) if stem == "case" => folder,
        (stem, _) => stem.unwrap_or_default().to_owned(),
    };
    Some(name.to_string_lossy().trim().to_owned())
        .filter(|name| is_valid_name(name))
        .unwrap_or_else(|| "case".into())
}

/// Points a network or a table, given in place of a case, to the command that takes it.
fn refuse_other_kinds(path: &Path, label: &str) -> Result<()> {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let (kind, fix) = match ending.as_str() {
        "m" | "json" => (
            "network",
            format!("make a case from it with `mguc import {label} --out FOLDER`, and give that folder"),
        ),
        "csv" | "xlsx" => {
            ("table", "start a case with `mguc new FOLDER`, and name this file in it".to_owned())
        }
        _ => return Ok(()),
    };
    let is_case =
        text::read_text(path, limits::TOML_BYTES).is_ok_and(|text| Node::parse(&text, label).is_ok());
    if is_case {
        Ok(())
    } else {
        Err(InputError::new(label, format!("this looks like a {kind}, and is no case file"), fix))
    }
}
