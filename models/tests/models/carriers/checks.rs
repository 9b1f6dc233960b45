//! The checker's rules on carriers, and their place in a schedule's files.

use super::{BOILER, CHP, PUMP, TANK, site};
use crate::support::{assert_near, within};
use mguc_instances::Case;
use mguc_models::{DeviceKind, DeviceSchedule, Schedule, check, solve};

/// A change to the first step of the device with this name.
type Edit = (&'static str, fn(&mut DeviceSchedule));

fn device<'a>(schedule: &'a mut Schedule, name: &str) -> &'a mut DeviceSchedule {
    schedule.devices.iter_mut().find(|device| device.name == name).unwrap()
}

/// The pump gives 40 kW in the first hour, half of which the tank keeps for the second.
fn by_hand(case: &Case) -> Schedule {
    let mut schedule = Schedule::idle(case, false);
    device(&mut schedule, "grid").p_kw = vec![30.0, 10.0];
    let pump = device(&mut schedule, "pump");
    (pump.p_kw[0], pump.carrier_kw[0]) = (-20.0, 40.0);
    let tank = device(&mut schedule, "tank");
    (tank.carrier_kw, tank.energy_kwh[0]) = (vec![-20.0, 20.0], 20.0);
    schedule
}

fn broken_rules(case: &Case, schedule: &Schedule) -> Vec<String> {
    let mut rules: Vec<String> =
        check(case, schedule).unwrap().violations.into_iter().map(|own| own.rule).collect();
    rules.sort();
    rules.dedup();
    rules
}

#[test]
fn each_rule_is_broken_alone() {
    let gives_5: Edit = ("boiler", |own| own.carrier_kw[0] = 5.0);
    let vents_5: Edit = ("vented:heat", |own| own.carrier_kw[0] = -5.0);
    let lacks_5: Edit = ("unserved:heat", |own| own.carrier_kw[0] = 5.0);
    let rows: [(&str, &[Edit], &[&str]); 17] = [
        ("", &[], &[]),
        ("", &[gives_5], &["carrier_balance"]),
        ("carrier.heat.can_vent = true", &[gives_5], &["carrier_balance"]),
        ("carrier.heat.demand_kw = [20.1, 20]", &[], &["carrier_balance"]),
        ("", &[gives_5, vents_5], &["venting"]),
        ("carrier.heat.can_vent = true", &[gives_5, vents_5], &[]),
        (
            "carrier.heat = { can_vent = true, demand_kw = [25, 20] }",
            &[("vented:heat", |own| own.carrier_kw[0] = 5.0)],
            &["venting"],
        ),
        ("carrier.heat.demand_kw = [25, 20]", &[lacks_5], &["carrier_shedding"]),
        (
            "carrier.heat.shed_price = 1",
            &[gives_5, ("unserved:heat", |own| own.carrier_kw[0] = -5.0)],
            &["carrier_shedding"],
        ),
        ("converter.pump.max_kw = 39", &[], &["converter_output"]),
        ("converter.pump.min_kw = 41", &[], &["converter_output"]),
        ("converter.pump.available = false", &[], &["converter_output"]),
        ("converter.pump.efficiency = 1.9", &[], &["conversion"]),
        ("", &[("boiler", |own| own.p_kw[0] = 1.0), ("grid", |own| own.p_kw[0] = 29.0)], &["conversion"]),
        ("", &[("tank", |own| own.p_kw[0] = 1.0), ("grid", |own| own.p_kw[0] = 29.0)], &["not_electric"]),
        (
            "storage.tank = { charge_max_kw = 19, max_kwh = 19, charge_efficiency = 0.9 }",
            &[],
            &["storage_balance", "storage_level", "storage_power"],
        ),
        ("carrier.heat.demand_kw = [25, 20]; fuel.gas.stock = 6", &[gives_5], &["fuel_stock"]),
    ];
    for (overrides, edits, rules) in rows {
        let case = site(&[BOILER, PUMP, TANK], overrides);
        let mut schedule = by_hand(&case);
        edits.iter().for_each(|(name, edit)| edit(device(&mut schedule, name)));
        assert_eq!(broken_rules(&case, &schedule), rules, "{overrides}");
    }
}

#[test]
fn a_large_demand_for_heat_loosens_no_rule_on_electricity() {
    let case = site(&[BOILER], "carrier.heat.demand_kw = 1e7; converter.boiler.max_kw = 1e7");
    let mut schedule = Schedule::idle(&case, false);
    device(&mut schedule, "boiler").carrier_kw.fill(1e7);
    device(&mut schedule, "grid").p_kw = vec![10.0, 9.99];
    assert_eq!(broken_rules(&case, &schedule), ["power_balance"]);
}

#[test]
fn the_costs_of_carriers_have_parts_of_their_own() {
    let overrides =
        "carrier.heat = { demand_kw = [32, 20], shed_price = 3 }; converter.pump.cost_per_kwh = 0.1";
    let case = site(&[BOILER, PUMP, TANK], overrides);
    let mut schedule = by_hand(&case);
    device(&mut schedule, "boiler").carrier_kw[0] = 10.0;
    device(&mut schedule, "unserved:heat").carrier_kw[0] = 2.0;
    let verdict = check(&case, &schedule).unwrap();
    let cost = verdict.cost;
    assert!(verdict.rules_ok);
    assert_eq!(
        [cost.purchases, cost.fuel, cost.converters, cost.unserved_carriers, cost.shedding],
        [60.0, 10.0, 4.0, 6.0, 0.0]
    );
    assert_eq!((cost.total, verdict.fuels[0].burnt), (80.0, 12.5));
}

#[test]
fn an_outage_may_not_leave_the_critical_share_unserved() {
    let outages = "ride_through.hours = 1; carrier.heat.shed_price = 9";
    let schedule = solve(&site(&[PUMP], outages), &within(1e-6)).unwrap().schedule.unwrap();
    let stricter = site(&[PUMP], &format!("{outages}; carrier.heat.critical = 0.1"));
    let violations = check(&stricter, &schedule).unwrap().violations;
    assert_eq!(
        (violations.len(), &violations[1].rule[..], violations[1].outage),
        (2, "carrier_shedding", Some(2))
    );
}

#[test]
fn the_files_keep_heat_apart_from_electricity_and_read_back() {
    let case = site(
        &[BOILER, PUMP, TANK, CHP],
        "carrier.heat.can_vent = true; ride_through.hours = 2; carrier.heat.critical = 1",
    );
    let solution = solve(&case, &within(1e-6)).unwrap();
    let (schedule, folder) = (solution.schedule.unwrap(), tempfile::tempdir().unwrap());
    assert_eq!((case.storages.len(), schedule.of_kind(DeviceKind::Storage).count()), (0, 0));
    for step in 0..2 {
        assert_near(schedule.devices.iter().map(|device| device.p_kw[step]).sum(), 10.0, 1e-4);
        assert_near(schedule.carrier_flows(&case, 0).iter().map(|flow| flow.kw[step]).sum(), 20.0, 1e-4);
    }
    let files = schedule.to_files(&case).unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    assert!(
        files[0].1.starts_with("step,device,kind,on,p_kw,q_kvar,energy_kwh,carrier_kw")
            && files[0].1.contains("tank,carrier_store,,0")
    );
    assert!(files.iter().any(|file| file.0 == "carriers.csv" && file.1.lines().count() == 3));
    let verdict = check(&case, &Schedule::read(&case, folder.path()).unwrap()).unwrap();
    assert!(verdict.rules_ok && verdict.outages == 2);
    assert_near(verdict.cost.total, solution.objective.unwrap(), 1e-4);

    std::fs::write(folder.path().join("schedule.csv"), files[0].1.replace("carrier_kw", "other")).unwrap();
    assert!(Schedule::read(&case, folder.path()).unwrap_err().to_string().contains("carrier_kw"));
}
