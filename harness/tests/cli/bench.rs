use crate::{Desk, children_of, eventually, has_ended, processes_with};
use std::process::Stdio;

const SUITE: &str = "format = 1\nrepeats = 2\n[[runs]]\ncases = ['feeder.toml', 'short.toml']\nformulations = ['minlp', 'miqp']\n\
                     methods = ['decomposed', 'direct']\nS = [0, 1]\nR = [2]\n";

#[test]
fn every_outcome_becomes_a_row() {
    let desk = Desk::new();
    let extra = "[[runs]]\ncases = ['ieee33']\nrepeats = 1\n";
    desk.write("suite.toml", &format!("{SUITE}{extra}memory_mb = 1\n{extra}time_limit_s = 0.001\n"));
    desk.run("bench suite.toml --out a --jobs 2", 0);
    assert!(desk.read("a/results.csv").starts_with(
        "case,scenario,formulation,S,R,solver,method,repeat,status,objective,bound,gap,seconds,"
    ));
    let statuses = desk.column("a/results.csv", "status");
    let count = |status: &str| statuses.iter().filter(|found| *found == status).count();
    assert_eq!(
        ["optimal", "infeasible", "unsupported", "out_of_memory", "no_solution"].map(count),
        [10, 10, 4, 1, 1]
    );

    let from_csv = desk.run("report a", 0).stdout;
    std::fs::remove_file(desk.path("a/results.csv")).unwrap();
    assert_eq!(desk.run("report a", 0).stdout, from_csv);
    assert!(
        desk.read("a/index.html").contains("Performance profile")
            && desk.read("a/report.md").contains("figures/gap-1.svg")
    );
}

#[test]
fn only_what_changed_is_run_again() {
    let desk = Desk::new();
    desk.write("suite.toml", SUITE);
    let done = || desk.run("bench suite.toml --out a", 0).stderr.lines().next().unwrap().to_owned();
    assert_eq!(done(), "24 runs, of which 0 are already done");
    let first = desk.read("a/results.csv");
    assert_eq!((done(), desk.read("a/results.csv")), ("24 runs, of which 24 are already done".into(), first));
    desk.edit("short.toml", "650", "400");
    assert_eq!(done(), "24 runs, of which 12 are already done");
    assert!(!desk.read("a/results.csv").contains("infeasible"));
    desk.edit("suite.toml", "repeats = 2", "gap = 0.01");
    assert_eq!(done(), "12 runs, of which 0 are already done");

    // `cp` and `sh` do the writing, so that no thread of this process holds the program open.
    let script = "cp \"$0\" other && echo >> other && ./other bench suite.toml --out a";
    let other = std::process::Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_mguc")])
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    assert!(String::from_utf8(other.stderr).unwrap().starts_with("12 runs, of which 0 are already done"));
}

#[test]
fn a_killed_bench_leaves_no_solver_and_resumes() {
    let desk = Desk::new();
    desk.run("new slow --from ieee33", 0);
    let slow = desk.path("slow").canonicalize().unwrap().display().to_string();
    desk.write("suite.toml", &format!("{SUITE}[[runs]]\ncases = ['slow']\nformulations = ['miqp']\nmethods = ['direct']\nrepeats = 1\ntime_limit_s = 900\n"));
    let start = || {
        let bench = desk
            .command("bench suite.toml --out a")
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let solvers = || processes_with(&slow).into_iter().flat_map(children_of).collect::<Vec<_>>();
        eventually("the slow run with its solver", || solvers().len() == 1);
        (bench, solvers()[0])
    };
    let (mut bench, solver) = start();
    assert!(desk.run("bench suite.toml --out a", 1).stderr.contains("another `mguc bench`"));
    bench.kill().unwrap();
    bench.wait().unwrap();
    eventually("the solver's end", || processes_with(&slow).is_empty() && has_ended(solver));

    let (mut bench, _) = start();
    let kept = desk.read("a/results.csv");
    assert_eq!(kept.lines().count(), 1 + 24);
    // SAFETY: this is the run, which this test started.
    for id in processes_with(&slow) {
        unsafe { libc::kill(id, libc::SIGKILL) };
    }
    assert!(bench.wait().unwrap().success());
    assert!(desk.read("a/results.csv").starts_with(&kept));
    assert!(
        matches!(&desk.column("a/results.csv", "status")[24..], [status] if status == "crashed" || status == "error")
    );
}

#[test]
fn a_bad_suite_is_refused_before_any_run() {
    let desk = Desk::new();
    for (from, to, words) in [
        ("repeats = 2", "repeat = 2", "suite.toml:2: unknown key `repeat`"),
        ("'miqp'", "'milp'", "suite.toml:5:"),
        ("'short.toml'", "'missing.toml'", "suite.toml:4:"),
        ("repeats = 2", "repeats = 99999", "limit"),
        ("S = [0, 1]", "S = []", "empty"),
    ] {
        desk.write("suite.toml", &SUITE.replace(from, to));
        let refusal = desk.run("bench suite.toml --out a", 2).stderr;
        assert!(refusal.contains(words) && !desk.path("a/runs").exists(), "{refusal}");
    }
}

/// Makes `flock` fail in the command's process, as it does on a file system without locks.
fn without_locks(mut command: std::process::Command) -> std::process::Command {
    let instruction = |code: u32, k: u32, jf: u8| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    let mut filter = [
        instruction(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0),
        instruction(libc::BPF_JMP | libc::BPF_JEQ | libc::BPF_K, libc::SYS_flock as u32, 1),
        instruction(libc::BPF_RET | libc::BPF_K, libc::SECCOMP_RET_ERRNO | libc::ENOSYS as u32, 0),
        instruction(libc::BPF_RET | libc::BPF_K, libc::SECCOMP_RET_ALLOW, 0),
    ];
    // SAFETY: the hook makes only system calls, on the child itself.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(&mut command, move || {
            let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
            match libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &program) {
                0 => Ok(()),
                _ => Err(std::io::Error::last_os_error()),
            }
        });
    }
    command
}

#[test]
fn without_locks_a_marker_keeps_a_second_bench_out() {
    let desk = Desk::new();
    let waits =
        "[entrant.waits]\ncommand = ['sh', '-c', 'touch started; until [ -e go ]; do sleep 0.02; done']";
    desk.write(
        "suite.toml",
        &format!("format = 1\n{waits}\n[[runs]]\ncases = ['short.toml']\nentrants = ['waits']\n"),
    );
    let bench = || without_locks(desk.command("bench suite.toml --out a"));
    let refusal = || String::from_utf8(bench().output().unwrap().stderr).unwrap();
    let mut first = bench().stderr(Stdio::null()).spawn().unwrap();
    eventually("the run", || desk.path("started").exists());
    assert!(refusal().contains(&format!("remove a/.in-use if process {} on", first.id())));
    first.kill().unwrap();
    first.wait().unwrap();

    desk.write("go", "");
    assert!(bench().output().unwrap().status.success() && !desk.path("a/.in-use").exists());
    assert_eq!(desk.column("a/results.csv", "status"), ["no_solution"]);
    desk.write("a/.in-use", &format!("another-host {}\n", first.id()));
    assert!(refusal().contains("on another-host has ended"));
}
