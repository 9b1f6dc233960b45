//! Limits that the best schedule meets exactly in decimals, but may miss in floating point.

use super::rule;
use crate::support::{assert_costs, certified, parse};
use mguc_instances::{Case, derive};
use mguc_models::{Settings, Status, verify};

/// An island whose load needs all of both units, which costs 300 an hour. `rest` follows the second unit's keys.
fn island(steps: usize, step_minutes: usize, rest: &str) -> Case {
    let unit = |name: &str, kw: u32| {
        format!(
            "[[generator]]\nname = '{name}'\nmin_kw = {kw}\nmax_kw = {kw}\ncost_per_kwh = 1\ninitial_on = true\n"
        )
    };
    let head = format!("format = 1\nsteps = {steps}\nstep_minutes = {step_minutes}\n");
    parse(&format!("{head}demand.loads = [{{ p_kw = 300 }}]\n{}{}{rest}", unit("A", 200), unit("B", 100)))
}

/// The default method finds `cost` and proves it, and the proof that `tighter` is infeasible fails on `exact`.
#[track_caller]
fn assert_just_feasible(exact: &Case, cost: f64, tighter: &Case, context: &str) {
    let found = certified(exact, &Settings::default());
    assert_eq!(found.status, Status::Optimal, "{context}");
    assert!((found.objective.unwrap() - cost).abs() < 1e-3, "{context}: {:?}", found.objective);
    let refuted = certified(tighter, &Settings::default());
    assert_eq!(refuted.status, Status::Infeasible, "{context}");
    assert!(verify(exact, None, refuted.certificate.unwrap().text.as_bytes()).is_err(), "{context}");
}

#[test]
fn a_limit_that_equals_the_sum_with_every_unit_on_allows_that() {
    let mut rounded_up = 0;
    for (a, b) in (1..=12).flat_map(|a| (1..=a).map(move |b| (a, b))) {
        rounded_up += usize::from(f64::from(a) / 10.0 + f64::from(b) / 10.0 > f64::from(a + b) / 10.0);
        for (sign, key) in [("", "max"), ("-", "min")] {
            let sum = format!("A.on = {sign}{a}e-1, B.on = {sign}{b}e-1");
            let limited =
                |hundredths| island(1, 60, &rule("c", &sum, &format!("{key} = {sign}{hundredths}e-2")));
            assert_just_feasible(&limited(10 * (a + b)), 300.0, &limited(10 * (a + b) - 1), &sum);
        }
    }
    assert!(rounded_up >= 5, "{rounded_up}");
}

#[test]
fn every_solver_lets_a_unit_run_for_all_the_hours_that_it_may() {
    for (steps, step_minutes, hours) in [(144, 10, 24.0), (3, 6, 0.3)] {
        let limit = rule("c", "A.hours = 1", &format!("max = {hours:?}; over = 'day'"));
        assert_costs(&island(steps, step_minutes, &limit), Some(300.0 * hours), &limit);
    }
}

#[test]
fn an_emissions_cap_that_is_just_enough_allows_the_schedule() {
    for tenths in 1..=20 {
        let fuel = format!("[[fuel]]\nname = 'F'\nprice = 0\nco2_kg_per_unit = {tenths}e-1");
        let capped = |kg: usize| {
            island(
                10,
                6,
                &format!("fuel = 'F'\nfuel_curve = [[100, 30]]\n{fuel}\n[emissions]\nmax_kg = {kg}"),
            )
        };
        assert_just_feasible(&capped(3 * tenths), 300.0, &capped(3 * tenths - 1), &fuel);
    }
}

#[test]
fn a_big_m_that_is_also_in_the_limit_costs_the_limit_no_digits() {
    for big_m in [10_000_000_u64, 1_000_000_000, 10_000_000_000] {
        for tenths in 11..=29 {
            let limited = |limit_tenths: u64| {
                let limit =
                    rule("c", &format!("A.kw = 1, A.on = {big_m}"), &format!("max = {limit_tenths}e-1"));
                parse(&format!(
                    "format = 1\nsteps = 1\ndemand.loads = [{{ p_kw = {tenths}e-1 }}]\n[[generator]]\nname = 'A'\n\
                     min_kw = 0\nmax_kw = 6\ncost_per_kwh = 1\ninitial_on = true\n{limit}"
                ))
            };
            let (limit, context) = (10 * big_m + tenths, format!("{big_m} and {tenths}"));
            assert_just_feasible(&limited(limit), tenths as f64 / 10.0, &limited(limit - 1), &context);
        }
    }
}

#[test]
fn terms_that_cancel_limit_nothing() {
    for (sum, keys) in
        [("A.hours = 3, A.on = -0.3", "max = 0"), ("A.kwh = -3, A.kw = 0.3", "min = 0; max = 0")]
    {
        assert_costs(&island(1, 6, &rule("c", sum, keys)), Some(30.0), sum);
    }
}

#[test]
fn a_period_that_has_begun_may_use_exactly_its_rest() {
    for used_steps in 1..=20_u32 {
        let begun = |limit_steps: u32| {
            let keys = format!("max = {}e-1; over = 'horizon'", 8000 + limit_steps);
            let mut data = (*island(3, 6, &rule("c", "A.hours = 1", &keys))).clone();
            data.constraints[0].used_before = f64::from(8000 + used_steps) / 10.0;
            derive::seal(data)
        };
        assert_just_feasible(&begun(used_steps + 3), 90.0, &begun(used_steps + 2), &used_steps.to_string());
    }
}
