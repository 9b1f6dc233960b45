//! Tap changers and switched shunts in every output.

use crate::Desk;
use crate::pages::{assert_in_order, seen};
use serde_json::json;

/// Under the full load of step 2, the far bus loses 3%. It takes a ratio of 0.98 to keep it within 1.5% of 1 pu,
/// and only the ratio 1 does so in the other steps. The shunt costs too much to be switched.
pub fn feeder(more: &str) -> Desk {
    let desk = Desk::new();
    desk.write(
        "case.toml",
        &format!(
            "format = 1\nsteps = 3\ndemand = {{ loads = [{{ bus = 2, p_kw = 100 }}], scale = [0.1, 1, 0.1] }}\n\
             [grid]\nbus = 1\nimport_max_kw = 500\nexport_max_kw = 0\nbuy_price = 0.1\nsell_price = 0\nvoltage_pu = 1\n\
             max_kvar = 50\n\
             [network]\nnominal_kv = 1\nvoltage_min_pu = 0.985\nvoltage_max_pu = 1.015\n\
             branches = [{{ from = 1, to = 2, r_ohm = 0.3, x_ohm = 0.01, limit_kva = 200, ratio = 1, ratio_min = 0.96, \
             ratio_max = 1.02, ratio_step = 0.02, tap_cost = 0.25 }}]\n\
             shunts = [{{ bus = 2, q_kvar = -1, stages = 2, switch_cost = 50 }}]\n{more}"
        ),
    );
    desk
}

#[test]
fn every_output_gives_the_positions_and_the_moves() {
    let desk = feeder("");
    let summary = desk.run("solve . --out out", 0).stdout;
    let lines = [
        "tap:1-2 at position -1 to 0 (ratio 0.98 to 1): 2 moves, for 0.5000",
        "shunt:2 with 0 of its 2 stages in: 0 moves",
    ];
    assert_in_order(&summary, &lines);
    let tap = json!({ "name": "tap:1-2", "kind": "tap", "forecast": null, "initial_position": 0, "moves": 2,
                      "cost": 0.5, "positions": [0, -1, 0] });
    assert_eq!(desk.run("solve . --json", 0).json()["regulators"][0], tap);

    let parts = [
        "Moving taps and switching shunts|0.5000",
        "tap:1-2|-2 to 1|0|-1 to 0|0.98 to 1|2|0.5000",
        "Positions in this step|tap:1-2 at -1, shunt:2 at 0",
    ];
    assert_in_order(&seen(&desk.read("out/index.html")), &parts);
    desk.run("check . out/positions.csv", 0);
    assert!(
        desk.run("inspect .", 0)
            .stdout
            .contains("tap:1-2: positions -2 to 1 (ratio 0.96 to 1.02), starting at 0")
    );
}

#[test]
fn a_branchs_loading_is_that_at_its_steps_position() {
    let desk = feeder("buses = [{ bus = 2, voltage_min_pu = 0.9, voltage_max_pu = 0.955 }]");
    desk.edit("case.toml", "[0.1, 1, 0.1]", "1");
    // Past the ratio of 1.02 the line has 0.980 pu, so its 103.3 kW load it as 105.4 kW would at 1 pu.
    assert_in_order(&desk.page_of("solve .", 0), &["52.7% of 200.0 kVA", "tap:1-2 at 1"]);
}

#[test]
fn each_forecast_has_its_own_positions() {
    let desk = feeder(
        "[forecast.calm]\nprobability = 0.6\ndemand.scale = 0.1\n[forecast.busy]\nprobability = 0.4\n",
    );
    assert!(desk.run("solve .", 0).stdout.contains("(ratio 1): 0 moves, in forecast calm"));
    let regulators = &desk.run("solve . --json", 0).json()["regulators"];
    let taps = [0, 2].map(|index| json!([regulators[index]["forecast"], regulators[index]["moves"]]));
    assert_eq!(taps, [json!(["calm", 0]), json!(["busy", 2])]);
}

#[test]
fn a_copperplate_run_says_that_it_leaves_them_out_and_keeps_no_earlier_positions() {
    const WARNING: &str = "leaves out the tap changers and switched shunts";
    let desk = feeder("");
    for command in ["solve", "simulate"] {
        assert!(!desk.run(&format!("{command} . --out {command}"), 0).stderr.contains(WARNING));
        assert!(desk.path(&format!("{command}/positions.csv")).exists());
        let flat = desk.run(&format!("{command} . --formulation copperplate --out {command} --json"), 0);
        let page = desk.read(&format!("{command}/index.html"));
        assert!([&flat.stdout, &flat.stderr, &page].iter().all(|text| text.matches(WARNING).count() == 1));
        assert!(
            !desk.path(&format!("{command}/positions.csv")).exists() && flat.json()["regulators"].is_null()
        );
    }
}

#[test]
fn a_users_file_of_positions_is_not_replaced() {
    let desk = feeder("");
    desk.write("out/positions.csv", "mine");
    assert!(desk.run("solve . --out out", 2).stderr.contains("mguc did not write"));
}
