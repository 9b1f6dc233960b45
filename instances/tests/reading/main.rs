//! Reading cases, tables and networks.

mod across;
mod bytes;
mod calendar;
mod candidates;
mod carriers;
mod constraints;
mod errors;
mod exports;
mod hashes;
mod import;
mod import_devices;
mod import_taps;
mod in_memory;
mod inline;
mod irregular;
mod labels;
mod layouts;
mod meters;
mod never_panics;
mod operation;
mod several_files;
mod sites;
mod stages;
mod tables;
mod taps;
mod tariffs;
mod time;
mod windows;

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
    let files = mguc_instances::source::built_in_files("ieee33").unwrap();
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

/// A case whose load is read from `meter.csv` with these `keys`.
fn with_meter(top: &str, keys: &str, meter: impl AsRef<[u8]>) -> Result<Case, InputError> {
    let case = format!(
        "{top}\nformat = 1\n[demand]\nloads = [{{ p_kw = 1 }}]\nscale = {{ file = 'meter.csv', {keys} }}\n"
    );
    read(&[("case.toml", case.as_bytes()), ("meter.csv", meter.as_ref())])
}

fn rows(header: &str, rows: impl IntoIterator<Item = String>) -> String {
    rows.into_iter().fold(format!("{header}\n"), |text, row| text + &row + "\n")
}

fn first_time(case: &Case) -> &str {
    &case.times.as_ref().unwrap()[0]
}

/// The case's energy, and a part of each of its warnings.
#[track_caller]
fn assert_reads(result: Result<Case, InputError>, kwh: f64, warnings: &[&str]) -> Case {
    let case = result.unwrap_or_else(|error| panic!("{error}"));
    let found_kwh = case.step_h * loads_kw(&case).iter().sum::<f64>();
    assert!((found_kwh - kwh).abs() <= 1e-9 * kwh.abs(), "{found_kwh} kWh in {} steps", case.steps);
    let are_told = case.warnings.iter().zip(warnings).all(|(warning, words)| warning.contains(words));
    assert!(are_told && case.warnings.len() == warnings.len(), "{:#?}", case.warnings);
    case
}

fn buy_prices(case: &Case) -> Vec<f64> {
    (0..case.steps).map(|step| case.grid.as_ref().unwrap().buy_price.at(step)).collect()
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
