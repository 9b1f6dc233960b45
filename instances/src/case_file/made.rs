//! Cases that come from no case file: from keys in memory, from a network, or from a recipe.

use super::CaseFile;
use crate::document::{Node, Value};
use crate::error::{InputError, Result};
use crate::generate::{Recipe, generate};
use crate::import::{self, Imported, ImportedCase};
use crate::keys::{self, WHOLE};
use crate::read::GivenTables;
use crate::scenario::{self, Removal};
use crate::source::Source;
use serde::Serialize;
use std::path::{Path, PathBuf};

impl CaseFile {
    /// Builds a case from anything that serialises to a case file's keys. `format` may be left out.
    ///
    /// Tables that it names are read from the working directory. An error names the key, as in
    /// `generator[0].max_kw`.
    ///
    /// ```
    /// use mguc_instances::CaseFile;
    /// use serde_json::json;
    ///
    /// let prices = vec![0.1, 0.3, 0.2];
    /// let keys = json!({
    ///     "demand": { "loads": [{ "p_kw": 10 }] },
    ///     "grid": { "import_max_kw": 20, "export_max_kw": 0, "buy_price": prices, "sell_price": 0 },
    /// });
    /// assert_eq!(CaseFile::from_keys(&keys)?.default_scenario()?.steps, 3);
    /// # Ok::<(), mguc_instances::InputError>(())
    /// ```
    pub fn from_keys(keys: &impl Serialize) -> Result<Self> {
        Self::from_tree(keys::tree(keys)?, GivenTables::new())
    }

    /// Lays `keys`, as for [`CaseFile::from_keys`], over this case.
    ///
    /// A section keeps the keys that are not given. A device in a list is added, or else changes
    /// the one of its name. Any other key is replaced.
    pub fn with_keys(self, keys: &impl Serialize) -> Result<Self> {
        self.with_tree(keys::tree(keys)?, &[], GivenTables::new())
    }

    /// Imports a MATPOWER file, JSON from `pandapower.to_json`, or a pglib-uc instance: a case for each substation.
    ///
    /// Their warnings say what was left out, and which placeholders [`CaseFile::with_keys`] should replace.
    pub fn import(path: impl AsRef<Path>) -> Result<Vec<Self>> {
        let path = path.as_ref();
        let imported = import::import(path)?;
        imported.cases.iter().map(|case| Self::from_import(path, &imported, case)).collect()
    }

    /// Makes a random radial microgrid, the same as `mguc generate` writes.
    pub fn generate(recipe: &Recipe) -> Result<Self> {
        Self::in_memory(&generate(recipe)?)
    }

    pub(super) fn from_import(path: &Path, imported: &Imported, case: &ImportedCase) -> Result<Self> {
        let file = Self::converted(path, case.files.clone(), imported.file_notes.iter())?;
        let import_notes = Some(imported.notes_for(path, &file.root));
        Ok(Self { placeholders: case.placeholders, import_notes, ..file })
    }

    pub(super) fn from_tree(mut root: Node, tables: GivenTables) -> Result<Self> {
        if root.get("format").is_none() {
            scenario::set(&mut root, "format", &Node::in_memory(Value::Number(1.0), "format"));
        }
        Self::from_root(root, WHOLE.into(), Source::Folder(PathBuf::new()), tables)
    }

    pub(super) fn with_tree(
        mut self,
        mut keys: Node,
        removals: &[Removal],
        tables: GivenTables,
    ) -> Result<Self> {
        keys::anchor_paths(&mut keys, &tables).and_then(|()| anchor_tariff(&mut keys)).map_err(|error| {
            InputError::new(WHOLE, format!("a table's path is unusable: {error}"), "give it in full")
        })?;
        if let Some(placeholders) = self.placeholders {
            if let Some(series) = keys.get("series").filter(|_| !placeholders.is_flat) {
                let cause = "it would replace the network's own profiles";
                return Err(series.error(cause, "remove it, and give each value its own series or `file`"));
            }
            placeholders.make_timeless(&mut self.root);
        }
        removals.iter().try_for_each(|removal| removal.apply(&mut self.root))?;
        scenario::lay_over(&mut self.root, &keys, &self.device_types)?;
        if let Some(notes) = &self.import_notes {
            notes.keep_uncurtailed(&mut self.root);
        }
        let laid = Self::from_root(self.root, self.label.clone(), self.files.source().clone(), tables)?;
        Ok(Self { root: laid.root, files: laid.files, scenarios: laid.scenarios, ..self })
    }
}

/// Makes the path of a tariff's file absolute, like those of the tables.
fn anchor_tariff(keys: &mut Node) -> std::io::Result<()> {
    let tariff = scenario::entry_mut(keys, "grid").and_then(|grid| scenario::entry_mut(grid, "tariff"));
    if let Some(Value::Text(path)) = tariff.map(|node| &mut node.value) {
        *path = std::path::absolute(&path)?.to_string_lossy().into_owned();
    }
    Ok(())
}
