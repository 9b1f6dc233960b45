//! Outputs replace only what mguc wrote, and fail cleanly when there is no room.

use crate::Desk;
use std::process::Command;

const SUITE: &str = "format = 1\n[[runs]]\ncases = ['feeder.toml']\n";

#[test]
fn a_file_of_the_users_is_never_replaced() {
    let desk = Desk::new();
    desk.write("suite.toml", SUITE);
    desk.run("bench suite.toml --out rows", 0);
    for (command, names) in [
        ("solve feeder.toml --out out", &["index.html", "result.json", "schedule.csv", "buses.csv"][..]),
        ("inspect feeder.toml --out out", &["index.html"]),
        ("bench suite.toml --out out", &["results.csv", "results.parquet"]),
        ("reproduce --out out", &["index.html", "tables/table-1.tex", "schedules/SC2-miqp/result.json"]),
        ("history rows --out out/notes.txt", &["notes.txt"]),
    ] {
        for name in names {
            desk.write(&format!("out/{name}"), "step,mine\n");
            assert!(desk.run(command, 2).stderr.contains(name), "{command}: {name}");
            assert_eq!(desk.read(&format!("out/{name}")), "step,mine\n");
            std::fs::remove_dir_all(desk.path("out")).unwrap();
        }
    }
    desk.run("report rows", 0);
    desk.run("report rows --shift 1", 0);
    let annotated = desk.read("rows/report.md") + "My notes\n";
    desk.write("rows/report.md", &annotated);
    desk.run("report rows", 0);
    assert_eq!(desk.read("rows/report.md.edited"), annotated);
    desk.write("rows/report.md", "My notes\n");
    desk.run("report rows", 2);
    std::fs::remove_file(desk.path("rows/.mguc.json")).unwrap();
    desk.run("report rows", 2);
    assert_eq!(desk.read("rows/report.md"), "My notes\n");
}

#[test]
fn an_input_is_never_replaced_even_if_mguc_wrote_it() {
    let desk = Desk::new();
    desk.run("generate --buses 1 --steps 4 --out site", 0);
    std::fs::rename(desk.path("site/series.csv"), desk.path("site/schedule.csv")).unwrap();
    desk.edit("site/case.toml", "series.csv", "schedule.csv");
    assert!(desk.run("solve site --out site", 2).stderr.contains("is an input"));
    desk.run("solve site --out a", 0);
    std::os::unix::fs::symlink("a", desk.path("link")).unwrap();
    assert!(desk.run("solve site --commitment a/schedule.csv --out link", 2).stderr.contains("is an input"));
}

#[test]
fn an_edited_result_is_kept_with_or_without_a_record() {
    let desk = Desk::new();
    desk.run("solve feeder.toml --out a", 0);
    let edited = desk.read("a/schedule.csv") + "my note\n";
    desk.write("a/schedule.csv", &edited);
    assert!(desk.run("solve feeder.toml --out a", 0).stderr.contains("schedule.csv.edited"));
    assert_eq!(desk.read("a/schedule.csv.edited"), edited);
    std::fs::remove_file(desk.path("a/.mguc.json")).unwrap();
    desk.write("a/schedule.csv", &edited);
    assert!(!desk.run("solve feeder.toml --out a --formulation copperplate", 0).stderr.contains("warning"));
    assert_eq!(desk.read("a/.mguc-replaced/schedule.csv"), edited);
    desk.write("a/schedule.csv.old", "mine");
    desk.run("solve short.toml --out a", 3);
    assert!(desk.read("a/schedule.csv.old") == "mine" && desk.path("a/schedule.csv.old-2").exists());
}

#[test]
fn a_full_disk_leaves_the_old_result() {
    let desk = Desk::new();
    desk.run("solve feeder.toml --out a", 0);
    let files = || {
        ["schedule.csv", "buses.csv", "result.json", "index.html"].map(|name| desk.read(&format!("a/{name}")))
    };
    let old = files();
    // The schedule fits into 8 kB, and the page does not.
    let script = "ulimit -f 16; exec \"$0\" solve feeder.toml --formulation copperplate --out a";
    let output = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_mguc")])
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("cannot write to a")
    );
    assert_eq!(files(), old);
    desk.run("check feeder.toml a", 0);
}

#[test]
fn an_incomplete_result_is_refused_until_it_is_solved_again() {
    let desk = Desk::new();
    desk.run("solve feeder.toml --out a", 0);
    desk.write("a/index.html", mguc_instances::output::INCOMPLETE_PAGE);
    for command in [
        "check feeder.toml a",
        "check feeder.toml a/schedule.csv",
        "solve feeder.toml --commitment a/schedule.csv",
    ] {
        assert!(desk.run(command, 2).stderr.contains("incomplete"), "{command}");
    }
    desk.run("solve feeder.toml --out a", 0);
    desk.run("check feeder.toml a", 0);
}

#[test]
fn a_full_standard_output_is_an_error() {
    let desk = Desk::new();
    let full = || std::fs::File::create("/dev/full").unwrap();
    for command in [
        "solve feeder.toml --out a",
        "check feeder.toml a",
        "inspect feeder.toml",
        "powerflow feeder.toml",
        "solvers",
        "man",
        "completions bash",
        "new site",
        "--help",
    ] {
        let output = desk.command(command).stdout(full()).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && stderr.contains("standard output"), "{command}: {stderr}");
    }
    assert!(desk.command("solve feeder.toml --out a -S 1").stderr(full()).output().unwrap().status.success());
}
