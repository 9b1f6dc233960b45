//! The instance library, against what is stored about it.

use crate::support::assert_near;
use mguc_instances::CaseFile;
use mguc_instances::library::{self, best_known, lies_above};
use mguc_models::compact::read_compact;
use mguc_models::{Settings, Status, check, solve};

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
    assert!(all().count() >= 30);
    assert!([1, 1000].iter().all(|&buses| all().any(|best| best.buses == buses)));
    assert!([24, 720].iter().all(|&steps| all().any(|best| best.steps == steps)));
}

#[test]
fn no_solve_beats_or_contradicts_the_record() {
    const FIX: &str = "run `just refresh-library` on it";
    let mut closed = 0;
    for (name, best) in best_known() {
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
    assert!(closed >= 28, "only {closed} instances close");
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
