//! `bench --slurm`, with scripts in place of Slurm. `just test-slurm` uses a real one.

use crate::{Desk, eventually};
use std::process::{Child, Stdio};

fn cluster() -> Desk {
    let desk = Desk::new();
    desk.write("suite.toml", "format = 1\nmemory_mb = 1000\n[[runs]]\ncases = ['feeder.toml']\n");
    let log = format!("echo \"$(basename \"$0\") $*\" >> '{}'", desk.path("calls").display());
    desk.program("sbatch", &format!("echo '77;far'; {log}; while kill -0 $PPID; do sleep 0.05; done"));
    desk.program("scancel", &log);
    desk.program("squeue", "echo \"$PWD/a/slurm/job.sh\"");
    desk
}

/// Starts a bench, and returns it with the calls up to its sbatch.
fn submit(desk: &Desk, options: &str) -> (Child, String) {
    desk.write("calls", "");
    let mut command = desk.command(&format!("bench suite.toml --out a --slurm -- {options}"));
    let bench = command.stderr(Stdio::null()).spawn().unwrap();
    eventually("sbatch", || desk.read("calls").contains("sbatch"));
    (bench, desk.read("calls"))
}

fn end(mut bench: Child, signal: i32) {
    // SAFETY: the process is this test's own child.
    unsafe { libc::kill(bench.id() as i32, signal) };
    bench.wait().unwrap();
}

#[test]
fn a_stop_cancels_the_array_by_its_id_on_its_cluster() {
    let desk = cluster();
    let (bench, calls) = submit(&desk, "--clusters=near,far --job-name=mine");
    assert!(calls.contains(" --mem=1256M "), "{calls}");
    end(bench, libc::SIGINT);
    assert!(desk.read("calls").ends_with("scancel --clusters=far 77\n"));

    let (bench, calls) = submit(&desk, "--mem-per-cpu=2G");
    end(bench, libc::SIGINT);
    assert!(!calls.contains("--mem=") && !calls.contains("far 77"), "{calls}");
}

#[test]
fn a_killed_bench_s_array_is_cancelled_later_unless_its_id_is_another_job_s() {
    let desk = cluster();
    end(submit(&desk, "--job-name=mine").0, libc::SIGKILL);
    let (bench, calls) = submit(&desk, "");
    end(bench, libc::SIGKILL);
    assert!(calls.starts_with("scancel --clusters=far 77\n"), "{calls}");

    desk.program("squeue", "echo 'CLUSTER: far'; echo /home/thesis.sh");
    let (bench, calls) = submit(&desk, "");
    end(bench, libc::SIGKILL);
    assert!(!calls.contains("far 77"), "{calls}");
}
