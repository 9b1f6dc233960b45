//! `new`, `generate` and `import`: the commands that write a case. Also `schema`, which describes one.

use super::{campus_starter, sizing_starter};
use crate::failure::{Exit, Result};
use crate::output::{json, prepare_folder};
use crate::{cli, shell, terminal};
use mguc_instances::output::write_atomically;
use mguc_instances::source::{SITE_STARTERS, STARTER_FILES};
use mguc_instances::{InputError, Recipe, library};
use std::path::Path;

const CASE_FILE: &str = "case.toml";
const SCHEMA_FILE: &str = "case.schema.json";
const SCHEMA: &str = include_str!("../../../python/mguc/case.schema.json");

/// The manual's data, for those who have no checkout.
const TUTORIAL: &str = "tutorial";
const TUTORIAL_FILES: [(&str, &str); 4] = [
    ("meter.csv", include_str!("../../../docs/tutorial/meter.csv")),
    ("solar.csv", include_str!("../../../docs/tutorial/solar.csv")),
    ("prices.csv", include_str!("../../../docs/tutorial/prices.csv")),
    (SCHEMA_FILE, SCHEMA),
];
const GUIDE: &str = "guide";
const GUIDE_FILE: (&str, &str) = ("fortnight.csv", include_str!("../../../docs/guide/fortnight.csv"));

/// What to do next with a case: the verb, the command and its flags.
type Next = [&'static str; 3];
const SOLVING: Next = ["Solve", "solve", ""];
const APPRAISING: Next = ["Appraise", "appraise", " --out report"];

pub fn new(arguments: &cli::New) -> Result<Exit> {
    let cli::New { dir, from, force } = arguments;
    let Some(name) = from else { return write_starter(SOLVING, dir, *force, STARTER_FILES) };
    if let Some((_, files)) = SITE_STARTERS.iter().find(|starter| starter.0 == name) {
        return write_starter(SOLVING, dir, *force, files);
    }
    if name == TUTORIAL {
        return write_tutorial(dir, *force);
    }
    if name == GUIDE {
        let depot =
            SITE_STARTERS.iter().find(|starter| starter.0 == "commercial").expect("it is a starter").1;
        return write_starter(SOLVING, dir, *force, &[depot, &[GUIDE_FILE]].concat());
    }
    if name == campus_starter::NAME {
        return write_starter(SOLVING, dir, *force, &campus_starter::FILES);
    }
    if name == sizing_starter::NAME {
        return write_starter(APPRAISING, dir, *force, &sizing_starter::files());
    }
    let Some(files) = library::files(name) else {
        let cause = format!("no starter or built-in case is named `{}`", name.escape_debug());
        let starters = SITE_STARTERS.map(|starter| starter.0).join(", ");
        let fix = format!(
            "use one of {}, {}, {TUTORIAL}, {GUIDE}, {starters}, ieee33, ten-unit, or another that `mguc instances` lists",
            sizing_starter::NAME,
            campus_starter::NAME
        );
        return Err(InputError::new("--from", cause, fix).into());
    };
    write_starter(SOLVING, dir, *force, &files?)
}

pub fn schema() -> Result<Exit> {
    terminal::print(SCHEMA)?;
    Ok(Exit::Success)
}

/// The tutorial's reader writes the case.
fn write_tutorial(folder: &Path, may_replace: bool) -> Result<Exit> {
    if !may_replace {
        refuse_to_replace(folder, &TUTORIAL_FILES)?;
    }
    let case = write_files(folder, &TUTORIAL_FILES)?;
    terminal::print(&format!("Wrote the tutorial's tables. Next, write {case} as the tutorial shows.\n"))?;
    Ok(Exit::Success)
}

/// A case to be edited gets the schema beside it, and a first line that points an editor to that.
fn write_starter(
    next: Next,
    folder: &Path,
    may_replace: bool,
    files: &[(&str, impl AsRef<[u8]>)],
) -> Result<Exit> {
    let mut all: Vec<(&str, Vec<u8>)> = Vec::new();
    for (name, contents) in files {
        let pointer = if *name == CASE_FILE { format!("#:schema ./{SCHEMA_FILE}\n") } else { String::new() };
        all.push((name, [pointer.as_bytes(), contents.as_ref()].concat()));
    }
    all.push((SCHEMA_FILE, SCHEMA.into()));
    write_case(next, folder, may_replace, &all)
}

pub fn generate(arguments: &cli::Generate) -> Result<Exit> {
    let &cli::Generate { buses, steps, generators, seed, feeder, ref folder } = arguments;
    let mut recipe = Recipe::new(buses, steps, generators, seed);
    recipe.is_feeder = feeder;
    write_case(SOLVING, &folder.out, folder.force, &mguc_instances::generate::generate(&recipe)?)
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

fn write_case(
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
    Ok(folder.join(CASE_FILE).display().to_string())
}

fn save([verb, command, flags]: Next, folder: &Path, files: &[(&str, impl AsRef<[u8]>)]) -> Result<Exit> {
    let case = write_files(folder, files)?;
    terminal::print(&format!(
        "Wrote {case}. {verb} it with: mguc {command} {}{flags}\n",
        shell::word(&case)
    ))?;
    Ok(Exit::Success)
}
