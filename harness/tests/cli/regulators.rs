//! Tap changers and switched shunts in every output.

use crate::Desk;
use crate::pages::{assert_in_order, seen};
use mguc_instances::CaseFile;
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

const ENGINE: &str = "[[generator]]\nname = 'G'\nbus = 1\nmin_kw = 1\nmax_kw = 200\ncost_per_kwh = 5\ncost_per_h = 1\n\
                      initial_on = false\nquick_start = true\nmax_kvar = 50\n";

#[test]
fn a_rule_holds_them_and_says_so_and_so_does_an_appraisal() {
    const WARNING: &str = "they stay at their initial positions";
    const CAVEAT: &str = "includes what moving them gains";
    let desk = feeder("");
    let failed = desk.run("simulate . --rule load-following --out out", 4);
    assert!(failed.stdout.contains("step 2: bus 2") && failed.stderr.contains(WARNING));

    desk.edit("case.toml", "[0.1, 1, 0.1]", "1");
    desk.write("now.toml", "['tap:1-2']\nposition = -1");
    let held = desk.run("simulate . --rule load-following --state now.toml --out out --json", 0);
    assert_eq!(held.json()["regulators"][0]["positions"], json!([-1, -1, -1]));
    assert!(held.stderr.contains(WARNING));
    desk.run("check . out", 0);

    desk.edit("case.toml", "ratio = 1,", "ratio = 0.98,");
    for (flags, is_said) in [("", true), ("--formulation copperplate", false)] {
        desk.run(&format!("appraise . --baseline-rule load-following --out study {flags}"), 0);
        let page = desk.read("study/index.html");
        assert_eq!([WARNING, CAVEAT].map(|words| page.contains(words)), [is_said; 2]);
    }
}

#[test]
fn a_fixed_commitment_leaves_them_free_and_its_prices_are_at_their_positions() {
    let desk = feeder(ENGINE);
    desk.write("off.csv", "G\n0\n0\n0\n");
    let result = desk.run("solve . --commitment off.csv --out out --json", 0).json();
    assert_eq!(result["regulators"][0]["positions"], json!([0, -1, 0]));
    // With w = 1 / 0.98² behind the tap, a kW more at the far bus takes 1 / √(1 − 4 r P / w) from the grid.
    let price: f64 = desk.column("out/buses.csv", "marginal_price_per_kwh")[3].parse().unwrap();
    assert!((price - 0.1 / (1.0 - 0.12 * 0.98_f64.powi(2)).sqrt()).abs() < 2e-5, "{price}");
}

#[test]
fn an_outage_survives_by_moving_them() {
    let desk = feeder(ENGINE);
    desk.run("solve . --out out", 0);
    desk.run("survival . out", 0);
    assert_eq!(desk.column("out/survival.csv", "hours"), ["3", "2", "1"]);
    // A schedule that needs no tap, on a site whose tap can only lower the voltage.
    desk.edit("case.toml", "ratio_min = 0.96", "ratio_min = 1");
    desk.run("solve . --formulation copperplate --out out", 0);
    desk.run("survival . out --formulation minlp", 0);
    assert_eq!(desk.column("out/survival.csv", "hours"), ["1", "0", "1"]);
}

#[test]
fn a_changed_position_fails_the_check_and_the_verification() {
    let desk = feeder("");
    desk.run("solve . --certificate --out out", 0);
    desk.run("verify . out", 0);
    let written = desk.read("out/positions.csv");
    for (row, fault) in [("2,tap:1-2,tap,0,", "unbalanced"), ("2,tap:1-2,tap,-3,", "outside its range")] {
        desk.write("out/positions.csv", &written);
        desk.edit("out/positions.csv", "2,tap:1-2,tap,-1,0.98000000", row);
        assert!(desk.run("check . out", 1).stdout.contains(fault));
        assert!(desk.run("verify . out", 1).stderr.contains(fault));
    }
}

#[test]
fn entrants_get_them_in_the_task_and_answer_with_them() {
    let desk = feeder(ENGINE);
    let best = desk.run("solve . --out best --json", 0).json()["objective"].as_f64().unwrap();
    desk.write(
        "suite.toml",
        "format = 1\n\
         entrant.whole.command = ['sh', '-c', 'cp $0 task.json; cp best/*.csv $1']\n\
         entrant.without.command = ['sh', '-c', 'cp best/[sb]*.csv $1']\n\
         [[runs]]\ncases = ['case.toml']\nentrants = ['whole', 'without', 'priority-list', 'grey-wolf']\n",
    );
    desk.run("bench suite.toml --out runs", 0);
    let rows = mguc_reports::bench::read(&[desk.path("runs")]).unwrap();
    let (answered, failed): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row.objective.is_some());
    assert!(answered.len() == 3 && answered.iter().all(|row| (row.objective.unwrap() - best).abs() < 1e-3));
    assert!(failed[0].message.as_ref().unwrap().contains("positions.csv"), "{failed:?}");

    let task: serde_json::Value = serde_json::from_str(&desk.read("task.json")).unwrap();
    let given = CaseFile::from_keys(&task["case"]).unwrap().default_scenario().unwrap();
    let own = CaseFile::open(desk.path("case.toml")).unwrap().default_scenario().unwrap();
    assert_eq!(json!(given.network), json!(own.network));
}

#[test]
fn a_built_case_keeps_them_and_their_initial_positions() {
    let desk = feeder(
        "[[renewable]]\nname = 'PV'\nkind = 'solar'\nbus = 2\nmax_kw = 5\navailable = 0.5\nmin_power_factor = 1\n\
         invest = { per_kw = 100, lifetime_years = 20 }\n[finance]\ndiscount_rate = 0.05\n",
    );
    desk.edit("case.toml", "stages = 2", "stages = 2, initial_stages = 1");
    let [sized, built] = ["solve . --out out --json", "solve out/built.toml --json"]
        .map(|command| desk.run(command, 0).json()["regulators"].clone());
    assert_eq!((&built[0]["moves"], &built[1]["initial_position"]), (&json!(2), &json!(1)));
    assert_eq!(sized, built);
}

#[test]
fn an_oversized_case_is_told_that_positions_count() {
    let desk = feeder("");
    desk.edit("case.toml", "[0.1, 1, 0.1]", "1");
    desk.edit("case.toml", "steps = 3", "steps = 40000");
    desk.edit("case.toml", "ratio_step = 0.02", "ratio_step = 0.001");
    assert!(
        desk.run("solve .", 2).stderr.contains("buses, regulators' positions, loads and devices times 40000")
    );
}

#[test]
fn a_heuristic_counts_the_stages_that_are_in() {
    // The grid gives 50 of the load's 100 kvar. Two stages give the rest, and otherwise the engine seems needed.
    for (stages, on) in [(2, "0"), (0, "1")] {
        let desk = feeder(&ENGINE.replace("max_kvar = 50", "max_kvar = 100"));
        desk.edit("case.toml", "p_kw = 100", "p_kw = 100, q_kvar = 100");
        desk.edit("case.toml", "q_kvar = -1,", &format!("q_kvar = -30, initial_stages = {stages},"));
        let keys: toml::Table = toml::from_str(&desk.read("case.toml")).unwrap();
        desk.write("task.json", &json!({ "case": keys }).to_string());
        desk.run("heuristic priority-list task.json answer", 0);
        assert_eq!(desk.column("answer/commitment.csv", "on"), ["0", on, "0"]);
    }
}
