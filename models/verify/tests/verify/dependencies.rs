//! The verifier shares no code with a search, a cut generator, a solver or the prover.

use std::collections::BTreeSet;
use std::path::Path;
use toml::{Table, Value};

fn manifest(folder: &Path) -> Table {
    std::fs::read_to_string(folder.join("Cargo.toml")).unwrap().parse().unwrap()
}

#[test]
fn it_reaches_only_the_crates_that_read_model_and_check_a_case() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let shared = &manifest(&root)["workspace"]["dependencies"];
    let (mut reached, mut waiting) = (BTreeSet::new(), vec!["mguc-verify".to_string()]);
    while let Some(name) = waiting.pop() {
        if !reached.insert(name.clone()) {
            continue;
        }
        let own = Value::from(manifest(&root.join(shared[&name]["path"].as_str().unwrap())));
        let targets = own.get("target").and_then(Value::as_table).into_iter().flat_map(Table::values);
        for section in targets.chain([&own]) {
            let lists = ["dependencies", "build-dependencies"].map(|key| section.get(key)?.as_table());
            let names = lists.into_iter().flatten().flat_map(Table::keys);
            waiting.extend(names.filter(|name| name.starts_with("mguc")).cloned());
        }
    }
    // So none of mguc-milp, mguc-backends, mguc-models, mguc-prove and mguc-vipr.
    let allowed =
        ["mguc-check", "mguc-instances", "mguc-model", "mguc-program", "mguc-schedule", "mguc-verify"];
    assert_eq!(Vec::from_iter(reached), allowed);
}
