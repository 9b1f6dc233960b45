//! Tariffs, through each command.

use crate::Desk;
use serde_json::json;

/// Four hours of 10 kW across the end of June. Each month's first 15 kWh cost 0.50, and the rest 0.10.
fn desk() -> Desk {
    let desk = Desk::new();
    let schedule = vec![[0; 24]; 12];
    let rate = json!({ "items": [{
        "name": "GS", "energyratestructure": [[{ "rate": 0.5, "max": 15 }, { "rate": 0.1 }]],
        "energyweekdayschedule": schedule, "energyweekendschedule": schedule,
        "flatdemandstructure": [[{ "rate": 2 }]], "flatdemandmonths": vec![0; 12],
        "fixedchargefirstmeter": 24, "fixedchargeunits": "$/day", "demandreactivepowercharge": 0.3,
    }] });
    desk.write("rate.json", &rate.to_string());
    desk.write(
        "load.csv",
        "time,kw\n2025-06-30 22:00,10\n2025-06-30 23:00,10\n2025-07-01 00:00,10\n2025-07-01 01:00,10\n",
    );
    desk.write(
        "site.toml",
        "format = 1\nseries = 'load.csv'\ndemand.loads = [{ p_kw = 1, profile = 'kw' }]\n\
         grid = { import_max_kw = 50, export_max_kw = 0, sell_price = 0, tariff = 'rate.json' }\n\
         [scenario.flat]\ngrid = { tariff = false, buy_price = 1 }\n[scenario.shed]\ndemand.shed_price = 9\n",
    );
    desk
}

fn cost(desk: &Desk, arguments: &str) -> f64 {
    (desk.run(&format!("{arguments} --json"), 0).json()["objective"].as_f64().unwrap() * 1e3).round() / 1e3
}

#[test]
fn a_solve_writes_the_bill_and_names_what_it_leaves_out() {
    let desk = desk();
    let output = desk.run("solve site.toml --out out --certificate --json", 0);
    assert!(output.stderr.contains("rate.json: the charge on reactive power"), "{}", output.stderr);
    let result = output.json();
    assert!((result["cost"]["fixed_charges"].as_f64().unwrap() - 4.0).abs() < 1e-9);
    assert!((result["check"]["bill"]["total"].as_f64().unwrap() - 60.0).abs() < 1e-4);
    assert_eq!(
        desk.column("out/bill.csv", "item")[..5],
        ["period 1", "above tier 1", "flat 1", "exports", "fixed charge"]
    );
    let amounts = desk.column("out/bill.csv", "amount");
    assert!((amounts.iter().map(|own| own.parse::<f64>().unwrap()).sum::<f64>() - 60.0).abs() < 1e-4);
    desk.run("check site.toml out", 0);
    desk.run("verify site.toml out", 0);
    // The load alone decides the tier, unless it may be shed.
    desk.run("export site.toml --out fixed.mps", 0);
    assert!(
        desk.read("fixed.mps").contains("new_peak") && !desk.read("fixed.mps").contains("bill_past_limit")
    );
    desk.run("export site.toml --scenario shed --out model.mps", 0);
    assert!(desk.read("model.mps").contains("bill_past_limit"));
    assert_eq!(cost(&desk, "simulate site.toml --horizon 2h --advance 1h --out rolled"), 60.0);
    assert_eq!(desk.column("rolled/bill.csv", "month").len(), 10);

    desk.edit("rate.json", "\"rate\":2", "\"rate\":3");
    desk.run("verify site.toml out", 1);
    assert_eq!(cost(&desk, "solve site.toml --scenario flat --out out"), 40.0);
    assert!(!desk.path("out/bill.csv").exists());
}

#[test]
fn a_later_solve_continues_the_bill_of_the_schedule_as_it_stands() {
    let desk = desk();
    desk.run("solve site.toml --to 2025-06-30T23:00 --out first", 0);
    let later = "solve site.toml --from 2025-06-30T23:00 --start-from first";
    // The first hour has paid 5 for its energy, 20 for the peak and 1 of the fixed charge.
    assert_eq!(cost(&desk, &format!("{later} --out second")), 34.0);
    desk.run("check site.toml second", 0);
    desk.edit("first/schedule.csv", "grid,grid,,10", "grid,grid,,20");
    assert_eq!(cost(&desk, later), 32.0);

    desk.edit("rate.json", "\"rate\":2", "\"rate\":3");
    assert!(desk.run(later, 0).stderr.contains("its tariff differs from the case's"));
    desk.edit("first/result.json", "\"heirs\": [", "\"heirs\": [7,");
    assert!(desk.run(later, 2).stderr.contains("result.json"));
    desk.run("solve site.toml --scenario flat --to 2025-06-30T23:00 --out flat", 0);
    let output = desk.run("solve site.toml --from 2025-06-30T23:00 --start-from flat", 0);
    assert!(output.stderr.contains("it has no tariff"), "{}", output.stderr);
}
