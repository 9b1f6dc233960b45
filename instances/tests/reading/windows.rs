//! A faulty row stops a case only if it may lie in the window.

use crate::{assert_reads, assert_refused, rows, with_meter};

/// Twelve hours, with `faulty` in place of the row of `hour`.
fn hours(date: &str, hour: u32, faulty: &str) -> String {
    rows(
        "time,kW",
        (0..12).map(|own| if own == hour { faulty.to_owned() } else { format!("{date} {own:02}:00,1") }),
    )
}

#[test]
fn a_row_outside_the_window_stops_nothing() {
    let window =
        |from: u32, to: u32| format!("from = '2025-06-02T{from:02}:00'\nto = '2025-06-02T{to:02}:00'");
    for (faulty, warnings, cause) in [
        ("2025-06-02 O5:00,1", &["outside the window"][..], "not a time"),
        (",1", &["outside the window"], "empty"),
        ("05:00,1", &["outside the window"], "only some of the times"),
        ("2025-06-02 05:00,x", &[], "not a number"),
        ("2025-06-02 05:00,1,5", &[], "beyond the header"),
    ] {
        let table = hours("2025-06-02", 5, faulty);
        assert_reads(with_meter(&window(0, 5), "column = 2", &table), 5.0, warnings);
        assert_reads(with_meter(&window(6, 12), "column = 2", &table), 6.0, warnings);
        for top in [window(0, 6), window(5, 12), String::new()] {
            assert_refused(with_meter(&top, "column = 2", &table), "meter.csv", 7, cause);
        }
    }
}

#[test]
fn a_row_without_a_time_counts_wherever_it_could_change_the_steps() {
    let (middle, last) =
        (hours("2025-06-02", 5, "2025-06-02 O5:00,1"), hours("2025-06-02", 11, "2025-06-02 1I:00,1"));
    assert_refused(with_meter("from = 8", "column = 2", &middle), "meter.csv", 7, "not a time");
    assert_refused(
        with_meter("from = '2025-06-02T08:00'", "column = 2", &last),
        "meter.csv",
        13,
        "not a time",
    );
    assert_reads(with_meter("to = '2025-06-02T11:00'", "column = 2", &last), 11.0, &["outside the window"]);
    // Irregular rows would leave no gap in its place.
    assert_refused(
        with_meter("to = '2025-06-02T05:00'", "column = 2, irregular = true", &middle),
        "meter.csv",
        7,
        "not a time",
    );
}

#[test]
fn an_hour_that_the_clocks_skip_is_told_outside_the_window() {
    let table = hours("2025-03-09", 12, "");
    let top = |window: &str| format!("time_zone = 'America/Chicago'\n{window}");
    assert_reads(
        with_meter(&top("to = '2025-03-09T01:00'"), "column = 2", &table),
        1.0,
        &["one offset all year"],
    );
    assert_reads(
        with_meter(&top("from = '2025-03-09T04:00'"), "column = 2", &table),
        8.0,
        &["one offset all year"],
    );
    assert_refused(
        with_meter(&top("to = '2025-03-09T04:00'"), "column = 2", &table),
        "meter.csv",
        4,
        "clocks go forward",
    );
}
