//! Messages that were written for a terminal, as a page gives them to someone who never ran the command.

use crate::facts::Facts;
use mguc_instances::Case;
use std::path::PathBuf;

pub(crate) struct Wording {
    /// The longest first. Knowing them helps where their names hold spaces.
    folders: Vec<String>,
    /// The relative paths of the inputs, the longest first, each with its file's name.
    files: Vec<(String, String)>,
}

impl Wording {
    pub fn new(case: &Case) -> Self {
        let parents = case.inputs().paths.iter().filter_map(|path| path.parent().map(PathBuf::from));
        let paths = parents.chain([std::env::temp_dir()]).filter(|path| path.is_absolute());
        let mut folders: Vec<String> =
            paths.map(|path| format!("{}/", path.to_string_lossy().trim_end_matches('/'))).collect();
        folders.retain(|folder| folder != "/");
        folders.sort_by_key(|folder| std::cmp::Reverse(folder.len()));
        folders.dedup();
        let relative = case.inputs().paths.iter().filter(|path| path.is_relative());
        let named =
            |path: &PathBuf| Some((path.display().to_string(), path.file_name()?.display().to_string()));
        let mut files: Vec<_> = relative.filter_map(named).collect();
        files.sort_by_key(|file| std::cmp::Reverse(file.0.len()));
        Self { folders, files }
    }

    /// With quotation marks for backticks, files without their folders, and no table's made-up name.
    pub fn plain(&self, message: &str) -> String {
        let message = self.folders.iter().fold(message.to_owned(), |text, folder| text.replace(folder, "//"));
        let message = self.files.iter().fold(message, |text, (path, name)| text.replace(path, name));
        let words: Vec<String> = message.split(' ').map(|word| with_line(without_folders(word))).collect();
        let mut is_open = false;
        let mark = |c: char| match c {
            '`' if std::mem::replace(&mut is_open, false) => '”',
            '`' => {
                is_open = true;
                '“'
            }
            _ => c,
        };
        without_table_names(&words.join(" ")).chars().map(mark).collect()
    }

    /// The same with a full stop. It keeps its first letter, which may be that of a name.
    pub fn sentence(&self, message: &str) -> String {
        format!("{}.", self.plain(message).trim_end_matches('.'))
    }

    pub fn facts(&self, facts: Facts) -> Facts {
        facts.into_iter().map(|(label, text)| (label, self.plain(&text))).collect()
    }
}

pub(crate) fn capitalised(words: &str) -> String {
    let mut letters = words.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

fn without_folders(word: &str) -> String {
    let path = word.trim_start_matches(['`', '(', '"']);
    match path.strip_prefix('/').and_then(|rest| rest.rsplit_once('/')) {
        Some((_, file)) => format!("{}{file}", &word[..word.len() - path.len()]),
        None => word.to_owned(),
    }
}

/// `case.toml:3` becomes `case.toml, line 3`.
fn with_line(word: String) -> String {
    match word.split_once(".toml:") {
        Some((file, rest)) if rest.starts_with(|c: char| c.is_ascii_digit()) => {
            format!("{file}.toml, line {rest}")
        }
        _ => word,
    }
}

/// Python hands its data frames over as `<table 1>` and so on.
fn without_table_names(message: &str) -> String {
    let mut parts = message.split("<table ");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| match part.split_once('>') {
        Some((number, rest)) if number.parse::<usize>().is_ok() => format!("{text}data from Python{rest}"),
        _ => format!("{text}<table {part}"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_loses_its_marks_and_folders_and_nothing_else() {
        let wording = Wording {
            folders: vec!["/home/my site/".into()],
            files: vec![("m/../rates/a.json".into(), "a.json".into())],
        };
        for (message, plain) in [
            ("/home/my site/a/case.toml:3: set `max_kw`", "case.toml, line 3: set “max_kw”"),
            ("m/../rates/a.json: a doubt", "a.json: a doubt"),
            ("`/tmp/mguc-x1/commitment` leaves `G` free", "“commitment” leaves “G” free"),
            ("<table 12>: `load`; <table 2>", "data from Python: “load”; data from Python"),
        ] {
            assert_eq!(wording.plain(message), plain);
        }
        for kept in ["in Europe/Berlin, on 01/02/2025", "A / B at 3 /kWh", "<table top>"] {
            assert_eq!(wording.plain(kept), kept);
        }
    }
}
