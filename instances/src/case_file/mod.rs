//! A case file with its scenarios.

mod cut_runs;
mod handover;
mod made;

pub(crate) use handover::handed_over_keys;
pub use handover::{HANDOVER_ENDING, open_handover};

use crate::document::{NAME_RULE, Node, Value, is_valid_name};
use crate::error::{InputError, Result, quoted, suggest};
use crate::import::{ImportNotes, PLACEHOLDER_STEPS, Placeholders, pglib};
use crate::limits::Size;
use crate::read::{self, Files, GivenTables};
use crate::source::Source;
use crate::{Case, CaseData, Window, forecasts, library, limits, scenario, text};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A parsed case file. Each of its scenarios gives a [`Case`].
#[derive(Debug)]
pub struct CaseFile {
    root: Node,
    label: String,
    /// `None` unless it was opened from a file.
    path: Option<PathBuf>,
    default_name: String,
    /// About the file as a whole.
    warnings: Vec<String>,
    /// Only in an imported network.
    placeholders: Option<Placeholders>,
    import_notes: Option<ImportNotes>,
    size: Size,
    is_continued: bool,
    files: Files,
    window: Window,
    scenarios: Vec<String>,
}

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
    fn converted<'a>(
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

    /// Opens the case that `files` would be in a folder.
    pub(crate) fn in_memory(files: &[(&'static str, String)]) -> Result<Self> {
        let (source, label) = (Source::Memory(files.to_vec()), "case.toml");
        let text = text::decode(&source.read(label, limits::TOML_BYTES)?, label, None)?.text;
        Self::new(&text, label.into(), source)
    }

    fn new(text: &str, label: String, source: Source) -> Result<Self> {
        Self::from_root(Node::parse(text, &label)?, label, source, GivenTables::new())
    }

    fn from_root(root: Node, label: String, source: Source, tables: GivenTables) -> Result<Self> {
        root.require_format_1()?;
        let default = root.get("scenario_name").map(|name| name.name("scenario_name")).transpose()?;
        let mut scenarios = vec![default.unwrap_or_else(|| "base".into())];
        if let Some(table) = root.get("scenario") {
            if !matches!(table.value, Value::Table(_)) || table.entries().len() > limits::SCENARIOS {
                let wanted =
                    format!("tables as in `[scenario.NAME]`, up to the limit of {}", limits::SCENARIOS);
                return Err(table.wrong_type("scenario", &wanted));
            }
            for (name, node) in table.entries() {
                if scenarios.contains(name) || !is_valid_name(name) {
                    let cause = format!("the scenario name {} is repeated or unusable", quoted(name));
                    return Err(node.error(cause, format!("make it {NAME_RULE}, other than `scenario_name`")));
                }
                scenarios.push(name.clone());
            }
        }
        Ok(Self {
            files: Files::new(source, tables, &root),
            root,
            label,
            path: None,
            default_name: "case".into(),
            warnings: Vec::new(),
            placeholders: None,
            import_notes: None,
            size: limits::SOLVED,
            is_continued: false,
            window: Window::default(),
            scenarios,
        })
    }

    /// Limits every scenario to a part of the series.
    #[must_use]
    pub fn with_window(mut self, window: Window) -> Self {
        self.window = window;
        self
    }

    /// The scenarios' names, starting with the default one.
    pub fn scenario_names(&self) -> &[String] {
        &self.scenarios
    }

    /// The case without overrides.
    pub fn default_scenario(&self) -> Result<Case> {
        self.scenario(&self.scenarios[0])
    }

    /// One scenario. A fault in any other is reported too, so that a typo does not lie in wait.
    pub fn scenario(&self, name: &str) -> Result<Case> {
        // The chosen one comes last, so that its record of the files that were read is whole.
        for other in self.scenarios.iter().filter(|known| *known != name) {
            let root = self.scenario_root(other, "")?;
            // It need not be small enough to solve, or have the times of this one's window.
            let read = |window| self.read_scenario(other, &root, window, limits::INSPECTED);
            match read(&self.window) {
                Err(_) if self.window != Window::default() => read(&Window::default()),
                read => read,
            }?;
        }
        self.scenario_with(name, "")
    }

    /// One scenario with further overrides, written like the body of a `[scenario.NAME]` table.
    pub fn scenario_with(&self, name: &str, overrides: &str) -> Result<Case> {
        let root = self.scenario_root(name, overrides)?;
        let mut data = self.read_scenario(name, &root, &self.window, self.size)?;
        cut_runs::note(&mut data, &root, |whole| {
            read::case(whole, &self.files, &self.request(name, &Window::default(), limits::INSPECTED)).ok()
        });
        Ok(Case(Arc::new(data)))
    }

    fn scenario_root(&self, name: &str, overrides: &str) -> Result<Node> {
        let mut root = self.root.clone();
        match self.root.get("scenario").and_then(|table| table.get(name)) {
            Some(changes) => scenario::apply(&mut root, changes)?,
            None if name == self.scenarios[0] => {}
            None => return Err(self.unknown_scenario(name)),
        }
        scenario::apply(&mut root, &Node::parse(overrides, "overrides")?)?;
        Ok(root)
    }

    fn request<'a>(&'a self, name: &'a str, window: &'a Window, size: Size) -> read::Request<'a> {
        read::Request {
            scenario: name,
            window,
            default_name: &self.default_name,
            default_steps: self.placeholders.map(|_| PLACEHOLDER_STEPS),
            is_continued: self.is_continued,
            size,
        }
    }

    fn read_scenario(&self, name: &str, root: &Node, window: &Window, size: Size) -> Result<CaseData> {
        let request = self.request(name, window, size);
        let mut data = self.read(root, &request).map_err(|error| self.in_scenario(name, error))?;
        data.inputs.paths.extend(self.path.clone());
        let placeholders = self.placeholders.and_then(|own| own.warning(root));
        let notes = self.import_notes.iter().flat_map(|own| own.warnings(root));
        data.warnings.splice(0..0, notes.chain(self.warnings.iter().cloned()).chain(placeholders));
        Ok(data)
    }

    fn read(&self, root: &Node, request: &read::Request<'_>) -> Result<CaseData> {
        let read = |root: &Node| read::case(root, &self.files, request);
        let listed = forecasts::list(root)?;
        let mut data = read(root)?;
        if let Some((cause, fix)) = request.size.complaint(&data, listed.len().max(1), data.steps) {
            return Err(root.get("ride_through").or(root.get("forecast")).unwrap_or(root).error(cause, fix));
        }
        for forecast in &listed {
            forecast.add_to(&mut data, root, read)?;
        }
        Ok(data)
    }

    /// Names the scenario, if the case is sound without it. The line may be one that it leaves alone.
    fn in_scenario(&self, name: &str, mut error: InputError) -> InputError {
        if name != self.scenarios[0] && self.scenario_with(&self.scenarios[0], "").is_ok() {
            error.cause += &format!(", in scenario {}", quoted(name));
        }
        error
    }

    fn unknown_scenario(&self, name: &str) -> InputError {
        let fix = suggest(name, self.scenarios.iter().map(String::as_str));
        InputError::new(&self.label, format!("no scenario is named {}", quoted(name)), fix)
    }
}

/// Lets `file` hold more steps than can be solved, for a look at a long series.
pub fn for_inspection(file: CaseFile) -> CaseFile {
    CaseFile { size: limits::INSPECTED, ..file }
}

/// Lets the first run of a flexible load be too short for its energy, since a state says what it has had.
pub fn for_continuing(file: CaseFile) -> CaseFile {
    CaseFile { is_continued: true, ..file }
}

/// Lets `file` hold more than can be solved at once.
pub fn for_simulation(file: CaseFile) -> CaseFile {
    CaseFile { size: limits::SIMULATED, ..file }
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
