//! The checker holds a schedule to what it builds.

use super::{battery, diesel, solar, two_hours};
use crate::support::{assert_near, within};
use mguc_instances::Case;
use mguc_models::{Schedule, check, solve};

/// It builds the generator, 10 kW of solar, and a battery.
fn solved() -> (Case, Schedule) {
    let parts = [
        diesel("must_run = [0, 1]", "cost = 4380"),
        solar("[1, 0]", "per_kw = 2190, step_kw = 5").replace("max_kw = 40", "max_kw = 10"),
        battery(
            "min_kwh = 10\ninitial_kwh = 10\ncharge_max_kw = 50",
            "per_kw = 438, per_kwh = 438, cost = 438",
        ),
    ];
    let case = two_hours(&parts.concat());
    let schedule = solve(&case, &within(1e-7)).unwrap().schedule.unwrap();
    (case, schedule)
}

#[test]
fn a_size_that_is_too_small_too_large_or_between_steps_fails() {
    let (case, schedule) = solved();
    assert!(check(&case, &schedule).unwrap().rules_ok);
    for (index, kw, kwh, rule) in [
        (0, 0.0, None, "must_run"),
        (0, 0.0, None, "outage"),
        (0, 15.0, None, "size_step"),
        (1, 5.0, None, "renewable_output"),
        (1, 15.0, None, "size_limit"),
        (1, 9.999, None, "size_step"),
        (1, -5.0, None, "size_limit"),
        (1, f64::NAN, None, "size_limit"),
        (2, 4.0, Some(5.0 / 0.9), "storage_power"),
        (2, 5.0, Some(5.0), "storage_level"),
        (2, 5.0, Some(50.0), "storage_balance"),
        (2, 5.0, Some(101.0), "size_limit"),
    ] {
        let mut changed = schedule.clone();
        (changed.sizes[index].kw, changed.sizes[index].kwh) = (kw, kwh);
        let violations = check(&case, &changed).unwrap().violations;
        assert!(violations.iter().any(|own| own.rule == rule), "{kw} {kwh:?}: {violations:?}");
    }
}

#[test]
fn the_capital_follows_the_stated_sizes() {
    let (case, mut schedule) = solved();
    let investment = |schedule: &Schedule| check(&case, schedule).unwrap().cost.investment;
    assert_near(investment(&schedule), 1.0 + 5.0 + (0.5 + 0.5 / 0.9 + 0.1), 1e-4);
    (schedule.sizes[2].kw, schedule.sizes[2].kwh) = (1e-9, Some(0.0));
    assert_near(investment(&schedule), 6.1, 1e-6);
    schedule.sizes.pop();
    assert!(check(&case, &schedule).is_err());
}

#[test]
fn the_sizes_come_back_from_their_file_or_its_fault_is_named() {
    let ((case, schedule), folder) = (solved(), tempfile::tempdir().unwrap());
    for (name, text) in schedule.to_files(&case).unwrap() {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    assert_eq!(Schedule::read(&case, folder.path()).unwrap().sizes, schedule.sizes);
    let path = folder.path().join("sizes.csv");
    for (rows, cause) in [
        ("G,20,\nPV,10,", "`B` has no row"),
        ("G,20,\nPV,10,\nB,5,5\nPV,5,", "has a row already"),
        ("G,20,\nPV,10,\nC,5,5", "no device of this name"),
        ("G,20,\nPV,10,\nB,5,", "kwh"),
    ] {
        std::fs::write(&path, format!("device,kw,kwh\n{rows}\n")).unwrap();
        let error = Schedule::read(&case, folder.path()).unwrap_err().to_string();
        assert!(error.contains("sizes.csv") && error.contains(cause), "{error}");
    }
    std::fs::remove_file(path).unwrap();
    assert!(Schedule::read(&case, folder.path()).unwrap_err().to_string().contains("is missing"));
}
