//! Every output names the engines that ran.

use crate::Desk;
use serde_json::Value;

/// Each as `name:job`.
fn engines(result: &Value) -> Vec<String> {
    let text =
        |engine: &Value| format!("{}:{}", engine["name"].as_str().unwrap(), engine["job"].as_str().unwrap());
    result["engines"].as_array().unwrap().iter().map(text).collect()
}

#[test]
fn a_solvers_name_says_who_searches() {
    let desk = Desk::new();
    for (flags, solver, first) in [
        ("", "mguc", "mguc:search"),
        ("--solver mguc", "mguc", "mguc:search"),
        ("--solver highs", "highs", "highs:search"),
        ("--method direct", "highs", "highs:tangent_model"),
        ("--method direct --solver highs", "highs", "highs:tangent_model"),
    ] {
        let found = desk
            .run(&format!("solve ten-unit --formulation copperplate --gap 1e-3 --json {flags}"), 0)
            .json();
        assert!(found["solver"] == solver && found["bound_from"] == solver, "{flags}: {found}");
        assert_eq!(engines(&found)[0], first);
        let has_own_tree = found["stages"].as_array().unwrap().contains(&"own_tree".into());
        assert_eq!(has_own_tree, solver == "mguc", "{flags}");
        assert_eq!(engines(&found).iter().any(|engine| engine.starts_with("mguc")), solver == "mguc");
        assert_eq!(found["solver_version"] == env!("CARGO_PKG_VERSION"), solver == "mguc");
    }
    let refusal = desk.run("solve ten-unit --solver mguc --method direct", 2).stderr;
    assert!(refusal.contains("--solver highs"), "{refusal}");
    assert!(desk.run("solvers", 0).stdout.starts_with("mguc "));
}

#[cfg(feature = "scip")]
#[test]
fn a_fallback_is_named_in_the_result_the_summary_and_the_report() {
    let desk = Desk::new();
    desk.write("case.toml", include_str!("../../../cases/small/feeder-negative-price.toml"));
    let flags = "--formulation miqp -S 3 -R 6";
    let found = desk.run(&format!("solve case.toml {flags} --json"), 0).json();
    assert!(found["solver"] == "mguc" && found["bound_from"] == "highs", "{found}");
    assert!(engines(&found).contains(&"clarabel:cone_programs".into()));
    let summary = desk.run(&format!("solve case.toml {flags}"), 0).stdout;
    assert!(summary.contains("(search), highs ") && summary.contains(", from highs"), "{summary}");

    desk.write(
        "suite.toml",
        "format = 1\n[[runs]]\ncases = ['case.toml']\nformulations = ['miqp']\nS = [3]\nR = [6]",
    );
    desk.run("bench suite.toml --out a", 0);
    let words = "In 1 of the 1 runs of mguc decomposed, highs also searched for a solution. It proved the final lower bound in 1 of the runs.";
    assert!(desk.run("report a", 0).stdout.contains(words));
}

#[test]
fn a_suite_without_solvers_takes_each_methods_default() {
    let desk = Desk::new();
    let runs = "[[runs]]\ncases = ['house-day']\nformulations = ['copperplate']\nmethods = ['decomposed', 'direct']\n";
    desk.write("suite.toml", &format!("format = 1\n{runs}{runs}solvers = ['mguc', 'highs']"));
    desk.run("bench suite.toml --out a", 0);
    let column = |name| desk.column("a/results.csv", name);
    assert_eq!(column("solver"), ["mguc", "highs", "mguc", "highs"]);
    assert_eq!(column("method"), ["decomposed", "direct", "direct", "decomposed"]);
    assert_eq!(column("status"), ["optimal", "optimal", "unsupported", "optimal"]);
    assert!(column("engines")[1].starts_with("highs:whole_model"));
    assert_eq!(column("quadratic_terms")[1], "0");
    // These rows are HiGHS's own, and keep its name.
    assert!(!desk.run("report a", 0).stderr.contains("earlier release"));
    assert!(desk.column("a/ranking.csv", "Solver").contains(&"highs decomposed".into()));
}

#[test]
fn stored_rows_of_our_own_search_are_not_ranked_as_highs() {
    let desk = Desk::new();
    for folder in ["bench", "bench-parquet"] {
        desk.copy(&format!("harness/tests/stored/format-1/{folder}"), folder);
        let printed = desk.run(&format!("report {folder}"), 0);
        assert!(printed.stderr.contains("so they count as `mguc`"), "{}", printed.stderr);
        assert_eq!(desk.column(&format!("{folder}/ranking.csv"), "Solver"), ["mguc decomposed"]);
        let row = &desk.run(&format!("bench-rows {folder}"), 0).json()["rows"][0];
        assert!(row["solver_version"].is_null() && row["engines"] == "unknown; stored as highs 1.16.0");
    }
}

#[test]
fn solvers_are_compared_alone_only_on_equal_models() {
    let desk = Desk::new();
    let opening = |linear_terms: &str| {
        let mut table =
            "case,scenario,formulation,S,R,solver,method,repeat,status,objective,bound,gap,seconds,\
                         time_limit_s,quadratic_terms\n"
                .to_owned();
        for case in 1..=20 {
            // SCIP takes twice as long as HiGHS on the same model, and ten times on one with squares.
            let (terms, scip_s) = if case <= 8 { (linear_terms, 2) } else { ("24", 10) };
            for (solver, seconds) in [("highs", 1), ("cbc", 3), ("scip", scip_s)] {
                table +=
                    &format!("c{case},,copperplate,,,{solver},direct,1,optimal,1,1,0,{seconds},60,{terms}\n");
            }
        }
        desk.write("a/results.csv", &table);
        desk.run("report a --shift 0", 0).stdout
    };
    let tangents = "(direct, with tangents for quadratic terms; 20 cases), cbc takes 3.00 times as long as highs (95% interval 3.00 to 3.00).";
    let linear =
        "(direct, on the cases whose model is linear; 8 cases), scip takes 2.00 times as long as highs";
    let known = opening("0");
    assert!(known.contains(tangents) && known.contains(linear), "{known}");
    let unknown = opening("");
    assert!(unknown.contains(tangents) && !unknown.contains("scip takes"), "{unknown}");
}

#[test]
fn the_tangent_model_is_exported_with_its_limit_stated() {
    let desk = Desk::new();
    assert!(desk.run("export ten-unit --tangents --out model.mps", 0).stderr.contains("lower bound"));
    let model = desk.read("model.mps");
    assert!(model.contains("tangents stand in for 240 quadratic costs") && !model.contains("QMATRIX"));
    assert!(desk.run("export ieee33 --tangents --out model.lp", 2).stderr.contains("--formulation miqp"));
}

#[test]
fn a_simulation_and_a_survival_name_the_engines_of_all_their_solves() {
    let desk = Desk::new();
    for solver in ["mguc", "highs"] {
        let flags = format!("--solver {solver} --json");
        let simulated =
            desk.run(&format!("simulate village-day --horizon 12h --out {solver} {flags}"), 0).json();
        let survived = desk.run(&format!("survival village-day {solver} --up-to 2h {flags}"), 0).json();
        for found in [simulated, survived] {
            assert!(engines(&found).iter().any(|engine| engine.starts_with(solver)), "{found}");
            assert_eq!(engines(&found).contains(&"mguc:search".into()), solver == "mguc");
        }
    }
}
