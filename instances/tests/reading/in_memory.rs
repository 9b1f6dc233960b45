//! Cases from keys, from a network and from a recipe are the cases that their files would be.

use crate::{folder, loads_kw, read};
use mguc_instances::{Case, CaseFile, InputError, Recipe};
use serde_json::{Value, json};

const NETWORK: &str = "mpc.baseMVA = 1;\nmpc.bus = [1 3 0 0 0 0 1 1 0 10 1 1.1 0.9; 2 1 0.1 0 0 0 1 1 0 10 1 1.1 0.9];\n\
                       mpc.gen = [1 0 0 1 -1 1 1 1 1 0];\nmpc.branch = [1 2 0.01 0.01 0 0 0 0 0 0 1 -360 360];\n";

fn from_files(files: &[(&str, String)]) -> Case {
    read(&files.iter().map(|(name, text)| (*name, text.as_bytes())).collect::<Vec<_>>()).unwrap()
}

fn built(keys: &impl serde::Serialize) -> Result<Case, InputError> {
    CaseFile::from_keys(keys)?.default_scenario()
}

fn over_ieee33(keys: &Value) -> Result<Case, InputError> {
    CaseFile::built_in("ieee33")?.with_keys(keys)?.default_scenario()
}

#[test]
fn keys_hash_like_their_file() {
    let text = mguc_instances::source::built_in_files("ten-unit").unwrap()[0].1;
    let mut keys: toml::Table = text.parse().unwrap();
    keys.remove("format");
    let file = CaseFile::built_in("ten-unit").unwrap();
    assert_eq!(built(&keys).unwrap().fingerprint(), file.default_scenario().unwrap().fingerprint());
}

#[test]
fn a_list_sets_the_steps_where_nothing_else_does() {
    let case = built(&json!({ "demand": { "loads": [{ "p_kw": 2, "profile": [1, 2, 3] }] } })).unwrap();
    assert_eq!(loads_kw(&case), [2.0, 4.0, 6.0]);
    let uneven = json!({ "demand": { "scale": [1, 1], "loads": [{ "p_kw": 2, "profile": [1, 2, 3] }] } });
    assert_eq!(built(&uneven).unwrap_err().cause, "`scale` has 2 values, but the case has 3 steps");
}

#[test]
fn an_error_names_the_key() {
    let mut keys: toml::Table = "steps = 1\ndemand.loads = [{ p_kw = 1 }, { p_kw = nan }]".parse().unwrap();
    let error = built(&keys).unwrap_err();
    assert_eq!((error.file.as_str(), error.line), ("demand.loads[1].p_kw", None));
    keys.insert("format".into(), 2.into());
    assert_eq!(built(&keys).unwrap_err().file, "format");
    // JSON turns a NaN into null, which must not pass for a key that is left out.
    assert!(
        built(&json!({ "steps": 1, "demand": { "loads": [{ "p_kw": 1 }], "scale": f64::NAN } })).is_err()
    );
    assert!(built(&[1, 2]).is_err());
    let too_low = over_ieee33(&json!({ "generator": [{ "name": "CG1", "max_kw": 1 }] }));
    assert_eq!(too_low.unwrap_err().file, "generator[0].max_kw");
}

#[test]
fn keys_change_a_device_of_their_name_and_add_any_other() {
    let own =
        CaseFile::built_in("ieee33").unwrap().scenario_with("SC1", "generator.CG2.max_kw = 999").unwrap();
    let bigger = json!({ "name": "CG2", "max_kw": 999 });
    assert_eq!(over_ieee33(&json!({ "generator": [bigger] })).unwrap().fingerprint(), own.fingerprint());
    assert!(over_ieee33(&json!({ "generator": [bigger, bigger] })).is_err());

    let added = json!({ "name": "new", "bus": 3, "min_kw": 0, "max_kw": 5, "max_kvar": 1, "cost_per_kwh": 1, "initial_on": true });
    assert_eq!(
        over_ieee33(&json!({ "generator": [added] })).unwrap().generators.len(),
        own.generators.len() + 1
    );
}

#[test]
fn keys_over_a_built_in_case_may_name_a_file() {
    let folder = folder(&[("loads.csv", b"bus,p_kw\n2,7\n")]);
    let case = over_ieee33(&json!({ "demand": { "loads": folder.path().join("loads.csv"), "scale": 1 } }));
    assert_eq!(loads_kw(&case.unwrap()), [7.0; 24]);
}

#[test]
fn a_recipe_gives_the_case_that_generate_writes() {
    let mut recipe = Recipe::new(12, 48, 2, 7);
    recipe.is_feeder = true;
    let case = CaseFile::generate(&recipe).unwrap().default_scenario().unwrap();
    assert_eq!(
        case.fingerprint(),
        from_files(&mguc_instances::generate::generate(&recipe).unwrap()).fingerprint()
    );
    assert!(CaseFile::generate(&Recipe::new(0, 24, 1, 1)).is_err());
}

#[test]
fn an_import_names_its_placeholders_until_keys_replace_them() {
    let folder = folder(&[("two.m", NETWORK.as_bytes())]);
    let path = folder.path().join("two.m");
    let imported = || CaseFile::import(&path).unwrap().remove(0);
    let with = |keys: Value| imported().with_keys(&keys).unwrap().default_scenario().unwrap();
    let placeholders =
        |case: &Case| case.warnings.iter().find(|own| own.starts_with("Placeholders")).cloned();

    let bare = imported().default_scenario().unwrap();
    assert_eq!(
        bare.fingerprint(),
        from_files(&mguc_instances::import::import(&path).unwrap().cases[0].files).fingerprint()
    );
    assert!(placeholders(&bare).unwrap().contains("buy_price"));
    assert_eq!(loads_kw(&with(json!({ "name": "other" }))), [100.0; 24]);

    let grid = json!({ "import_max_kw": 500, "export_max_kw": 0, "buy_price": 0.2, "sell_price": 0 });
    let flat = with(json!({ "grid": grid }));
    assert_eq!(placeholders(&flat).unwrap(), "Placeholders to replace: the flat `demand.scale`");
    let whole = with(json!({ "grid": grid, "demand": { "scale": [1, 2] } }));
    assert_eq!((loads_kw(&whole), placeholders(&whole)), (vec![100.0, 200.0], None));
}
