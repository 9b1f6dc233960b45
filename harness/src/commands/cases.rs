//! `new`, `generate` and `import`: the commands that write a case.

use crate::failure::{Exit, Result};
use crate::{cli, terminal};
use mguc_instances::InputError;
use mguc_instances::internal::{
    self, BUILT_IN_NAMES, Recipe, SITE_STARTERS, STARTER_FILES, built_in_files, write_atomically,
};
use std::path::Path;

pub fn new(arguments: &cli::New) -> Result<Exit> {
    let named = |name: &String| {
        let starter = SITE_STARTERS.iter().find(|starter| starter.0 == name).map(|starter| starter.1);
        starter.or_else(|| built_in_files(name)).ok_or_else(|| {
            let names = [&SITE_STARTERS.map(|starter| starter.0)[..], &BUILT_IN_NAMES].concat();
            let cause = format!("no starter or built-in case is named `{}`", name.escape_debug());
            InputError::new("--from", cause, format!("use one of {}", names.join(", ")))
        })
    };
    let files = arguments.from.as_ref().map_or(Ok(STARTER_FILES), named)?;
    write_case(&arguments.dir, arguments.force, files)
}

pub fn generate(arguments: &cli::Generate) -> Result<Exit> {
    let &cli::Generate { buses, steps, generators, seed, feeder, ref folder } = arguments;
    write_case(
        &folder.out,
        folder.force,
        &internal::generate(&Recipe { buses, steps, generators, seed, is_feeder: feeder })?,
    )
}

pub fn import(arguments: &cli::Import) -> Result<Exit> {
    let imported = internal::import(&arguments.file)?;
    imported.notes.iter().for_each(|note| terminal::note(&format!("note: {note}")));
    let cli::NewFolder { out, force } = &arguments.folder;
    let folder = |subfolder: &str| if subfolder.is_empty() { out.clone() } else { out.join(subfolder) };
    for case in imported.cases.iter().filter(|_| !force) {
        refuse_to_replace(&folder(&case.subfolder), &case.files)?;
    }
    for case in &imported.cases {
        save(&folder(&case.subfolder), &case.files)?;
    }
    Ok(Exit::Success)
}

fn refuse_to_replace(folder: &Path, files: &[(&str, impl AsRef<[u8]>)]) -> Result<()> {
    for (name, contents) in files {
        let path = folder.join(name);
        if path.exists() && !std::fs::read(&path).is_ok_and(|present| present == contents.as_ref()) {
            return Err(InputError::new(
                path.display(),
                "this file already exists",
                "choose another folder, or add --force to replace it",
            )
            .into());
        }
    }
    Ok(())
}

fn write_case(folder: &Path, may_replace: bool, files: &[(&str, impl AsRef<[u8]>)]) -> Result<Exit> {
    if !may_replace {
        refuse_to_replace(folder, files)?;
    }
    save(folder, files)
}

fn save(folder: &Path, files: &[(&str, impl AsRef<[u8]>)]) -> Result<Exit> {
    super::prepare_folder(folder)?;
    // The case file comes last, so that it never names a table that is not there yet.
    files.iter().rev().try_for_each(|(name, contents)| write_atomically(&folder.join(name), contents))?;
    let case = folder.join("case.toml").display().to_string();
    terminal::print(&format!(
        "Wrote {case}. Solve it with: mguc solve {}\n",
        shlex::try_quote(&case).unwrap_or_default()
    ))?;
    Ok(Exit::Success)
}
