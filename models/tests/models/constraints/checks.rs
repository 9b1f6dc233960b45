//! What the checker and the diagnosis say of constraints.

use super::{BATTERY, SITE, UNIT, emitting, rule, site};
use crate::support::{assert_near, parse, solved};
use mguc_instances::Case;
use mguc_models::{Formulation, Schedule, Violation, check};

const OTHERS: &str = "[[renewable]]\nname = 'PV'\nkind = 'solar'\nmax_kw = 4\navailable = 1\n\
                      [[flexible_load]]\nname = 'F'\nmax_kw = 5\n[[fuel]]\nname = 'oil'\nprice = 0\n";

fn devices() -> String {
    format!("{UNIT}fuel = 'oil'\nfuel_curve = [[5, 2], [10, 3]]\n{BATTERY}{OTHERS}")
}

/// A schedule in which every quantity is above 0 in some step.
fn by_hand(case: &Case) -> Schedule {
    let mut schedule = Schedule::idle(case, false);
    let powers = [[12, -3, 11, 0], [0, 10, 0, 5], [3, 1, 0, 4], [-4, 2, -1, 3], [-1, 0, 0, -2]];
    for (device, kw) in schedule.devices.iter_mut().zip(powers) {
        device.p_kw = kw.map(f64::from).to_vec();
    }
    schedule.devices[1].on = vec![false, true, false, true];
    schedule.devices[3].energy_kwh = vec![48.0, 24.0, 36.0, 0.0];
    schedule
}

#[test]
fn the_checker_adds_up_each_quantity_and_catches_each_side() {
    let sums = "G.on 2, G.starts 2, G.hours 24, G.kw 15, G.kwh 180, PV.kw 8, PV.kwh 96, F.kw 3, F.kwh 36, B.charge_kw 5, \
                B.charge_kwh 60, B.discharge_kw 5, B.discharge_kwh 60, B.level_kwh 108, grid.buy_kw 23, grid.buy_kwh 276, \
                grid.sell_kw 3, grid.sell_kwh 36, oil.burnt 60";
    for (key, sum) in sums.split(", ").map(|entry| entry.split_once(' ').unwrap()) {
        for size in [1e-9, 1.0, 1e6] {
            let sum = size * sum.parse::<f64>().unwrap();
            for (side, share, is_met) in
                [("max", 1.0, true), ("min", 1.0, true), ("max", 0.99, false), ("min", 1.01, false)]
            {
                let keys = format!("{side} = {:e}; over = 'horizon'", share * sum);
                let case = site(&devices(), &format!("{key} = {size:e}"), &keys);
                let verdict = check(&case, &by_hand(&case)).unwrap();
                assert_eq!(verdict.rules_ok, is_met, "{key} {keys}: {:?}", verdict.violations);
                assert_near(verdict.constraints[0].sum, sum, 1e-9 * sum);
                assert_near(verdict.constraints[0].slack.unwrap(), -(share - 1.0).abs() * sum, 1e-9 * sum);
            }
        }
    }
}

#[test]
fn a_violation_names_its_constraint_its_period_and_its_amount() {
    let case = site(&devices(), "G.kwh = 1", "max = 100; over = 'day'");
    let verdict = check(&case, &by_hand(&case)).unwrap();
    let messages: Vec<&str> = verdict.violations.iter().map(|own| own.message.as_str()).collect();
    assert_eq!(
        messages,
        ["step 2: over the day up to this step, the sum of constraint `rule` is 20 kWh above its `max`"]
    );
    assert_eq!((verdict.constraints[0].first_step, verdict.constraints[0].last_step), (1, 2));

    let schedule = solved(&emitting(""), Formulation::Copperplate).schedule.unwrap();
    let verdict = check(&emitting("max_kg = 350"), &schedule).unwrap();
    assert_eq!(
        verdict.violations[0].message,
        "step 4: over all steps, the CO2 is 10 kg above `max_kg` of `[emissions]`"
    );
}

#[test]
fn a_huge_coefficient_on_a_state_excuses_no_power() {
    let case = site(&devices(), "PV.kw = 1, G.on = 1e9", "max = [3, 1000000000.9, 0, 2e9]");
    assert_eq!(check(&case, &by_hand(&case)).unwrap().violations[0].step, 2);
}

#[test]
fn the_tightest_period_names_its_forecast() {
    let keys = "max = 20; [forecast.a]; probability = 0.5; [forecast.b]; probability = 0.5; constraint.rule.max = [20, 20, 20, 12]";
    let found = solved(&site(UNIT, "G.kw = 1", keys), Formulation::Copperplate);
    let tightest = &found.check.unwrap().constraints[0];
    assert_eq!((tightest.forecast.as_deref(), tightest.last_step), (Some("b"), 4));
    assert_near(found.constraints[0].slack.unwrap(), 2.0, 1e-4);
}

fn causes(case: &Case) -> Vec<Violation> {
    solved(case, Formulation::Copperplate).infeasibility
}

#[test]
fn an_infeasible_case_names_the_constraint_and_by_how_much_it_would_have_to_give() {
    let cause = &causes(&site(UNIT, "G.kwh = 1", "min = 500; over = 'horizon'"))[0];
    assert_eq!(
        cause.message,
        "step 4: over all steps, the sum of constraint `rule` would be 20 kWh below its `min`"
    );
    let cause = &causes(&emitting("max_kg = 200"))[0];
    assert_eq!((cause.rule.as_str(), cause.unit.as_str()), ("emissions", "kg"));
    assert_near(cause.amount, 40.0, 0.01);
    // The curve is left out of a diagnosis unless something limits its fuel.
    let cause = &causes(&site(&devices(), "oil.burnt = 1e-6", "min = [0, 0, 40e-6, 0]"))[0];
    assert_eq!((cause.step, cause.subject.as_deref()), (3, Some("rule")));
    assert_near(cause.amount, 4e-6, 1e-9);
    let cause = &causes(&site(UNIT, "G.on = 1e-9", "min = 3e-9"))[0];
    assert!(cause.message.ends_with("would be 2.000e-9 units below its `min`"), "{}", cause.message);
}

#[test]
fn constraints_that_contradict_each_other_are_all_named() {
    let rules = [
        rule("few", "G.hours = 1", "max = 12; over = 'horizon'"),
        rule("idle", "grid.buy_kw = 1", "max = 50"),
        rule("many", "G.starts = 1", "min = 1; over = 'day'"),
    ];
    let causes = causes(&parse(&format!("{SITE}{UNIT}{}", rules.concat())));
    let mut named: Vec<_> =
        causes.iter().filter(|own| own.rule == "constraint").flat_map(|own| &own.subject).collect();
    named.sort();
    assert_eq!(named, ["few", "many"]);
    assert!(causes[1].message.starts_with("or else, "));
}

#[test]
fn a_constraint_that_keeps_a_unit_from_standing_by_is_named() {
    let causes =
        causes(&site(&format!("{UNIT}[ride_through]\nhours = 12"), "G.on = 1", "max = [1, 1, 0, 1]"));
    assert_eq!((causes[0].step, causes[0].subject.as_deref()), (3, Some("rule")));
}

#[test]
fn a_cap_or_a_stock_that_does_not_cover_the_losses_is_named_first() {
    // The load takes 1,000 kWh, and the line loses 1% of that.
    let site = "format = 1\nsteps = 1\ndemand.loads = [{ bus = 2, p_kw = 1000 }]\n\
                network = { nominal_kv = 10, voltage_min_pu = 0.9, voltage_max_pu = 1, branches = [{ from = 1, to = 2, r_ohm = 1, x_ohm = 0, limit_kva = 5000 }] }\n\
                [[generator]]\nname = 'G'\nbus = 1\nmin_kw = 0\nmax_kw = 2000\nmax_kvar = 100\ninitial_on = true\n";
    for (rest, expected) in [
        ("cost_per_kwh = 1\nco2_kg_per_kwh = 1\n[emissions]\nmax_kg = 1002", "emissions"),
        (
            "fuel = 'oil'\nfuel_curve = [[0, 0], [2000, 2000]]\n[[fuel]]\nname = 'oil'\nprice = 1\nstock = 1002",
            "fuel_stock",
        ),
    ] {
        let causes = solved(&parse(&format!("{site}{rest}")), Formulation::Minlp).infeasibility;
        assert_eq!(causes[0].rule, expected, "{causes:?}");
        assert_near(causes[0].amount, 8.2, 0.1);
    }
}
