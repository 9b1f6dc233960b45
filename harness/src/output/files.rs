//! The files of a result, before they are written.

/// Each file's path within the folder, and its contents.
pub type Files = Vec<(String, Vec<u8>)>;

pub fn text_files(files: impl IntoIterator<Item = (impl Into<String>, impl Into<Vec<u8>>)>) -> Files {
    files.into_iter().map(|(name, contents)| (name.into(), contents.into())).collect()
}

/// The text of a JSON file, or of what `--json` prints.
pub fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).expect("plain data serialises") + "\n"
}
