//! `simulate` under the rules that sites use today.

use crate::Desk;
use serde_json::json;

/// Six hours of 20 kW. The engine costs 2 an hour and 0.3 a kWh, and the battery starts empty.
fn island() -> Desk {
    let desk = Desk::new();
    desk.write(
        "case.toml",
        "format = 1\nsteps = 6\n[demand]\nloads = [{ p_kw = 20 }]\n\
         [[generator]]\nname = 'G'\nmin_kw = 10\nmax_kw = 50\ncost_per_h = 2\ncost_per_kwh = 0.3\ninitial_on = false\n\
         [[storage]]\nname = 'B'\nmin_kwh = 0\nmax_kwh = 100\ninitial_kwh = 0\ncharge_max_kw = 40\n\
         discharge_max_kw = 40\ncharge_efficiency = 1\ndischarge_efficiency = 1\n\
         [scenario.peak]\ndemand.scale = [1, 1, 3, 1, 1, 1]\n\
         [scenario.secure]\nride_through.hours = 2\n\
         grid = { import_max_kw = 50, export_max_kw = 0, buy_price = 1, sell_price = 0 }\n",
    );
    desk
}

fn levels(desk: &Desk, folder: &str) -> Vec<f64> {
    let cells = desk.column(&format!("{folder}/schedule.csv"), "energy_kwh");
    cells.iter().filter_map(|cell| cell.parse().ok()).collect()
}

#[test]
fn a_rules_result_names_it_has_no_bound_and_passes_the_check() {
    let desk = island();
    let output = desk.run("simulate . --rule cycle-charging --out out", 0);
    assert!(output.stderr.contains("`B` goes from 0.0 to 30.0 kWh"), "{}", output.stderr);
    for text in [output.stdout, desk.read("out/index.html")] {
        assert!(text.contains("cycle-charging") && !text.contains("Bound"), "{text}");
    }
    let result: serde_json::Value = serde_json::from_str(&desk.read("out/result.json")).unwrap();
    assert_eq!(json!([result["status"], result["bound"], result["gap"]]), json!(["feasible", null, null]));
    let stored = json!([{ "name": "B", "initial_kwh": 0.0, "final_kwh": 30.0 }]);
    assert_eq!(
        result["simulation"]["rule"],
        json!({ "name": "cycle-charging", "set_point": 0.8, "stored": stored })
    );
    assert_eq!(result["simulation"]["months"][0]["cost"], result["cost"]);

    let checked = desk.run("check . out --json", 0);
    assert!(
        checked.stderr.contains("final levels are not checked") && !checked.stderr.contains("other inputs")
    );
    assert_eq!(
        json!([checked.json()["objective"], checked.json()["final_levels_freed"]]),
        json!([51.0, true])
    );
    assert_eq!(desk.run("survival . out --json", 0).json()["warnings"], json!([]));
    // Without the rule's record, the same schedule is held to the case's final level.
    std::fs::remove_file(desk.path("out/result.json")).unwrap();
    assert!(desk.run("check . out", 1).stdout.contains("from its final level"));
}

#[test]
fn the_set_point_and_an_earlier_result_shape_the_run() {
    let desk = island();
    desk.run("simulate . --rule cycle-charging --set-point 60% --to 3 --out first", 0);
    assert_eq!(levels(&desk, "first"), [30.0, 60.0, 40.0]);
    desk.run("simulate . --rule load-following --from 4 --start-from first --out rest", 0);
    assert_eq!(levels(&desk, "rest"), [20.0, 0.0, 0.0]);
    assert!(!desk.run("check . rest", 0).stderr.contains("other inputs"));
    desk.write("state.toml", "[B]\nlevel_kwh = 100\n");
    desk.run("simulate . --rule load-following --state state.toml --out full", 0);
    assert_eq!(levels(&desk, "full"), [80.0, 60.0, 40.0, 20.0, 0.0, 0.0]);
}

#[test]
fn a_rule_that_fails_keeps_the_steps_before_and_does_not_blame_the_case() {
    let desk = island();
    let summary = desk.run("simulate . --scenario peak --rule load-following --out out", 4).stdout;
    assert!(summary.contains("cannot serve step 3: the supply is 10.000 kW short"), "{summary}");
    assert!(!summary.contains("infeasible"));
    assert!(desk.run("check . out", 0).stderr.contains("2 of 6 steps"));
    desk.run("simulate . --scenario peak --rule cycle-charging --out out", 0);
}

#[test]
fn what_does_not_go_with_a_rule_is_refused_by_name() {
    let desk = island();
    for (flags, name) in [
        ("--rule load-following --horizon 4h", "--horizon"),
        ("--rule load-following --gap 1%", "--gap"),
        ("--rule load-following --actual peak", "--actual"),
        ("--rule load-following --solver highs", "--solver"),
        ("--rule load-following --set-point 0.5", "only cycle charging"),
        ("--set-point 0.5", "only cycle charging"),
        ("--rule cycle-charging --set-point 80", "from 0 to 1"),
        ("--rule cycle-charging --scenario secure", "[ride_through]"),
        ("--rule peak-shaving", "load-following"),
    ] {
        let stderr = desk.run(&format!("simulate . {flags} --out out"), 2).stderr;
        assert!(stderr.contains(name) && !desk.path("out").exists(), "{flags}: {stderr}");
    }
}
