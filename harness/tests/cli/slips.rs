//! Small slips get the right help.

use crate::Desk;

const CASE: &str = "format = 1\nsteps = 1\n[demand]\nloads = 'loads.csv'\n\
                    [grid]\nimport_max_kw = 9\nexport_max_kw = 0\nbuy_price = 1\nsell_price = 0\n";

#[test]
fn a_case_without_a_name_takes_its_folders_but_keeps_its_hash() {
    let desk = Desk::new();
    let [farm, mill] = ["farm", "mill"].map(|name| {
        desk.write(&format!("{name}/case.toml"), CASE);
        desk.write(&format!("{name}/loads.csv"), "p_kw\n2\n");
        desk.run(&format!("solve {name} --json"), 0).json()
    });
    assert_eq!((&farm["case"], &mill["case"]), (&"farm".into(), &"mill".into()));
    assert_eq!(farm["input_hash"], mill["input_hash"]);
}

#[test]
fn flags_that_are_probably_slips_are_named() {
    let desk = Desk::new();
    for (flags, gap, warning) in [
        ("--gap 1%", 0.01, ""),
        ("--gap 0.07%", 0.0007, ""),
        ("--gap 0.49", 0.49, ""),
        ("--gap 100%", 1.0, ""),
        ("--gap 0.5", 0.5, "--gap 0.5%"),
        ("--gap 1", 1.0, "--gap 1%"),
        ("-S 3", 1e-4, "--formulation miqp"),
        ("-R 20", 1e-4, "-R has no effect"),
        ("-S 0 --formulation miqp", 1e-4, ""),
    ] {
        let output = desk.run(&format!("solve feeder.toml --json {flags}"), 0);
        assert_eq!(output.json()["target_gap"], gap);
        assert!(output.stderr.contains(warning) && output.stderr.is_empty() == warning.is_empty(), "{flags}");
    }
    assert!(desk.run("solve feeder.toml --gap 5", 2).stderr.contains("5%"));
}

#[test]
fn a_network_or_a_table_in_place_of_a_case_points_to_its_command() {
    let desk = Desk::new();
    for (name, text, command) in [
        ("case69.m", "function mpc = case69\n", "mguc import case69.m"),
        ("net.json", "{\"_module\": 1}", "mguc import net.json"),
        ("load.csv", "time,kw\n", "mguc new"),
    ] {
        desk.write(name, text);
        assert!(desk.run(&format!("solve {name}"), 2).stderr.contains(command), "{name}");
    }
}

#[test]
fn megawatts_are_told_that_loads_are_in_kw() {
    let desk = Desk::new();
    desk.write("case.toml", CASE);
    desk.write("loads.csv", "P (MW)\n0.002\n");
    assert!(desk.run("solve .", 2).stderr.contains("in kW"));
    desk.write("loads.csv", "p_kw,q_mvar\n2,0.001\n");
    assert!(desk.run("solve .", 0).stderr.contains("in kvar"));
    desk.edit("case.toml", "'loads.csv'", "[{ p_mw = 0.002 }]");
    assert!(desk.run("solve .", 2).stderr.contains("in kW"));
}

#[test]
fn check_takes_a_schedule_file() {
    let desk = Desk::new();
    desk.write("case.toml", CASE);
    desk.write("loads.csv", "p_kw\n2\n");
    desk.run("solve feeder.toml --out a", 0);
    desk.run("check feeder.toml a/schedule.csv", 0);
    desk.run("solve . --out b", 0);
    desk.write("mine.csv", &desk.read("b/schedule.csv"));
    desk.run("check . mine.csv", 0);
    desk.edit("mine.csv", "2.000000", "3.000000");
    desk.run("check . mine.csv", 1);
}

#[test]
fn check_says_what_a_copied_schedule_lacks_and_takes_its_window_from_its_times() {
    let desk = Desk::new();
    desk.run("solve feeder.toml --out a", 0);
    desk.write("alone/mine.csv", &desk.read("a/schedule.csv"));
    assert!(desk.run("check feeder.toml alone/mine.csv", 1).stderr.contains("buses.csv"));
    desk.run("solve short.toml --out b", 3);
    assert!(desk.run("check short.toml b", 2).stderr.contains("no schedule"));

    desk.write("case.toml", &CASE.replace("steps = 1", "series = 'series.csv'"));
    desk.write("loads.csv", "p_kw,profile\n1,load\n");
    desk.write(
        "series.csv",
        "time,load\n2025-01-01 00:00,1\n2025-01-01 01:00,2\n2025-01-01 02:00,3\n2025-01-01 03:00,4\n",
    );
    for (window, cost) in [("--from 2 --to 3", 5.0), ("--from 3", 7.0), ("", 10.0)] {
        desk.run(&format!("solve . {window} --out c"), 0);
        desk.write("alone/mine.csv", &desk.read("c/schedule.csv"));
        assert_eq!(desk.run("check . alone/mine.csv --json", 0).json()["objective"], cost);
    }
}

#[test]
fn a_key_in_the_wrong_place_or_unit_is_told_the_right_one() {
    let desk = Desk::new();
    desk.write("loads.csv", "p_kw\n60\n");
    for (line, home) in [("shed_price = 5", "[demand]"), ("step_minutes = 15", "top of the file")] {
        desk.write("case.toml", &format!("{CASE}{line}\n"));
        assert!(desk.run("solve .", 2).stderr.contains(home), "{line}");
    }
    desk.write("case.toml", &CASE.replace("[grid]", "scale = 50\n[grid]"));
    assert!(desk.run("inspect .", 0).stderr.contains("add up to 1"));
    assert!(desk.run("solve feeder.toml --time-limit 1m", 2).stderr.contains("in seconds"));
    assert!(desk.run("solve feeder.toml --out loads.csv", 2).stderr.contains("needs a folder"));
}
