//! Riding through outages, and how long a schedule survives them. The costs are worked out by hand.

use crate::support::{assert_costs, assert_near, operation_cases, settings, solved, stored, three_hours};
use mguc_instances::{Case, CaseFile};
use mguc_models::operation::{Ending, Lasting, survival};
use mguc_models::{Formulation, Schedule, Settings, check};

/// While it runs at its minimum, an hour costs 5 more.
const UNIT: &str =
    "[[generator]]\nname = 'G'\nmin_kw = 5\nmax_kw = 20\ncost_per_kwh = 2\ninitial_on = false\n";
/// Each kWh that it lacks of its initial level at the end earns 0.5.
const BATTERY: &str = "[[storage]]\nname = 'B'\nmin_kwh = 0\nmax_kwh = 30\ninitial_kwh = 30\nfinal_value_per_kwh = 0.5\n\
                       charge_max_kw = 30\ndischarge_max_kw = 30\ncharge_efficiency = 1\ndischarge_efficiency = 1\n";
const DUMP: &str = "[[flexible_load]]\nname = 'D'\nmax_kw = 10\n";

fn riding(hours: f64, demand: &str, rest: &str) -> Case {
    three_hours(demand, &format!("{rest}\n[ride_through]\nhours = {hours:?}"))
}

#[test]
fn each_rule_of_an_outage_costs_what_it_should() {
    let quick = format!("{UNIT}quick_start = true\n");
    let large = quick.replace("min_kw = 5", "min_kw = 15");
    let running = UNIT.replace("initial_on = false", "initial_on = true\ninitial_kw = 10");
    let reserve = "[spinning_reserve]\nkw = 50\ncounts_import = true\n[reserve]\nshare_of_load = 4\ncounts_import = true";
    let burner = "fuel = 'oil'\nfuel_curve = [[5, 5], [20, 20]]\n[[fuel]]\nname = 'oil'\nprice = 1\nstock = ";
    let plant = "[[renewable]]\nname = 'W'\nkind = 'wind'\nmax_kw = 12\navailable = 1\nmin_available = 1";
    for (demand, rest, cost) in [
        ("", String::new(), None),
        ("critical = 0", String::new(), Some(30.0)),
        ("", "connected = false".to_owned() + "\n" + UNIT, Some(60.0)),
        ("", UNIT.into(), Some(45.0)),
        ("", quick.clone(), Some(30.0)),
        ("", format!("{quick}available = [1, 0, 1]"), None),
        // Nothing that an outage does is paid, timed or counted as reserve.
        ("", format!("{quick}startup_cost = 99\nmin_down_h = 9\ninitial_h = 0"), Some(30.0)),
        ("", format!("{quick}{reserve}"), Some(30.0)),
        // Each needs 10 of the stock, and takes none from the others.
        ("", format!("{quick}{burner}9.9"), None),
        ("", format!("{quick}{burner}10"), Some(30.0)),
        ("", format!("{quick}startup_ramp_kw = 9"), None),
        ("critical = 0.9", format!("{quick}startup_ramp_kw = 9"), Some(30.0)),
        // It must give 8 kW in the first two hours to reach 10 kW in the next, and can then fall to 5.
        ("", format!("{running}ramp_up_kw_per_h = 2"), Some(51.0)),
        // A unit may stop from any output, whatever its ramp down and its duties.
        (
            "critical = 0",
            format!(
                "{}must_run = true\nshutdown_ramp_kw = 5\nramp_down_kw_per_h = 0\n{}",
                running.replace("initial_kw = 10", "initial_kw = 12"),
                "[[flexible_load]]\nname = 'F'\nmax_kw = 2\nenergy_kwh = 6"
            ),
            Some(72.0),
        ),
        // Only a dump load can take what is left over.
        ("", large.clone(), None),
        ("", format!("{large}{DUMP}"), Some(30.0)),
        ("", format!("{large}{DUMP}min_kw = 1\nmin_run_h = 9\nstart_cost = 99"), Some(30.0)),
        ("", format!("{large}{DUMP}energy_kwh = 3"), None),
        ("", format!("{large}{DUMP}available = [1, 1, 0]"), None),
        ("", format!("{plant}\n{DUMP}energy_kwh = 6"), Some(0.0)),
        // A load that feeds in may lose what is not critical, too.
        ("scale = [1, -1, 1]\ncritical = 0.5", format!("{quick}{DUMP}energy_kwh = 10"), None),
        ("scale = [1, -1, 1]\ncritical = 0", format!("{quick}{DUMP}energy_kwh = 10"), Some(20.0)),
    ] {
        assert_costs(&riding(1.0, demand, &rest), cost, &format!("{demand} {rest}"));
    }
}

#[test]
fn the_hours_round_up_and_end_with_the_horizon() {
    // Unbound, the battery gives all of its 30 kWh. At 1 kW more it is short for three hours.
    let short = BATTERY.replace("initial_kwh = 30", "initial_kwh = 29");
    for (hours, battery, cost) in [
        (0.0, BATTERY, Some(15.0)),
        (99.0, BATTERY, Some(15.0)),
        (2.0, &short, Some(15.5)),
        (2.01, &short, None),
    ] {
        assert_costs(&riding(hours, "", battery), cost, &format!("{hours} h"));
    }
}

#[test]
fn identical_units_ride_through_as_they_do_apart() {
    let small = UNIT.replace("max_kw = 20", "max_kw = 6");
    let twins = format!("{small}{}{}", small.replace("'G'", "'H'"), small.replace("'G'", "'I'"));
    let case = riding(2.0, "scale = [0.6, 1, 0.6]", &twins);
    assert!(solved(&case, Formulation::Minlp).stages.contains(&"merged_units".into()));
    assert_costs(&case, Some(22.0 + 20.0), "twins");
}

#[test]
fn an_infeasible_case_names_the_outage_the_step_and_the_amount() {
    let case = riding(2.0, "scale = [1, 1, 3]\ncritical = 0.8", UNIT);
    let causes = solved(&case, Formulation::Minlp).infeasibility;
    let found: Vec<_> = causes.iter().map(|cause| (cause.outage, cause.step, cause.amount.round())).collect();
    assert_eq!(found, [(Some(2), 3, 4.0), (Some(3), 3, 4.0)]);
    assert_eq!(
        causes[0].message,
        "in the outage from step 2, step 3: the supply is 4 kW short of the critical load"
    );

    // A case that fails without any outage is not blamed on one.
    let causes =
        solved(&riding(1.0, "scale = [1, 13, 1]\ncritical = 0", UNIT), Formulation::Minlp).infeasibility;
    assert_eq!((causes[0].outage, causes[0].step, causes[0].amount.round()), (None, 2, 10.0));

    let file = CaseFile::open(crate::support::small_file("../operation/outage-2.toml")).unwrap();
    let weak = "generator.G1.min_power_factor = 1\ngenerator.G2.min_power_factor = 1";
    let causes = solved(&file.scenario_with("base", weak).unwrap(), Formulation::Minlp).infeasibility;
    assert!(causes[0].outage.is_some() && causes[0].rule == "reactive_power", "{causes:?}");
}

fn broken_rules(case: &Case, schedule: &Schedule) -> Vec<(String, Option<usize>)> {
    let verdict = check(case, schedule).unwrap();
    verdict
        .violations
        .into_iter()
        .chain(verdict.ac_findings)
        .map(|found| (found.rule, found.outage))
        .collect()
}

#[test]
fn the_checker_holds_each_outage_to_its_rules() {
    let quick = format!("{UNIT}quick_start = true\n");
    let case = riding(2.0, "critical = 0.5", &quick);
    let schedule = solved(&case, Formulation::Minlp).schedule.unwrap();
    assert_eq!((broken_rules(&case, &schedule), check(&case, &schedule).unwrap().outages), (Vec::new(), 3));
    for (rule, tighter) in [
        ("outage", riding(2.0, "critical = 0.5", UNIT)),
        ("startup_ramp", riding(2.0, "critical = 0.5", &format!("{quick}startup_ramp_kw = 4"))),
        ("shedding", riding(2.0, "critical = 0.999", &quick)),
        ("power_balance", riding(2.0, "critical = 0.5\nscale = [1, 1.01, 1]", &quick)),
    ] {
        assert!(broken_rules(&tighter, &schedule).contains(&(rule.into(), Some(1))), "{rule}");
    }
    assert_eq!(
        broken_rules(&riding(3.0, "critical = 0.5", &quick), &schedule),
        [("ride_through".into(), None)]
    );
    let mut without_one = schedule.clone();
    without_one.outages.remove(1);
    assert_eq!(broken_rules(&case, &without_one), [("ride_through".into(), None)]);
}

#[test]
fn an_outage_starts_from_the_schedule_and_gets_the_ac_check() {
    let case = stored("operation/outage-2.toml");
    let schedule = solved(&case, Formulation::Minlp).schedule.unwrap();
    let mut borrowed = schedule.clone();
    let battery = borrowed.outages[1].dispatch.devices.iter_mut().find(|device| device.name == "B").unwrap();
    battery.energy_kwh.iter_mut().for_each(|kwh| *kwh -= 1.0);
    assert!(broken_rules(&case, &borrowed).contains(&("storage_balance".into(), Some(2))));
    let mut unreal = schedule.clone();
    unreal.outages[2].dispatch.voltages_pu[0][2] += 0.001;
    assert_eq!(broken_rules(&case, &unreal), [("ac_voltage_error".into(), Some(3))]);
}

fn lastings(case: &Case, schedule: &Schedule, settings: &Settings, most_steps: usize) -> Vec<Lasting> {
    survival((case, schedule), settings, most_steps, &Default::default(), &|_, _| {}).unwrap().0
}

#[test]
fn a_battery_lasts_as_long_as_its_level() {
    // It holds 15 kWh throughout, and has no losses.
    let idle = BATTERY
        .replace("initial_kwh = 30\nfinal_value_per_kwh = 0.5", "initial_kwh = 15\nwear_cost_per_kwh = 1");
    for (demand, most_steps, expected) in [
        ("", 9, [(1, Ending::Fails), (1, Ending::Fails), (1, Ending::Horizon)]),
        ("critical = 0.6", 9, [(2, Ending::Fails), (2, Ending::Horizon), (1, Ending::Horizon)]),
        ("critical = 0.6", 1, [(1, Ending::UpTo), (1, Ending::UpTo), (1, Ending::Horizon)]),
        ("scale = [0.1, 2, 1]", 9, [(1, Ending::Fails), (0, Ending::Fails), (1, Ending::Horizon)]),
    ] {
        let case = three_hours(demand, &idle);
        let found = solved(&case, Formulation::Minlp);
        assert_near(found.schedule.as_ref().unwrap().device("B").unwrap().energy_kwh[0], 15.0, 1e-3);
        let found = lastings(&case, &found.schedule.unwrap(), &Settings::default(), most_steps);
        assert_eq!(found, expected.map(|(steps, ending)| Lasting { steps, ending }), "{demand}");
    }
}

/// Survival writes an outage as the checker does, and so is a second opinion on the model's.
#[test]
fn only_the_schedules_that_ride_through_survive() {
    for row in operation_cases().into_iter().filter(|row| row.case.ride_through.is_some()) {
        let needed = (row.case.ride_through.as_ref().unwrap().hours / row.case.step_h).ceil() as usize;
        let survives = |case: &Case| {
            let schedule = solved(case, Formulation::Minlp).schedule.unwrap();
            let found = lastings(case, &schedule, &settings(Formulation::Minlp), needed);
            found.iter().all(|lasting| matches!(lasting.ending, Ending::UpTo | Ending::Horizon))
        };
        let file = CaseFile::open(crate::support::small_file(&format!("../operation/{}", row.name))).unwrap();
        let unbound = file.scenario_with("base", "ride_through.hours = 0").unwrap();
        let binds = solved(&unbound, Formulation::Minlp).objective.unwrap() < row.cost.unwrap() - 0.01;
        assert!(survives(&row.case) && survives(&unbound) != binds, "{}", row.name);
    }
}
