//! Outages and forecasts in a result's files, `survival` and `--start-from`.

use crate::Desk;

const HOSTILE: &str = "=1+<b>,\"x\"";

#[test]
fn outages_and_forecasts_are_saved_and_checked_again() {
    let desk = Desk::new();
    let forecasts = format!(
        "[forecast.'{HOSTILE}']\nprobability = 0.4\ndemand.scale = 0.7\n[forecast.b]\nprobability = 0.6"
    );
    desk.write(
        "case.toml",
        &format!("{}\n{forecasts}", include_str!("../../../cases/operation/outage-2.toml")),
    );
    let result = desk.run("solve . --out out --json --compare-forecasts", 0).json();
    assert_eq!(
        (&result["check"]["outages"], &result["check"]["forecasts"][0]["name"]),
        (&6.into(), &HOSTILE.into())
    );
    assert!(result["hedging"]["foresight_cost"].as_f64() <= result["objective"].as_f64());
    assert_eq!(desk.column("out/outage-buses.csv", "outage").len(), 2 * 5 * 4);
    assert!(!desk.read("out/index.html").contains("<b>") && !desk.read("out/schedule.csv").contains(",\"=1"));
    assert!(desk.run("check . out", 0).stdout.contains("6 of up to 2 h"));
    let held = desk.run("solve . --commitment out/schedule.csv --json", 0).json();
    assert!((held["objective"].as_f64().unwrap() - result["objective"].as_f64().unwrap()).abs() < 0.02);

    let outages = desk.read("out/outage-schedule.csv");
    desk.write(
        "out/outage-schedule.csv",
        &outages.replace("3,grid,grid,,0.000000,0.000000,,2,b", "3,grid,grid,,5,0,,2,b"),
    );
    assert!(
        desk.run("check . out", 1)
            .stdout
            .contains("in forecast b, in the outage from step 2, step 3: 5 kW are exchanged")
    );
    desk.write("out/outage-schedule.csv", &outages.replace("3,grid,grid,,0.000000,0.000000,,2,b\n", ""));
    assert!(
        desk.run("check . out", 2)
            .stderr
            .contains("`grid` in step 3 of the outage from step 2 in forecast `b`")
    );
    std::fs::remove_file(desk.path("out/outage-schedule.csv")).unwrap();
    assert!(desk.run("check . out", 1).stdout.contains("no dispatch is given"));

    desk.write("out/outage-schedule.csv", "step,device,kind,on,p_kw,q_kvar,energy_kwh\n");
    desk.run("survival . out", 0);
    assert_eq!(desk.column("out/survival.csv", "hours")[3..], ["3", "2", "1"]);
    assert!(!desk.read("out/survival.html").contains("<b>"));
    // None of it may pass for part of the next result.
    desk.run("solve feeder.toml --out out", 0);
    for name in ["outage-buses.csv", "survival.csv", "survival.html"] {
        assert!(
            !desk.path(&format!("out/{name}")).exists() && desk.path(&format!("out/{name}.old")).exists()
        );
    }
    assert!(desk.run("solve feeder.toml --compare-forecasts", 2).stderr.contains("no forecasts"));
}

/// Eight hours across the end of a month, in which the unit is the cheaper source in the second and third.
fn site(desk: &Desk) {
    let hours =
        ["06-30 20", "06-30 21", "06-30 22", "06-30 23", "07-01 00", "07-01 01", "07-01 02", "07-01 03"];
    let rows: String = hours
        .iter()
        .zip([1, 9, 9, 1, 1, 1, 1, 1])
        .map(|(hour, price)| format!("2025-{hour}:00,{price}\n"))
        .collect();
    desk.write("series.csv", &format!("time,price\n{rows}"));
    desk.write(
        "case.toml",
        "format = 1\nseries = 'series.csv'\n[demand]\nloads = [{ p_kw = 10 }]\n[grid]\nimport_max_kw = 100\nexport_max_kw = 0\n\
         buy_price = 'price'\nsell_price = 0\n[[demand_charge]]\nprice_per_kw = 0.01\nmonthly = true\n[[fuel]]\nname = 'oil'\nprice = 2\n\
         stock = 100\n[[generator]]\nname = 'G'\nmin_kw = 5\nmax_kw = 10\nfuel = 'oil'\nfuel_curve = [[5, 5], [10, 10]]\nmin_up_h = 4\n\
         min_down_h = 1\ninitial_h = 0\ninitial_on = false\n",
    );
}

#[test]
fn a_solve_starts_where_an_earlier_one_stands_at_its_first_time() {
    let desk = Desk::new();
    site(&desk);
    desk.run("solve . --to 2025-07-01 --out first", 0);
    // The earlier case need not be there any more.
    desk.edit("series.csv", "2025-06-30 20:00,1\n", "");
    // A spreadsheet has respelt the times.
    desk.edit("first/schedule.csv", "2025-06-30T", "6/30/2025 ");
    let printed = desk.run("solve . --from 2025-06-30T23:00 --start-from first --out second", 0).stdout;
    assert!(printed.contains("G at 10 kW for 2 h, 80 of oil left, peak 1 at 10 kW"), "{printed}");
    assert!(printed.contains("on in steps: 1–2"), "{printed}");
    let checked = desk.run("check . second", 0);
    assert!(checked.stderr.is_empty() && checked.stdout.contains("from an earlier result: G at 10 kW"));

    // The chain goes on in the same folder, and a second run of a day changes nothing.
    for _ in 0..2 {
        let printed = desk.run("solve . --from 2025-07-01 --start-from second --out second", 0).stdout;
        assert!(printed.contains("G at 5 kW for 3 h, 75 of oil left, peak 1 at 0 kW"), "{printed}");
    }
    let before = desk.read("second/result.json");
    desk.write("case.toml", &(desk.read("case.toml") + "[scenario.short]\ndemand.scale = 99\n"));
    for command in ["solve", "simulate"] {
        let flags = "--scenario short --from 2025-07-01T01:00 --start-from second --out second";
        assert!(desk.run(&format!("{command} . {flags}"), 3).stderr.contains("second stays as it is"));
        assert_eq!(desk.read("second/result.json"), before);
    }
    let refused = desk.run("solve . --from 2025-07-01T02:00 --start-from first", 2).stderr;
    assert!(refused.contains("run from 2025-06-30T20:00 to 2025-07-01T00:00"), "{refused}");
    desk.edit("second/schedule.csv", ",generator,", ",genset,");
    assert!(
        desk.run("solve . --from 2025-07-01 --start-from second", 2)
            .stderr
            .contains("no generator or battery `G`")
    );
    desk.edit("case.toml", "name = 'G'", "name = 'H'");
    assert!(desk.run("solve . --start-from first", 2).stderr.contains("none of the case's generators"));
    assert!(desk.run("solve . --start-from nowhere", 2).stderr.contains("result.json: no such file"));
}

#[test]
fn without_dates_a_solve_starts_by_the_steps_numbers_or_at_the_end() {
    let desk = Desk::new();
    desk.run("solve feeder.toml --out whole", 0);
    let level = |arguments: &str| {
        let result = desk.run(&format!("solve feeder.toml --json {arguments}"), 0).json();
        result["ledger"]["start"]["levels_kwh"]["B"].as_f64().unwrap()
    };
    let devices = desk.column("whole/schedule.csv", "device");
    let levels =
        desk.column("whole/schedule.csv", "energy_kwh").into_iter().zip(devices).filter(|row| row.1 == "B");
    let levels: Vec<f64> = levels.map(|row| row.0.parse().unwrap()).collect();
    assert!((level("--from 3 --start-from whole") - levels[1]).abs() < 1e-3 && levels[1] != levels[3]);
    assert!((level("--start-from whole") - levels[3]).abs() < 1e-3);
    desk.run("solve short.toml --out none", 3);
    assert!(desk.run("solve feeder.toml --start-from none", 2).stderr.contains("holds no schedule"));
}

#[test]
fn a_scenario_with_other_times_does_not_stand_in_the_way_of_a_window() {
    let desk = Desk::new();
    site(&desk);
    desk.write("winter.csv", "time,price\n2025-01-01 00:00,1\n2025-01-01 01:00,1\n");
    desk.write("case.toml", &(desk.read("case.toml") + "[scenario.winter]\nseries = 'winter.csv'\n"));
    desk.run("solve . --from 2025-07-01", 0);
    desk.edit("winter.csv", "price", "prize");
    assert!(desk.run("solve . --from 2025-07-01", 2).stderr.contains("in scenario `winter`"));
}

#[test]
fn a_flexible_load_goes_on_with_its_run_unless_it_never_pauses() {
    let desk = Desk::new();
    site(&desk);
    let loads = "[[flexible_load]]\nname = 'van'\nmax_kw = 4\nenergy_kwh = 9\navailable = [1, 1, 1, 1, 1, 0, 0, 0]\n\
                 [[flexible_load]]\nname = 'pump'\nmax_kw = 4\nenergy_kwh = 3\n";
    desk.write("case.toml", &(desk.read("case.toml").replace("0.01", "0") + loads));
    desk.edit("series.csv", "07-01 00:00,1", "07-01 00:00,1.5");
    desk.run("solve . --out first", 0);
    // One hour could not hold the van's 9 kWh, but 8 are taken.
    let result = desk.run("solve . --from 5 --to 5 --start-from first --out second --json", 0);
    assert!(result.stderr.contains("starts a new month at 0 kW"), "{}", result.stderr);
    assert!(result.stderr.contains("`pump` never pauses"), "{}", result.stderr);
    assert_eq!(desk.column("second/schedule.csv", "p_kw")[2..], ["-1.000000", "-3.000000"]);
    desk.run("check . second", 0);
}
