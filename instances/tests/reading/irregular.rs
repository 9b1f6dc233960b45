//! Rows at any times: state histories, tariffs by their changes, and bills.

use crate::{assert_reads, assert_refused, buy_prices, first_time, loads_kw, read, rows, with_meter};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const KEYS: &str = "column = 'kW', irregular = true";

fn history(changes: &[(&str, f64)]) -> String {
    rows("time,kW", changes.iter().map(|(time, kw)| format!("2025-06-02T{time},{kw}")))
}

#[test]
fn each_row_holds_until_the_next() {
    let table = history(&[
        ("00:00", 1.0),
        ("00:12", 2.0),
        ("00:30", 1.0),
        ("01:06", 3.0),
        ("01:36", 1.0),
        ("02:00", 1.0),
    ]);
    assert_refused(with_meter("", "column = 'kW'", &table), "meter.csv", 4, "uneven");
    assert_eq!(loads_kw(&assert_reads(with_meter("step_minutes = 60", KEYS, &table), 3.3, &[])), [1.3, 2.0]);
    assert_reads(with_meter("", KEYS, &table), 3.3, &["the steps are 6 min long"]);
    assert_reads(
        with_meter("step_minutes = 60\nto = '2025-06-02T04:00'", KEYS, &table),
        5.3,
        &["assumed to hold"],
    );
    assert_reads(with_meter("step_minutes = 60", &format!("{KEYS}, stamps = 'end'"), &table), 3.4, &[]);
}

#[test]
fn steps_among_any_times_are_round() {
    let off = history(&[("00:01", 4.0), ("00:15", 4.0), ("00:31", 8.0), ("00:45", 8.0), ("01:00", 0.0)]);
    assert_refused(with_meter("", "column = 'kW'", &off), "meter.csv", 4, "`irregular = true`");
    let case = assert_reads(
        with_meter("", KEYS, &off),
        5.0 - 4.0 / 60.0,
        &["the steps are 15 min long", "the first 14 min"],
    );
    assert_eq!(first_time(&case), "2025-06-02T00:15");
    let twice = history(&[("00:00:00.100", 9.0), ("00:00:00.300", 2.0), ("00:30", 2.0), ("01:00", 2.0)]);
    assert_reads(with_meter("step_minutes = 60", KEYS, twice), 2.0, &["only the last is used"]);
}

#[test]
fn rows_that_keep_a_rhythm_keep_their_seconds() {
    for (seconds, kwh) in [(30, 10.0 / 120.0), (90, 0.25)] {
        let row = |n: u32| format!("2025-06-01T00:{:02}:{:02},{}", n * seconds / 60, n * seconds % 60, n + 1);
        assert_eq!(
            assert_reads(with_meter("", "column = 2", rows("time,kW", (0..4).map(row))), kwh, &[]).steps,
            4
        );
    }
}

#[test]
fn a_history_runs_through_the_repeated_hour() {
    let table = "time,kW\n2025-10-26 01:00,1\n2025-10-26 02:40,4\n2025-10-26 02:10,7\n2025-10-26 02:50,1\n2025-10-26 03:00,1";
    let case = with_meter("time_zone = 'Europe/Berlin'\nstep_minutes = 60", KEYS, table);
    assert_eq!(loads_kw(&assert_reads(case, 8.5, &[])), [1.0, 2.0, 5.5]);
}

#[test]
fn several_sensors_are_not_read_as_one() {
    let table = |order: [usize; 6]| {
        let all = ["a,00:00,1", "a,00:25,2", "a,01:00,3", "b,00:10,7", "b,00:40,8", "b,00:55,9"];
        rows("id,time,kW", order.map(|index| all[index].replacen(',', ",2025-06-02 ", 1)))
    };
    let (in_blocks, by_time) = (table([0, 1, 2, 3, 4, 5]), table([0, 3, 1, 4, 5, 2]));
    assert_refused(with_meter("", KEYS, &in_blocks), "meter.csv", 5, "there is a row per `id`");
    assert!(with_meter("", KEYS, &by_time).unwrap().warnings[0].contains("read as one series"));
    assert_reads(
        with_meter("step_minutes = 60", &format!("{KEYS}, where = {{ id = 'a' }}"), &by_time),
        95.0 / 60.0,
        &[],
    );
}

#[test]
fn a_tariff_may_be_given_by_its_changes() {
    let prices = |keys: &str, tariff: &str| {
        let case = format!(
            "format = 1\nseries = 'site.csv'\ndemand = {{ loads = [{{ p_kw = 1 }}], scale = 'kW' }}\n[grid]\nimport_max_kw = 9\n\
             export_max_kw = 0\nsell_price = 0\nbuy_price = {{ file = 'tariff.csv', column = 2{keys} }}"
        );
        let site = rows("time,kW", (0..24).map(|hour| format!("2025-06-02 {hour}:00,1")));
        read(&[
            ("case.toml", case.as_bytes()),
            ("site.csv", site.as_bytes()),
            ("tariff.csv", tariff.as_bytes()),
        ])
    };
    for (keys, tariff, sum) in [
        ("", "time,p\n00:00,1\n07:00,3\n22:00,1", 54.0),
        ("", "time,p\n07:00,3\n22:00,1", 54.0),
        ("", "time,p\n22:00,1\n07:00,3", 54.0),
        ("", "time,p\n00:00,1\n07:00,3", 58.0),
        (", stamps = 'end'", "time,p\n07:00,1\n22:00,3\n24:00,2", 56.0),
        ("", "from,p\n2025-01-01 00:00,1\n2025-06-02 12:00,2\n2025-07-15 00:00,5", 36.0),
        ("", "from,p\nOct 15,1\nJun 20,2", 24.0),
    ] {
        let error = prices(keys, tariff).map(|_| ()).expect_err(tariff);
        assert!(
            error.fix.contains("`irregular = true`") && !error.cause.contains("gap"),
            "{tariff}\n{error}"
        );
        let case = prices(&format!("{keys}, irregular = true"), tariff)
            .unwrap_or_else(|error| panic!("{tariff}\n{error}"));
        assert_eq!(buy_prices(&case).iter().sum::<f64>(), sum, "{tariff}");
    }
}

#[test]
fn a_bill_lasts_from_one_date_to_the_next() {
    let bills =
        "Bill Date,Usage\n09/24/2025,450\n08/26/2025,520\n07/25/2025,680\n06/25/2025,600\n05/22/2025,400";
    let billed = |top: &str, keys: &str| with_meter(top, &format!("column = 2, energy = true{keys}"), bills);
    assert_refused(billed("", ""), "meter.csv", 5, "this row is 34 d after the one before");
    assert_reads(
        billed("", ", irregular = true, stamps = 'end'"),
        2250.0,
        &["the steps are 1 d long", "energy in row 6"],
    );
    assert_reads(
        billed("step_minutes = 1440", ", irregular = true"),
        2200.0,
        &["as on a bill", "energy in row 2"],
    );
    assert_refused(billed("to = 2025-10-01", ", irregular = true"), "meter.csv", 2, "has no end");
    for ends in [["2025-02-12", "2025-03-18", "2025-04-14"], ["2025-02-13", "2025-03-19", "2025-04-15"]] {
        let row = |(start, end): (&str, &str)| format!("{start},{end},300");
        let table =
            rows("From,To,kWh", ["2025-01-15", "2025-02-13", "2025-03-19"].into_iter().zip(ends).map(row));
        assert_eq!(
            assert_reads(with_meter("step_minutes = 1440", "column = 3, energy = true", table), 900.0, &[])
                .steps,
            90
        );
    }
}

#[test]
fn a_bill_goes_by_its_own_period() {
    let one = "From,To,kWh\n2025-01-14,2025-02-13,600";
    assert_eq!(
        assert_reads(with_meter("", "column = 3, energy = true", one), 600.0, &["last day"]).step_h,
        744.0
    );
    let two = "Bill date,Service from,Service to,kWh\n2025-02-20,2025-01-14,2025-02-13,600\n2025-03-21,2025-02-14,2025-03-13,5";
    let case = assert_reads(with_meter("step_minutes = 1440", "column = 4, energy = true", two), 605.0, &[]);
    assert_eq!(first_time(&case), "2025-01-14T00:00");
    let holed = history(&[("00:00", 1.0), ("00:15", 1.0), ("00:30", 1.0), ("01:45", 1.0), ("02:00", 0.0)]);
    let keys = format!("{KEYS}, energy = true, stamps = 'start'");
    assert_reads(with_meter("", &keys, holed), 4.0, &["row 4 spread over 75 min"]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    /// The same minutes are given as changes, and as a register.
    #[test]
    fn any_times_give_the_mean_of_their_minutes(changes in prop::collection::vec((1..90_usize, 0..50_u32), 2..30), is_newest_first: bool) {
        let minutes: Vec<f64> = changes.iter().flat_map(|&(length, kw)| vec![f64::from(kw); length]).chain([0.0; 60]).collect();
        let mut lines = Vec::new();
        let mut at = 0;
        for (length, kw) in changes.into_iter().chain([(60, 0), (0, 0)]) {
            let kwh = 5000.0 + minutes[..at].iter().sum::<f64>() / 60.0;
            lines.push(format!("2025-06-{:02} {:02}:{:02},{kw},{kwh}", 2 + at / 1440, at / 60 % 24, at % 60));
            at += length;
        }
        if is_newest_first {
            lines.reverse();
        }
        let table = rows("time,kW,kWh", lines);
        for keys in [KEYS, "column = 'kWh', counter = true", "column = 'kWh', counter = true, irregular = true"] {
            let found = loads_kw(&with_meter("step_minutes = 60", keys, &table).unwrap());
            prop_assert_eq!(found.len(), minutes.len() / 60);
            for (kw, hour) in found.iter().zip(minutes.chunks(60)) {
                prop_assert!((kw - hour.iter().sum::<f64>() / 60.0).abs() < 1e-6, "{keys}\n{table}");
            }
        }
    }
}
