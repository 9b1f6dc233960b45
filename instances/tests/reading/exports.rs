//! The layouts of real exports, in `cases/exports`.

use crate::loads_kw;
use mguc_instances::{CaseFile, Window};
use std::path::Path;

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Expected {
    from: Option<String>,
    to: Option<String>,
    step_minutes: f64,
    first: String,
    values: Vec<f64>,
}

#[test]
fn every_layout_gives_its_steps_and_values() {
    let folders = Path::new(env!("CARGO_MANIFEST_DIR")).join("../cases/exports").read_dir().unwrap();
    let folders: Vec<_> = folders.map(|entry| entry.unwrap().path()).collect();
    assert!(folders.len() >= 22);
    for folder in folders {
        let expected: Expected =
            toml::from_str(&std::fs::read_to_string(folder.join("expected.toml")).unwrap()).unwrap();
        let file = CaseFile::open(&folder).unwrap().with_window(Window::new(expected.from, expected.to));
        let case = file.default_scenario().unwrap_or_else(|error| panic!("{error}"));
        let found = (case.step_h * 60.0, &case.times.as_ref().unwrap()[0], case.steps);
        assert_eq!(found, (expected.step_minutes, &expected.first, expected.values.len()), "{folder:?}");
        let agrees =
            loads_kw(&case).iter().zip(&expected.values).all(|(kw, right_kw)| (kw - right_kw).abs() < 1e-9);
        assert!(agrees, "{folder:?}: {:?}", loads_kw(&case));
    }
}
