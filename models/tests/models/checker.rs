//! Each rule is broken once, by tightening the case or by tampering with a good schedule.

use crate::support::{assert_near, parse, small, small_file, solved};
use mguc_models::{Check, Formulation, Schedule, check};

/// In it G runs only in the islanded step 3, and the battery's level swings from 0 to 400 kWh.
fn good() -> Schedule {
    solved(&small("feeder", ""), Formulation::Minlp).schedule.unwrap()
}

fn rules(check: &Check) -> Vec<&str> {
    check.violations.iter().chain(&check.ac_findings).map(|violation| violation.rule.as_str()).collect()
}

#[track_caller]
fn assert_caught(rule: &str, overrides: &str, schedule: &Schedule) {
    let verdict = check(&small("feeder", overrides), schedule).unwrap();
    assert!(rules(&verdict).contains(&rule), "{rule} is not among {:?}", rules(&verdict));
    assert!(if rule.starts_with("ac_") { !verdict.ac_ok } else { !verdict.rules_ok });
}

#[test]
fn a_good_schedule_breaks_nothing() {
    let verdict = check(&small("feeder", ""), &good()).unwrap();
    assert_eq!(rules(&verdict), [""; 0]);
    assert_near(verdict.cost.total, 233.101, 0.001);
}

#[test]
fn a_tighter_case_is_caught() {
    let schedule = good();
    for (rule, overrides) in [
        ("min_output", "generator.G.min_kw = 300"),
        ("max_output", "generator.G.max_kw = 120"),
        ("startup_ramp", "generator.G.startup_ramp_kw = 120"),
        ("shutdown_ramp", "generator.G.shutdown_ramp_kw = 120"),
        ("min_up_time", "generator.G.min_up_h = 1.5"),
        ("min_down_time", "generator.G.min_down_h = 4\ngenerator.G.initial_h = 1"),
        ("outage", "generator.G.available = [1, 1, 0, 1]"),
        ("must_run", "generator.G.must_run = [1, 0, 0, 0]"),
        ("reactive_power", "generator.G.min_power_factor = 1"),
        ("reactive_power", "grid.max_kvar = 1"),
        ("reactive_power", "renewable.PV.min_power_factor = 1"),
        ("import_max", "grid.import_max_kw = 100"),
        ("grid_minimum", "grid.import_min_kw = 990\ngrid.export_min_kw = 1"),
        ("islanded", "grid.connected = false"),
        ("renewable_output", "renewable.PV.available = 0.1"),
        ("storage_balance", "storage.B.charge_efficiency = 0.8"),
        ("storage_balance", "storage.B.self_discharge_per_h = 0.01"),
        ("storage_power", "storage.B.charge_max_kw = 50"),
        ("storage_power", "storage.B.discharge_max_kw = 50"),
        ("storage_level", "storage.B.max_kwh = 210"),
        ("storage_level", "storage.B.min_kwh = 190"),
        ("final_level", "storage.B.final_kwh = 210"),
        ("inverter_rating", "storage.B.rating_kva = 50"),
        ("reserve", "reserve.share_of_load = 0.1"),
        ("power_balance", "demand.scale = 0.6"),
        ("ac_voltage", "network.voltage_max_pu = 1.04"),
        ("ac_voltage", "network.voltage_min_pu = 1.045"),
        ("ac_voltage", "grid.voltage_pu = 1.0"),
        ("ac_collapse", "network.nominal_kv = 0.4"),
        ("ac_mismatch", "network.nominal_kv = 4.0"),
        (
            "ac_overload",
            "network.branches = [{ from = 1, to = 2, r_ohm = 0.6, x_ohm = 0.4, limit_kva = 300 }, \
             { from = 2, to = 3, r_ohm = 1.1, x_ohm = 0.6, limit_kva = 800 }, { from = 2, to = 4, r_ohm = 0.9, x_ohm = 0.7, limit_kva = 800 }]",
        ),
    ] {
        assert_caught(rule, overrides, &schedule);
    }
}

#[test]
fn a_tampered_schedule_is_caught() {
    type Tamper = fn(&mut Schedule);
    let tamperings: [(&str, &str, Tamper); 9] = [
        ("ramp_up", "generator.G.ramp_up_kw_per_h = 10", |s| s.devices[1].on[1] = true),
        ("ramp_down", "generator.G.ramp_down_kw_per_h = 10", |s| s.devices[1].on[3] = true),
        ("max_output", "", |s| s.devices[1].on[2] = false),
        ("export_max", "", |s| s.devices[0].p_kw[0] = -600.0),
        ("power_balance", "", |s| s.devices[0].p_kw[0] = f64::NAN),
        ("reactive_power", "", |s| s.devices[3].q_kvar = vec![5.0; 4]),
        ("ac_mismatch", "", |s| s.devices[0].q_kvar[0] -= 0.2),
        ("ac_voltage_error", "", |s| s.voltages_pu[0][2] -= 0.001),
        ("ac_flow_error", "", |s| s.branches[0][1].p_kw += 1.0),
    ];
    for (rule, overrides, tamper) in tamperings {
        let mut schedule = good();
        tamper(&mut schedule);
        assert_caught(rule, overrides, &schedule);
    }
}

#[test]
fn shedding_more_than_the_load_is_caught() {
    let overrides = "demand.shed_price = 9";
    let mut schedule = solved(&small("feeder", overrides), Formulation::Minlp).schedule.unwrap();
    schedule.devices[4].p_kw[0] = 101.0;
    assert_caught("shedding", overrides, &schedule);
}

#[test]
fn a_flexible_load_takes_reactive_power_at_its_power_factor() {
    let text = std::fs::read_to_string(small_file("feeder.toml")).unwrap();
    let with_factor = |factor: f64| {
        parse(&format!(
            "{text}\n[[flexible_load]]\nname = 'EV'\nbus = 3\nmax_kw = 10\nenergy_kwh = 40\npower_factor = {factor}"
        ))
    };
    let found = solved(&with_factor(0.8), Formulation::Minlp);
    let schedule = found.schedule.unwrap();
    assert!(found.check.unwrap().ac_ok);
    assert_near(schedule.device("EV").unwrap().q_kvar[0], -7.5, 1e-4);
    assert!(rules(&check(&with_factor(0.81), &schedule).unwrap()).contains(&"reactive_power"));
}

#[test]
fn invented_losses_show_in_the_ac_check() {
    for formulation in [Formulation::Misocp, Formulation::Miqp] {
        let verdict = solved(&small("feeder-negative-price", ""), formulation).check.unwrap();
        assert!(verdict.rules_ok && !verdict.ac_ok && verdict.max_mismatch_kva > Some(10.0));
    }
}

#[test]
fn another_cases_schedule_is_an_error() {
    assert!(check(&small("ramps", ""), &good()).is_err());
}
