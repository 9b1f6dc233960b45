//! The solvers that have a Python package, with a script in place of their Python process.

use crate::Desk;

const SUITE: &str = "format = 1\n[[runs]]\ncases = ['feeder.toml']\nsolvers = ['gurobi']\n";

fn desk_with(reply: &str) -> Desk {
    let desk = Desk::new();
    desk.write("suite.toml", SUITE);
    desk.program(
        "python3",
        &format!("echo 'a greeting'; echo '{{\"Ready\": \"9.9\"}}'; while read -r job; do {reply}; done"),
    );
    desk
}

#[test]
fn a_missing_package_is_named_with_its_fix() {
    let desk = Desk::new();
    desk.program("python3", "echo '{\"Failed\": \"No module named gurobipy\"}'");
    let refusal = desk.run("solve feeder.toml --solver gurobi", 2).stderr;
    assert!(
        refusal.contains("No module named gurobipy") && refusal.contains("pip install gurobipy"),
        "{refusal}"
    );
    assert!(desk.run("solvers", 0).stdout.contains("pip install cplex"));
}

#[test]
fn a_report_says_how_to_get_a_solver_that_was_missing() {
    let desk = Desk::new();
    desk.write("suite.toml", &SUITE.replace("'gurobi'", "'mguc', 'gurobi'"));
    desk.program("python3", "echo '{\"Failed\": \"No module named gurobipy\"}'");
    desk.run("bench suite.toml --out a", 0);
    let warnings = desk.run("report a", 0).stderr;
    assert!(
        warnings.contains("gurobi was not found") && warnings.contains("pip install gurobipy"),
        "{warnings}"
    );
    assert!(!warnings.contains("Python package"), "{warnings}");
}

#[test]
fn a_report_warns_where_only_some_times_include_python() {
    let desk = Desk::new();
    let through_python = "scip,10.0.2 through PySCIPOpt 6.3.0";
    for (solvers, warns) in [
        (["highs,1.16.0", through_python], true),
        (["highs,1.16.0", "gurobi,14.0.0"], true),
        (["highs,1.16.0", "scip,10.0.2"], false),
        (["gurobi,14.0.0", through_python], false),
    ] {
        let header = "case,scenario,formulation,S,R,solver,solver_version,method,repeat,status,objective,bound,gap,seconds\n";
        let rows = solvers.map(|solver| format!("c,,copperplate,,,{solver},direct,1,optimal,1,1,0,1\n"));
        desk.write("a/results.csv", &(header.to_owned() + &rows.concat()));
        assert_eq!(desk.run("report a", 0).stderr.contains("include starting Python"), warns, "{solvers:?}");
    }
}

#[test]
fn an_ordinary_solve_starts_no_python() {
    let desk = Desk::new();
    desk.program("python3", "touch started");
    desk.run("solve feeder.toml", 0);
    let advice = desk.run("solve feeder.toml --method direct --formulation minlp", 2).stderr;
    assert_eq!(advice.contains("pip install pyscipopt"), !cfg!(feature = "scip"), "{advice}");
    assert!(!desk.path("started").exists());
    desk.run("solvers", 0);
    assert!(desk.path("started").exists());
}

#[test]
fn a_licence_s_limit_is_unsupported_with_its_message() {
    let desk = desk_with("echo '{\"Refused\": \"Model too large\"}'");
    assert!(desk.run("solve feeder.toml --solver gurobi", 2).stderr.contains("Model too large"));
    desk.run("bench suite.toml --out a", 0);
    let cell = |name| desk.column("a/results.csv", name).remove(0);
    assert_eq!([cell("status"), cell("solver_version")], ["unsupported", "9.9"]);
    assert!(cell("message").contains("Model too large"));
}

#[test]
fn a_process_that_ends_in_a_solve_is_a_failure_and_no_verdict() {
    let failure = desk_with("exit 139").run("solve feeder.toml --solver gurobi --method direct", 1).stderr;
    assert!(failure.contains("its Python process ended"), "{failure}");
}

#[test]
fn a_solver_that_never_answers_keeps_the_time_limit() {
    let desk = desk_with(":");
    desk.run("solve feeder.toml --solver cplex --time-limit 0.2", 4);
}
