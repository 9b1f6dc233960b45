//! The instance library, and pglib-uc, as benchmarks.

use crate::Desk;

#[test]
fn an_instance_is_listed_copied_solved_and_checked_by_its_name() {
    let desk = Desk::new();
    let listed = desk.run("instances --json", 0).json();
    let listed = listed.as_array().unwrap();
    assert!(
        listed.len() >= 30
            && listed
                .iter()
                .all(|entry| entry["best_bound"].as_f64().unwrap() <= entry["best_cost"].as_f64().unwrap())
    );
    assert_eq!(desk.run("instances", 0).stdout.lines().count(), listed.len() + 2);

    let best = desk.run("instances feeder-6-day --json --out best", 0).json()[0].clone();
    let checked = desk.run("check feeder-6-day best/feeder-6-day --json", 0).json();
    assert!((checked["objective"].as_f64().unwrap() - best["best_cost"].as_f64().unwrap()).abs() < 1e-3);
    desk.run("new copy --from feeder-6-day", 0);
    for case in ["feeder-6-day", "copy"] {
        assert_eq!(desk.run(&format!("solve {case} --json"), 0).json()["input_hash"], best["input_hash"]);
    }
    for slip in ["instances feeder-6-dya", "solve feeder-6-dya"] {
        assert!(desk.run(slip, 2).stderr.contains("`feeder-6-day`"));
    }
}

#[test]
fn a_run_that_contradicts_a_best_known_value_is_flagged() {
    let desk = Desk::new();
    let best = desk.run("instances feeder-6-day --json", 0).json()[0].clone();
    let (cost, hash) = (best["best_cost"].as_f64().unwrap(), best["input_hash"].as_str().unwrap());
    for (formulation, outcome, words) in [
        ("minlp", format!("optimal,{cost},{cost}"), "None of the 1 runs"),
        ("minlp", format!("optimal,{0},{0}", cost + 1.0), "contradicts the best known cost"),
        ("minlp", "infeasible,,".into(), "contradicts the best known cost"),
        ("minlp", format!("optimal,{0},{0}", cost - 1.0), "contradicts the best known bound"),
        ("lindistflow", format!("optimal,{0},{0}", cost - 1.0), "1 of 1 runs solved"),
    ] {
        let header = "case,scenario,formulation,S,R,solver,method,repeat,status,objective,bound,gap,seconds,input_hash";
        desk.write(
            "a/results.csv",
            &format!("{header}\nmine,,{formulation},,,cbc,direct,1,{outcome},0,1,{hash}\n"),
        );
        let warned = desk.run("report a", 0).stderr;
        assert!(desk.read("a/report.md").contains(words), "{outcome}");
        assert_eq!(warned.contains("contradicts"), words.contains("contradicts"), "{warned}");
        assert_eq!(
            desk.column("a/ranking.csv", "Solved"),
            [if words.contains("contradicts") { "0/1" } else { "1/1" }]
        );
    }
}

#[test]
fn a_suite_takes_a_part_of_the_library_or_a_folder_of_pglib_instances() {
    let desk = Desk::new();
    desk.write(
        "suite.toml",
        "format = 1\ntime_limit_s = 0.001\n[[runs]]\ncases = [{ library = 'one-bus' }]\n",
    );
    desk.run("bench suite.toml --out a", 0);
    let cases = desk.column("a/results.csv", "case");
    assert!(cases.contains(&"house-day".into()) && !cases.contains(&"ieee33".into()));
    desk.edit("suite.toml", "one-bus", "onebus");
    assert!(desk.run("bench suite.toml --out a", 2).stderr.contains("suite.toml:4"));

    desk.write("suite.toml", include_str!("../../../suites/pglib.toml"));
    desk.write("uc/notes.json", "{}");
    assert!(desk.run("bench suite.toml --out b --pglib uc", 2).stderr.contains("holds no pglib-uc instance"));
    desk.write("uc/it's/a \"day\".json", include_str!("../../../cases/import/pglib-three-units.json"));
    assert!(
        desk.run("bench suite.toml --out b --pglib uc", 0)
            .stderr
            .contains("notes.json is not a pglib-uc instance")
    );
    assert_eq!(desk.column("b/results.csv", "case"), ["it's/a \"day\".json"; 6]);
    assert_eq!(desk.column("b/results.csv", "status")[0], "optimal");
}

#[test]
fn a_better_result_is_recorded_and_a_false_bound_is_not() {
    let desk = Desk::new();
    desk.write("library/best.toml", "");
    desk.run("solve village-day --out rough --gap 50%", 0);
    desk.run("solve village-day --out fine", 0);
    desk.run("record library fine rough", 0);
    let recorded = desk.read("library/best.toml");
    let cost = recorded.parse::<toml::Table>().unwrap()["village-day"]["cost"].as_float().unwrap();
    assert!((cost - 712.18).abs() < 0.08 && desk.path("library/schedules/village-day.csv").exists());

    let mut result: serde_json::Value = serde_json::from_str(&desk.read("fine/result.json")).unwrap();
    result["bound"] = 720.into();
    desk.write("fine/result.json", &result.to_string());
    assert!(desk.run("record library fine", 1).stderr.contains("disproves the bound"));
    assert_eq!(desk.read("library/best.toml"), recorded);
    desk.run("solve feeder-6-day --formulation copperplate --out other", 0);
    assert!(desk.run("record library other", 2).stderr.contains("a different problem"));
}

#[test]
fn the_gate_fails_on_a_run_that_beats_a_record() {
    let desk = Desk::new();
    let listed = desk.run("instances --json", 0).json();
    let open =
        listed.as_array().unwrap().iter().max_by_key(|entry| (1e6 * entry["gap"].as_f64().unwrap()) as u64);
    let number = |key: &str| open.unwrap()[key].as_f64().unwrap();
    let (name, cost, bound) =
        (open.unwrap()["name"].as_str().unwrap(), number("best_cost"), number("best_bound"));
    let between = cost.midpoint(bound);
    for (objective, bound, words) in
        [(cost, bound, ""), (between, bound, "its cost of"), (cost, between, "its bound of")]
    {
        let header = "case,scenario,formulation,S,R,solver,method,repeat,status,objective,bound,gap,seconds";
        desk.write(
            "a/results.csv",
            &format!("{header}\n{name},,minlp,,,cplex,direct,1,feasible,{objective},{bound},1,1\n"),
        );
        desk.run("compare --work a a", 0);
        let printed = desk.run("compare --work --records a a", i32::from(!words.is_empty()));
        assert!(printed.stderr.contains(words), "{}", printed.stderr);
    }
}

#[test]
fn a_class_of_the_library_may_be_empty() {
    let desk = Desk::new();
    let listed = desk.run("instances --json", 0).json();
    let hard = listed.as_array().unwrap().iter().filter(|entry| entry["difficulty"] == "hard").count();
    desk.write("suite.toml", "format = 1\ntime_limit_s = 0.001\n[[runs]]\ncases = [{ library = 'hard' }]\n");
    let printed = desk.run("bench suite.toml --out a", 0);
    assert!(printed.stdout.starts_with(&format!("{hard} runs")));
    assert_eq!(printed.stderr.contains("no instance of this class"), hard == 0);
}
