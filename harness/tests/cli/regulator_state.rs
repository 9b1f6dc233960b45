//! The regulators' positions in the state: from window to window, from an earlier result, and measured.

use crate::Desk;
use crate::regulators::feeder;
use mguc_instances::CaseFile;
use mguc_models::Settings;
use mguc_models::operation::{Rolling, Simulator};
use serde_json::{Value, json};

const TAP_AT: &str = "['tap:1-2']\nposition = ";

/// Its tap must be at -1 in the steps 2 and 3, and at 0 in the others.
fn site(more: &str) -> Desk {
    let desk = feeder(more);
    desk.edit("case.toml", "steps = 3", "steps = 4");
    desk.edit("case.toml", "[0.1, 1, 0.1]", "[0.1, 1, 1, 0.1]");
    desk
}

/// The tap's initial position, and the cost of all moves.
fn start_and_cost(result: &Value) -> (i64, f64) {
    let start = result["ledger"]["start"]["positions"]["tap:1-2"].as_i64().unwrap();
    assert_eq!(result["regulators"][0]["initial_position"], start);
    (start, result["check"]["cost"]["switching"].as_f64().unwrap_or(0.0))
}

#[test]
fn a_simulation_hands_them_on_and_each_month_pays_its_own_moves() {
    // The third step keeps either position, so only a window that knows its start stays where it is.
    let desk = site("");
    let times =
        ["06-30T22", "06-30T23", "07-01T00", "07-01T01"].map(|time| format!("{{ time = '2025-{time}:00' }}"));
    desk.edit("case.toml", "steps = 4", &format!("series = [{}]", times.join(", ")));
    desk.edit("case.toml", "[0.1, 1, 1, 0.1]", "[0.1, 1, 0.3, 1]");
    let result = desk.run("simulate . --horizon 1h --out out --json", 0).json();
    assert_eq!(result["regulators"][0]["positions"], json!([0, -1, -1, -1]));
    assert_eq!(desk.run("check . out --json", 0).json()["check"]["cost"]["switching"], 0.25);
    let months = result["simulation"]["months"].as_array().unwrap();
    let switching = months.iter().map(|month| month["cost"]["switching"].as_f64().unwrap_or(0.0));
    assert_eq!(switching.collect::<Vec<_>>(), [0.25, 0.0]);
    let total: f64 = months.iter().map(|month| month["cost"]["total"].as_f64().unwrap()).sum();
    assert!((total - result["objective"].as_f64().unwrap()).abs() < 1e-9);
}

#[test]
fn a_resumed_simulation_knows_them() {
    let desk = site("");
    desk.edit("case.toml", "[0.1, 1, 1, 0.1]", "[0.1, 1, 0.3, 1]");
    let case = CaseFile::open(desk.path("case.toml")).unwrap().default_scenario().unwrap();
    // Each run solves one window, and takes the others from the journal.
    let runs = (0..4).map(|done| {
        let rolling = Rolling { horizon_h: 1.0, advance_h: 1.0 };
        let mut simulator = Simulator::new(&case, None, &Settings::default(), rolling).unwrap();
        let mut journal = simulator.resume(&desk.path("")).unwrap();
        assert_eq!(simulator.windows_done(), done);
        assert!(simulator.advance(&mut journal, &Default::default()).unwrap());
        simulator.finish().unwrap().1.schedule.unwrap().positions
    });
    assert_eq!(runs.collect::<Vec<_>>()[3], [[0, 0], [-1, 0], [-1, 0], [-1, 0]]);
}

#[test]
fn a_later_case_starts_from_those_of_its_step_and_so_does_its_check() {
    let desk = site("");
    desk.run("solve . --out plan", 0);
    for (from, expected) in [(2, (0, 0.5)), (3, (-1, 0.25)), (4, (-1, 0.25))] {
        let later =
            desk.run(&format!("solve . --from {from} --start-from plan --out later --certificate --json"), 0);
        assert_eq!(start_and_cost(&later.json()), expected);
        let checked = desk.run("check . later", 0);
        let start = format!("tap:1-2 at position {}, shunt:2 at position 0", expected.0);
        assert!(checked.stdout.contains(&start) && checked.stderr.is_empty(), "{}", checked.stderr);
        desk.run("verify . later", 0);
    }
    desk.edit("later/result.json", "\"tap:1-2\": -1", "\"tap:1-2\": -7");
    assert!(desk.run("check . later", 1).stderr.contains("at position -7, which this case lacks"));
    desk.run("verify . later", 1);
}

#[test]
fn the_most_probable_forecast_gives_them() {
    let desk =
        site("[forecast.calm]\nprobability = 0.4\ndemand.scale = 0.1\n[forecast.busy]\nprobability = 0.6\n");
    desk.run("solve . --out plan", 0);
    let later = desk.run("solve . --from 3 --start-from plan --json", 0).json();
    let starts = [0, 2].map(|index| later["regulators"][index]["initial_position"].clone());
    assert_eq!(starts, [-1, -1]);
}

#[test]
fn the_file_of_positions_counts_as_it_now_stands() {
    const ROW: &str = "2,tap:1-2,tap,-1,0.98000000\n";
    let desk = site("");
    desk.run("solve . --out plan", 0);
    let written = desk.read("plan/positions.csv");
    let later = |row: &str, code: i32| {
        desk.write("plan/positions.csv", &written);
        desk.edit("plan/positions.csv", ROW, row);
        desk.run("solve . --from 3 --start-from plan --json", code)
    };
    assert_eq!(start_and_cost(&later("2,tap:1-2,tap,1,\n", 0).json()), (1, 0.75));
    for (row, cause) in [
        ("2,tap:1-2,tap,1,0.98\n", "position 1 has a ratio of 1.02"),
        ("2,tap:1-2,tap,0.5,\n", "between two positions"),
        ("2,tap:1-2,tap,2,\n", "None of this case's positions, -2 to 1"),
        ("2,tap:1-3,tap,0,\n", "no regulator `tap:1-3`"),
        (&ROW.repeat(2), "repeated"),
        ("", "`tap:1-2` has no position in step 2"),
    ] {
        let error = later(row, 2).stderr;
        assert!(error.contains(cause), "{error}");
    }
    std::fs::remove_file(desk.path("plan/positions.csv")).unwrap();
    assert!(desk.run("solve . --from 3 --start-from plan", 2).stderr.contains("positions.csv"));
}

#[test]
fn a_position_stands_for_its_ratio_or_its_power_in_a_changed_case() {
    let desk = site("");
    desk.edit("case.toml", "stages = 2", "stages = 2, initial_stages = 1");
    desk.run("solve . --out plan", 0);
    desk.write("now.toml", &format!("{TAP_AT}0\n['shunt:2']\nposition = 0"));
    let original = desk.read("case.toml");
    let changed = |from: &str, to: &str, more: &str, code: i32| {
        desk.write("case.toml", &original);
        desk.edit("case.toml", from, to);
        desk.run(&format!("solve . --from 3 --start-from plan --json {more}"), code)
    };
    let moved = changed("ratio = 1,", "ratio = 0.96,", "", 0);
    assert_eq!(start_and_cost(&moved.json()), (1, 0.25));
    assert!(moved.stderr.contains("In this case that is position 1"), "{}", moved.stderr);
    for (from, to, cause) in [
        ("ratio_step = 0.02", "ratio_step = 0.015", "`tap:1-2` at position -1, with a ratio of 0.98"),
        ("from = 1, to = 2", "from = 2, to = 1", "at the branch's other end"),
        ("q_kvar = -1", "q_kvar = -3", "`shunt:2` at position 1, with 0"),
    ] {
        let error = changed(from, to, "", 2).stderr;
        assert!(error.contains(cause) && error.contains("--state"), "{error}");
        assert_eq!(start_and_cost(&changed(from, to, "--state now.toml", 0).json()).0, 0);
    }
    let added = changed("shunts = [", "shunts = [{ bus = 1, q_kvar = -1, stages = 1 }, ", "", 0).stderr;
    assert!(added.contains("it has no `shunt:1`, which starts as the case says"), "{added}");
}

#[test]
fn a_copperplate_result_hands_on_those_that_it_started_with() {
    let desk = site("");
    desk.write("now.toml", &format!("{TAP_AT}-2"));
    desk.run("solve . --formulation copperplate --state now.toml --out plan", 0);
    let later = desk.run("solve . --from 3 --start-from plan --json", 0);
    assert_eq!(start_and_cost(&later.json()), (-2, 0.5));
    assert!(later.stderr.contains("copperplate chose no positions"));
}

#[test]
fn a_measured_position_must_be_one_of_the_regulator_s() {
    let desk = site("");
    desk.write("now.toml", &format!("{TAP_AT}1\n['shunt:2']\nposition = 2"));
    for command in ["solve .", "simulate . --horizon 2h --out out"] {
        let result = desk.run(&format!("{command} --state now.toml --json"), 0).json();
        assert_eq!(start_and_cost(&result), (1, 0.75));
        assert_eq!(result["regulators"][1]["positions"], json!([2, 2, 2, 2]));
    }
    for (state, words) in [
        (format!("{TAP_AT}2"), "from -2 to 1"),
        (format!("{TAP_AT}0.5"), "no position 0.5"),
        ("['shunt:2']\nposition = -1".into(), "from 0 to 2"),
        ("['tap:2-1']\nposition = 0".into(), "regulator, fuel"),
    ] {
        desk.write("now.toml", &state);
        let error = desk.run("solve . --state now.toml", 2).stderr;
        assert!(error.contains(words) && error.contains("now.toml:"), "{error}");
    }
}

#[test]
fn a_state_without_regulators_has_no_positions() {
    let ledger = &Desk::with_site().run("solve site.toml --json", 0).json()["ledger"];
    assert!(ledger["start"]["generators"]["G"].is_object());
    assert_eq!((ledger["start"].get("positions"), ledger.get("regulators")), (None, None));
}
