//! The cases that an entry of a suite stands for.

use crate::failure::Result;
use crate::output::{Output, text_files};
use crate::terminal;
use mguc_instances::document::{Node, Range, Value};
use mguc_instances::import::is_pglib_instance;
use mguc_instances::library::best_known;
use mguc_instances::text::read_text;
use mguc_instances::{InputError, Recipe, library, limits};
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

const PARTS: [&str; 9] =
    ["all", "tuning", "test", "one-bus", "network", "easy", "hard", "open", "over-a-minute"];
/// pglib-uc's own folders are one deep. The limit ends a loop of links.
const DEEPEST_FOLDER: usize = 4;

type Input<T> = std::result::Result<T, InputError>;

#[derive(Clone)]
pub struct Located {
    /// What the results call it.
    pub label: String,
    /// Or a built-in name.
    pub path: PathBuf,
}

/// The instances of an entry such as `{ library = "easy" }`. A list takes those that are in all of its parts.
fn library_part(entry: &Node) -> Input<Option<Vec<&'static str>>> {
    if !matches!(entry.value, Value::Table(_)) || entry.get("library").is_none() {
        return Ok(None);
    }
    let node = entry.section("a part of the library", &["library"])?.require("library")?;
    let nodes = match &node.value {
        Value::List(nodes) if !nodes.is_empty() => nodes.as_slice(),
        _ => std::slice::from_ref(node),
    };
    let mut names: Vec<&str> = library::instances().map(|instance| instance.0).collect();
    for node in nodes {
        let part = node.text("library")?.trim().to_lowercase();
        if !PARTS.contains(&part.as_str()) {
            return Err(node.wrong_type("library", &format!("one of {}", PARTS.join(", "))));
        }
        names.retain(|name| parts_of(name).contains(&part.as_str()));
    }
    Ok(Some(names))
}

/// Each of [`PARTS`] that selects this instance.
fn parts_of(name: &str) -> Vec<&'static str> {
    let Some((best, part)) = best_known().get(name).zip(library::part(name)) else { return Vec::new() };
    let size = if best.buses == 1 { "one-bus" } else { "network" };
    let mut parts = vec!["all", part.name(), size, best.difficulty().name()];
    parts.extend(best.takes_over_a_minute().then_some("over-a-minute"));
    parts
}

pub fn count(entry: &Node) -> Input<usize> {
    Ok(library_part(entry)?.map_or(1, |names| names.len()))
}

/// `folder` is the suite's. A generated case is written under `out`.
pub fn locate(entry: &Node, folder: &Path, out: &Path) -> Result<Vec<Located>> {
    if let Some(names) = library_part(entry)? {
        if names.is_empty() {
            let empty = entry
                .error("the library has no instance of this class", "`mguc instances` lists the classes");
            terminal::warn(&[empty.to_string()]);
        }
        return Ok(names.into_iter().map(|name| Located { label: name.into(), path: name.into() }).collect());
    }
    // A case that the Python package has in memory.
    if let Some((name, path)) = entry.get("name").zip(entry.get("handover")) {
        return Ok(vec![Located { label: name.name("name")?, path: path.text("handover")?.into() }]);
    }
    if matches!(entry.value, Value::Table(_)) {
        return Ok(vec![generated(entry, out)?]);
    }
    let label = entry.text("cases")?;
    let path = match [folder.join(label), label.into()].into_iter().find(|path| path.exists()) {
        Some(path) if path.is_file() || !library::contains(label) || path.join("case.toml").exists() => {
            std::path::absolute(path)?
        }
        _ => label.into(),
    };
    Ok(vec![Located { label: label.into(), path }])
}

fn generated(entry: &Node, out: &Path) -> Result<Located> {
    let section = entry.section("a generated case", &["buses", "steps", "generators", "seed", "feeder"])?;
    let count = |key| section.require(key)?.count(key, usize::from(key != "seed"), u32::MAX as usize);
    let mut recipe =
        Recipe::new(count("buses")?, count("steps")?, count("generators")?, count("seed")? as u64);
    recipe.is_feeder = section.number_or("feeder", Range::Flag, 0.0)? == 1.0;
    let files =
        mguc_instances::generate::generate(&recipe).map_err(|error| entry.error(error.cause, error.fix))?;
    let path = std::path::absolute(out.join("cases").join(recipe.name()))?;
    Output::open(&path, Vec::new())?.write(text_files(files), &[])?;
    Ok(Located { label: recipe.name(), path })
}

/// Every pglib-uc instance in `folder` and below, labelled by its path there.
pub fn pglib_instances(folder: &Path) -> Result<Vec<Located>> {
    const FIX: &str = "give the folder of a copy of pglib-uc";
    let mut files = Vec::new();
    json_files(folder, DEEPEST_FOLDER, &mut files).map_err(|error| {
        InputError::new(folder.display(), format!("cannot list this folder: {error}"), FIX)
    })?;
    files.sort();
    let mut instances = Vec::new();
    for file in files {
        if is_pglib_instance(&read_text(&file, limits::NETWORK_BYTES)?) {
            // Results from different systems must name an instance alike.
            let label =
                file.strip_prefix(folder).unwrap_or(&file).to_string_lossy().replace(MAIN_SEPARATOR, "/");
            instances.push(Located { label, path: std::path::absolute(&file)? });
        } else {
            terminal::warn(&[format!("{} is not a pglib-uc instance, and is left out", file.display())]);
        }
    }
    if instances.is_empty() {
        return Err(InputError::new(folder.display(), "this folder holds no pglib-uc instance", FIX).into());
    }
    Ok(instances)
}

fn json_files(folder: &Path, depth: usize, files: &mut Vec<PathBuf>) -> std::io::Result<()> {
    for entry in folder.read_dir()? {
        let entry = entry?;
        let (path, is_hidden) = (entry.path(), entry.file_name().as_encoded_bytes().starts_with(b"."));
        if is_hidden {
            continue;
        }
        if path.is_dir() && depth > 0 {
            json_files(&path, depth - 1, files)?;
        } else if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("json")) {
            files.push(path);
        }
    }
    Ok(())
}
