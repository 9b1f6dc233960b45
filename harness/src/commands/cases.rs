//! `new`, `generate` and `import`: the commands that write a case.

use super::{campus_starter, sizing_starter};
use crate::failure::{Exit, Result};
use crate::output::{json, prepare_folder};
use crate::{cli, terminal};
use mguc_instances::output::write_atomically;
use mguc_instances::source::{SITE_STARTERS, STARTER_FILES};
use mguc_instances::{InputError, Recipe, library};
use std::path::Path;

/// What to do next with a case: the verb, the command and its flags.
type Next = [&'static str; 3];
const SOLVING: Next = ["Solve", "solve", ""];
const APPRAISING: Next = ["Appraise", "appraise", " --out report"];

pub fn new(arguments: &cli::New) -> Result<Exit> {
    let cli::New { dir, from, force } = arguments;
    let Some(name) = from else { return write_case(dir, *force, STARTER_FILES) };
    if let Some((_, files)) = SITE_STARTERS.iter().find(|starter| starter.0 == name) {
        return write_case(dir, *force, files);
    }
    if name == campus_starter::NAME {
        return write_case(dir, *force, &campus_starter::FILES);
    }
    if name == sizing_starter::NAME {
        return write_case_for(APPRAISING, dir, *force, &sizing_starter::files());
    }
    let Some(files) = library::files(name) else {
        let cause = format!("no starter or built-in case is named `{}`", name.escape_debug());
        let starters = SITE_STARTERS.map(|starter| starter.0).join(", ");
        let fix = format!(
            "use one of {}, {}, {starters}, ieee33, ten-unit, or another that `mguc instances` lists",
            sizing_starter::NAME,
            campus_starter::NAME
        );
        return Err(InputError::new("--from", cause, fix).into());
    };
    write_case(dir, *force, &files?)
}

pub fn generate(arguments: &cli::Generate) -> Result<Exit> {
    let &cli::Generate { buses, steps, generators, seed, feeder, ref folder } = arguments;
    let mut recipe = Recipe::new(buses, steps, generators, seed);
    recipe.is_feeder = feeder;
    write_case(&folder.out, folder.force, &mguc_instances::generate::generate(&recipe)?)
}

pub fn import(arguments: &cli::Import) -> Result<Exit> {
    let imported = mguc_instances::import::import_with(&arguments.file, arguments.regulators)?;
    imported.notes.iter().for_each(|note| terminal::note(&format!("note: {note}")));
    let cli::NewFolder { out, force } = &arguments.folder;
    let folder = |subfolder: &str| if subfolder.is_empty() { out.clone() } else { out.join(subfolder) };
    for case in imported.cases.iter().filter(|_| !force) {
        refuse_to_replace(&folder(&case.subfolder), &case.files)?;
    }
    let mut paths = Vec::new();
    for case in &imported.cases {
        match arguments.json {
            true => paths.push(write_files(&folder(&case.subfolder), &case.files)?),
            false => _ = save(SOLVING, &folder(&case.subfolder), &case.files)?,
        }
    }
    if arguments.json {
        terminal::print(&json(&serde_json::json!({ "format": 1, "cases": paths })))?;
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
    write_case_for(SOLVING, folder, may_replace, files)
}

fn write_case_for(
    next: Next,
    folder: &Path,
    may_replace: bool,
    files: &[(&str, impl AsRef<[u8]>)],
) -> Result<Exit> {
    if !may_replace {
        refuse_to_replace(folder, files)?;
    }
    save(next, folder, files)
}

/// Returns the path of the case file.
fn write_files(folder: &Path, files: &[(&str, impl AsRef<[u8]>)]) -> Result<String> {
    prepare_folder(folder)?;
    // The case file comes last, so that it never names a table that is not there yet.
    files.iter().rev().try_for_each(|(name, contents)| write_atomically(&folder.join(name), contents))?;
    Ok(folder.join("case.toml").display().to_string())
}

fn save([verb, command, flags]: Next, folder: &Path, files: &[(&str, impl AsRef<[u8]>)]) -> Result<Exit> {
    let case = write_files(folder, files)?;
    terminal::print(&format!(
        "Wrote {case}. {verb} it with: mguc {command} {}{flags}\n",
        shlex::try_quote(&case).unwrap_or_default()
    ))?;
    Ok(Exit::Success)
}
