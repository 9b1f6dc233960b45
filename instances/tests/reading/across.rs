//! A day in each row, with the intervals across.

use crate::{assert_reads, assert_refused, first_time, loads_kw, with_meter};

const VALUE: &str = "column = 'value', energy = true";

/// Two days in which interval n, counted from 0 over both, has n % 7.
pub fn days(before: &str, count: usize, label: impl Fn(usize) -> String) -> String {
    let labels: Vec<String> = (0..count).map(label).collect();
    let cells =
        |day: usize| (0..count).map(|n| ((day * count + n) % 7).to_string()).collect::<Vec<_>>().join(",");
    format!("{before},{}\n2025-06-13,{}\n2025-06-14,{}\n", labels.join(","), cells(0), cells(1))
}

fn clock(minutes: usize) -> String {
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}

pub fn nem12(more: &str) -> String {
    let day = |date: &str, kwh: &str| format!("300,{date},{},A,,,20250616000000,\n", [kwh; 48].join(","));
    format!(
        "100,NEM12,202506160000,MDP,RETAILER\n200,61020,E1B1,E1,E1,N1,7,kWh,30,\n{}{}{more}900\n",
        day("20250613", "0.5"),
        day("20250614", "0.25")
    )
}

#[test]
fn any_labels_give_the_intervals_in_order() {
    let layouts: [(usize, &dyn Fn(usize) -> String); 9] = [
        (24, &|n| format!("{}-{}", clock(60 * n), clock(60 * (n + 1) % 1440))),
        (48, &|n| clock(30 * n)),
        (48, &|n| clock(30 * n + 30)),
        (96, &|n| format!("kWh {}", clock(15 * n))),
        (24, &|n| format!("{} {}", (n + 11) % 12 + 1, if n < 12 { "AM" } else { "PM" })),
        (48, &|n| clock(30 * n + 30).replace(':', "")),
        (24, &|n| format!("H{}", n + 1)),
        (24, &|n| n.to_string()),
        (48, &|n| format!("Period {}", n + 1)),
    ];
    for (count, label) in layouts {
        let table = days("Date", count, label);
        let kwh: Vec<f64> = (0..2 * count).map(|n| (n % 7) as f64).collect();
        let case = assert_reads(with_meter("", VALUE, &table), kwh.iter().sum(), &[]);
        let found: Vec<f64> = loads_kw(&case).iter().map(|kw| kw * case.step_h).collect();
        assert_eq!((first_time(&case), found), ("2025-06-13T00:00", kwh), "{table}");
    }
}

#[test]
fn one_interval_is_never_taken_for_the_day_without_a_word() {
    let (timed, numbered) =
        (days("Date", 24, |n| clock(60 * n)), days("Date", 24, |n| format!("H{}", n + 1)));
    assert_reads(with_meter("", "column = 'kWh'", &timed), 141.0, &["all of a day's intervals"]);
    assert_reads(with_meter("", "column = '01:00'", &timed), 141.0, &["all of a day's intervals"]);
    assert_reads(with_meter("", "column = 2", &timed), 141.0, &[]);
    assert_reads(with_meter("", "column = 'value', time_column = 'Date'", &timed), 141.0, &[]);
    assert_reads(with_meter("", "column = 2", &numbered), 141.0, &["taken as that day's intervals"]);
    assert_reads(
        with_meter("", "column = 'H2', energy = true", &numbered),
        5.0,
        &["read as the value for the whole day"],
    );
    assert_reads(with_meter("", "column = 'H2', energy = true, time_column = 1", &numbered), 5.0, &[]);
    let headless = timed.split_once('\n').unwrap().1;
    assert_reads(with_meter("", "column = 2", headless), 141.0, &["taken as that day's intervals"]);
    assert_refused(with_meter("", VALUE, timed.replacen(",3,", ",x,", 1)), "meter.csv", 2, "column `03:00`");
}

#[test]
fn days_on_which_the_clocks_change_have_their_own_hours() {
    let labels: Vec<String> = (1..=25).map(|hour| format!("HE{hour}")).collect();
    for (date, next, hours) in [("2025-03-30", "2025-03-31", 23), ("2025-10-26", "2025-10-27", 25)] {
        let table =
            format!("Date,{}\n{date}{}\n{next}{}\n", labels.join(","), ",1".repeat(hours), ",1".repeat(24));
        assert_reads(with_meter("time_zone = 'Europe/Berlin'", VALUE, table), 24.0 + hours as f64, &[]);
    }
}

#[test]
fn nem12_is_read_by_its_records() {
    let case = assert_reads(with_meter("", "column = 3, energy = true", nem12("")), 36.0, &[]);
    assert_eq!((case.steps, case.step_h), (96, 0.5));
    assert_reads(with_meter("", VALUE, format!("Our meter\n{}", nem12(""))), 36.0, &[]);
    let in_perth = with_meter("time_zone = 'Australia/Perth'", VALUE, nem12("")).unwrap();
    assert_eq!(first_time(&in_perth), "2025-06-12T22:00+08:00");

    let exports = nem12(&format!(
        "200,61020,E1B1,B1,B1,N1,7,kWh,30,\n300,20250613,{},A\n300,20250614,{0},A\n",
        ["2"; 48].join(",")
    ));
    assert_refused(with_meter("", VALUE, &exports), "meter.csv", 6, "a row per `suffix`");
    assert_reads(with_meter("", &format!("{VALUE}, where = {{ suffix = 'B1' }}"), &exports), 192.0, &[]);
    let unmeasured = nem12("400,1,44,A,,\n400,45,48,N,,\n");
    assert_refused(with_meter("", VALUE, &unmeasured), "meter.csv", 4, "`blank = 0`");
    assert_reads(with_meter("", &format!("{VALUE}, blank = 0"), &unmeasured), 35.0, &[]);
    assert_refused(with_meter("", VALUE, nem12("300,20250615,1,2,A\n")), "meter.csv", 5, "need 48");
}

#[test]
fn several_series_across_go_by_their_words() {
    let kinds = [("Export", "2"), ("Import", "1"), ("Quality", "A")];
    let in_blocks: Vec<_> =
        kinds.iter().flat_map(|kind| (1..=24).map(move |n| (format!("{} {n}", kind.0), kind.1))).collect();
    let in_turns: Vec<_> =
        (0..24).flat_map(|n| kinds.map(|kind| (format!("{n}:00 {}", kind.0), kind.1))).collect();
    for columns in [in_blocks, in_turns] {
        let (labels, cells): (Vec<String>, Vec<&str>) = columns.into_iter().unzip();
        let table = format!("Date,{}\n2025-06-13,{}\n2025-06-14,{1}", labels.join(","), cells.join(","));
        assert_reads(with_meter("", "column = 'Import'", &table), 48.0, &[]);
        assert_reads(with_meter("", "column = 'export'", &table), 96.0, &[]);
        assert_refused(with_meter("", VALUE, &table), "case.toml", 5, "one of `export`, `import`");
    }
}

#[test]
fn a_column_for_the_repeated_hour_may_hold_zeros_on_other_days() {
    let hours =
        |range: std::ops::RangeInclusive<u32>| range.map(|hour| format!(",HE{hour}")).collect::<String>();
    let ones = |count| ",1".repeat(count);
    for (table, kwh) in [
        (format!("Date{}\n2025-03-29{},0\n2025-03-30{},0,0", hours(1..=25), ones(24), ones(23)), 47.0),
        (
            format!(
                "Date{},DST{}\n2025-10-25,1,1,0{}\n2025-10-26{}",
                hours(1..=2),
                hours(3..=24),
                ones(22),
                ones(25)
            ),
            49.0,
        ),
    ] {
        assert_eq!(
            assert_reads(with_meter("time_zone = 'Europe/Berlin'", VALUE, table), kwh, &[]).steps as f64,
            kwh
        );
    }
}
