//! Short steps, small devices beside large ones, and negative costs.

use crate::support::{assert_costs, assert_near, everywhere, has_reached, parse, settings, solved, stored};
use mguc_instances::Case;
use mguc_models::{Control, Formulation, Schedule, Solver, Status, check, solve, solve_with};

fn broken_rules(case: &Case, schedule: &Schedule) -> Vec<String> {
    let mut rules: Vec<String> =
        check(case, schedule).unwrap().violations.into_iter().map(|found| found.rule).collect();
    rules.dedup();
    rules
}

/// A grid that serves `load_kw` at prices that make a battery cycle, and more sections.
fn site(load_kw: f64, steps: usize, minutes: u32, rest: &str) -> Case {
    let prices: Vec<f64> = (0..steps).map(|step| if step % 4 < 2 { -0.1 } else { 0.4 }).collect();
    parse(&format!(
        "format = 1\nsteps = {steps}\nstep_minutes = {minutes}\n[demand]\nloads = [{{ p_kw = {load_kw:?} }}]\n[grid]\n\
         import_max_kw = {:?}\nexport_max_kw = 0\nbuy_price = {prices:?}\nsell_price = -1\n{rest}",
        3.0 * load_kw
    ))
}

fn battery(kw: f64, rest: &str) -> String {
    format!(
        "[[storage]]\nname = 'B'\nmin_kwh = 0\nmax_kwh = {:?}\ninitial_kwh = {kw:?}\ncharge_max_kw = {kw:?}\n\
         discharge_max_kw = {kw:?}\ncharge_efficiency = 0.93\ndischarge_efficiency = 0.91\n{rest}",
        2.0 * kw
    )
}

#[test]
fn a_full_battery_burns_nothing_in_a_short_step() {
    let case = stored("extremes/battery-burns.toml");
    assert_costs(&case, Some(-0.25), "a full battery");

    let mut schedule = solved(&case, Formulation::Copperplate).schedule.unwrap();
    (schedule.devices[0].p_kw[0], schedule.devices[1].p_kw[0]) = (0.628, -0.128);
    assert_eq!(broken_rules(&case, &schedule), ["storage_balance"]);
}

#[test]
fn errors_within_the_tolerance_do_not_add_up() {
    let generator = "[[generator]]\nname = 'G'\nmin_kw = 1\nmax_kw = 9\ninitial_on = true\ninitial_kw = 1\n\
                     must_run = true\ncost_per_kwh = 9\nramp_up_kw_per_h = 0.06\n";
    let case = site(10.0, 60, 1, &(battery(5.0, "") + generator));
    let mut idle = solved(&case, Formulation::Copperplate).schedule.unwrap();
    for (device, kw) in idle.devices.iter_mut().zip([9.0, 1.0, 0.0]) {
        device.p_kw.fill(kw);
        device.energy_kwh.fill(5.0);
    }
    assert_eq!(broken_rules(&case, &idle), [""; 0]);
    let shifted = |device: usize, kw_at: fn(usize) -> f64| {
        let mut schedule = idle.clone();
        for step in 0..case.steps {
            schedule.devices[device].p_kw[step] += kw_at(step);
            schedule.devices[0].p_kw[step] -= kw_at(step);
        }
        broken_rules(&case, &schedule)
    };
    // The battery gives 2 W for nothing: once, all the time, or until it takes them back.
    assert_eq!(shifted(2, |step| if step == 7 { 0.002_01 } else { 0.0 }), [""; 0]);
    assert_eq!(shifted(2, |_| 0.002_01), ["storage_balance"]);
    assert_eq!(shifted(2, |step| if step < 30 { 0.002_01 } else { -0.002_37 }), ["storage_balance"]);
    // The generator may rise by 1 W a step.
    assert_eq!(shifted(1, |step| 0.001 * step as f64), [""; 0]);
    assert_eq!(shifted(1, |step| 0.003 * step as f64), ["ramp_up"]);
}

#[test]
fn a_small_device_is_held_to_its_own_size_beside_a_large_load() {
    let case = site(2e6, 4, 60, &battery(1.0, ""));
    let mut schedule = solved(&case, Formulation::Copperplate).schedule.unwrap();
    schedule.devices[1].energy_kwh.fill(1.0);
    for (kw, rules) in [(0.000_11, vec![]), (0.010_01, vec!["storage_balance"])] {
        schedule.devices[1].p_kw.fill(kw);
        schedule.devices[0].p_kw.fill(2e6 - kw);
        assert_eq!(broken_rules(&case, &schedule), rules);
    }
}

#[test]
fn a_schedule_that_is_rounded_to_three_decimals_still_passes() {
    for (load_kw, minutes) in [(0.5, 1), (5.0, 5), (5.0, 60), (2e4, 1)] {
        let case = site(load_kw, 48, minutes, &battery(0.377_7, ""));
        let mut schedule = solved(&case, Formulation::Copperplate).schedule.unwrap();
        for device in &mut schedule.devices {
            for value in device.p_kw.iter_mut().chain(&mut device.energy_kwh) {
                *value = (*value * 1e3).round() / 1e3;
            }
        }
        assert_eq!(broken_rules(&case, &schedule), [""; 0], "{load_kw} kW, {minutes} min");
    }
}

#[test]
fn a_small_device_decides_feasibility_at_any_size_of_the_site() {
    // Both sides of the size from which a device gets a unit of its own, and far below it.
    for load_kw in [127.0, 257.0, 1e4, 1e7] {
        // In an hour the battery can rise from 1 to 1.93 kWh.
        for (final_kwh, is_feasible) in [(1.92, true), (1.94, false)] {
            let case = site(load_kw, 4, 15, &battery(1.0, &format!("final_kwh = {final_kwh}")));
            for settings in everywhere(&settings(Formulation::Copperplate)) {
                let found = solve(&case, &settings).unwrap();
                let context = format!("{load_kw} kW on {} {}: {found:?}", settings.solver, settings.method);
                assert_eq!(
                    found.status,
                    if is_feasible { Status::Optimal } else { Status::Infeasible },
                    "{context}"
                );
                assert!(!has_reached(&found, "whole_model"), "{context}");
                let causes: Vec<&str> = found.infeasibility.iter().map(|cause| cause.rule.as_str()).collect();
                assert_eq!(causes.contains(&"final_level"), !is_feasible, "{context}");
            }
        }
    }
}

#[test]
fn a_large_batterys_level_holds_on_both_sides_of_a_short_step() {
    // In a minute it loses 1e-7 of the peak power's hour.
    let large =
        battery(2e5, "self_discharge_per_h = 0.002\n").replace("max_kwh = 400000.0", "max_kwh = 9000.0");
    let large = large.replace("initial_kwh = 200000.0", "initial_kwh = 3000.0");
    for minutes in [1, 10, 15] {
        let case = site(8e5, 12, minutes, &(large.clone() + &battery(10.0, "").replace("'B'", "'C'")));
        for settings in everywhere(&settings(Formulation::Copperplate)) {
            let found = solve(&case, &settings).unwrap();
            assert_eq!(
                found.status,
                Status::Optimal,
                "{minutes} min on {} {}",
                settings.solver,
                settings.method
            );
        }
    }
}

#[test]
fn a_surplus_that_only_burning_could_take_is_infeasible_by_two_engines() {
    let case = stored("extremes/battery-burns-surplus.toml");
    let mut control = Control::default();
    control.skips_diagnosis = true;
    for settings in everywhere(&settings(Formulation::Copperplate)) {
        let found = solve_with(&case, &settings, &control).unwrap();
        let names: Vec<&str> = found.engines.iter().map(|engine| engine.name.as_str()).collect();
        let other = if settings.solver == Solver::Mguc { Solver::Highs } else { settings.solver };
        assert_eq!(found.status, Status::Infeasible);
        assert!(names.contains(&"mguc") && names.contains(&other.to_string().as_str()), "{names:?}");
    }
}

#[test]
fn a_wide_gap_gives_no_false_bound_at_negative_costs() {
    let mut hurried = settings(Formulation::Copperplate);
    hurried.gap = Some(0.3);
    for settings in everywhere(&hurried) {
        let found = solve(&stored("extremes/negative-costs.toml"), &settings).unwrap();
        assert_eq!(found.status, Status::Optimal);
        assert!(found.bound.unwrap() <= -80.52 + 1e-4, "{}: {:?}", settings.solver, found.bound);
    }
}

#[test]
fn merged_units_may_take_turns_to_stay_hot() {
    for settings in everywhere(&settings(Formulation::Copperplate)) {
        let found = solve(&stored("extremes/merged-cold-start.toml"), &settings).unwrap();
        assert_near(found.objective.unwrap(), 140.0, 0.01);
        assert!(found.status == Status::Optimal && !has_reached(&found, "whole_model"));
    }
}

#[test]
fn merged_units_with_cold_starts_cost_what_they_do_apart() {
    use rand::{Rng, SeedableRng};
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    for _ in 0..40 {
        let units = random.random_range(2..=4);
        let profile: Vec<u32> = (0..10).map(|_| random.random_range(0..=units)).collect();
        let [up_h, down_h, hot_h] = [(); 3].map(|()| random.random_range(1..=2));
        let keys = format!(
            "min_kw = 80\nmax_kw = 100\ninitial_on = {}\ncost_per_kwh = 0.2\nstartup_cost = 3\nmin_up_h = {up_h}\n\
             min_down_h = {down_h}\ncold_startup_cost = 40\ncold_after_h = {}\n",
            profile[0] == units,
            down_h + hot_h - 1
        );
        let generators: String =
            (0..units).map(|unit| format!("[[generator]]\nname = 'G{unit}'\n{keys}")).collect();
        let case = parse(&format!(
            "format = 1\nsteps = 10\n[demand]\nloads = [{{ p_kw = 100, profile = {profile:?} }}]\nshed_price = 1\n{generators}"
        ));
        let mut direct = settings(Formulation::Copperplate);
        direct.method = mguc_models::Method::Direct;
        let (merged, apart) = (solved(&case, Formulation::Copperplate), solve(&case, &direct).unwrap());
        assert!(
            has_reached(&merged, "merged_units") && !has_reached(&merged, "whole_model"),
            "{profile:?} {keys}"
        );
        assert_near(merged.objective.unwrap(), apart.objective.unwrap(), 0.2);
    }
}
