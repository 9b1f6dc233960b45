//! The tables in `cases/series`, which are easy to misread, and `inspect`.

use crate::Desk;

fn desk(folder: &str) -> Desk {
    let desk = Desk::new();
    desk.copy(&format!("cases/series/{folder}"), ".");
    desk
}

#[track_caller]
fn assert_cost(desk: &Desk, arguments: &str, cost: f64) -> String {
    let output = desk.run(&format!("solve {arguments} --json"), 0);
    let found = output.json()["objective"].as_f64().unwrap();
    assert!((found - cost).abs() < 0.005, "{arguments}: {found}, not {cost}");
    output.stderr
}

#[test]
fn each_table_gives_its_right_cost() {
    let day = "--from 2025-02-24 --to 2025-02-25";
    for (folder, flags, cost, warning) in [
        ("unnamed-index", "", 16.0, ""),
        ("time-in-third-column", "", 16.0, "read as power"),
        ("date-without-dots", "", 16.0, "date_order"),
        ("year-month-day", "", 16.0, ""),
        ("energy-per-row", "", 4.0, "`energy"),
        ("hour-ending", day, 240.0, ""),
        ("two-time-columns", "--from 2025-07-21T00:00-04:00 --to 2025-07-22T00:00-04:00", 240.0, ""),
        ("two-time-columns", "--from 2025-07-21 --to 2025-07-22", 320.0, "`time_zone`"),
        ("commitment-times", "--commitment newest-first.csv", 132.64, ""),
        ("commitment-times", "--commitment oldest-first.csv", 132.64, ""),
        ("date-start-end", "", 16.0, "read as power"),
        ("date-and-hour", day, 96.0, ""),
        ("unsorted", "", 30.0, ""),
        ("blank-spring-hour", "", 25.0, ""),
        ("compact-times", "", 8.0, ""),
        ("total-row", "--from 1 --to 4", 8.0, ""),
        ("just-below-zero", "", 10.0, "clipped"),
        ("negative-load", "", 1.25, "negative"),
        ("excel-past-midnight", "", 62.8125, ""),
        ("daily-dst", "", 960.0, "1 h long"),
        ("day-per-row", "", 7.2, "a day in each row"),
        ("nem12", "", 14.4, ""),
        ("half-minutes", "", 0.0833, ""),
        ("unlabelled-total", "", 1.6, ""),
        ("title-rows", "", 0.8, ""),
        ("clock-outside-window", "", 0.8, "outside the window"),
    ] {
        let stderr = assert_cost(&desk(folder), &format!(". {flags}"), cost);
        assert!(stderr.contains(warning) && stderr.is_empty() == warning.is_empty(), "{folder}: {stderr}");
    }
}

#[test]
fn what_a_file_cannot_settle_names_the_key_that_does() {
    for (folder, exit_code, key, cost) in [
        ("meter-register", 0, "counter = true", 2.3),
        ("daily-usage", 0, "energy = true", 12.0),
        ("tariff-change-times", 2, "irregular = true", 5.4),
        ("history-irregular", 2, "irregular = true", 0.66),
        ("monthly-bills", 2, "irregular = true", 440.0),
        ("night-nan", 2, "blank = 0", 1.2),
    ] {
        let desk = desk(folder);
        assert!(desk.run("solve .", exit_code).stderr.contains(key), "{folder}");
        desk.edit("case.toml", "column =", &format!("{key}, column ="));
        assert_cost(&desk, ".", cost);
    }
}

#[test]
fn a_refusal_names_the_key_that_gives_the_right_cost() {
    let two_files = [
        ("[\"series.csv\", \"price.csv\"]", "\"series.csv\""),
        ("\"price\"", "{ file = 'price.csv', column = 'price' }"),
    ];
    for (folder, words, edits, cost) in [
        ("two-files", "`file`", &two_files[..], 4.0),
        ("row-per-node", "a row per `Name`", &[("times =", "where = { Name = 'SUD' }, times =")], 20.0),
        ("no-header", "the header is missing", &[("\"price\"", "3")], 20.0),
    ] {
        let desk = desk(folder);
        assert!(desk.run("solve .", 2).stderr.contains(words), "{folder}");
        edits.iter().for_each(|(from, to)| desk.edit("case.toml", from, to));
        assert_cost(&desk, ".", cost);
    }
    assert!(desk("excel-formula").run("solve .", 2).stderr.contains("formula has no stored value"));
}

#[test]
fn a_workbook_past_midnight_is_the_same_case_as_its_csv() {
    let desk = desk("excel-past-midnight");
    let [workbook, csv] =
        ["case.toml", "as-csv.toml"].map(|case| desk.run(&format!("inspect {case} --json"), 0).json());
    assert_eq!(workbook["input_hash"], csv["input_hash"]);
}

#[test]
fn a_legacy_encoding_is_named_and_then_read() {
    let desk = desk("windows-1251");
    assert!(desk.run("inspect .", 0).stderr.contains("encoding = \"windows-1251\""));
    let case = std::fs::read(desk.path("case.toml")).unwrap();
    std::fs::write(desk.path("case.toml"), [b"encoding = 'windows-1251'\n", &case[..]].concat()).unwrap();
    let output = desk.run("inspect .", 0);
    assert!(output.stdout.contains("Лода") && !output.stderr.contains("encoding"));
}

#[test]
fn a_commitment_is_matched_by_its_times() {
    let desk = desk("commitment-times");
    let stderr = desk.run("solve . --commitment other-day.csv", 2).stderr;
    assert!(stderr.contains("does not cover 2025-06-02T00:00 to 2025-06-03T00:00"), "{stderr}");
    let states = |file: &str, flags: &str| {
        desk.run(&format!("solve . --commitment {file} {flags} --out out"), 0);
        desk.column("out/schedule.csv", "on").concat()
    };
    let whole = states("oldest-first.csv", "");
    std::fs::copy(desk.path("out/schedule.csv"), desk.path("saved.csv")).unwrap();
    assert_eq!(states("saved.csv", "--from 2025-06-02T06:00"), whole[6..]);
    desk.write("blocks.csv", "from,to,diesel\n00:00,17:00,0\n17:00,24:00,1\n");
    assert_eq!(states("blocks.csv", ""), "0".repeat(17) + &"1".repeat(7));
    desk.edit("blocks.csv", "17:00", "17:30");
    assert!(desk.run("solve . --commitment blocks.csv", 2).stderr.contains("changes within a step"));
}

#[test]
fn a_load_that_turns_around_is_shed_at_its_power_factor() {
    let desk = Desk::new();
    desk.write(
        "case.toml",
        "format = 1\nsteps = 2\n[network]\nnominal_kv = 0.4\nvoltage_min_pu = 0.9\nvoltage_max_pu = 1.1\n\
         branches = [{ from = 1, to = 2, r_ohm = 0.02, x_ohm = 0.01, limit_kva = 100 }]\n\
         [demand]\nloads = [{ bus = 2, p_kw = -10, q_kvar = -5 }]\nscale = [-2, 1]\nshed_price = 0.1\n\
         [grid]\nbus = 1\nimport_max_kw = 50\nexport_max_kw = 50\nbuy_price = 0.3\nsell_price = 0\nmax_kvar = 50\n",
    );
    assert_cost(&desk, ". --out out", 2.0);
    desk.run("check . out", 0);
}

#[test]
fn inspect_gives_each_source_range_and_total() {
    let desk = desk("energy-per-row");
    desk.edit("series.csv", "Used", "<b>Used");
    desk.edit("case.toml", "Used", "<b>Used");
    let json = desk.run("inspect . --json --out page", 0).json();
    let load = &json["series"][1];
    assert_eq!((&load["file"], &load["column"]), (&"series.csv".into(), &"<b>Used (kWh)".into()));
    assert_eq!(["min", "max", "total"].map(|key| load[key].as_f64().unwrap()), [10.0, 10.0, 20.0]);
    assert_eq!(
        (&json["to"], &json["tables"][0]["row_minutes"]),
        (&"2025-02-03T02:00+00:00".into(), &30.0.into())
    );
    let page = desk.read("page/index.html");
    assert!(page.matches("<svg").count() == 2 && !page.contains("<b>"));
    let summary = desk.run("solve .", 0).stdout;
    assert!(
        summary.contains("series.csv: `<b>Used (kWh)` as energy; rows of 30 min that start at `Start`; UTC"),
        "{summary}"
    );
}

#[test]
fn inspect_takes_more_steps_than_a_solve() {
    let desk = desk("unnamed-index");
    let rows: String =
        (0..40_001).map(|row| format!("{},{}\n", 1_750_000_200 + 300 * row, row % 7)).collect();
    desk.write("series.csv", &format!("t,kw\n{rows}"));
    assert!(desk.run("solve .", 2).stderr.contains("40001 steps are more than the limit"));
    assert!(desk.run("inspect . --out long.html", 0).stdout.contains("40001 steps of 5 min"));
    assert!(desk.read("long.html").len() < 200_000);
}
