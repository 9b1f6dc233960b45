//! Tap changers and switched shunts in a case.

use super::{assert_refused, read};
use mguc_instances::{Case, CaseFile, InputError, Network};
use serde_json::json;

const TAP: &str = "ratio_step = 0.01, ratio_min = 0.97, ratio_max = 1.02";
const BRANCHES: &str = "from,to,r_ohm,x_ohm,limit_kva";

/// Its branches are on line 8, and its shunts on line 9.
fn text(branches: &str, shunts: &str) -> String {
    format!(
        "format = 1\nsteps = 1\ndemand.loads = [{{ bus = 2, p_kw = 100 }}]\n\
         grid = {{ bus = 1, import_max_kw = 500, export_max_kw = 0, buy_price = 1, sell_price = 0, max_kvar = 500 }}\n\
         network.nominal_kv = 4\nnetwork.voltage_min_pu = 0.9\nnetwork.voltage_max_pu = 1.1\n\
         network.branches = {branches}\nnetwork.shunts = {shunts}\n"
    )
}

fn branch(ends: &str, keys: &str) -> String {
    format!("[{{ {ends}, r_ohm = 1, x_ohm = 1, limit_kva = 500, {keys} }}]")
}

fn inline(tap: &str, stages: &str) -> Result<Case, InputError> {
    let shunts = format!("[{{ bus = 2, q_kvar = -50, {stages} }}]");
    read(&[("case.toml", text(&branch("from = 1, to = 2", tap), &shunts).as_bytes())])
}

fn from_tables(branches: &str, shunts: &str) -> Result<Case, InputError> {
    let case = text("'b.csv'", "'s.csv'");
    read(&[("case.toml", case.as_bytes()), ("b.csv", branches.as_bytes()), ("s.csv", shunts.as_bytes())])
}

fn network(case: &Case) -> &Network {
    case.network.as_ref().unwrap()
}

/// Each regulator's name, range, initial position and cost.
fn regulators(case: &Case) -> Vec<String> {
    let all = network(case).regulators().into_iter();
    all.map(|own| format!("{} {:?} {} {}", own.name, own.positions, own.initial_position, own.move_cost))
        .collect()
}

#[test]
fn inline_keys_give_the_positions_and_their_costs() {
    let case = inline(
        &format!("{TAP}, ratio = 0.99, tap_cost = 0.5"),
        "stages = 3, initial_stages = 1, switch_cost = 2",
    )
    .unwrap();
    assert_eq!(regulators(&case), ["tap:1-2 -2..=3 0 0.5", "shunt:2 0..=3 1 2"]);
    assert_eq!(case.warnings, [""; 0]);
    assert_eq!(regulators(&inline(TAP, "stages = 1").unwrap()), ["tap:1-2 -3..=2 0 0", "shunt:2 0..=1 0 0"]);
}

#[test]
fn the_other_rows_of_a_table_are_blank_or_zero() {
    let branches = format!(
        "{BRANCHES},ratio,Ratio step,ratio_min,ratio_max,tap_cost\n1,2,1,1,500,1.01,0.01,0.97,1.02,3\n\
         2,3,1,1,500,,,,,\n3,4,1,1,500,0,0,0,0,0\n4,5,1,1,500,1,-,NaN,-,0\n"
    );
    let shunts = "bus,q_kvar,stages,initial_stages,switch_cost\n2,-5,,,\n3,-5,2.0,,\n3,-5,4,4,1\n4,-5,,0,0\n";
    let case = from_tables(&branches, shunts).unwrap();
    assert_eq!(regulators(&case), ["tap:1-2 -4..=1 0 3", "shunt:3 0..=2 0 0", "shunt:3:2 0..=4 4 1"]);
    assert_eq!(case.warnings, [""; 0]);
}

#[test]
fn a_tap_stays_at_the_end_that_is_listed_first_also_when_written_out() {
    for (ends, ratios) in [("from = 1, to = 2", (1.02, 1.0)), ("from = 2, to = 1", (1.0, 1.02))] {
        let shunts = "[{ bus = 2, q_kvar = -50, stages = 3, initial_stages = 1, switch_cost = 2 }]";
        let file =
            CaseFile::from_toml(&text(&branch(ends, &format!("{TAP}, tap_cost = 4")), shunts)).unwrap();
        let case = file.default_scenario().unwrap();
        let fixed = network(&case).fixed_at(&[2, 3]);
        assert_eq!((fixed.branches[0].from_ratio, fixed.branches[0].to_ratio), ratios);
        assert_eq!(fixed.shunts[0].q_kvar, -150.0);
        let keys = file.inline_keys(&case.scenario).unwrap();
        let again = CaseFile::from_keys(&keys).unwrap().default_scenario().unwrap();
        assert_eq!(json!(again.network), json!(case.network));
    }
}

#[test]
fn bad_keys_are_refused_with_their_place() {
    for (tap, words) in [
        ("ratio_step = 0.01", "has `ratio_step`, but no `ratio_min`"),
        ("ratio_step = 0.01, ratio_min = 0.9", "but no `ratio_max`"),
        ("ratio_min = 0.9, ratio_max = 1.1", "has `ratio_min`, but no `ratio_step`"),
        ("tap_cost = 0", "has `tap_cost`, but no `ratio_step`"),
        ("ratio_step = 0, ratio_min = 0.9, ratio_max = 1.1", "`ratio_step` is 0, but must be"),
        ("ratio_step = -0.01, ratio_min = 0.9, ratio_max = 1.1", "`ratio_step` is -0.01"),
        ("ratio_step = 0.01, ratio_min = -9, ratio_max = 9", "`ratio_min` is -9"),
        ("ratio_step = 0.01, ratio_min = 1.1, ratio_max = 0.9", "`ratio_min` (1.1) is above"),
        ("ratio_step = 0.01, ratio_min = 1.01, ratio_max = 1.1", "`ratio` (1) is outside"),
        (&format!("{TAP}, ratio = 1.03"), "`ratio` (1.03) is outside"),
        (&format!("{TAP}, tap_cost = -1"), "0 or more"),
        (&format!("{TAP}, tap_costs = 1"), "tap_cost"),
    ] {
        assert_refused(inline(tap, "stages = 1"), "case.toml", 8, words);
    }
    for (stages, words) in [
        ("initial_stages = 0", "has `initial_stages`, but no `stages`"),
        ("switch_cost = 1", "has `switch_cost`, but no `stages`"),
        ("stages = 0", "always in"),
        ("stages = 2.5", "`stages` of 2.5"),
        ("stages = 2, initial_stages = 3", "from 0 to 2"),
        ("stages = 2, initial_stages = 0.5", "`initial_stages` of 0.5"),
        ("stages = 2, initial_stages = -1", "from 0 to 2"),
        ("stages = 2, switch_cost = -1", "0 or more"),
        ("stages = 'two'", "a number"),
    ] {
        assert_refused(inline(TAP, stages), "case.toml", 9, words);
    }
    let branches = format!("{BRANCHES},ratio_step,ratio_min,ratio_max\n1,2,1,1,500,,,\n");
    let partial = format!("{branches}2,3,1,1,500,0.01,0.9,\n");
    assert_refused(from_tables(&partial, "bus,q_kvar\n2,1\n"), "b.csv", 3, "but no `ratio_max`");
    assert_refused(from_tables(&branches, "bus,q_kvar,stages\n2,1,0\n"), "s.csv", 2, "always in");
}

#[test]
fn positions_and_regulators_have_limits() {
    let tap = |most: f64| format!("ratio_step = 0.002, ratio_min = 0.9, ratio_max = {most}");
    let case = inline(&tap(1.1), "stages = 100").unwrap();
    assert_eq!(regulators(&case), ["tap:1-2 -50..=50 0 0", "shunt:2 0..=100 0 0"]);
    assert_refused(inline(&tap(1.102), "stages = 1"), "case.toml", 8, "102 tap positions");
    assert_refused(inline(TAP, "stages = 101"), "case.toml", 9, "from 1 to 100");
    let branches = format!("{BRANCHES},ratio_step,ratio_min,ratio_max\n1,2,1,1,500,0.01,0.9,1.1\n");
    let with_shunts =
        |count| from_tables(&branches, &format!("bus,q_kvar,stages\n{}", "2,-1,1\n".repeat(count)));
    assert_eq!(regulators(&with_shunts(199).unwrap()).len(), 200);
    assert_refused(with_shunts(200), "case.toml", 8, "201 tap changers and switched shunts");
}

#[test]
fn each_position_counts_towards_the_size_of_a_case() {
    let with_steps = |steps: usize| {
        let text = text(&branch("from = 1, to = 2", TAP), "[{ bus = 2, q_kvar = -1, stages = 89 }]");
        read(&[("case.toml", text.replace("steps = 1", &format!("steps = {steps}")).as_bytes())])
    };
    // Two buses, a load, and 6 + 90 positions.
    assert_eq!(with_steps(20_202).unwrap().steps, 20_202);
    assert_refused(with_steps(20_203), "case.toml", 2, "more than the limit of 2000000");
}

#[test]
fn likely_mistakes_get_a_warning() {
    for (tap, stages, words) in [
        ("ratio_step = 1.25, ratio_min = 0.9, ratio_max = 1.1", "stages = 1", "is it a percentage?"),
        ("ratio_step = 0.1, ratio_min = 0.1, ratio_max = 1.1", "stages = 1", "ratios near 1"),
        ("ratio_step = 0.0063, ratio_min = 0.9, ratio_max = 1.1", "stages = 1", "misses the ratio 0.8992"),
        (TAP, "p_kw = 0 }, { bus = 2, stages = 1", "no power"),
    ] {
        let warnings = &inline(tap, stages).unwrap().warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(words), "{warnings:?}");
    }
    let locked = inline("ratio_step = 0.01, ratio_min = 1, ratio_max = 1", "stages = 1").unwrap();
    assert_eq!(locked.warnings, [""; 0]);
}

#[test]
fn a_table_with_only_some_of_the_columns_is_read_without_them() {
    let plain =
        from_tables(&format!("{BRANCHES},tap\n1,2,1,1,500,3\n"), "bus,q_kvar,status\n2,-5,1\n").unwrap();
    assert_eq!(plain.warnings, [""; 0]);
    let branches = format!("{BRANCHES},ratio_min,ratio_max\n1,2,1,1,500,0.9,1.1\n");
    let case = from_tables(&branches, "bus,q_kvar,stage\n2,-5,2\n").unwrap();
    assert_eq!(json!(case.network), json!(plain.network));
    let told = case.warnings.join("\n");
    assert!(
        told.contains("also needs the column `ratio_step`") && told.contains("did you mean `stages`?"),
        "{told}"
    );
}

#[test]
fn a_scenario_may_change_them_and_a_forecast_may_not() {
    let base = text(&branch("from = 1, to = 2", "ratio = 1"), "[]");
    let change = format!("network.branches = {}", branch("from = 1, to = 2", TAP));
    let file = CaseFile::from_toml(&format!("{base}[scenario.fixed]\n[scenario.free]\n{change}")).unwrap();
    assert_eq!(regulators(&file.scenario("fixed").unwrap()), [""; 0]);
    assert_eq!(regulators(&file.scenario("free").unwrap()), ["tap:1-2 -3..=2 0 0"]);
    let forecast = format!("{base}[forecast.only]\nprobability = 1\n{change}");
    assert_refused(
        read(&[("case.toml", forecast.as_bytes())]),
        "case.toml",
        12,
        "a forecast cannot set `network`",
    );
}
