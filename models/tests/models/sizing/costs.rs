//! The optimum with candidates: by hand, against an independent model, and against every design in turn.

use super::{battery, diesel, solar, two_hours};
use crate::candidate_parts::with_candidates;
use crate::random_case::RandomCase;
use crate::site_parts::perhaps_added;
use crate::support::{assert_costs, assert_near, certified, parse, settings, small_file, stored, within};
use crate::tree_parts::perhaps_branched;
use mguc_instances::{Case, CaseFile, Size};
use mguc_models::operation::hedging;
use mguc_models::{Formulation, Status, check, solve};
use rayon::prelude::*;

const EMPTY: &str = "min_kwh = 0\ninitial_kwh = 0\ncharge_max_kw = 50";

#[test]
fn the_stored_cases_have_their_proved_costs_and_a_certificate() {
    let table = std::fs::read_to_string(small_file("../sizing/expected.csv")).unwrap();
    let rows: Vec<_> = table.lines().skip(1).map(|line| line.split_once(',').unwrap()).collect();
    assert_eq!(rows.len(), 4);
    for (file, cost) in rows {
        let (case, cost) = (stored(&format!("sizing/{file}")), cost.parse::<f64>().unwrap());
        assert_near(solve(&case, &within(1e-6)).unwrap().objective.unwrap(), cost, 2e-3);
        let bound = certified(&case, &within(1e-2)).bound.unwrap();
        assert!((0.98 * cost..cost + 1e-3).contains(&bound), "{file}: {bound}");
    }
}

#[test]
fn each_kind_of_candidate_is_built_as_far_as_it_pays() {
    let sun = "[0.25, 0.5]";
    for (parts, cost) in [
        // A kW saves 1.75 up to 20 kW, and 0.25 beyond.
        (solar(sun, "per_kw = 4380"), 20.0 + 5.0),
        (solar(sun, "per_kw = 438"), 4.0),
        (solar(sun, "per_kw = 8760"), 40.0),
        (solar(sun, "per_kw = 2190, upkeep_share = 1"), 25.0),
        (solar(sun, "per_kw = 4380, cost = 43800"), 35.0),
        (solar(sun, "per_kw = 4380, cost = 87600"), 40.0),
        (solar(sun, "per_kw = 4380, step_kw = 12"), 24.0 + 4.0),
        (solar(sun, "per_kw = 438, step_kw = 41"), 40.0),
        // It cannot be curtailed, and nothing takes a surplus.
        (solar("[0.25, 0.5]\nmin_available = [0.25, 0.5]", "per_kw = 438"), 2.0 + 5.0),
        // Moving 10 kWh saves 20.
        (battery(EMPTY, "per_kw = 2190, per_kwh = 438"), 20.0 + 5.0 + 1.0),
        (battery("min_kwh = 0\ninitial_kwh = 0\ncharge_max_kw = 25", "per_kw = 2190"), 20.0 + 10.0),
        (battery("min_kwh = 50\ninitial_kwh = 50\ncharge_max_kw = 50", "per_kwh = 2190"), 20.0 + 10.0),
        (battery(&format!("{EMPTY}\nrating_kva = 25"), "per_kw = 2190"), 20.0 + 10.0),
        // 20 kWh of capacity come with 10 kWh that are worth 1.5 each, and go to the dear hour.
        (
            battery(
                "min_kwh = 0\ninitial_kwh = 50\ncharge_max_kw = 0\nfinal_value_per_kwh = 1.5",
                "per_kwh = 438",
            ),
            27.0,
        ),
        // It starts below its limit, so a fifth of its capacity must be filled and stay filled before it gives any.
        (battery("min_kwh = 20\ninitial_kwh = 0\ncharge_max_kw = 50", "per_kwh = 438"), 20.0 + 2.5 + 1.25),
        (diesel("", "per_kw = 876"), 30.0 + 4.0),
        (diesel("", "per_kw = 876, cost = 43800"), 40.0),
        (diesel("must_run = [0, 1]", "per_kw = 876, cost = 43800"), 44.0),
    ] {
        assert_costs(&two_hours(&parts), Some(cost), &parts);
    }
}

#[test]
fn the_last_step_of_a_size_fits_although_decimals_round() {
    let plant = solar("1", "per_kw = 1, step_kw = 0.1").replace("max_kw = 40", "max_kw = 0.3");
    let solution = solve(&two_hours(&plant), &within(1e-6)).unwrap();
    assert_eq!(solution.schedule.unwrap().sizes, [Size::new("PV", 0.3, None)]);
    assert!(solution.warnings.iter().any(|warning| warning.contains("`PV` has reached a limit")));
    let inside = solve(&two_hours(&solar("1", "per_kw = 1")), &within(1e-6)).unwrap();
    assert!(inside.warnings.iter().all(|warning| !warning.contains("has reached a limit")));
}

#[test]
fn a_power_without_a_price_is_as_small_as_the_schedule_allows() {
    for (invest, kw) in
        [("per_kwh = 438", 10.1), ("per_kwh = 438, step_kw = 4", 12.0), ("per_kwh = 43800", 0.0)]
    {
        for settings in crate::support::everywhere(&within(1e-6)) {
            let solution = solve(&two_hours(&battery(EMPTY, invest)), &settings).unwrap();
            assert_near(solution.design.unwrap().devices[0].kw, kw, 0.005 * kw);
        }
    }
}

#[test]
fn a_year_costs_the_annuity_and_the_upkeep() {
    let toml = super::two_hours_toml(&solar("1", "per_kw = 1000, upkeep_share = 0.02"));
    for (rate, factor) in [("0.08", 0.149_029_488_697), ("1e-12", 0.1), ("0", 0.1)] {
        let case =
            parse(&toml.replace("rate = 0", &format!("rate = {rate}")).replace("years = 1", "years = 10"));
        let solution = solve(&case, &within(1e-7)).unwrap();
        let design = solution.design.unwrap();
        assert_near(design.capital, 10_000.0, 0.01);
        assert_near(design.cost_per_year / design.capital, factor + 0.02, 1e-9);
        // The model's own cost is the bound.
        assert_near(solution.bound.unwrap(), 10_000.0 * (factor + 0.02) / 4380.0, 1e-4);
    }
}

#[test]
fn what_is_not_built_gives_no_reactive_power() {
    let feeder = "format = 1\nsteps = 1\nfinance.discount_rate = 0\ndemand.loads = [{ bus = 2, p_kw = 0, q_kvar = 10 }]\n\
         [network]\nnominal_kv = 0.4\nvoltage_min_pu = 0.9\nvoltage_max_pu = 1.1\n\
         branches = [{ from = 1, to = 2, r_ohm = 1e-4, x_ohm = 1e-4, limit_kva = 100 }]\n\
         [grid]\nbus = 1\nimport_max_kw = 9\nexport_max_kw = 0\nbuy_price = 1\nsell_price = 0\nmax_kvar = 0\n";
    let plant = solar("0\nbus = 2\nmax_kvar = 20", "per_kw = 8760");
    let inverter = battery(&format!("{EMPTY}\nbus = 2\nrating_kva = 100"), "per_kw = 8760");
    for (device, kw) in [(plant, 20.0), (inverter, 5.0)] {
        let case = parse(&format!("{feeder}{device}"));
        for formulation in [Formulation::Minlp, Formulation::Lindistflow] {
            for settings in crate::support::everywhere(&settings(formulation)) {
                let solution = solve(&case, &settings).unwrap();
                assert_eq!(solution.status, Status::Optimal, "{solution:?}");
                assert_near(solution.objective.unwrap(), kw, 0.01);
            }
            assert_near(certified(&case, &settings(formulation)).bound.unwrap(), kw, 0.02);
        }
    }
}

#[test]
fn planning_on_the_mean_forecast_keeps_its_sizes() {
    let forecasts = "[forecast.dull]\nprobability = 0.5\nrenewable.PV.available = 0.25\n\
                     [forecast.bright]\nprobability = 0.5\nrenewable.PV.available = 0.75\n";
    let case = two_hours(&(solar("0.5", "per_kw = 876") + forecasts));
    let mut solution = solve(&case, &within(1e-7)).unwrap();
    assert_near(solution.objective.unwrap(), 8.0, 1e-3);
    let found = hedging(&case, &within(1e-7), &mut solution, &Default::default()).unwrap();
    // The mean needs 20 kW, which leave half of the load to the grid when it is dull.
    assert_near(found.mean_plan_cost.unwrap(), 4.0 + 10.0, 1e-3);
}

#[test]
fn a_shortage_is_that_of_the_largest_design() {
    let toml = super::two_hours_toml(&solar("0.1", "per_kw = 1"))
        .replace("import_max_kw = 100", "import_max_kw = 5");
    let solution = solve(&parse(&toml), &within(1e-4)).unwrap();
    assert!(solution.reason.unwrap().contains("whatever is built"));
    assert_near(solution.infeasibility[0].amount, 1.0, 1e-3);
}

/// Every design of a case whose sizes have two steps each.
fn designs(case: &Case) -> Vec<Vec<Size>> {
    let mut all = vec![Vec::new()];
    for candidate in case.candidates() {
        let Size { device, kw, kwh, .. } = &candidate.largest;
        let shares: &[f64] = if candidate.invest.step_kw.is_some() { &[0.0, 0.5, 1.0] } else { &[0.0, 1.0] };
        let energies = kwh.map_or(vec![None], |kwh| shares.iter().map(|share| Some(share * kwh)).collect());
        let sizes = shares
            .iter()
            .flat_map(|share| energies.iter().map(move |&kwh| Size::new(device, share * kw, kwh)));
        all = sizes
            .flat_map(|size| all.iter().map(move |own| [own.clone(), vec![size.clone()]].concat()))
            .collect();
    }
    all
}

/// The fixed cases come from the written files, and their model has none of the rows on sizes.
#[test]
fn the_optimum_is_that_of_the_best_design_solved_as_a_fixed_case() {
    let one = |seed: u64| {
        let plain = perhaps_branched(seed, perhaps_added(seed, RandomCase::with_feeder_parts(seed).toml()));
        let file = CaseFile::from_toml(&with_candidates(seed, &plain, Some(2))).unwrap();
        let (case, mut settings) = (file.default_scenario().unwrap(), settings(Formulation::Lindistflow));
        settings.gap = Some(1e-6);
        let designs = Some(designs(&case)).filter(|all| (2..=27).contains(&all.len()))?;
        let cost_of = |sizes: Vec<Size>| {
            let fixed = parse(&file.built_files("base", &sizes).unwrap()[0].1);
            let operation = solve(&fixed, &settings).unwrap().objective?;
            let mut schedule = solve(&case.built(&sizes), &settings).unwrap().schedule.unwrap();
            schedule.sizes = sizes;
            let verdict = check(&case, &schedule).unwrap();
            assert_near(
                verdict.cost.total - verdict.cost.investment,
                operation,
                1e-4 * operation.abs().max(1.0),
            );
            verdict.rules_ok.then_some(verdict.cost.total)
        };
        let best = designs.into_iter().filter_map(cost_of).reduce(f64::min);
        let found = solve(&case, &settings).unwrap().objective;
        assert_eq!(found.is_some(), best.is_some(), "seed {seed}");
        let (found, best) = found.zip(best)?;
        assert!((found - best).abs() <= 1e-4 * best.abs().max(1.0), "seed {seed}: {found}, not {best}");
        Some(())
    };
    let compared = (0..60).into_par_iter().filter_map(one).count();
    assert!(compared >= 15, "{compared}");
}
