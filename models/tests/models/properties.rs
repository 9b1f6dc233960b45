use crate::random_case::RandomCase;
use crate::site_parts::perhaps_added;
use crate::support::{generated, parse, solved};
use mguc_models::{Formulation, Schedule, Status, check};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use strum::VariantArray;

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..Default::default() })]

    #[test]
    fn saved_schedules_pass_the_check_and_no_bound_exceeds_a_cost(seed: u64, formulation in prop::sample::select(Formulation::VARIANTS)) {
        let case = parse(&perhaps_added(seed, RandomCase::new(seed).toml()));
        let found = solved(&case, formulation);
        prop_assume!(found.schedule.is_some());
        let folder = tempfile::tempdir()?;
        for (name, text) in found.schedule.unwrap().to_files(&case)? {
            std::fs::write(folder.path().join(name), text)?;
        }
        let verdict = check(&case, &Schedule::read(&case, folder.path())?)?;
        prop_assert!(verdict.rules_ok && (verdict.ac_ok || formulation != Formulation::Minlp), "{verdict:?}");
        let noise = 0.05 + 1e-6 * verdict.cost.total.abs();
        prop_assert!((verdict.cost.total - found.objective.unwrap()).abs() < noise);
        // A bound on the relaxation also holds for every real schedule.
        let (relaxed, exact) = (solved(&case, Formulation::Misocp), solved(&case, Formulation::Minlp));
        if let Some(cost) = exact.objective {
            prop_assert!(relaxed.bound.unwrap() <= cost + 1e-5 * cost.abs().max(1.0));
        }
    }

    #[test]
    fn order_and_direction_do_not_change_the_cost(seed: u64, order: u64, formulation in prop::sample::select(Formulation::VARIANTS)) {
        let random = RandomCase::new(seed);
        let [one, other] = [random.toml(), random.shuffled(order).toml()].map(|toml| solved(&parse(&toml), formulation));
        prop_assert_eq!(one.objective.is_some(), other.objective.is_some());
        if let Some((a, b)) = one.objective.zip(other.objective) {
            let share = if one.status == Status::Optimal { one.target_gap } else { 0.005 };
            prop_assert!((a - b).abs() <= share * a.abs().max(b.abs()).max(1.0), "{a} and {b}");
        }
    }

    #[test]
    fn generated_cases_are_feasible(buses in 1..25_usize, steps in 1..9_usize, generators in 1..5_usize, seed: u64) {
        let case = generated(buses, steps, generators, seed);
        prop_assert!(case.warnings.is_empty(), "{:?}", case.warnings);
        prop_assert!(solved(&case, Formulation::Minlp).check.is_some_and(|check| check.rules_ok && check.ac_ok));
    }
}
