use crate::{Desk, eventually, long_solve, solvers};
use mguc_models::Solver;

#[test]
fn a_solve_writes_its_files_and_check_reads_them() {
    let desk = Desk::new();
    let printed = desk.run("solve feeder.toml --scenario fixed-voltage --json --out a", 0);
    assert_eq!(printed.stdout, desk.read("a/result.json"));
    let result = printed.json();
    assert_eq!(
        (&result["format"], &result["status"], &result["check"]["ac_ok"]),
        (&1.into(), &"optimal".into(), &true.into())
    );
    assert!((result["objective"].as_f64().unwrap() - 255.001).abs() < 0.01);
    assert!(
        desk.read("a/schedule.csv").starts_with("step,device,kind,on,p_kw,q_kvar,energy_kwh\n1,grid,grid,,")
    );
    assert!(
        desk.read("a/buses.csv").starts_with("step,bus,voltage_pu,marginal_price_per_kwh\n1,1,1.00000000,")
    );
    assert!(desk.read("a/branches.csv").starts_with("step,from,to,p_kw,q_kvar,loss_kw\n1,1,2,"));
    assert_eq!(desk.read("a/index.html").matches("<svg").count(), 7);
    assert_eq!(desk.run("check feeder.toml a --json", 0).json()["passed"], true);

    desk.edit("a/result.json", "\"objective\": 25", "\"objective\": 24");
    assert!(desk.run("check feeder.toml a", 1).stdout.contains("WRONG in result.json"));
    std::fs::remove_file(desk.path("a/result.json")).unwrap();
    desk.run("check feeder.toml a --scenario fixed-voltage", 0);
    desk.edit("a/schedule.csv", "3,G,generator,1", "3,G,generator,0");
    assert!(desk.run("check feeder.toml a", 1).stdout.contains("step 3, while islanded: G gives"));
    desk.edit("a/schedule.csv", "3,G,", "2,G,");
    assert!(desk.run("check feeder.toml a", 2).stderr.contains("schedule.csv:11"));
}

#[test]
fn exit_codes_mean_the_same_on_every_solver() {
    let desk = Desk::new();
    for flags in solvers().flat_map(|solver| {
        ["decomposed", "direct"]
            .map(|method| format!("--solver {solver} --method {method} --formulation miqp --json"))
    }) {
        assert_eq!(desk.run(&format!("solve short.toml {flags}"), 3).json()["infeasibility"][0]["step"], 3);
        let hurried = desk.run(&format!("solve ieee33 {flags} --time-limit 1e-6"), 4).json();
        assert!(
            hurried["status"] == "no_solution"
                && ["objective", "bound", "gap", "check"].iter().all(|key| hurried[key].is_null())
        );
        let small = format!("solve feeder.toml {flags} -S 1 -R 2");
        assert_eq!(desk.run(&small, 0).stderr, "");
        let verbose = desk.run(&format!("{small} --verbose"), 0);
        assert!(verbose.json()["objective"].is_number() && !verbose.stderr.is_empty(), "{flags}");
    }
}

#[test]
fn bad_flags_are_refused() {
    let desk = Desk::new();
    for (arguments, words) in [
        ("solve missing.toml", "no such file"),
        ("solve ieee33 --scenario SC3", "SC3"),
        ("solve ieee33 --gap -1", "--gap"),
        ("solve ieee33 --gap nan", "--gap"),
        ("solve ieee33 --time-limit 0", "--time-limit"),
        ("solve ieee33 --threads 0", "--threads"),
        ("solve ieee33 -R 0", "-R"),
        ("solve ieee33 -S 1001", "limit"),
        ("solve ieee33 --method direct", "--solver scip"),
        ("solve ieee33 --out feeder.toml", "cannot write"),
        ("export ieee33 --out model.txt", ".mps or .lp"),
    ] {
        let refusal = desk.run(arguments, 2);
        assert!(refusal.stdout.is_empty() && refusal.stderr.contains(words), "{}", refusal.stderr);
    }
}

#[test]
fn no_file_is_lost_and_no_old_schedule_passes_for_new() {
    let desk = Desk::new();
    desk.run("new mine --from ieee33", 0);
    let branches = desk.read("mine/branches.csv");
    desk.run("solve mine --out mine", 2);
    assert_eq!(desk.read("mine/branches.csv"), branches);
    desk.run("solve feeder.toml --out a", 0);
    desk.run("solve short.toml --out a", 3);
    assert!(!desk.path("a/schedule.csv").exists() && desk.path("a/schedule.csv.old").exists());
    assert!(desk.read("a/index.html").contains("150 kW short"));
}

#[test]
fn a_commitment_comes_from_a_schedule_or_a_table() {
    let desk = Desk::new();
    desk.write("always.csv", "Hour;G\n1;1\n2;1\n3;1\n4;1\n");
    let cost = |arguments| desk.run(arguments, 0).json()["objective"].as_f64().unwrap();
    let always_on = cost("solve feeder.toml --commitment always.csv --out a --json");
    assert!(
        always_on > 250.0
            && (cost("solve feeder.toml --commitment a/schedule.csv --json") - always_on).abs() < 0.01
    );
    desk.write("never.csv", "G_on\n0\n0\n0\n0\n");
    assert!(
        desk.run("solve feeder.toml --commitment never.csv", 3).stdout.contains("against the commitment")
    );
    desk.write("short.csv", "G\n1\n");
    desk.write("noted.csv", "step,device,on,forecast\n1,G,1,400\n2,G,1,800\n3,G,1,560\n4,G,1,320\n");
    assert_eq!(cost("solve feeder.toml --commitment noted.csv --json"), always_on);
    assert!(desk.run("solve feeder.toml --commitment short.csv", 2).stderr.contains("step 2"));
}

#[test]
fn names_stay_text_in_every_output() {
    let desk = Desk::new();
    for (from, to) in [
        ("\"G\"", "'<script>{}'"),
        ("\"PV\"", "'=SUM(A1)'"),
        ("\"B\"", "'a_b%&,\"'"),
        ("\"feeder\"", "'</title><script>'"),
        ("= 3,", "= '@x',"),
        ("bus = 3", "bus = '@x'"),
    ] {
        desk.edit("feeder.toml", from, to);
    }
    desk.run("solve feeder.toml --out a", 0);
    let page = desk.read("a/index.html");
    assert!(!page.contains("<script") && page.contains("&lt;script&gt;"));
    assert!(
        desk.read("a/schedule.csv").contains(",'=SUM(A1),") && desk.read("a/buses.csv").contains(",'@x,")
    );
    desk.run("check feeder.toml a", 0);
}

#[test]
fn ctrl_c_ends_a_solve_with_its_result() {
    let desk = Desk::new();
    for solver in solvers() {
        let (program, _) = long_solve(&desk, solver, |_| {});
        signal(program.id() as i32, libc::SIGINT);
        let output = program.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(4));
        assert!(String::from_utf8(output.stdout).unwrap().contains("interrupted"));
    }
}

fn signal(process: i32, signal: i32) {
    // SAFETY: the process is one that this test started.
    unsafe { libc::kill(process, signal) };
}

#[test]
fn a_solver_that_answers_no_more_is_stopped_all_the_same() {
    let (program, worker) = long_solve(&Desk::new(), Solver::Highs, |_| {});
    signal(worker, libc::SIGSTOP);
    signal(program.id() as i32, libc::SIGINT);
    let output = program.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(4));
    assert!(String::from_utf8(output.stdout).unwrap().contains("interrupted"));
}

#[test]
fn a_second_ctrl_c_quits_without_a_result() {
    let (mut program, worker) = long_solve(&Desk::new(), Solver::Highs, |_| {});
    signal(worker, libc::SIGSTOP);
    eventually("the end", || {
        signal(program.id() as i32, libc::SIGINT);
        program.try_wait().unwrap().is_some()
    });
    let output = program.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(130), 0));
    eventually("the end of the suspended worker", || crate::has_ended(worker));
}
