//! Files written in format 1 must open in every later release. Never regenerate `tests/stored/format-1`.

use crate::Desk;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/format-1");

fn keys(value: &serde_json::Value, path: &str) -> Vec<String> {
    let nested = |(key, value): (&String, &serde_json::Value)| {
        [vec![format!("{path}/{key}")], keys(value, &format!("{path}/{key}"))].concat()
    };
    value.as_object().into_iter().flatten().flat_map(nested).collect()
}

#[test]
fn format_1_still_opens() {
    let (desk, folder) = (Desk::new(), shlex::try_quote(FOLDER).unwrap());
    desk.run(&format!("check {folder}/case.toml {folder}/result"), 0);
    desk.run(&format!("bench {folder}/suite.toml --out new"), 0);
    assert!(desk.run(&format!("report new {folder}/bench"), 0).stdout.contains("1/1"));

    let carried = desk.run(&format!("solve {folder}/case.toml --start-from {folder}/result"), 0);
    assert!(
        carried.stderr.contains("an older mguc wrote it")
            && carried.stdout.contains("from an earlier result")
    );

    let stored = std::fs::read_to_string(format!("{FOLDER}/result/result.json")).unwrap();
    assert_eq!(
        serde_json::from_str::<mguc_models::Solution>(&stored).unwrap().status,
        mguc_models::Status::Optimal
    );
    let current = keys(&desk.run(&format!("solve {folder}/case.toml --json"), 0).json(), "");
    assert!(keys(&serde_json::from_str(&stored).unwrap(), "").iter().all(|key| current.contains(key)));
}

#[test]
fn parquet_of_format_1_opens_and_ours_holds_what_the_csv_does() {
    let (desk, folder) = (Desk::new(), shlex::try_quote(FOLDER).unwrap());
    let stored = desk.run(&format!("bench-rows {folder}/bench-parquet"), 0).json();
    let row = &stored["rows"][0];
    assert_eq!(row["objective"], 8.490109959579806);
    assert!(row["case"] == "case.toml" && row["S"] == 3 && row["ac_ok"] == false && row["message"].is_null());

    desk.run(&format!("bench {folder}/suite.toml --out new"), 0);
    let from_csv = desk.run("bench-rows new", 0).json();
    std::fs::remove_file(desk.path("new/results.csv")).unwrap();
    assert_eq!(desk.run("bench-rows new", 0).json(), from_csv);
    desk.write("new/results.parquet", "PAR1 and no more");
    assert!(desk.run("report new", 2).stderr.contains("cannot read it as Parquet"));
}

#[test]
fn the_baseline_is_written_back_byte_for_byte_and_a_solve_can_be_forked_afterwards() {
    use mguc_reports::bench;
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../benchmarks/baseline");
    let rows = bench::read(&[folder]).unwrap();
    let [(name, parquet), (_, csv)] = bench::files(&rows).unwrap().try_into().unwrap();
    let stored = std::fs::read_to_string(format!("{folder}/results.csv")).unwrap();
    assert_eq!(String::from_utf8(csv).unwrap(), stored);
    let desk = Desk::new();
    std::fs::write(desk.path(&name), parquet).unwrap();
    assert_eq!(bench::read(&[desk.path("")]).unwrap(), rows);

    // polars' threads now run in this process, and are missing in the child that solves.
    let case = mguc_instances::CaseFile::open(desk.path("feeder.toml")).unwrap().default_scenario().unwrap();
    let mut settings = mguc_models::Settings::default();
    settings.threads = 2;
    assert_eq!(mguc_models::solve(&case, &settings).unwrap().status, mguc_models::Status::Optimal);
}

#[test]
fn a_damaged_parquet_file_never_shows_a_panic() {
    let desk = Desk::new();
    let stored = std::fs::read(format!("{FOLDER}/bench-parquet/results.parquet")).unwrap();
    let mut refused = 0;
    for at in (0..stored.len()).step_by(stored.len() / 300) {
        let mut bytes = stored.clone();
        bytes[at] ^= 0x12;
        std::fs::write(desk.path("results.parquet"), bytes).unwrap();
        let output = desk.command("bench-rows .").output().unwrap();
        let error = String::from_utf8_lossy(&output.stderr);
        if !output.status.success() {
            assert_eq!(output.status.code(), Some(2), "{at}: {error}");
            assert!(error.starts_with("error: ./results.") && error.contains("fix: "), "{at}: {error}");
            refused += 1;
        }
    }
    assert!(refused > 30, "{refused}");
}
