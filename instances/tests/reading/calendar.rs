//! Days and months have the lengths that the calendar gives them.

use crate::{assert_reads, buy_prices, first_time, read, rows, with_meter, with_series};
use mguc_instances::Window;

const BERLIN: &str = "time_zone = 'Europe/Berlin'";
const ENERGY: &str = "column = 2, energy = true";

fn table(times: &[&str]) -> String {
    rows("date,kWh", times.iter().map(|time| format!("{time},240")))
}

#[test]
fn a_day_has_its_own_hours_wherever_it_stands() {
    for (days, hours) in [
        (&["2025-03-29", "2025-03-30", "2025-03-31"][..], 71),
        (&["2025-03-29", "2025-03-30"], 47),
        (&["2025-03-30", "2025-03-31"], 47),
        (&["2025-10-25", "2025-10-26", "2025-10-27"], 73),
        (&["2025-03-29T00:00+01:00", "2025-03-30T00:00+01:00", "2025-03-31T00:00+02:00"], 71),
    ] {
        let kwh = 240.0 * days.len() as f64;
        assert_eq!(
            assert_reads(with_meter(BERLIN, ENERGY, table(days)), kwh, &["the steps are 1 h long"]).steps,
            hours
        );
        let in_days = with_meter(&format!("{BERLIN}\nstep_minutes = 1440"), ENERGY, table(days));
        assert_eq!(assert_reads(in_days, kwh, &["modelled as 1 d"]).steps, days.len());
    }
    let beside = with_meter(
        &format!("{BERLIN}\nfrom = 2025-03-31"),
        ENERGY,
        table(&["2025-03-30", "2025-03-31", "2025-04-01"]),
    );
    assert_eq!(assert_reads(beside, 480.0, &[]).steps, 2);
}

#[test]
fn a_list_for_each_day_follows_the_days_into_hours() {
    let top = format!(
        "{BERLIN}\ngrid = {{ import_max_kw = 99, export_max_kw = 0, sell_price = 0, buy_price = [1, 2, 3] }}"
    );
    let case =
        with_series(&top, "time,load\n2025-03-29,5\n2025-03-30,5\n2025-03-31,5", Window::default()).unwrap();
    assert_eq!(buy_prices(&case).iter().sum::<f64>(), 24.0 + 46.0 + 72.0);
}

#[test]
fn the_outermost_month_has_its_own_days() {
    for (months, keys, first, days) in [
        (&["2025-01", "2025-02"][..], "", "2025-01-01", 59),
        (&["2025-01-01", "2025-02-01", "2025-03-01"], "", "2025-01-01", 90),
        (&["2024-12-15", "2025-01-15", "2025-02-15"], "", "2024-12-15", 90),
        (&["2025-01-01", "2025-04-01", "2025-07-01"], "", "2025-01-01", 273),
        (&["2025-03-01", "2025-04-01"], ", stamps = 'end'", "2025-02-01", 59),
        (&["2025-01-31", "2025-02-28", "2025-03-31"], ", stamps = 'end'", "2025-01-01", 90),
    ] {
        let case = with_meter("", &format!("{ENERGY}{keys}"), table(months));
        let case = assert_reads(case, 240.0 * months.len() as f64, &["the steps are 1 d long"]);
        assert_eq!((&first_time(&case)[..10], case.steps), (first, days));
    }
    for (dates, warning) in [
        (["2025-01-31", "2025-02-28", "2025-03-31"], "a month's last day"),
        (["2025-01-14", "2025-02-12", "2025-03-14"], "not calendar months"),
    ] {
        assert_reads(with_meter("step_minutes = 1440", ENERGY, table(&dates)), 720.0, &[warning]);
    }
}

#[test]
fn a_typical_month_keeps_its_energy_over_a_change_of_the_clocks() {
    let case = format!(
        "format = 1\n{BERLIN}\nfrom = 2026-03-01\nto = 2026-04-01\nstep_minutes = 60\n[demand]\nloads = [{{ p_kw = 1 }}]\n\
         scale = {{ file = 'm.csv', {ENERGY}, typical_year = true, time_zone = 'Europe/Berlin' }}"
    );
    let months = table(&["2025-02-01", "2025-03-01", "2025-04-01"]);
    assert_reads(read(&[("case.toml", case.as_bytes()), ("m.csv", months.as_bytes())]), 240.0, &[]);
}

#[test]
fn months_that_end_over_a_change_of_the_clocks_are_whole() {
    for (ends, days) in
        [(["2025-01-31", "2025-02-28", "2025-03-31"], 90), (["2025-03-31", "2025-06-30", "2025-09-30"], 273)]
    {
        let case = with_meter(
            &format!("{BERLIN}\nstep_minutes = 60"),
            &format!("{ENERGY}, stamps = 'end'"),
            table(&ends),
        );
        let case = assert_reads(case, 720.0, &[]);
        assert_eq!((first_time(&case), case.steps), ("2025-01-01T00:00+01:00", 24 * days - 1));
    }
}

#[test]
fn months_that_may_pass_for_days_or_hours_are_told() {
    for (series, warning) in [
        (table(&["01/01/2025", "02/01/2025", "03/01/2025"]), "`date_order = \"mdy\"`"),
        (table(&["Jan-25", "Feb-25", "Mar-25"]), "if 25 is the year"),
        (table(&["January", "February", "March"]), "taken as an hour"),
        ("Year,Month,kWh\n2025,1,5\n2025,2,4\n2025,3,5".into(), "taken as an hour"),
    ] {
        let warnings = with_meter("", "column = 'kWh', energy = true", &series).unwrap().warnings.join("\n");
        let in_series =
            with_series("", &series.replace("kWh", "load"), Window::default()).unwrap().warnings.join("\n");
        assert!(warnings.contains(warning) && in_series.contains(warning), "{series}\n{warnings}");
    }
}
