//! What `solve` certifies. The verifier's own tests are in `certificates` and in its crate.

use crate::support::{
    Expected, built_in, certified, expected, operation_cases, parse, settings, site_cases, small, stored,
};
use mguc_instances::{Case, CaseFile};
use mguc_models::{
    Commitment, CommitmentForm, Formulation, Method, RampingForm, Settings, Solution, Solver, Status, solve,
    verify,
};

fn text(solution: &Solution) -> &str {
    &solution.certificate.as_ref().unwrap().text
}

fn limited(work: u64) -> Settings {
    let mut settings = Settings::default();
    settings.work_limit = Some(work);
    settings
}

fn instance(name: &str) -> Case {
    CaseFile::open(name).unwrap().default_scenario().unwrap()
}

#[test]
fn each_certified_bound_lies_just_below_the_independent_optimum() {
    let (mut closed, mut infeasible) = (0, 0);
    for Expected { name, case, settings, cost } in
        expected().into_iter().chain(site_cases()).chain(operation_cases())
    {
        let solution = certified(&case, &settings);
        assert_eq!(solution.bound.is_none(), cost.is_none(), "{name}");
        let Some((bound, cost)) = solution.bound.zip(cost) else {
            assert!(solution.status == Status::Infeasible && text(&solution).contains("\ninfeasible\n"));
            infeasible += 1;
            continue;
        };
        // The tables are rounded to three decimals.
        assert!(bound <= cost + 5e-4 + 1e-6 * cost.abs(), "{name}: {bound}");
        let can_be_inexact = settings.formulation == Formulation::Minlp && case.network.is_some();
        assert!(solution.status == Status::Optimal || can_be_inexact, "{name}: {:?}", solution.reason);
        closed += usize::from(solution.status == Status::Optimal);
    }
    assert!(closed >= 46 && infeasible == 1, "{closed} and {infeasible}");
}

#[test]
fn the_papers_four_costs_are_certified_to_their_gaps() {
    for scenario in ["SC1", "SC2"] {
        for (formulation, gap) in [(Formulation::Minlp, 1e-4), (Formulation::Miqp, 1e-3)] {
            let mut settings = limited(1_000_000);
            settings.formulation = formulation;
            let solution = certified(&built_in("ieee33", scenario), &settings);
            assert!(
                solution.status == Status::Optimal && solution.gap.unwrap() <= gap,
                "{:?}",
                solution.reason
            );
        }
    }
}

/// Without the cuts on the bands the first stays at 0.24%, and without the probing cuts the second stays at 0.3%.
#[test]
fn cuts_on_the_voltage_bands_and_probing_cuts_each_close_a_case() {
    let mut banded = limited(500_000);
    banded.formulation = Formulation::Miqp;
    for (case, settings) in
        [(instance("ieee33-reactive"), banded), (stored("hard/island-week"), limited(100_000))]
    {
        let solution = certified(&case, &settings);
        assert_eq!(solution.status, Status::Optimal, "{}: {:?}", case.name, solution.reason);
    }
}

#[test]
fn the_proof_of_a_long_horizon_ends_with_the_sum_of_its_windows() {
    let solution = certified(&instance("feeder-33-week"), &limited(300_000));
    assert_eq!(solution.status, Status::Optimal, "{:?}", solution.reason);
    let last_step = text(&solution).lines().nth_back(1).unwrap();
    let claims = last_step.strip_prefix("sum ").unwrap().split(' ').collect::<Vec<_>>();
    assert!(claims.len() >= 3 && claims.iter().all(|claim| claim.ends_with(":1")), "{last_step}");
}

#[test]
fn an_inexact_relaxation_leaves_a_certified_gap_and_says_so() {
    let case = instance("feeder-15-site");
    let (exact, relaxed) =
        (certified(&case, &Settings::default()), solve(&case, &settings(Formulation::Misocp)).unwrap());
    assert_eq!(exact.status, Status::Feasible);
    assert!(
        exact.reason.as_ref().unwrap().contains("the search closed the gap, but its certificate does not")
    );
    assert!(exact.certificate.as_ref().unwrap().search_bound.unwrap() > exact.bound.unwrap() + 1.0);
    assert!((exact.bound.unwrap() / relaxed.objective.unwrap() - 1.0).abs() < 1e-4);
}

#[test]
fn a_limit_ends_the_proof_with_the_bound_that_it_has_reached() {
    let case = built_in("ieee33", "SC1");
    let mut at_the_root = Settings::default();
    at_the_root.node_limit = Some(1);
    let bounds =
        [at_the_root, limited(12_000), limited(1_000_000)].map(|own| certified(&case, &own).bound.unwrap());
    assert!(8500.0 < bounds[0] && bounds[0] < bounds[1] && bounds[1] < bounds[2], "{bounds:?}");
}

#[test]
fn any_solver_method_and_form_gets_a_certificate() {
    let mut settings = settings(Formulation::Copperplate);
    (settings.solver, settings.method) = (Solver::Highs, Method::Direct);
    (settings.commitment_form, settings.ramping_form) =
        (CommitmentForm::Dillon1978, RampingForm::CarrionArroyo2006);
    let solution = certified(&small("ramps", ""), &settings);
    assert_eq!((solution.status, solution.bound_from), (Status::Optimal, Some(Solver::Mguc)));
}

#[test]
fn a_fixed_commitment_is_refused() {
    let case = small("ramps", "");
    let mut settings = Settings::default();
    settings.wants_certificate = true;
    settings.commitment = Some(Commitment::default().with(&case.generators[0].name, vec![true; case.steps]));
    assert!(solve(&case, &settings).unwrap_err().to_string().contains("`--commitment` allows only some"));
}

/// Two units on an island, for one step.
fn two_units(first_kw: u32, second_kw: u32, load_kw: f64) -> Case {
    let unit = |name: &str, kw: u32| {
        format!(
            "[[generator]]\nname = '{name}'\nmin_kw = 0\nmax_kw = {kw}\ncost_per_kwh = 0.2\ninitial_on = true\n"
        )
    };
    let units = unit("A", first_kw) + &unit("B", second_kw);
    parse(&format!("format = 1\nsteps = 1\n[demand]\nloads = [{{ p_kw = {load_kw:?} }}]\n{units}"))
}

/// In per-unit, the sizes of many such pairs add up to a last digit less than their load.
#[test]
fn rounding_in_the_model_never_lets_a_proof_exclude_a_schedule_that_meets_a_limit_exactly() {
    let mut short_pairs = 0;
    for (first_kw, second_kw) in
        (1..=12).flat_map(|first| (1..=first).map(move |second| (10 * first, 10 * second)))
    {
        let total_kw = f64::from(first_kw + second_kw);
        // Subtracting the larger share is exact.
        short_pairs += usize::from(f64::from(second_kw) / total_kw < 1.0 - f64::from(first_kw) / total_kw);
        let overloaded = certified(&two_units(first_kw, second_kw, total_kw + 1.0), &Settings::default());
        assert_eq!(overloaded.status, Status::Infeasible);
        let refusal = verify(&two_units(first_kw, second_kw, total_kw), None, text(&overloaded).as_bytes())
            .unwrap_err();
        assert!(refusal.cause.contains("no contradiction"), "{refusal}");
    }
    assert!(short_pairs >= 10, "{short_pairs}");
}

/// A week in which a battery must hold `hours` of the load, if it is critical.
fn week_of_outages(hours: usize, critical: f64) -> Case {
    let prices = [0.1, 0.1, 0.4, 0.4].repeat(42);
    parse(&format!(
        "format = 1\nsteps = 168\n[demand]\nloads = [{{ p_kw = 10, critical = {critical} }}]\n[grid]\nimport_max_kw = 100\n\
         export_max_kw = 0\nbuy_price = {prices:?}\nsell_price = 0\n[ride_through]\nhours = {hours}\n[[storage]]\nname = 'B'\n\
         min_kwh = 0\nmax_kwh = 90\ninitial_kwh = 90\ncharge_max_kw = 20\ndischarge_max_kw = 20\n\
         charge_efficiency = 1\ndischarge_efficiency = 1"
    ))
}

#[test]
fn very_many_outages_are_left_out_of_the_proof_unless_they_bind() {
    // 76 hours give just under 10,000 steps of outages, and 77 just over.
    for (hours, critical, outages) in [(76, 0.01, "all"), (77, 0.01, "none"), (77, 0.11, "all")] {
        let solution = certified(&week_of_outages(hours, critical), &Settings::default());
        assert_eq!(solution.status, Status::Optimal, "{hours} {critical}: {:?}", solution.reason);
        assert!(text(&solution).contains(&format!("\noutages {outages}\n")), "{hours} {critical}");
    }
}

/// A certificate names the model's rows by their numbers, so a change to their order would void what users have stored.
#[test]
fn the_stored_certificates_of_format_1_are_still_verified() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../cases/certificates");
    let table = std::fs::read_to_string(folder.join("expected.csv")).unwrap();
    for line in table.lines().skip(1) {
        let [file, case, bound] = line.split(',').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let verified = mguc_models::verify_file(&stored(case), None, &folder.join(file));
        assert_eq!(verified.map(|own| own.bound), Ok(bound.parse().ok()), "{file}");
    }
    assert!(table.lines().count() > 6);
}
