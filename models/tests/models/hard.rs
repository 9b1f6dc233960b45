//! The cases of `cases/hard`, each of which needs one of the method's guards or remedies.

use crate::support::{assert_near, built_in, has_reached, settings, stored};
use mguc_instances::{Case, CaseFile};
use mguc_models::audit::{Fault, solve_audited};
use mguc_models::{Formulation, Method, Settings, Solution, Status, solve};

/// The known costs have two decimals.
const ROUNDING: f64 = 0.005;

fn hard(name: &str) -> Case {
    stored(&format!("hard/{name}"))
}

fn seeded(seed: u32) -> Settings {
    let mut settings = Settings::default();
    settings.seed = seed;
    settings
}

#[track_caller]
fn assert_closed_alone(found: &Solution) {
    assert_eq!((found.status, &found.reason), (Status::Optimal, &None), "{}", found.case);
    assert!(!found.warnings.iter().any(|warning| warning.contains("whole model")), "{:?}", found.warnings);
}

#[test]
fn each_is_closed_at_its_known_cost() {
    for (name, seed, cost) in [
        ("root-cuts", 0, 437.12),
        ("root-cuts-error", 0, 381.08),
        ("negative-prices", 0, 73.84),
        ("negative-prices-error", 0, -46.50),
        ("low-ratings", 0, 3589.87),
        ("low-ratings", 1, 3589.87),
        ("stalled-gap", 0, 15_792.07),
        ("undecided", 0, -47.80),
        ("island-week", 0, 7230.31),
        ("quarter-hours", 0, 5326.51),
        ("free-surplus", 0, 181.88),
        ("inexact-caps", 0, 658.62),
        ("dear-shedding", 0, 100_013_204.11),
    ] {
        let found = solve(&hard(name), &seeded(seed)).unwrap();
        assert_closed_alone(&found);
        let allowed = ROUNDING + found.target_gap * f64::abs(cost);
        assert!(found.bound.unwrap() <= cost + ROUNDING, "{name}: {:?}", found.bound);
        assert!((found.objective.unwrap() - cost).abs() <= allowed, "{name}: {:?}", found.objective);
    }
}

#[test]
fn dear_losses_cost_the_same_on_every_seed_whether_or_not_it_falls_back() {
    for (formulation, seed) in
        [Formulation::Minlp, Formulation::Misocp].into_iter().flat_map(|f| [0, 1, 2].map(|seed| (f, seed)))
    {
        let mut settings = seeded(seed);
        settings.formulation = formulation;
        let found = solve(&hard("dear-losses"), &settings).unwrap();
        assert_eq!(found.status, Status::Optimal);
        assert!((found.objective.unwrap() - 3965.24).abs() < 0.1, "{:?}", found.objective);
    }
}

#[test]
fn tight_voltages_are_infeasible() {
    let found = solve(&hard("tight-voltages"), &Settings::default()).unwrap();
    assert_eq!(found.status, Status::Infeasible);
    assert!(!found.infeasibility.is_empty());
}

#[test]
fn an_island_without_reactive_power_is_infeasible_and_no_bus_is_blamed() {
    for formulation in [Formulation::Minlp, Formulation::Miqp, Formulation::Lindistflow] {
        let mut settings = Settings::default();
        settings.formulation = formulation;
        let found = solve(&hard("power-factor"), &settings).unwrap();
        let first = &found.infeasibility[0];
        assert_eq!(
            (found.status, first.rule.as_str(), &first.subject),
            (Status::Infeasible, "reactive_power", &None)
        );
    }
}

#[test]
fn the_bands_close_on_the_papers_network_with_little_reactive_power() {
    let paper = built_in("ieee33", "SC1");
    let generators = paper.generators.iter().map(|unit| ("generator", &unit.name, 0.8));
    let plants = paper.renewables.iter().map(|plant| ("renewable", &plant.name, 0.85));
    let line = |(kind, name, factor)| format!("{kind}.{name}.min_power_factor = {factor}\n");
    let overrides: String = generators.chain(plants).map(line).collect();
    let case = CaseFile::built_in("ieee33").unwrap().scenario_with("SC1", &overrides).unwrap();
    let mut miqp = settings(Formulation::Miqp);
    (miqp.voltage_steps, miqp.flow_segments) = (20, 20);
    let found = solve(&case, &miqp).unwrap();
    assert_closed_alone(&found);
    // The best bands that another search finds must pass every cut on the bands.
    miqp.seed = 1;
    assert_closed_alone(&solve_audited(&case, &miqp, &found.schedule.unwrap(), None).unwrap());
}

#[test]
fn the_audit_names_a_cut_that_goes_too_deep() {
    let (case, mut direct) = (hard("root-cuts"), Settings::default());
    (direct.method, direct.formulation) = (Method::Direct, Formulation::Copperplate);
    let known = solve(&case, &direct).unwrap().schedule.unwrap();
    let audited = |fault| solve_audited(&case, &Settings::default(), &known, fault);
    let error = audited(Some(Fault::DeepCuts)).unwrap_err();
    assert!(error.to_string().contains("excluded by a cut at the root"), "{error}");
    assert_closed_alone(&audited(None).unwrap());
}

#[test]
fn the_descent_also_tries_absorbing_reactive_power() {
    // SCIP proves this cost on the whole model. Supplying reactive power leads to -17.45.
    let found = solve(&hard("absorbing"), &seeded(4)).unwrap();
    assert!(found.objective.unwrap() < -17.63 + ROUNDING, "{:?}", found.objective);
}

#[test]
fn the_search_for_a_real_schedule_also_switches_flexible_loads() {
    // SCIP proves this cost on the whole model. Switching only generators leads to 0.6676.
    let found = solve(&hard("dump-load"), &seeded(0)).unwrap();
    assert!(found.objective.unwrap() < 0.6381, "{:?}", found.objective);
}

#[test]
fn the_search_for_a_real_schedule_keeps_its_counts_out_of_the_dispatch() {
    // SCIP proves this cost on the whole model.
    let found = solve(&hard("counted-units"), &seeded(0)).unwrap();
    assert!(has_reached(&found, "surplus_search") && found.status == Status::Optimal);
    assert_near(found.objective.unwrap(), 13.3194, 1e-3);
}

#[cfg(feature = "cbc")]
#[test]
fn cbc_keeps_the_optimum_where_forecasts_share_their_states() {
    let case = crate::support::stored("hard/shared-states");
    for seed in 0..4 {
        let mut settings = crate::support::settings(mguc_models::Formulation::Copperplate);
        (settings.solver, settings.method, settings.seed) =
            (mguc_models::Solver::Cbc, mguc_models::Method::Direct, seed);
        assert_near(mguc_models::solve(&case, &settings).unwrap().objective.unwrap(), 33.6713, 0.004);
    }
}

#[test]
fn near_voltage_collapse_a_stable_schedule_is_found_and_the_reason_says_why_the_gap_stays() {
    // The near plant alone earns 0.23. The model's optimum is an unstable solution.
    let found = solve(&hard("voltage-collapse"), &seeded(0)).unwrap();
    assert!(found.objective.unwrap() < -0.23 && found.check.unwrap().ac_ok, "{:?}", found.objective);
    assert!(found.reason.unwrap().contains("voltage collapse"));
}
