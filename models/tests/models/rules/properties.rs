//! What holds for the rules on random cases.

use super::{CYCLING, FOLLOWING};
use crate::constraints::random::constrained;
use crate::random_case::RandomCase;
use crate::site_parts::perhaps_added;
use crate::support::{parse, settings, within};
use crate::wide_case;
use mguc_instances::{Case, CaseFile, Window};
use mguc_models::operation::{operate, operated_case};
use mguc_models::{Formulation, Status, check, solve};
use toml::{Table, Value};

/// Calls `edit` on the case's own table, and on each table within it.
fn visit(table: &mut Table, edit: &impl Fn(&mut Table)) {
    edit(table);
    for (_, value) in table {
        match value {
            Value::Table(inner) => visit(inner, edit),
            Value::Array(items) => {
                items.iter_mut().filter_map(Value::as_table_mut).for_each(|own| visit(own, edit))
            }
            _ => {}
        }
    }
}

/// Small, wide and extreme cases in turn. Some have constraints, of which those on each step stay.
fn drawn(seed: u64) -> Table {
    let plain = match seed % 4 {
        0 => RandomCase::new(seed).toml(),
        1 => wide_case::extreme(seed),
        _ => wide_case::toml(seed),
    };
    let toml = perhaps_added(seed, plain);
    let mut table: Table =
        if seed.is_multiple_of(5) { constrained(seed, &toml) } else { toml }.parse().unwrap();
    if let Some(Value::Array(constraints)) = table.get_mut("constraint") {
        constraints.retain(|own| own["over"].as_str() == Some("step"));
    }
    visit(&mut table, &|own| drop(own.remove("max_kg")));
    table
}

fn case_of(table: &Table) -> Case {
    parse(&table.to_string())
}

#[test]
fn the_checker_rejects_a_step_only_for_the_networks_limits() {
    let (mut whole, mut on_networks) = (0, 0);
    for seed in 0..300 {
        let case = case_of(&drawn(seed));
        for (rule, formulation) in [FOLLOWING, CYCLING]
            .map(|rule| [Formulation::Copperplate, Formulation::Minlp].map(|own| (rule, own)))
            .concat()
        {
            let (kept, solution) = operate(&case, rule, &settings(formulation)).unwrap();
            let reason = solution.reason.unwrap();
            let is_of_network = reason.contains("voltage limits") || reason.contains("overloaded");
            assert!(!reason.contains("breaks") || is_of_network, "seed {seed}: {reason}");
            let Some(schedule) = &solution.schedule else { continue };
            let verdict = check(&kept, schedule).unwrap();
            assert!(verdict.rules_ok && (verdict.ac_ok || formulation != Formulation::Minlp), "seed {seed}");
            assert_eq!(Some(verdict.cost.total), solution.objective);
            assert_eq!(solution.status == Status::Feasible, kept.steps == case.steps);
            whole += usize::from(kept.steps == case.steps);
            on_networks += usize::from(kept.steps == case.steps && !schedule.voltages_pu.is_empty());
        }
    }
    assert!(whole > 500 && on_networks > 100, "{whole} and {on_networks}");
}

#[test]
fn no_rule_costs_less_than_the_proved_bound() {
    let mut compared = 0;
    for seed in 0..120 {
        let case = case_of(&drawn(seed));
        let mut settings = within(0.01);
        settings.work_limit = Some(2000);
        if seed % 4 == 0 {
            settings.formulation = Formulation::Minlp;
        }
        let results = [FOLLOWING, CYCLING].map(|rule| operate(&case, rule, &settings).unwrap().1);
        let whole = results.iter().filter(|own| own.status == Status::Feasible && case.steps <= 30);
        let Some(cost) = whole.filter_map(|own| own.objective).reduce(f64::min) else { continue };
        let solved = solve(&operated_case(&case), &settings).unwrap();
        assert_ne!(solved.status, Status::Infeasible, "seed {seed}");
        let Some(bound) = solved.bound else { continue };
        assert!(cost >= bound - 1e-6 * bound.abs().max(1.0), "seed {seed}: {cost} is below {bound}");
        compared += 1;
    }
    assert!(compared > 40, "{compared}");
}

/// Without anything that a later step would pay for, the cheapest adequate combination is the optimum.
#[test]
fn load_following_finds_the_optimum_of_a_single_step() {
    let of_later_steps = [
        "demand_charge",
        "startup_cost",
        "startup_costs",
        "cold_startup_cost",
        "cold_after_h",
        "shutdown_cost",
        "shutdown_ramp_kw",
        "final_value_per_kwh",
    ];
    let mut compared = 0;
    for seed in (0..300).filter(|seed| seed % 4 != 1) {
        let mut table = drawn(seed);
        visit(&mut table, &|own| own.retain(|key, _| !of_later_steps.contains(&key)));
        if table.remove("flexible_load").is_some() {
            table.remove("constraint");
        }
        // A battery does not sell.
        if table.contains_key("storage")
            && let Some(grid) = table.get_mut("grid")
        {
            grid["sell_price"] = 0.into();
        }
        let first_step = Window::new(None, Some("1".into()));
        let case = CaseFile::from_toml(&table.to_string())
            .unwrap()
            .with_window(first_step)
            .default_scenario()
            .unwrap();
        let (freed, by_rule) = operate(&case, FOLLOWING, &within(1e-7)).unwrap();
        let best = solve(&freed, &within(1e-7)).unwrap();
        assert_eq!(
            by_rule.objective.is_some(),
            best.objective.is_some(),
            "seed {seed}: {:?}",
            by_rule.reason
        );
        let Some((cost, least)) = by_rule.objective.zip(best.objective) else { continue };
        // A chord lies above a parabola by a quarter of its width squared.
        let chord_error =
            |unit: &mguc_instances::Generator| unit.cost_per_kw2h * (unit.max_kw / 32.0).powi(2);
        let allowed =
            case.step_h * case.generators.iter().map(chord_error).sum::<f64>() + 1e-5 * least.abs().max(1.0);
        assert!((cost - least).abs() <= allowed, "seed {seed}: {cost} against {least}");
        compared += 1;
    }
    assert!(compared > 150, "{compared}");
}

#[test]
fn no_step_depends_on_a_later_load_price_weather_or_outage() {
    let mut changed = 0;
    for seed in 0..200 {
        let mut table = drawn(seed);
        let case = case_of(&table);
        let known = case.steps / 2;
        // The later steps run backwards, apart from the calendars.
        visit(&mut table, &|own| {
            let is_plant = own.contains_key("kind");
            for (key, value) in own {
                let is_calendar =
                    ["must_run", "min_kwh"].contains(&key.as_str()) || key == "available" && !is_plant;
                let is_series = |items: &&mut Vec<Value>| {
                    items.len() == case.steps && !items[0].is_array() && !items[0].is_table()
                };
                if let Some(items) = value.as_array_mut().filter(is_series).filter(|_| !is_calendar) {
                    items[known..].reverse();
                }
            }
        });
        for rule in [FOLLOWING, CYCLING] {
            let [one, other] = [&case, &case_of(&table)]
                .map(|own| operate(own, rule, &settings(Formulation::Minlp)).unwrap().1.schedule);
            changed += usize::from(one != other);
            let [one, other] = [one, other].map(|own| own.map(|own| own.part(0..known.min(own.steps()))));
            assert!(one == other, "seed {seed} under {rule}");
        }
    }
    assert!(changed > 150, "{changed}");
}
