//! What a store of heat and a boiler hand on to the next solve, and what an entrant gets of them.

use crate::Desk;
use serde_json::{Value, json};

/// The first hour's gas is cheap, so the boiler gives 30 kW in it, and the tank keeps 10 kWh of that.
const SITE: &str = "format = 1\nsteps = 2\ndemand.loads = [{ p_kw = 0 }]\n\
    fuel = [{ name = 'gas', price = [1, 5], stock = 500 }]\ncarrier = [{ name = 'heat', demand_kw = 20 }]\n\
    converter = [{ name = 'boiler', from = 'gas', to = 'heat', max_kw = 30, efficiency = [0.5, 1] }]\n\
    constraint = [{ name = 'duty', sum = { boiler.kwh = 1, tank.charge_kwh = 1 }, max = 900, over = 'day' }]\n\
    [[storage]]\nname = 'tank'\ncarrier = 'heat'\nmin_kwh = 0\nmax_kwh = 40\ninitial_kwh = 0\ncharge_max_kw = 40\n\
    discharge_max_kw = 40\ncharge_efficiency = 1\ndischarge_efficiency = 1\n";

/// The tank's level, the gas that is burnt and the constraint's sum, when the second hour begins.
fn start(desk: &Desk, flags: &str) -> [f64; 3] {
    let result = desk.run(&format!("solve site.toml --from 2 --json {flags}"), 0).json();
    let start: &Value = &result["ledger"]["start"];
    [&start["levels_kwh"]["tank"], &start["fuel_burnt"]["gas"], &start["constraints"]["duty"]["used"]]
        .map(|value| (value.as_f64().unwrap() * 1e3).round() / 1e3)
}

#[test]
fn the_level_and_the_fuel_pass_on_and_follow_an_edit() {
    let desk = Desk::new();
    desk.write("site.toml", SITE);
    desk.run("solve site.toml --out first", 0);
    assert_eq!(start(&desk, "--start-from first"), [10.0, 60.0, 40.0]);

    let edited = desk
        .read("first/schedule.csv")
        .lines()
        .map(|line| match line.rsplit_once(',') {
            Some((rest, _)) if line.starts_with("1,boiler,") => format!("{rest},24\n"),
            Some((rest, _)) if line.starts_with("1,tank,") => format!("{rest},-4\n"),
            _ => format!("{line}\n"),
        })
        .collect::<String>();
    desk.write("first/schedule.csv", &edited);
    assert_eq!(start(&desk, "--start-from first"), [4.0, 48.0, 28.0]);

    desk.write("now.toml", "tank.level_kwh = 7");
    assert_eq!(start(&desk, "--start-from first --state now.toml"), [7.0, 48.0, 28.0]);
}

#[test]
fn a_heuristic_refuses_a_carrier_by_name() {
    let (desk, keys) = (Desk::new(), toml::from_str::<toml::Table>(SITE).unwrap());
    desk.write("task.json", &json!({ "case": keys }).to_string());
    let stderr = desk.run("heuristic priority-list task.json answer", 2).stderr;
    assert!(stderr.contains("does not cover the `[[carrier]]` named `heat`"), "{stderr}");
}
