//! `--state`, edited schedules, shortfalls, and windows that cut a run.

use crate::Desk;
use serde_json::{Value, json};

/// Five hours across the end of a month. The generator and its fuel share a name.
const SITE: &str = "format = 1
series = [{ time = '2025-06-30T22:00', p = 1 }, { time = '2025-06-30T23:00', p = 2 }, { time = '2025-07-01T00:00', p = 3 },
    { time = '2025-07-01T01:00', p = 4 }, { time = '2025-07-01T02:00', p = 5 }]
demand.loads = [{ p_kw = 10 }]
grid = { import_max_kw = 500, export_max_kw = 0, buy_price = 'p', sell_price = 0 }
demand_charge = [{ name = 'any time', price_per_kw = 0.001, monthly = true }]
fuel = [{ name = 'oil', price = 9, stock = 100 }, { name = 'gas', price = 1 }]
[[generator]]
name = 'oil'
min_kw = 5
max_kw = 10
min_up_h = 2
initial_on = false
quick_start = true
fuel = 'oil'
fuel_curve = [[5, 5], [10, 10]]
[[generator]]
name = 'spare'
min_kw = 0
max_kw = 0
initial_on = false
fuel = 'gas'
fuel_curve = [[0, 1]]
[[storage]]
name = 'B'
min_kwh = 0
max_kwh = 20
initial_kwh = 10
charge_max_kw = 5
discharge_max_kw = 5
charge_efficiency = 0.8
discharge_efficiency = 1
wear_cost_per_kwh = 99
final_min_kwh = 0
[[flexible_load]]
name = 'van'
min_kw = 10
max_kw = 50
energy_kwh = 100
min_run_h = 2
start_cost = 3
shortfall_price = 20
available = [1, 1, 1, 1, 0]
";

fn site() -> Desk {
    let desk = Desk::new();
    desk.write("case.toml", SITE);
    desk
}

#[track_caller]
fn assert_is(found: &Value, expected: f64) {
    assert!(found.as_f64().is_some_and(|found| (found - expected).abs() < 1e-3), "{found} is not {expected}");
}

#[test]
fn a_measured_state_is_the_start_of_every_command() {
    let desk = site();
    desk.write(
        "now.toml",
        "[oil]\non = true\nfor_h = 1\np_kw = 7\nstock = 15\n[B]\nlevel_kwh = 0\n['any time']\npeak_kw = 300\n\
         [van]\ndelivered_kwh = 85\non = true\nfor_h = 2",
    );
    let start = "partly or wholly measured: oil at 7 kW for 1 h, spare off, B at 0 kWh, 15 of oil left, \
                 peak any time at 300 kW, van on for 2 h with 85 kWh taken";
    for command in ["solve", "simulate --horizon 2h --advance 1h"] {
        let result = desk.run(&format!("{command} . --state now.toml --out out --json"), 0).json();
        // The unit must run for another hour, and the van goes on without a start.
        assert_is(&result["cost"]["fuel"], 45.0);
        assert_is(&result["cost"]["flexible_starts"], 0.0);
        assert_is(&result["ledger"]["flexible_kwh"]["van"][3], 100.0);
        let checked = desk.run("check . out", 0);
        assert!(checked.stderr.is_empty() && checked.stdout.contains(start), "{}", checked.stdout);
        assert!(desk.run("survival . out", 0).stdout.contains(start));
        assert_eq!(desk.column("out/survival.csv", "hours"), ["1"; 5]);
    }
    desk.run("export . --out plain.lp", 0);
    desk.run("export . --state now.toml --out measured.lp", 0);
    assert_ne!(desk.read("plain.lp"), desk.read("measured.lp"));
}

#[test]
fn measured_values_go_on_top_of_an_earlier_result() {
    let desk = site();
    desk.run("solve . --out first", 0);
    // The result's peak is June's, and the measured one is July's. The tank has been filled.
    desk.write("now.toml", "format = 1\nvan.delivered_kwh = 85\n'any time'.peak_kw = 40\noil.stock = 150");
    let solved =
        desk.run("solve . --from 2025-07-01 --start-from first --state now.toml --out second --json", 0);
    assert!(!solved.stderr.contains("warning"), "{}", solved.stderr);
    let start = &solved.json()["ledger"]["start"];
    assert_eq!(start["flexible_running_h"], json!({ "van": 2.0 }));
    assert_eq!((&start["peaks_kw"]["any time"], &start["fuel_burnt"]["oil"]), (&json!(40.0), &json!(-50.0)));
    assert_is(&solved.json()["ledger"]["flexible_kwh"]["van"][0], 100.0);
    assert_eq!(desk.run("check . second", 0).stderr, "");
    assert!(
        desk.run("solve . --from 2025-07-01T01:00 --start-from second", 0).stdout.contains("150 of oil left")
    );
}

#[test]
fn a_faulty_state_is_refused_with_its_place_and_its_fix() {
    let desk = site();
    for (state, place, cause, fix) in [
        ("\n[vans]\ndelivered_kwh = 1", 2, "demand charge named `vans`", "did you mean `van`?"),
        ("[storage.B]\nlevel_kwh = 1", 1, "named `storage`", "`B` alone"),
        ("[B]\nlevel_kw = 1", 2, "unknown key `level_kw` in the state of `B`", "`level_kwh`"),
        ("level_kwh = 5", 1, "named `level_kwh`", "in a table"),
        ("B = 5", 1, "`B` has no keys", "`level_kwh`"),
        ("[B]\nlevel_kwh = -1", 2, "must be 0 or more", "make it"),
        ("[B]\nlevel_kwh = nan", 2, "a finite number", "make it"),
        ("[B]\nlevel_kwh = 12000", 2, "above its `max_kwh` (20)", "its unit"),
        ("[oil]\np_kw = 7", 2, "while the unit is off", "`on = true`"),
        ("[oil]\non = true", 2, "its minimum time", "add `for_h`"),
        ("[van]\non = true", 2, "`min_run_h` depends", "add `for_h`"),
        ("[van]\nfor_h = 1", 2, "whether the load is on", "add `on = true`"),
        ("[gas]\nstock = 1", 2, "does not limit this fuel", "give it a `stock`"),
        ("format = 2\nB.level_kwh = 1", 1, "format 2", "`format = 1`"),
        ("# nothing", 1, "holds no value", "add a table"),
    ] {
        desk.write("now.toml", state);
        let message = desk.run("solve . --state now.toml", 2).stderr;
        let (said, fixed) = message.split_once("fix: ").unwrap();
        assert!(
            said.contains(&format!("now.toml:{place}: ")) && said.contains(cause) && fixed.contains(fix),
            "{message}"
        );
    }
}

#[test]
fn a_doubtful_state_gets_a_warning() {
    let desk = site();
    for (flags, state, warning) in [
        ("", "B.level_kwh = 21", "outside its limits"),
        ("", "'any time'.peak_kw = 300000", "is it in kW?"),
        ("", "oil = { on = true, for_h = 0, p_kw = 0 }", "below `min_kw`"),
        ("", "van.delivered_kwh = 101", "takes no more"),
        ("--from 5", "van.delivered_kwh = 50", "counts towards no run"),
        ("", "oil = { on = true, for_h = 0, p_kw = 10.5 }", "above `max_kw`"),
    ] {
        desk.write("now.toml", state);
        let message = desk.run(&format!("solve . --state now.toml {flags}"), 0).stderr;
        assert!(message.contains("warning: now.toml:1: ") && message.contains(warning), "{message}");
    }
}

/// Sets cells of the first step's rows, each by its device and column.
fn edit_first_step(desk: &Desk, edits: &[(&str, usize, &str)]) {
    let edited = |line: &str| {
        let mut cells: Vec<&str> = line.split(',').collect();
        for &(device, column, value) in edits {
            if cells[..2] == ["1", device] {
                cells[column] = value;
            }
        }
        cells.join(",") + "\n"
    };
    desk.write(
        "first/schedule.csv",
        &desk.read("first/schedule.csv").lines().map(edited).collect::<String>(),
    );
}

#[test]
fn an_edited_schedule_counts_in_full() {
    let (desk, [on, p_kw, level]) = (site(), [3, 4, 6]);
    desk.run("solve . --out first", 0);
    let edits =
        [("van", p_kw, "0"), ("grid", p_kw, "300"), ("oil", on, "1"), ("oil", p_kw, "8"), ("B", p_kw, "-5")];
    edit_first_step(&desk, &edits);
    let solved = desk.run("solve . --from 2 --start-from first --json", 0);
    assert!(solved.stderr.contains("`B` is at 14.000 kWh by its edited powers"), "{}", solved.stderr);
    let start = &solved.json()["ledger"]["start"];
    for (sums, name, value) in [
        ("flexible_kwh", "van", 0.0),
        ("peaks_kw", "any time", 300.0),
        ("fuel_burnt", "oil", 8.0),
        ("levels_kwh", "B", 14.0),
    ] {
        assert_is(&start[sums][name], value);
    }
    assert_eq!(start["flexible_running_h"], json!({}));

    // A level that is edited stands, and the later ones follow from it.
    edit_first_step(&desk, &[("B", level, "3")]);
    for first in [2, 4] {
        let result = desk.run(&format!("solve . --from {first} --start-from first --json"), 0).json();
        assert_is(&result["ledger"]["start"]["levels_kwh"]["B"], 3.0);
    }
    for (kw, is_told) in [("-54", false), ("-56", true)] {
        edit_first_step(&desk, &[("van", p_kw, kw)]);
        assert_eq!(
            desk.run("solve . --from 2 --start-from first", 0).stderr.contains("is it in kW?"),
            is_told
        );
    }
    edit_first_step(&desk, &[("van", p_kw, "42.5")]);
    assert!(desk.run("solve . --from 2 --start-from first", 2).stderr.contains("with a minus"));
}

#[test]
fn a_result_that_cannot_count_edits_says_so() {
    let desk = site();
    let mut result = desk.run("solve . --out first --json", 0).json();
    result["ledger"].as_object_mut().unwrap().remove("tally");
    desk.write("first/result.json", &result.to_string());
    let solved = desk.run("solve . --from 2 --start-from first", 0);
    assert!(solved.stderr.contains("as they were solved") && solved.stdout.contains("van with 50 kWh taken"));
}

#[test]
fn a_late_plan_gives_set_points_and_tells_its_shortfall() {
    let desk = site();
    desk.write("now.toml", "van = { delivered_kwh = 20, on = true, for_h = 3 }");
    let told = "van gets 30.00 kWh less than its `energy_kwh`, in the run that ends with step 1, for 600.00";
    for command in ["solve", "simulate"] {
        let solved = desk.run(&format!("{command} . --from 4 --state now.toml --out out"), 0);
        assert!(solved.stderr.contains(told) && solved.stdout.contains(told), "{}", solved.stdout);
        assert!(
            solved.stdout.contains("shortfall 600.00")
                && desk.read("out/index.html").contains("Shortfall (kWh)")
        );
        assert!(
            desk.read("out/result.json").contains(told) && desk.run("check . out", 0).stdout.contains(told)
        );
    }
    desk.edit("case.toml", "shortfall_price = 20\n", "");
    assert!(
        desk.run("solve . --from 4 --state now.toml", 3).stdout.contains("`shortfall_price` would allow")
    );
}

#[test]
fn a_window_that_cuts_a_run_gets_a_warning() {
    let desk = Desk::new();
    desk.copy("cases/flexible/night-cut", "site");
    let day = "solve site --from 2025-06-03 --to 2025-06-04 --json";
    let cut = desk.run(day, 0);
    assert!(cut.stderr.contains("begins within a run") && cut.stderr.contains("`delivered_kwh` in --state"));
    assert!(cut.stderr.contains("ends within a run"), "{}", cut.stderr);
    desk.write("now.toml", "ev.delivered_kwh = 15");
    let stated = desk.run(&format!("{day} --state now.toml"), 0);
    assert!(!stated.stderr.contains("begins within"), "{}", stated.stderr);
    assert_is(&stated.json()["objective"], 5.0);
    assert_eq!(
        desk.run("solve site --from 2025-06-02T18:00 --to 2025-06-03T07:00 --out night", 0).stderr,
        "Wrote night/index.html\n"
    );

    // It is available in every step of both windows, but they are parts of one run.
    let rest = desk.run("solve site --from 2025-06-03 --to 2025-06-03T07:00 --start-from night --json", 0);
    assert!(rest.stderr.is_empty() && rest.json()["objective"].as_f64().unwrap() < 3.9, "{}", rest.stderr);
}
