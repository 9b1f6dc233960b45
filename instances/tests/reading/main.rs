//! Reading cases, tables and networks.

mod errors;
mod exports;
mod hashes;
mod import;
mod import_devices;
mod in_memory;
mod layouts;
mod never_panics;
mod operation;
mod several_files;
mod sites;
mod tables;
mod time;

use mguc_instances::{Case, CaseFile, InputError, Window};

/// A folder with the given files.
fn folder(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    folder
}

fn read_window(files: &[(&str, &[u8])], window: Window) -> Result<Case, InputError> {
    let folder = folder(files);
    CaseFile::open(folder.path())?.with_window(window).default_scenario()
}

fn read(files: &[(&str, &[u8])]) -> Result<Case, InputError> {
    read_window(files, Window::default())
}

/// The built-in ieee33 with one file changed.
fn ieee33_with(file: &str, change: impl Fn(&str) -> Vec<u8>) -> Result<Case, InputError> {
    let files = mguc_instances::internal::built_in_files("ieee33").unwrap();
    let changed: Vec<(&str, Vec<u8>)> = files
        .iter()
        .map(|&(name, text)| (name, if name == file { change(text) } else { text.into() }))
        .collect();
    read(&changed.iter().map(|(name, bytes)| (*name, &bytes[..])).collect::<Vec<_>>())
}

/// A case whose load is the column `load` of `series`, with `top` as its first lines.
fn with_series(top: &str, series: &str, window: Window) -> Result<Case, InputError> {
    let case = format!(
        "{top}\nformat = 1\nname = 'x'\nseries = 'series.csv'\n[demand]\nloads = [{{ p_kw = 1 }}]\nscale = 'load'\n"
    );
    read_window(&[("case.toml", case.as_bytes()), ("series.csv", series.as_bytes())], window)
}

fn loads_kw(case: &Case) -> Vec<f64> {
    (0..case.steps).map(|step| case.load_kw(step)).collect()
}

#[track_caller]
fn assert_refused(result: Result<Case, InputError>, file: &str, line: usize, words: &str) {
    let Err(error) = result else { panic!("accepted, but should say {words}") };
    assert!(
        error.file.ends_with(file) && error.line == Some(line) && error.to_string().contains(words),
        "{error}"
    );
}
