//! Reading is one pipeline, whose imports point one way.
//!
//! `scripts/import_cycles.py` rules out circles of files. This test also fixes the order of the stages.

use std::path::{Path, PathBuf};

/// Each may import only those before it.
const STAGES: [&str; 12] = [
    "limits",
    "names",
    "error",
    "window",
    "document",
    "text",
    "output",
    "time",
    "table",
    "intervals",
    "steps",
    "read",
];

fn files(stage: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(stage);
    let Ok(entries) = folder.read_dir() else { return vec![folder.with_extension("rs")] };
    entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()).collect()
}

/// The first name of each path that follows `root`, also within braces.
fn imported(file: &Path, root: &str) -> Vec<String> {
    let text = std::fs::read_to_string(file).unwrap();
    let code = text.split("#[cfg(test)]").next().unwrap();
    let name = |path: &str| path.trim().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
    let names = |rest: &str| match rest.strip_prefix('{') {
        Some(list) => list[..list.find('}').unwrap()].split(',').map(name).collect(),
        None => vec![name(rest)],
    };
    code.split(root).skip(1).flat_map(names).filter(|name: &String| !name.is_empty()).collect()
}

#[test]
fn no_stage_imports_a_later_one() {
    for (index, stage) in STAGES[..STAGES.len() - 1].iter().enumerate() {
        for file in files(stage) {
            for name in imported(&file, "crate::") {
                assert!(STAGES[..=index].contains(&&name[..]), "{file:?} imports {name}");
            }
        }
    }
}
