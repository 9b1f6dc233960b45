//! The processes of a solve: its worker, and the program that has called it.

use crate::{Desk, eventually, has_ended, long_solve, solvers};
use mguc_instances::CaseFile;
use mguc_models::{Formulation, Method, Settings, Solution, Solver};
use std::io::Write;
use std::process::{Command, Stdio};

fn as_caller(command: &mut Command) {
    command.env("MGUC_CONTROL", "stdin").stdin(Stdio::piped());
}

/// This test's own solves are forked, so nothing of theirs has been through bytes on its way in.
#[test]
fn a_worker_does_the_very_same_search_as_a_fork() {
    let desk = Desk::new();
    let own_search = [
        "small/feeder.toml",
        "small/short-of-power.toml",
        "carriers/carrier-1.toml",
        "constraints/constraint-2.toml",
        "flexible/unbroken-run.toml",
        "gate",
    ];
    let direct = solvers().map(|solver| ("small/ramps.toml", solver));
    for (name, solver) in own_search.map(|name| (name, Solver::Mguc)).into_iter().chain(direct) {
        let path = format!("{}/../cases/{name}", env!("CARGO_MANIFEST_DIR"));
        let mut settings = Settings::default();
        (settings.solver, settings.seed, settings.gap, settings.wants_lp_bound) =
            (solver, 3, Some(1e-3), true);
        if solver != Solver::Mguc {
            (settings.method, settings.formulation) = (Method::Direct, Formulation::Copperplate);
        }
        let forked =
            mguc_models::solve(&CaseFile::open(&path).unwrap().default_scenario().unwrap(), &settings)
                .unwrap();
        let Settings { method, formulation, .. } = settings;
        let flags =
            format!("--solver {solver} --method {method} --formulation {formulation} --seed 3 --gap 1e-3");
        let printed = desk.command(&format!("solve --json --lp-bound {flags}")).arg(&path).output().unwrap();
        let sent: Solution = serde_json::from_slice(&printed.stdout).unwrap();
        let outcome = |own: &Solution| {
            (
                own.status,
                own.objective,
                own.bound,
                own.lp_bound,
                own.nodes,
                own.iterations,
                own.stages.clone(),
            )
        };
        assert_eq!(outcome(&sent), outcome(&forked), "{name} with {solver}");
    }
}

#[test]
fn a_worker_ends_with_a_program_that_is_killed() {
    for solver in solvers() {
        let (mut program, worker) = long_solve(&Desk::new(), solver, |_| {});
        program.kill().unwrap();
        program.wait().unwrap();
        eventually("the worker's end", || has_ended(worker));
    }
}

#[test]
fn a_killed_worker_is_an_error_and_not_a_broken_pipe() {
    let desk = Desk::new();
    let (program, worker) = long_solve(&desk, Solver::Highs, |command| _ = command.stderr(Stdio::piped()));
    // SAFETY: the process is one that this test started.
    unsafe { libc::kill(worker, libc::SIGKILL) };
    let output = program.wait_with_output().unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(output.status.code().is_some() && said.contains("its process was killed"), "{said}");
}

#[test]
fn a_byte_from_the_caller_ends_a_solve_with_its_result() {
    let (mut program, _) = long_solve(&Desk::new(), Solver::Highs, as_caller);
    let mut input = program.stdin.take().unwrap();
    input.write_all(b"xx").unwrap();
    let output = program.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(4));
    assert!(String::from_utf8(output.stdout).unwrap().contains("interrupted"));
}

#[test]
fn a_solve_ends_at_once_with_its_caller() {
    let (mut program, worker) = long_solve(&Desk::new(), Solver::Highs, as_caller);
    drop(program.stdin.take());
    let output = program.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(129), 0));
    eventually("the worker's end", || has_ended(worker));
}

#[test]
fn a_caller_may_ask_for_progress_as_json_and_the_runs_do_not_inherit_its_variables() {
    let desk = Desk::with_site();
    desk.write("suite.toml", "format = 1\nrepeats = 2\n[[runs]]\ncases = ['site.toml']\n");
    let mut command = desk.command("bench suite.toml --out a");
    command.env("MGUC_PROGRESS", "json").env("MGUC_PARENT", std::process::id().to_string());
    let said = String::from_utf8(command.output().unwrap().stderr).unwrap();
    let last = said.lines().filter_map(|line| line.strip_prefix("progress: ")).next_back().unwrap();
    let last: serde_json::Value = serde_json::from_str(last).unwrap();
    assert!(last["done"] == 2 && last["total"] == 2 && !said.contains("[1/2]"), "{said}");
    assert_eq!(desk.column("a/results.csv", "status"), ["optimal"; 2]);
}

#[test]
fn a_program_that_is_replaced_while_it_runs_starts_no_other_as_its_worker() {
    let desk = Desk::with_site();
    // The solve waits for its case until the program has been replaced by one that fails.
    let script = "cp \"$0\" own && mkfifo late.toml && { ./own solve late.toml & } && exec 3>late.toml && \
                  cp /bin/false other && mv other own && cat site.toml >&3 && exec 3>&- && wait $!";
    let mut command = Command::new("sh");
    let output =
        command.args(["-c", script, env!("CARGO_BIN_EXE_mguc")]).current_dir(desk.path("")).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}
