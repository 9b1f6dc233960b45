//! Flexible loads' shortfalls, starts and minimum run times. The costs are worked out by hand.

use crate::support::{assert_costs, assert_near, everywhere, parse, settings, solved, stored};
use mguc_instances::{Case, State, derive};
use mguc_models::{Formulation, Schedule, Status, check, solve};

const PRICES: [f64; 5] = [1.0, 5.0, 1.0, 3.0, 2.0];

fn load(keys: &str) -> Case {
    parse(&format!(
        "format = 1\nsteps = 5\ndemand.loads = [{{ p_kw = 0 }}]\n\
         grid = {{ import_max_kw = 50, export_max_kw = 0, buy_price = {PRICES:?}, sell_price = 0 }}\n\
         [[flexible_load]]\nname = 'F'\nmax_kw = 2\n{keys}"
    ))
}

/// `case` with its load on for so long, and with so much taken.
fn running(case: &Case, hours: f64, taken_kwh: f64) -> Case {
    let (mut data, mut state) = ((**case).clone(), State::default());
    state.flexible_running_h.insert("F".into(), hours);
    state.flexible_kwh.insert("F".into(), taken_kwh);
    derive::start_from(&mut data, &state);
    derive::seal(data)
}

fn starts(schedule: &Schedule, name: &str) -> usize {
    let states: Vec<bool> = schedule.device(name).unwrap().p_kw.iter().map(|&kw| kw < -0.01).collect();
    states.chunk_by(|one, next| one == next).filter(|alike| alike[0]).count()
}

#[test]
fn each_key_costs_what_it_should() {
    let forecasts = "[forecast.a]\nprobability = 0.5\n[forecast.b]\nprobability = 0.5\ngrid.buy_price = 9";
    for (keys, cost) in [
        ("energy_kwh = 6\nshortfall_price = 1.5", 7.0),
        // The run cannot hold its energy.
        ("energy_kwh = 13\nshortfall_price = 10", 54.0),
        ("energy_kwh = 3\nshortfall_price = 4\navailable = [1, 0, 1, 1, 0]", 6.0 + 5.0),
        ("energy_kwh = 3\nmin_kw = 2\nshortfall_price = 4", 6.0),
        ("energy_kwh = 4\nmin_kw = 2\nstart_cost = 1", 6.0),
        ("energy_kwh = 4\nmin_kw = 2\nstart_cost = 5", 13.0),
        ("energy_kwh = 4\nmin_kw = 2\nmin_run_h = 1.1", 8.0),
        // It may not end with the horizon, where steps 1 to 3 and 5 would cost 12.
        ("energy_kwh = 7\nmin_kw = 1\nmin_run_h = 3", 14.0),
        (
            "energy_kwh = 4\nmin_kw = 2\nmin_run_h = 2\nshortfall_price = 9\navailable = [1, 0, 0, 1, 1]",
            36.0 + 10.0,
        ),
        (&format!("energy_kwh = 4\nmin_kw = 2\nstart_cost = 1\nshortfall_price = 4\n{forecasts}"), 3.0 + 8.0),
    ] {
        assert_costs(&load(keys), Some(cost), keys);
    }
    assert_costs(&stored("flexible/unbroken-run.toml"), Some(0.8), "the dryer");
}

#[test]
fn a_load_that_is_on_pays_no_start_and_finishes_its_minimum_run() {
    let case = load("energy_kwh = 8\nmin_kw = 2\nmin_run_h = 3\nstart_cost = 7\nshortfall_price = 4.5");
    for (hours, taken_kwh, cost) in [
        (1.0, 4.0, 12.0),
        (2.0, 4.0, 2.0 + 9.0),
        // It has had more than was planned, and stops when its energy is in.
        (0.0, 6.0, 2.0),
        (0.0, 9.0, 0.0),
    ] {
        assert_costs(&running(&case, hours, taken_kwh), Some(cost), &format!("{hours} h, {taken_kwh} kWh"));
    }
}

/// The checker's verdict on every pattern is a second opinion on the model.
#[test]
fn the_optimum_is_the_cheapest_pattern_that_the_checker_passes() {
    for (min_run_h, available) in (1..=4).flat_map(|hours| ["1", "[1, 1, 0, 1, 1]"].map(|own| (hours, own))) {
        let keys = "energy_kwh = 8\nmin_kw = 2\nstart_cost = 1.5\nshortfall_price = 3.2";
        let off = load(&format!("{keys}\nmin_run_h = {min_run_h}\navailable = {available}"));
        for case in [running(&off, 0.0, 2.0), running(&off, 1.0, 5.0), running(&off, 9.0, 0.0), off] {
            let found = solved(&case, Formulation::Minlp);
            let costs = (0..32).filter_map(|pattern: u32| {
                let mut schedule = found.schedule.clone().unwrap();
                for (device, kw) in schedule.devices.iter_mut().zip([2.0, -2.0]) {
                    device.p_kw = (0..5).map(|step| kw * f64::from(pattern >> step & 1)).collect();
                }
                Some(check(&case, &schedule).unwrap()).filter(|own| own.rules_ok).map(|own| own.cost.total)
            });
            let least = costs.fold(f64::INFINITY, f64::min);
            assert_eq!(found.status, Status::Optimal);
            assert_near(found.objective.unwrap(), least, 0.01);
            assert_near(found.bound.unwrap(), least, 0.01);
        }
    }
}

#[test]
fn a_shortfall_and_the_starts_are_parts_of_the_cost() {
    let case =
        load("energy_kwh = 3\nmin_kw = 2\nstart_cost = 1\nshortfall_price = 4\navailable = [1, 0, 1, 1, 0]");
    let verdict = solved(&case, Formulation::Minlp).check.unwrap();
    assert_eq!(verdict.shortfalls[0].steps, [1, 4]);
    assert_near(verdict.shortfalls[0].short_kwh, 2.0, 1e-3);
    assert_near(verdict.cost.shortfall, 8.0, 1e-3);
    assert_near(verdict.cost.flexible_starts, 2.0, 1e-9);
}

#[test]
fn a_minimum_run_that_the_supply_breaks_is_the_cause() {
    let case = parse(
        "format = 1\ndemand.loads = [{ p_kw = 0 }]\n\
         grid = { import_max_kw = [2, 0, 2], export_max_kw = 0, buy_price = 1, sell_price = 0 }\n\
         flexible_load = [{ name = 'F', min_kw = 2, max_kw = 2, energy_kwh = 4, min_run_h = 2 }]",
    );
    let causes = solved(&case, Formulation::Minlp).infeasibility;
    assert!(causes.iter().any(|cause| cause.rule == "flexible_min_run"), "{causes:?}");
}

#[test]
fn of_equal_schedules_the_one_with_fewer_starts_is_given() {
    let case = stored("flexible/charger-flips.toml");
    for settings in everywhere(&settings(Formulation::Minlp)) {
        let found = solve(&case, &settings).unwrap();
        assert_near(found.objective.unwrap(), 2.6, 1e-5);
        assert_eq!(
            (found.status, starts(&found.schedule.unwrap(), "ev")),
            (Status::Optimal, 1),
            "{settings:?}"
        );
    }
}
