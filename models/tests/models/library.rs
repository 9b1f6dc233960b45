//! The instance library, against what is stored about it.

use crate::support::assert_near;
use mguc_instances::CaseFile;
use mguc_instances::library::{self, Part, best_known, lies_above};
use mguc_models::compact::read_compact;
use mguc_models::{Commitment, DeviceKind, Settings, Status, check, solve};

/// The instances that were there before the library was split. The recipes list them first.
const FIRST_INSTANCES: usize = 34;
/// The instances that came with the split.
const SPLIT_INSTANCES: usize = 29;
/// These suites report on the whole library. Every other suite may be used for tuning.
const REPORTING_SUITES: [&str; 3] = ["certificates.toml", "solvers.toml", "solvers-full.toml"];

fn names() -> impl Iterator<Item = &'static str> {
    library::instances().map(|instance| instance.0)
}

/// The root relaxation and the first dive finish under any work limit, and on these they take up to a minute.
fn is_too_large_to_search(name: &str) -> bool {
    best_known()[name].seconds.is_none() && names().skip(FIRST_INSTANCES).any(|own| own == name)
}

#[test]
fn every_instance_keeps_its_hash_and_has_a_checked_schedule_and_a_confirmed_bound() {
    assert_eq!(library::instances().count(), best_known().len());
    for (name, best) in best_known() {
        let case = CaseFile::built_in(name).unwrap().default_scenario().unwrap();
        assert_eq!(case.fingerprint(), best.input_hash, "{name} is frozen");
        let schedule = read_compact(&case, library::stored_schedule(name).unwrap()).unwrap();
        let verdict = check(&case, &schedule).unwrap();
        assert!(verdict.rules_ok && verdict.ac_ok, "{name}: {verdict:?}");
        assert_near(verdict.cost.total, best.cost, 1e-9 * best.cost.abs());
        assert!(best.bounds.len() >= 2, "{name}");
        assert!(
            best.bounds.values().all(|proof| proof.bound <= best.cost + 2e-5 * best.cost.abs()),
            "{name}"
        );
    }
}

#[test]
fn the_library_spans_sizes() {
    let all = || best_known().values();
    assert!(all().count() >= 60);
    assert!([1, 1000].iter().all(|&buses| all().any(|best| best.buses == buses)));
    assert!([24, 720].iter().all(|&steps| all().any(|best| best.steps == steps)));
}

#[test]
fn at_least_15_instances_take_every_solver_over_a_minute() {
    let slow: Vec<&str> = names().filter(|&name| best_known()[name].takes_over_a_minute()).collect();
    assert!(slow.len() >= 15, "{slow:?}");
    for part in [Part::Tuning, Part::Test] {
        for has_network in [false, true] {
            let is_such = |&name: &&str| {
                library::part(name) == Some(part) && (best_known()[name].buses > 1) == has_network
            };
            assert!(slow.iter().any(is_such), "{part:?} {has_network}");
        }
    }
}

#[test]
fn the_test_part_follows_its_rule_and_is_a_third() {
    assert!(names().take(FIRST_INSTANCES).all(|name| library::part(name) == Some(Part::Tuning)));
    let mut added: Vec<&str> = names().skip(FIRST_INSTANCES).take(SPLIT_INSTANCES).collect();
    added.sort_unstable();
    for (index, name) in added.into_iter().enumerate() {
        assert_eq!(
            library::part(name),
            Some(if index % 4 == 0 { Part::Tuning } else { Part::Test }),
            "{name}"
        );
    }
    let held_out = names().filter(|name| library::part(name) == Some(Part::Test)).count();
    assert!(3 * held_out >= names().count());
    assert_eq!(library::part("no such instance"), None);
}

#[test]
fn no_suite_for_tuning_takes_a_test_instance() {
    let mut checked = Vec::new();
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../suites")).unwrap() {
        let path = file.unwrap().path();
        let file_name = path.file_name().unwrap().to_str().unwrap().to_owned();
        if !file_name.ends_with(".toml") || REPORTING_SUITES.contains(&file_name.as_str()) {
            continue;
        }
        let suite: toml::Table = std::fs::read_to_string(&path).unwrap().parse().unwrap();
        let lists = suite["runs"].as_array().unwrap().iter().filter_map(|runs| runs.get("cases")?.as_array());
        for case in lists.flatten() {
            assert_ne!(case.as_str().and_then(library::part), Some(Part::Test), "{file_name}: {case}");
            let parts = case.get("library").map(toml::Value::to_string);
            assert!(parts.is_none_or(|parts| parts.contains("\"tuning\"")), "{file_name}: {case}");
        }
        checked.push(file_name);
    }
    assert!(["gate.toml", "regress.toml"].iter().all(|name| checked.iter().any(|own| own == name)));
}

#[test]
fn a_stored_schedule_that_lacks_an_outage_is_refused() {
    let case = CaseFile::built_in("house-backup").unwrap().default_scenario().unwrap();
    let (shortened, _) = library::stored_schedule("house-backup").unwrap().rsplit_once("\n\n").unwrap();
    let error = read_compact(&case, shortened).unwrap_err().to_string();
    assert!(error.contains("48 tables for 49"), "{error}");
}

#[test]
fn a_solve_with_the_best_commitment_of_a_large_instance_agrees_with_the_record() {
    for name in names().filter(|name| is_too_large_to_search(name)) {
        let (case, best) =
            (CaseFile::built_in(name).unwrap().default_scenario().unwrap(), &best_known()[name]);
        let schedule = read_compact(&case, library::stored_schedule(name).unwrap()).unwrap();
        let mut commitment = Commitment::default();
        for generator in schedule.of_kind(DeviceKind::Generator) {
            commitment = commitment.with(&generator.name, generator.on.clone());
        }
        let mut settings = Settings::default();
        (settings.commitment, settings.gap) = (Some(commitment), Some(0.1));
        let found = solve(&case, &settings).unwrap();
        let (cost, bound) = (found.objective.unwrap(), found.bound.unwrap());
        assert!(!lies_above(bound, best.cost), "{name} has the false bound {bound}");
        assert!(!lies_above(best.bound().unwrap(), cost), "{name} at {cost} disproves its bound");
    }
}

#[test]
fn no_solve_beats_or_contradicts_the_record() {
    const FIX: &str = "run `just refresh-library` on it";
    let mut closed = 0;
    for (name, best) in best_known().iter().filter(|entry| !is_too_large_to_search(entry.0)) {
        let is_quick = best.seconds.is_some_and(|seconds| seconds < 1.5);
        let mut settings = Settings::default();
        settings.work_limit = (!is_quick).then_some(150_000);
        let found = solve(&CaseFile::open(name).unwrap().default_scenario().unwrap(), &settings).unwrap();
        if let Some(cost) = found.objective {
            assert!(!lies_above(best.cost, cost), "{name} costs only {cost}: {FIX}");
            assert!(!lies_above(best.bound().unwrap(), cost), "{name} at {cost} disproves its bound");
        }
        if let Some((bound, solver)) = found.bound.zip(found.bound_from) {
            assert_eq!(best.bound_beaten_by(&solver.to_string(), bound), None, "{name} at {bound}: {FIX}");
            assert!(!lies_above(bound, best.cost), "{name} has the false bound {bound}");
        }
        assert!(found.objective.is_some() && found.bound.is_some(), "{name} gives too little to compare");
        let is_closed = found.status == Status::Optimal;
        assert!(is_closed || !is_quick, "{name}");
        assert!(!is_closed || best.seconds.is_some(), "{name} closes: {FIX}");
        closed += usize::from(is_closed);
    }
    assert!(closed >= 44, "only {closed} instances close");
}

#[test]
#[cfg(feature = "cbc")]
fn cbc_does_not_preprocess_the_optimum_away() {
    let (name, mut settings) = ("feeder-33-quarters", Settings::default());
    (settings.solver, settings.gap) = (mguc_models::Solver::Cbc, Some(0.002));
    let found = solve(&CaseFile::open(name).unwrap().default_scenario().unwrap(), &settings).unwrap();
    assert_eq!(found.status, Status::Optimal);
    assert!(found.bound.unwrap() <= best_known()[name].cost, "{:?}", found.bound);
}
