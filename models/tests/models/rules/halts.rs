//! What a rule refuses, where it stops, and what it says of its result.

use super::{CYCLING, ENGINE, FOLLOWING, battery, grid, run, site};
use crate::support::{assert_near, built_in, parse, settings};
use mguc_models::operation::{OperatingRule, operate};
use mguc_models::{Error, Formulation, Settings, Solution, Status, solve};

#[track_caller]
fn assert_halts(solution: &Solution, steps_done: usize, words: &[&str]) {
    let reason = solution.reason.as_deref().unwrap();
    assert!(words.iter().all(|words| reason.contains(words)), "{reason}");
    assert!(solution.status == Status::NoSolution && solution.infeasibility.is_empty(), "{reason}");
    assert_eq!(solution.simulation.as_ref().unwrap().steps_done, steps_done);
    assert_eq!(solution.schedule.as_ref().map_or(0, |schedule| schedule.steps()), steps_done);
    assert!(solution.check.as_ref().is_none_or(|check| check.rules_ok));
}

#[test]
fn a_step_that_the_rule_cannot_serve_does_not_make_the_case_infeasible() {
    let toml = site(&[30.0, 70.0], &[ENGINE, &battery(30.0), "final_min_kwh = 0\n"]);
    assert_halts(&run(FOLLOWING, &toml), 1, &["cannot serve step 2", "20.000 kW short"]);
    assert_eq!(solve(&parse(&toml), &Settings::default()).unwrap().status, Status::Optimal);
}

#[test]
fn a_halt_names_its_cause() {
    let oil =
        "fuel = 'oil'\nfuel_curve = [[10, 4], [50, 12]]\n[[fuel]]\nname = 'oil'\nprice = 1\nstock = 16\n";
    for (loads_kw, keys, steps_done, words) in [
        (&[40.0, 40.0][..], oil, 1, "the `stock` of `oil`"),
        (&[30.0, 45.0], "[spinning_reserve]\nkw = 10\n", 1, "`[spinning_reserve]`"),
        (&[30.0, 0.0, 30.0], "min_down_h = 2\n", 2, "30.000 kW short; `G` is within its minimum down time"),
        (&[30.0, 4.0], "min_up_h = 2\n", 1, "surplus of 6.000 kW; `G` is within its minimum up time"),
        (&[4.0], "", 0, "gives 4.000 kW"),
    ] {
        assert_halts(&run(FOLLOWING, &site(loads_kw, &[ENGINE, keys])), steps_done, &[words]);
    }
}

#[test]
fn a_constraint_over_time_ends_the_run_where_it_breaks() {
    let hours = |limit: &str| {
        let constraint =
            format!("[[constraint]]\nname = 'noise'\nsum = {{ G.hours = 1 }}\nover = 'horizon'\n{limit}");
        run(FOLLOWING, &site(&[30.0; 9], &[&grid("1"), ENGINE, &constraint]))
    };
    assert_halts(&hours("max = 3"), 3, &["breaks a constraint in step 4", "`noise`"]);
    assert_eq!(hours("max = 9").status, Status::Feasible);
    let toml = site(&[30.0; 4], &[ENGINE, "co2_kg_per_kwh = 1\n[emissions]\nmax_kg = 70\n"]);
    assert_halts(&run(CYCLING, &toml), 2, &["step 3", "`max_kg`"]);
}

#[test]
fn an_overloaded_branch_ends_the_run_unless_the_network_is_left_out() {
    let toml = "format = 1\ndemand = { loads = [{ bus = 2, p_kw = 10 }], scale = [1, 3] }\n\
                [network]\nnominal_kv = 1\nvoltage_min_pu = 0.9\nvoltage_max_pu = 1.1\n\
                branches = [{ from = 1, to = 2, r_ohm = 0.1, x_ohm = 0.1, limit_kva = 20 }]\n\
                [grid]\nbus = 1\nimport_max_kw = 200\nexport_max_kw = 0\nbuy_price = 1\nsell_price = 0\nmax_kvar = 9\n";
    assert_halts(&run(FOLLOWING, toml), 1, &["step 2", "branch 1-2 is overloaded"]);
    let (_, on_one_bus) = operate(&parse(toml), FOLLOWING, &settings(Formulation::Copperplate)).unwrap();
    assert_near(on_one_bus.objective.unwrap(), 40.0, 1e-9);
    assert!(!on_one_bus.check.unwrap().ac_ok);
}

#[test]
fn what_a_rule_cannot_run_is_refused_by_name() {
    let plain = site(&[30.0], &[&grid("1"), ENGINE]);
    for (case, rule, formulation, name) in [
        (
            parse(&(plain.clone() + "[ride_through]\nhours = 1")),
            FOLLOWING,
            Formulation::Minlp,
            "[ride_through]",
        ),
        (parse(&plain), OperatingRule::CycleCharging { set_point: 80.0 }, Formulation::Minlp, "--set-point"),
        (
            parse(&plain),
            OperatingRule::CycleCharging { set_point: f64::NAN },
            Formulation::Minlp,
            "--set-point",
        ),
        (built_in("ieee33", "SC1"), CYCLING, Formulation::Misocp, "misocp"),
    ] {
        let refusal = operate(&case, rule, &settings(formulation)).unwrap_err();
        assert!(matches!(refusal, Error::Input(_)) && refusal.to_string().contains(name), "{refusal}");
    }
}

#[test]
fn a_result_has_no_bound_and_says_what_the_rule_left_aside() {
    let forecasts = "[forecast.a]\nprobability = 0.5\n[forecast.b]\nprobability = 0.5\ndemand.scale = [9]\n";
    let toml =
        site(&[30.0], &[&grid("1"), &battery(50.0), "[[demand_charge]]\nprice_per_kw = 1\n", forecasts]);
    let solution = run(FOLLOWING, &toml);
    assert_eq!((solution.status, solution.bound, solution.gap), (Status::Feasible, None, None));
    for words in ["no forecasts", "demand charges", "`B` goes from 50.0 to 20.0 kWh"] {
        assert!(solution.warnings.iter().any(|warning| warning.contains(words)), "{:?}", solution.warnings);
    }
    // A worth of the stored energy stays in the cost.
    let valued =
        site(&[30.0], &[&grid("1"), &battery(50.0), "final_min_kwh = 40\nfinal_value_per_kwh = 0.5\n"]);
    assert_near(run(FOLLOWING, &valued).objective.unwrap(), 15.0, 1e-9);
}

#[test]
fn a_rule_is_read_from_its_name() {
    for rule in [FOLLOWING, CYCLING] {
        assert_eq!(rule.to_string().parse(), Ok(rule));
    }
    assert!("peak-shaving".parse::<OperatingRule>().unwrap_err().fix.contains("load-following"));
}

#[test]
fn a_rule_sees_a_tariffs_first_tier_and_pays_for_the_others() {
    let tariff = "series = [{ time = '2025-07-01T00:00', kw = 30 }, { time = '2025-07-01T01:00', kw = 30 }]\n\
                  demand.loads = [{ p_kw = 1, profile = 'kw' }]\n\
                  [grid]\nimport_max_kw = 100\nexport_max_kw = 0\nsell_price = 0\n\
                  tariff.energy.tiers = [{ price = 0.1, up_to_kwh = 40 }, { price = 1 }]\n";
    let solution = run(FOLLOWING, &format!("format = 1\n{tariff}{ENGINE}"));
    assert_near(solution.objective.unwrap(), 0.1 * 40.0 + 20.0, 1e-6);
    assert!(solution.warnings.iter().any(|warning| warning.contains("first tier")));

    let untiered = tariff.split("tariff.energy").next().unwrap();
    let keys = "tariff = { energy.price = 0.1, demand.price_per_kw = 1 }";
    let warnings = run(FOLLOWING, &format!("format = 1\n{untiered}{keys}\n{ENGINE}")).warnings.concat();
    assert!(warnings.contains("does not shave peaks") && !warnings.contains("tier"), "{warnings}");
}
