//! `verify`: what it accepts, what it says of that, and what it refuses.

use crate::Desk;
use serde_json::{Value, json};

/// With the certified result of `site.toml` in `a`.
fn certified() -> Desk {
    let desk = Desk::with_site();
    desk.run("solve site.toml --certificate --out a", 0);
    desk
}

/// Both forms of output must name `place` and have `words`.
#[track_caller]
fn assert_refused(desk: &Desk, arguments: &str, place: &str, words: &str) {
    let printed = desk.run(&format!("verify {arguments}"), 1);
    assert_eq!(printed.stdout, "");
    let error = &printed.stderr[printed.stderr.find("error: ").unwrap()..];
    assert!(
        error.starts_with(&format!("error: {place}")) && error.contains(words) && error.contains("fix: "),
        "{error}"
    );
    let verdict = desk.run(&format!("verify {arguments} --json"), 1).json();
    assert_eq!(verdict["verified"], false);
    assert!(
        ["objective", "bound", "gap"].iter().all(|key| verdict.get(key) == Some(&Value::Null)),
        "{verdict}"
    );
    assert!(verdict["reason"].as_str().unwrap().starts_with(place), "{verdict}");
}

#[test]
fn it_prints_the_cost_the_bound_and_what_they_hold_for() {
    let desk = certified();
    let verdict = desk.run("verify site.toml a --json", 0).json();
    let [cost, bound, gap] = ["objective", "bound", "gap"].map(|key| verdict[key].as_f64().unwrap());
    assert!(
        (cost - 5.5).abs() < 1e-6
            && (5.499..=5.5).contains(&bound)
            && (gap - (cost - bound) / cost).abs() < 1e-12
    );
    assert!(verdict["verified"] == true && verdict["infeasible"] == false && verdict["format"] == 1);
    assert!(
        verdict["formulation"] == "minlp"
            && verdict["check"]["rules_ok"] == true
            && verdict["reason"].is_null()
    );
    let keys = |verdict: &Value| verdict.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert_eq!(keys(&verdict), keys(&desk.run("verify site.toml nowhere --json", 1).json()));

    let printed = desk.run("verify site.toml a/certificate.txt", 0).stdout;
    let bound = format!("Bound     {:.2}, gap ", (bound * 100.0).floor() / 100.0);
    for words in [
        "scenario base",
        "Window    the whole case",
        "Model     minlp",
        "Cost      5.50",
        &bound,
        "Verdict   verified",
    ] {
        assert!(printed.contains(words), "{words}\n{printed}");
    }
}

#[test]
fn each_formulation_of_a_network_is_verified_as_itself() {
    let desk = Desk::new();
    for (flags, model) in
        [("minlp", "minlp"), ("miqp -S 1 -R 3", "miqp with S = 1 and R = 3"), ("copperplate", "copperplate")]
    {
        desk.run(&format!("solve feeder.toml --certificate --out a --formulation {flags}"), 0);
        assert!(desk.run("verify feeder.toml a", 0).stdout.contains(&format!("Model     {model}\n")));
    }
    desk.edit_json("a/result.json", &json!({ "formulation": "minlp" }));
    assert_refused(&desk, "feeder.toml a", "a/result.json", "the certificate is for copperplate");
}

#[test]
fn a_scenario_a_window_and_a_start_come_from_the_result_and_are_named() {
    let desk = Desk::with_site();
    desk.run("solve site.toml --scenario dear --to 2 --out before", 0);
    desk.run("solve site.toml --scenario dear --from 3 --start-from before --certificate --out a", 0);
    let printed = desk.run("verify site.toml a", 0);
    for words in
        ["scenario dear, 1 steps", "Window    only from 3", "Start     from an earlier result: G at 10 kW"]
    {
        assert!(printed.stdout.contains(words), "{words}\n{}", printed.stdout);
    }
    assert!(printed.stderr.contains("note: the window is") && printed.stderr.contains("note: the start is"));
    let verdict = desk.run("verify site.toml a --from 3 --start-from before --json", 0);
    assert!(!verdict.stderr.contains("note"), "{}", verdict.stderr);
    let verdict = verdict.json();
    assert!(verdict["scenario"] == "dear" && verdict["window"]["from"] == "3" && verdict["steps"] == 1);
    assert_eq!(verdict["carried_start"]["generators"]["G"]["on"], true);

    assert_refused(&desk, "site.toml a --scenario base", "a/certificate.txt:", "solved for other inputs");
    assert_refused(&desk, "site.toml a --from 1", "a/schedule.csv", "");
    assert_refused(&desk, "short.toml a", "a/result.json", "does not fit the case");
}

#[test]
fn the_proof_is_held_against_the_given_case_whatever_the_hash_says() {
    let desk = certified();
    // The schedule keeps its cost, since it buys nothing in that step, but is no longer the cheapest.
    desk.write("cheaper.toml", &desk.read("site.toml").replace("0.4", "0.15"));
    let hash = &desk.run("solve cheaper.toml --json", 0).json()["input_hash"];
    desk.edit_json("a/result.json", &json!({ "input_hash": hash }));
    assert_refused(&desk, "cheaper.toml a", "a/certificate.txt:", "this step fails");
    desk.run("verify site.toml a", 0);
    desk.run("verify missing.toml a --json", 2);
    desk.run("verify site.toml a --scenario missing", 2);
}

#[test]
fn a_result_that_states_more_than_is_proved_is_refused() {
    let desk = certified();
    let honest = desk.read("a/result.json");
    for (changes, words) in [
        (json!({ "bound": 5.500_001 }), "states a bound of 5.500001"),
        (json!({ "certificate": { "bound": 6.0 } }), "states a bound of 6"),
        (json!({ "objective": 5.4 }), "states a cost of 5.4"),
        (json!({ "gap": -0.001 }), "states a gap of"),
        (json!({ "target_gap": -0.001 }), "its status is `optimal`"),
        (json!({ "status": "infeasible" }), "its status is `infeasible`"),
        (json!({ "formulation": "miqp", "S": 2, "R": 2 }), "the certificate is for minlp"),
        (json!({ "simulation": { "steps": 3, "steps_done": 1 } }), "a simulation"),
        (json!({ "window": { "from": "9" } }), "does not fit the case"),
        (json!({ "format": 2 }), "`format`"),
        (json!({ "bound": "high" }), "not a result"),
    ] {
        desk.write("a/result.json", &honest);
        desk.edit_json("a/result.json", &changes);
        assert_refused(&desk, "site.toml a", "a/result.json", words);
    }
    std::fs::remove_file(desk.path("a/result.json")).unwrap();
    desk.run("verify site.toml a", 0);
}

#[test]
fn a_damaged_or_missing_certificate_is_refused() {
    let desk = certified();
    let whole = desk.read("a/certificate.txt");
    let claim = whole.lines().find(|line| line.starts_with("bound ")).unwrap();
    let last = format!("a/certificate.txt:{}:", whole.lines().count());
    for (text, place, words) in [
        (whole.replace(claim, "bound 5.6"), "a/certificate.txt:", "this step fails"),
        (whole[..whole.len() - 5].into(), "a/certificate.txt", "cut short"),
        (whole.replace("\nend", "\nleap\nend"), &last, "`leap`"),
        (String::new(), "a/certificate.txt:1:", "not a certificate"),
    ] {
        desk.write("a/certificate.txt", &text);
        assert_refused(&desk, "site.toml a", place, words);
    }
    std::fs::remove_file(desk.path("a/certificate.txt")).unwrap();
    assert_refused(&desk, "site.toml a", "a/certificate.txt", "--certificate");
    std::fs::create_dir_all(desk.path("c/result.json")).unwrap();
    assert_refused(&desk, "site.toml c", "c/result.json", "not a regular file");
    assert_refused(&desk, "site.toml b", "b:", "no such folder");
}

#[test]
fn a_schedule_must_pass_unless_the_result_has_none() {
    let desk = certified();
    desk.edit("a/schedule.csv", "2,G,generator,1,", "2,G,generator,0,");
    assert_refused(&desk, "site.toml a", "a/schedule.csv", "fails its check");
    desk.write("a/schedule.csv", "nothing");
    assert_refused(&desk, "site.toml a", "a/schedule.csv", "");
    std::fs::remove_file(desk.path("a/schedule.csv")).unwrap();
    assert_refused(&desk, "site.toml a", "a/schedule.csv", "is missing");
    desk.edit_json("a/result.json", &json!({ "objective": null, "gap": null }));
    assert_refused(&desk, "site.toml a", "a/result.json", "there is no schedule");

    desk.edit_json("a/result.json", &json!({ "status": "no_solution" }));
    let verdict = desk.run("verify site.toml a --json", 0).json();
    assert!(
        verdict["objective"].is_null() && verdict["gap"].is_null() && verdict["bound"].as_f64() > Some(5.49)
    );
    assert!(desk.run("verify site.toml a", 0).stdout.contains("the result has no schedule"));
}

#[test]
fn infeasibility_is_verified_for_the_infeasible_case_alone() {
    let desk = Desk::new();
    assert!(
        desk.run("solve short.toml --certificate --out a", 3)
            .stdout
            .contains("certificate of the infeasibility")
    );
    assert!(desk.run("verify short.toml a", 0).stdout.contains("the case is infeasible"));
    let verdict = desk.run("verify short.toml a --json", 0).json();
    assert!(verdict["verified"] == true && verdict["infeasible"] == true && verdict["bound"].is_null());
    desk.edit("short.toml", "650", "450");
    assert_refused(&desk, "short.toml a", "a/certificate.txt:", "");
}

#[test]
fn a_result_without_a_schedule_needs_its_start_again() {
    let desk = Desk::with_site();
    // The engine has just stopped, and must stay off while the grid is down.
    desk.edit("site.toml", "initial_on = false", "initial_on = false\nmin_down_h = 3");
    desk.edit("site.toml", "sell_price = 0", "sell_price = 0\nconnected = [1, 0, 1]");
    desk.write("state.toml", "[G]\non = false\nfor_h = 0\n");
    let advice = desk.run("solve site.toml --state state.toml --certificate --out a", 3).stderr;
    assert!(advice.contains("mguc verify site.toml a --state state.toml"), "{advice}");
    assert!(
        desk.run("verify site.toml a --state state.toml", 0)
            .stdout
            .contains("Start     partly or wholly measured")
    );
    assert_refused(&desk, "site.toml a", "a/certificate.txt:", "the same case, window and start");
}

#[test]
fn vipr_is_written_only_for_a_verified_linear_model_and_replaces_nothing() {
    let desk = certified();
    desk.run("verify site.toml a --vipr proofs/site.vipr", 0);
    assert_eq!(desk.read("proofs/site.vipr"), desk.read("a/certificate.vipr"));
    assert!(desk.run("verify site.toml a --vipr site.toml", 2).stderr.contains("replaces nothing"));
    desk.run("verify short.toml a --vipr proofs/short.vipr", 1);
    desk.run("solve feeder.toml --certificate --out a", 0);
    assert!(
        desk.run("verify feeder.toml a --vipr proofs/feeder.vipr", 2).stderr.contains("only linear models")
    );
    assert_eq!(desk.path("proofs").read_dir().unwrap().count(), 1);
    assert!(!desk.path("a/certificate.vipr").exists());
}
