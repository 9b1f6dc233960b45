//! CPLEX and Gurobi, with a script in place of their Python process.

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
fn a_licence_s_limit_is_unsupported_with_its_message() {
    let desk = desk_with("echo '{\"Refused\": \"Model too large\"}'");
    assert!(desk.run("solve feeder.toml --solver gurobi", 2).stderr.contains("Model too large"));
    desk.run("bench suite.toml --out a", 0);
    let cell = |name| desk.column("a/results.csv", name).remove(0);
    assert_eq!([cell("status"), cell("solver_version")], ["unsupported", "9.9"]);
    assert!(cell("message").contains("Model too large"));
}

#[test]
fn a_solver_that_never_answers_keeps_the_time_limit() {
    let desk = desk_with(":");
    desk.run("solve feeder.toml --solver cplex --time-limit 0.2", 4);
}
