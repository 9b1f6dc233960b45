//! A parsed case file, and how each of its scenarios becomes a case.

use super::cut_runs;
use crate::device::{BUILT_IN, DeviceType};
use crate::document::{NAME_RULE, Node, Value, is_valid_name};
use crate::error::{InputError, Result, quoted, suggest};
use crate::import::{ImportNotes, PLACEHOLDER_STEPS, Placeholders};
use crate::limits::{self, Size};
use crate::read::{self, Files, GivenTables};
use crate::source::Source;
use crate::{Case, CaseData, Window, forecasts, read_tariff, scenario, text};
use std::path::PathBuf;
use std::sync::Arc;

/// A parsed case file. Each of its scenarios gives a [`Case`].
#[derive(Debug)]
pub struct CaseFile {
    pub(super) root: Node,
    pub(super) label: String,
    /// `None` unless it was opened from a file.
    pub(super) path: Option<PathBuf>,
    pub(super) default_name: String,
    /// About the file as a whole.
    pub(super) warnings: Vec<String>,
    /// Only in an imported network.
    pub(super) placeholders: Option<Placeholders>,
    pub(super) import_notes: Option<ImportNotes>,
    pub(super) size: Size,
    pub(super) is_continued: bool,
    pub(super) files: Files,
    pub(super) window: Window,
    pub(super) scenarios: Vec<String>,
    pub(super) device_types: Vec<DeviceType>,
}

impl CaseFile {
    /// Opens the case that `files` would be in a folder.
    pub(crate) fn in_memory(files: &[(&'static str, String)]) -> Result<Self> {
        let (source, label) = (Source::Memory(files.to_vec()), "case.toml");
        let text = text::decode(&source.read(label, limits::TOML_BYTES)?, label, None)?.text;
        Self::new(&text, label.into(), source)
    }

    pub(super) fn new(text: &str, label: String, source: Source) -> Result<Self> {
        Self::from_root(Node::parse(text, &label)?, label, source, GivenTables::new())
    }

    pub(super) fn from_root(root: Node, label: String, source: Source, tables: GivenTables) -> Result<Self> {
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
        let file = Self {
            device_types: Vec::new(),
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
        };
        BUILT_IN.iter().try_fold(file, |file, schema| file.with_device_type(DeviceType::new(schema)))
    }

    /// Lets the file list devices of a type of your own. Call it before [`with_keys`](Self::with_keys), if those keys
    /// have such devices.
    pub fn with_device_type(mut self, device_type: DeviceType) -> Result<Self> {
        let (schema, sections) =
            (device_type.schema(), self.device_types.iter().map(|own| own.schema().section));
        if let Some(fault) = schema.fault(&read::TOP_KEYS.into_iter().chain(sections).collect::<Vec<_>>()) {
            return Err(InputError::new(
                format!("the schema of {device_type:?}"),
                fault,
                "correct the schema",
            ));
        }
        self.device_types.push(device_type);
        Ok(self)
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

    pub(super) fn scenario_root(&self, name: &str, overrides: &str) -> Result<Node> {
        let mut root = self.root.clone();
        match self.root.get("scenario").and_then(|table| table.get(name)) {
            Some(changes) => scenario::apply(&mut root, changes, &self.device_types)?,
            None if name == self.scenarios[0] => {}
            None => return Err(self.unknown_scenario(name)),
        }
        scenario::apply(&mut root, &Node::parse(overrides, "overrides")?, &self.device_types)?;
        Ok(root)
    }

    fn request<'a>(&'a self, name: &'a str, window: &'a Window, size: Size) -> read::Request<'a> {
        read::Request {
            scenario: name,
            window,
            default_name: &self.default_name,
            default_steps: self.placeholders.map(|_| PLACEHOLDER_STEPS),
            is_continued: self.is_continued,
            device_types: &self.device_types,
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
        let read = |root: &Node| {
            let mut data = read::case(root, &self.files, request)?;
            read_tariff::attach(&mut data, root, self.files.source())?;
            data.warnings.extend(read::short_horizon_warning(&data));
            Ok(data)
        };
        let listed = forecasts::list(root)?;
        let mut data = read(root)?;
        if let Some((cause, fix)) = request.size.complaint_on_reading(&data, listed.len().max(1)) {
            return Err(root.get("ride_through").or(root.get("forecast")).unwrap_or(root).error(cause, fix));
        }
        for forecast in &listed {
            forecast.add_to(&mut data, (root, &self.device_types), read)?;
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

/// Prepares `file` for a start from a saved state. The first run of a flexible load may then be too short
/// for its energy, since the state says how much it has received.
pub fn for_continuing(file: CaseFile) -> CaseFile {
    CaseFile { is_continued: true, ..file }
}

/// Lets `file` hold more steps than can be solved at once, since a simulation solves one window at a time.
pub fn for_simulation(file: CaseFile) -> CaseFile {
    CaseFile { size: limits::SIMULATED, ..file }
}
