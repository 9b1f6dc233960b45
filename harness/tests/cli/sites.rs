//! The starters for each kind of site, marginal prices, and pglib-uc's files.

use crate::Desk;

const PGLIB: &str = include_str!("../../../cases/import/pglib-three-units.json");

#[test]
fn each_starter_solves_without_a_warning_and_shows_its_rules() {
    let desk = Desk::new();
    for (kind, scenario, part, headings) in [
        ("island", "low-tank", "fuel", &["Spinning reserve", "Fuel", "Flexible loads"][..]),
        ("commercial", "no-battery", "demand_charges", &["Demand charges", "Flexible loads"]),
        ("house", "flat-tariff", "stored_energy", &["Storage", "Flexible loads"]),
        ("campus", "no-chp", "fuel", &["Carrier: heat", "Carrier: cooling", "Fuel"]),
    ] {
        desk.run(&format!("new {kind} --from {kind}"), 0);
        let solved = desk.run(&format!("solve {kind} --out {kind}/result --json"), 0);
        assert_eq!(solved.stderr, format!("Wrote {kind}/result/index.html\n"));
        let result = solved.json();
        assert!(
            result["status"] == "optimal" && result["cost"][part].as_f64().unwrap().abs() > 0.01,
            "{result}"
        );
        let page = desk.read(&format!("{kind}/result/index.html"));
        assert!(headings.iter().all(|heading| page.contains(&format!(">{heading}</h2>"))), "{kind}");
        assert!(page.contains("Marginal price"));
        desk.run(&format!("check {kind} {kind}/result"), 0);
        let other = desk.run(&format!("solve {kind} --scenario {scenario} --json"), 0).json();
        assert!(other["status"] == "optimal" && other["objective"] != result["objective"]);
    }
    assert!(desk.run("new other --from castle", 2).stderr.contains("island, commercial, house, ieee33"));
}

#[test]
fn the_price_is_the_last_column_and_the_others_keep_their_places() {
    let desk = Desk::new();
    desk.run("new site", 0);
    let result = desk.run("solve site --out a --json", 0).json();
    let buses = desk.read("a/buses.csv");
    assert!(buses.starts_with(
        "step,bus,voltage_pu,time,marginal_price_per_kwh\n1,substation,1.00000000,2025-06-02T00:00"
    ));
    let price: f64 = desk.column("a/buses.csv", "marginal_price_per_kwh")[0].parse().unwrap();
    assert!(
        (price - 0.092).abs() < 1e-5 && (result["marginal_prices"][0].as_f64().unwrap() - price).abs() < 1e-8
    );

    let result = desk.run("solve site --formulation copperplate --out b --json", 0).json();
    assert_eq!(
        (desk.read("b/buses.csv").lines().count(), result["marginal_prices"].as_array().unwrap().len()),
        (1, 24)
    );
    desk.run("check site b", 0);
}

#[test]
fn a_pglib_instance_is_imported_and_is_a_case_as_it_is() {
    let desk = Desk::new();
    desk.write("three.json", PGLIB);
    assert_eq!(desk.run("import three.json --out three", 0).stderr, "");
    let imported = desk.run("solve three --out a --json", 0).json();
    // base gives 50, 80, 95 and 40 MW. For step 2 the peaker starts after 3 hours off, and gives 25 MW.
    let cost = (500.0 + 900.0 + 1200.0 + 400.0) + (150.0 + 1250.0) + 4.0 * 25.0;
    assert!((imported["objective"].as_f64().unwrap() - cost).abs() < 0.01, "{imported}");
    assert_eq!(desk.column("a/buses.csv", "step"), ["1", "2", "3", "4"]);
    let price: f64 = desk.column("a/buses.csv", "marginal_price_per_kwh")[2].parse().unwrap();
    assert!((price - 0.02).abs() < 1e-5, "{price}");
    assert_eq!(desk.run("solve three.json --json", 0).json()["input_hash"], imported["input_hash"]);
    assert_eq!(desk.run("check three.json a", 0).stderr, "");

    desk.write("suite.toml", "format = 1\n[[runs]]\ncases = ['three.json']\n");
    desk.run("bench suite.toml --out bench", 0);
    assert_eq!(desk.column("bench/results.csv", "status"), ["optimal"]);
}

#[test]
fn a_damaged_pglib_instance_is_refused_and_an_odd_one_is_noted() {
    let desk = Desk::new();
    for (good, bad, code, words) in [
        ("\"ramp_up_limit\": 5.0,", "", 2, "missing field `ramp_up_limit`"),
        ("\"time_periods\": 4", "\"time_periods\": 5", 2, "`demand` has 4 values"),
        ("[5.0, 0.0, 0.0, 0.0]", "[5.0]", 2, "`power_output_minimum` of `1_WIND` has 1 values"),
        ("{\"mw\": 60.0", "{\"mw\": 59.0", 2, "ends at 59000 kW"),
        ("\"peaker\": {", "\"base\": {", 2, "`base` is repeated"),
        ("\"ramp_up_limit\": 5.0", "\"ramp_up_limit\": -5.0", 2, "block"),
        ("{\n  \"time", "// mine\n{\n  \"time", 2, "x.json:1: not a valid pglib-uc instance"),
        ("\"time_periods\": 4", "\"time_periods\": 4.0, \"note\": 1", 0, "`note`"),
        ("\"lag\": 3", "\"lag\": 1", 2, "of `peaker` do not rise"),
        ("\"ramp_down_limit\": 50.0", "\"ramp_down_limit\": 40.0", 0, "`peaker` (by up to 10 MW)"),
        ("\"name\": \"base\"", "\"fixed_cost\": 3", 0, "`fixed_cost`"),
        ("\"cost\": 700.0", "\"cost\": 1200.0", 0, "not convex"),
        (
            "{\"lag\": 1, \"cost\": 100.0}",
            "{\"lag\": 2, \"cost\": 100.0}",
            0,
            "sooner than their first `lag`",
        ),
    ] {
        desk.write("x.json", PGLIB);
        desk.edit("x.json", good, bad);
        for command in ["import x.json --out x --force", "solve x.json"] {
            let said = desk.run(command, code).stderr;
            assert!(said.contains(words), "{command}: {said}");
        }
    }
}
