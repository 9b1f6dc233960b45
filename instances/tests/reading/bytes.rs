//! A case reaches a worker whole.

use mguc_instances::{Case, CaseFile, library};
use std::path::{Path, PathBuf};

fn toml_files(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { toml_files(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|ending| ending == "toml")).collect()
}

/// Every field of each of its outcomes, but for the inputs, which come last.
fn fields(case: &Case) -> Vec<String> {
    let own = |case: &Case| {
        let mut data = (**case).clone();
        let forecasts: Vec<_> = data.forecasts.drain(..).map(|own| (own.name, own.probability)).collect();
        let text = format!("{data:?}");
        let (before_inputs, _) = text.rsplit_once("inputs: Inputs").unwrap();
        format!("{before_inputs} {forecasts:?} {:?} {:?}", case.inputs().end, case.inputs().time_zone)
    };
    [case].into_iter().chain(case.forecasts.iter().map(|forecast| &forecast.case)).map(own).collect()
}

#[test]
fn every_case_of_the_project_is_read_back_from_its_bytes() {
    let mut paths = toml_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../cases"));
    paths.extend(library::instances().map(|instance| instance.0.into()));
    let mut count = 0;
    // Some of the files are states, or are meant to be refused.
    for (path, case) in
        paths.iter().filter_map(|path| Some((path, CaseFile::open(path).ok()?.default_scenario().ok()?)))
    {
        let read = Case::from_bytes(&case.to_bytes().unwrap()).unwrap();
        assert!(case.is_plain_data() && read.fingerprint() == case.fingerprint(), "{}", path.display());
        // The text of a large case repeats each shared series.
        assert!(
            case.steps * case.loads.len() > 50_000 || fields(&read) == fields(&case),
            "{}",
            path.display()
        );
        count += 1;
    }
    assert!(count > 150, "{count}");
}

#[test]
fn bytes_that_are_cut_short_are_refused() {
    let bytes = CaseFile::open("depot-day").unwrap().default_scenario().unwrap().to_bytes().unwrap();
    assert!((0..bytes.len()).all(|length| Case::from_bytes(&bytes[..length]).is_err()));
}
