use crate::Desk;
use mguc_instances::source::SITE_STARTERS;
use mguc_instances::{CaseFile, library};

#[test]
fn the_starter_case_solves_over_a_window_and_carries_its_times() {
    let desk = Desk::new();
    desk.run("new site", 0);
    assert_eq!(desk.run("solve site/case.toml --out day", 0).stderr, "Wrote day/index.html\n");
    desk.run("solve site --from 2025-06-02T06:00 --to 2025-06-02T09:00 --out morning", 0);
    let times = desk.column("morning/buses.csv", "time");
    assert!(
        times[0].starts_with("2025-06-02T06:00") && times.last().unwrap().starts_with("2025-06-02T08:00")
    );
    assert!(desk.read("morning/index.html").contains("07:00"));
    desk.run("check site morning", 0);
}

#[test]
fn no_case_that_comes_with_mguc_has_a_warning() {
    let desk = Desk::new();
    desk.run("new copies/starter", 0);
    let mut paths = vec![desk.path("copies/starter")];
    for name in SITE_STARTERS
        .map(|starter| starter.0)
        .into_iter()
        .chain(["campus", "sizing"])
        .chain(library::instances().map(|own| own.0))
    {
        desk.run(&format!("new copies/{name} --from {name}"), 0);
        paths.push(desk.path("copies").join(name));
    }
    let copies = paths.iter().map(CaseFile::open);
    for file in copies.chain(library::instances().map(|own| CaseFile::built_in(own.0))).map(Result::unwrap) {
        let scenarios = file.scenario_names().iter().map(|name| file.scenario(name));
        for case in scenarios.chain([file.default_scenario()]).map(Result::unwrap) {
            assert!(case.warnings.is_empty(), "{} {}: {:?}", case.name, case.scenario, case.warnings);
        }
    }
    for case in ["ten-unit", "ieee33", "ieee33 --scenario SC2"] {
        assert_eq!(desk.run(&format!("solve {case} --gap 1%"), 0).stderr, "", "{case}");
    }
}

#[test]
fn an_edited_case_is_never_overwritten() {
    let desk = Desk::new();
    desk.run("new site", 0);
    desk.edit("site/case.toml", "my-microgrid", "mine");
    for command in ["new site", "generate --out site"] {
        assert!(desk.run(command, 2).stderr.contains("already exists"));
    }
    assert!(desk.read("site/case.toml").contains("mine"));
}

#[test]
fn the_seed_decides_the_generated_case() {
    let desk = Desk::new();
    let branches = |seed: u32, out: &str| {
        desk.run(&format!("generate --buses 12 --steps 24 --generators 2 --seed {seed} --out {out}"), 0);
        desk.read(&format!("{out}/branches.csv"))
    };
    assert!(branches(1, "a") == branches(1, "b") && branches(1, "a") != branches(2, "c"));
    assert!(desk.column("a/series.csv", "connected").contains(&"0".into()));
    desk.run("generate --buses 99999999 --out d", 2);
}

#[test]
fn the_program_describes_itself() {
    let desk = Desk::new();
    let listed = desk.run("solvers", 0).stdout;
    assert!(
        crate::solvers().all(|solver| listed.contains(&format!("{solver} {}", solver.version().unwrap())))
    );
    assert!(desk.run("completions bash", 0).stdout.contains("--time-limit"));
    assert!(desk.run("man", 0).stdout.contains(".TH mguc"));
    assert!(desk.run("powerflow ieee33", 0).stdout.contains("\n18,0.913"));
}

#[test]
fn a_new_case_points_an_editor_to_the_schema_and_keeps_its_hash() {
    let desk = Desk::new();
    desk.run("new site --from depot-day", 0);
    assert!(desk.read("site/case.toml").starts_with("#:schema ./case.schema.json\n"));
    let schema = desk.run("schema", 0);
    assert!(
        schema.stdout == desk.read("site/case.schema.json")
            && schema.json()["properties"]["generator"].is_object()
    );
    let hash = |case: &str| desk.run(&format!("solve {case} --json"), 0).json()["input_hash"].clone();
    assert_eq!(hash("site"), hash("depot-day"));
}
