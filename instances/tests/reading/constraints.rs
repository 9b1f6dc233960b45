//! `[[constraint]]` and `[emissions]`.

use crate::{assert_refused, read, read_window};
use mguc_instances::{Case, CaseFile, InputError, TermQuantity, Window};

/// Its last line is line 5.
const SITE: &str = "format = 1\nsteps = 3\ndemand.loads = [{ p_kw = 10 }]\n\
                    generator = [{ name = 'diesel', min_kw = 0, max_kw = 9, cost_per_kwh = 1, initial_on = true }]\n\
                    renewable = [{ name = 'PV.1', kind = 'solar', max_kw = 5, available = 1 }]\n";

fn site(rest: &str) -> Result<Case, InputError> {
    read(&[("case.toml", format!("{SITE}{rest}").as_bytes())])
}

/// The sum is on line 8.
fn with_sum(sum: &str, rest: &str) -> Result<Case, InputError> {
    site(&format!("[[constraint]]\nname = 'rule'\nsum = {sum}\n{rest}"))
}

#[test]
fn a_slip_in_a_sum_is_refused_with_the_nearest_name() {
    for (sum, words) in [
        ("{ deisel.on = 1 }", "no device or fuel is named `deisel`\n  fix: did you mean `diesel`?"),
        ("{ diesel.start = 1 }", "`diesel` has no quantity `start`\n  fix: did you mean `starts`?"),
        ("{ PV.1.on = 1 }", "use one of `kw`, `kwh`"),
        ("{ PV1.kw = 1 }", "did you mean `PV.1`?"),
        ("{ 'PV.1' = 1 }", "names no quantity\n  fix: use one of `PV.1.kw`, `PV.1.kwh`"),
        ("{ grid.buy_kw = 1 }", "the case has no `[grid]`"),
        ("{ diesel.on = 1, 'diesel.on' = 2 }", "`diesel.on` is given twice"),
        ("{ diesel.on = [1, 2] }", "has 2 values, but the case has 3 steps"),
        ("{ diesel.on = nan }", "a finite number"),
        ("{ diesel = {}, PV.1.kw = 1 }", "`diesel` names no quantity"),
        ("{}", "`sum` has no terms"),
        ("'diesel.on + 1'", "a table of terms"),
    ] {
        assert_refused(with_sum(sum, "max = 1"), "case.toml", 8, words);
    }
}

#[test]
fn an_import_or_an_export_suggests_the_grids_own_words() {
    let grid = "max = 1\n[grid]\nimport_max_kw = 1\nexport_max_kw = 1\nbuy_price = 1\nsell_price = 0";
    assert_refused(with_sum("{ grid.import_kwh = 1 }", grid), "case.toml", 8, "did you mean `buy_kwh`?");
    assert_refused(with_sum("{ grid.export_kw = 1 }", grid), "case.toml", 8, "did you mean `sell_kw`?");
}

#[test]
fn a_slip_in_the_other_keys_is_refused() {
    for (rest, line, words) in [
        ("", 6, "it has no limit"),
        ("min = [0, 2, 0]\nmax = 1", 9, "`min` (2) is above `max` (1), in step 2"),
        ("max = [1, 1, 1]\nover = 'day'", 9, "a limit may vary only if `over` is \"step\""),
        ("max = 1\nover = 'week'", 10, "\"step\", \"day\", \"month\" or \"horizon\""),
        ("max = 1\nover = 'month'", 10, "the steps have no dates"),
        ("maximum = 1", 9, "unknown key `maximum`"),
        ("max = 1\n[[constraint]]\nname = 'rule'", 11, "the name `rule` is repeated"),
        ("max = 1\n[emissions]\nmax_kg = -1", 11, "0 or more"),
        (
            "max = 1\nover = 'day'\n[forecast.a]\nprobability = 1\nconstraint.rule.max = 2",
            11,
            "limits that it has over a step",
        ),
        (
            "max = 1\n[forecast.a]\nprobability = 1\nconstraint.rule.over = 'day'",
            12,
            "a forecast cannot set `over`",
        ),
        (
            "max = 1\n[forecast.a]\nprobability = 1\ngenerator.diesel.co2_kg_per_kwh = 1",
            10,
            "only the forecast says",
        ),
    ] {
        assert_refused(with_sum("{ diesel.on = 1 }", rest), "case.toml", line, words);
    }
    let named =
        site("constraint = [{ name = 'emissions', sum.diesel.on = 1, max = 1 }]\nemissions.max_kg = 1");
    assert_refused(named, "case.toml", 7, "rename the constraint");
}

#[test]
fn likely_mistakes_get_a_warning() {
    let warnings =
        |text: String| CaseFile::from_toml(&text).unwrap().default_scenario().unwrap().warnings.concat();
    assert!(warnings(format!("{SITE}emissions.max_kg = 1")).contains("so it has no effect"));
    assert!(warnings(SITE.replace("min_kw", "co2_kg_per_kwh = 700, min_kw")).contains("is it in g per kWh?"));
    let burner =
        SITE.replace("min_kw", "co2_kg_per_kwh = 1, fuel = 'oil', fuel_curve = [[0, 0], [9, 3]], min_kw");
    let with_fuel =
        |kg: u8| format!("{burner}fuel = [{{ name = 'oil', price = 1, co2_kg_per_unit = {kg} }}]");
    assert!(warnings(with_fuel(3)).contains("is its CO2 given twice?") && warnings(with_fuel(0)).is_empty());
    let summed = "step_minutes = 15\nconstraint = [{ name = 'a', sum.diesel.kw = 1, max = 1, over = 'day' }]";
    assert!(warnings(format!("{SITE}{summed}")).contains("do you mean kWh?"));
}

#[test]
fn a_scenario_changes_terms_one_by_one() {
    let rest = "[[constraint]]\nname = 'rule'\nsum = { 'diesel.on' = 1, PV.1.kw = 2 }\nmax = 1\n\
                [scenario.other]\nconstraint.rule.sum.diesel = { on = 3, kw = 4 }\nconstraint.rule.max = 5\nemissions.price_per_kg = 6";
    let file = CaseFile::from_toml(&format!("{SITE}{rest}")).unwrap();
    let case = file.scenario("other").unwrap();
    let sum = &case.constraints[0].sum;
    let of = |quantity| sum.iter().find(|term| term.quantity == quantity).unwrap().coefficient.at(0);
    assert_eq!(
        [TermQuantity::On, TermQuantity::RenewableKw, TermQuantity::GeneratorKw].map(of),
        [3.0, 2.0, 4.0]
    );
    assert_eq!((sum.len(), case.constraints[0].limits_at(0).1), (3, 5.0));
    assert_eq!(case.emissions.as_ref().unwrap().price_per_kg, 6.0);
    assert_ne!(case.fingerprint(), file.default_scenario().unwrap().fingerprint());
}

#[test]
fn values_come_from_columns_and_days_follow_the_clock() {
    let case = "format = 1\ntime_zone = 'Europe/Berlin'\ndemand.loads = [{ p_kw = 1 }]\n\
                [grid]\nimport_max_kw = 9\nexport_max_kw = 0\nbuy_price = 1\nsell_price = 0\n\
                co2_kg_per_kwh = { file = 'a.csv', column = 'n', times = 0.001 }\n\
                [[constraint]]\nname = 'a'\nsum.grid.buy_kwh = { file = 'b.csv', column = 'n' }\nmax = 1\nover = 'day'\n\
                [[constraint]]\nname = 'b'\nsum.grid.buy_kw = 1\nmax = { file = 'c.csv', column = 'n' }";
    let row = |hour: usize| format!("2025-03-{}T{:02}:00Z,{hour}\n", 29 + hour / 24, hour % 24);
    let table = format!("time,n\n{}", (0..50).map(row).collect::<String>());
    let files = [("case.toml", case), ("a.csv", &table), ("b.csv", &table), ("c.csv", &table)];
    let window = Window::new(Some("2025-03-29T22:00".into()), None);
    let case = read_window(&files.map(|(name, text)| (name, text.as_bytes())), window).unwrap();
    // The clocks go forward on 30 March.
    assert_eq!(case.periods(&case.constraints[0]), [0..2, 2..25, 25..29]);
    assert_eq!(
        (case.constraints[0].sum[0].coefficient.at(0), case.constraints[1].limits_at(1).1),
        (21.0, 22.0)
    );
    assert_eq!(case.emissions.as_ref().unwrap().sum[0].coefficient.at(0), 21.0 * 0.001);
    let names: Vec<&str> = case.inputs().series.iter().map(|read| read.name.as_str()).collect();
    assert_eq!(names, ["constraint.a.sum.grid.buy_kwh", "constraint.b.max", "grid.co2_kg_per_kwh"]);
}

#[test]
fn the_limits_on_constraints_and_terms_are_exact() {
    let unit = |number| {
        format!("{{ name = 'G{number}', min_kw = 0, max_kw = 1, cost_per_kwh = 1, initial_on = true }}")
    };
    let units = (0..11).map(unit).collect::<Vec<_>>().join(", ");
    let with = |steps: usize, counts: &[usize]| {
        let mut text =
            format!("format = 1\nsteps = {steps}\ndemand.loads = [{{ p_kw = 1 }}]\ngenerator = [{units}]\n");
        for (number, &terms) in counts.iter().enumerate() {
            text += &format!("[[constraint]]\nname = {number}\nmax = 1\n");
            text.extend((0..terms).map(|unit| format!("sum.G{unit}.on = 1\n")));
        }
        CaseFile::from_toml(&text).unwrap().default_scenario().map_err(|error| error.cause)
    };
    assert_eq!(with(199, &[10; 1000]).unwrap().constraints.len(), 1000);
    assert!(with(200, &[10; 1000]).unwrap_err().contains("more than the limit of 2000000"));
    assert!(with(1, &[1; 1001]).unwrap_err().contains("than the limit of 1000"));
    assert!(
        with(1, &[&[10; 999][..], &[11]].concat()).unwrap_err().contains("terms than the limit of 10000")
    );
}
