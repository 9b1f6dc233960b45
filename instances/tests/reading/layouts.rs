//! One table's time, wherever it stands, and the warnings where it is unclear.

use crate::{assert_refused, first_time, loads_kw, rows, with_series};
use mguc_instances::{Case, Window};

#[track_caller]
fn read(top: &str, series: &str) -> Case {
    with_series(top, series, Window::default()).unwrap_or_else(|error| panic!("{series}\n{error}"))
}

#[test]
fn every_layout_gives_the_same_half_hours() {
    for series in [
        "id,load,when\nA,1,2025-06-13 00:00\nA,2,2025-06-13 00:30\nA,3,2025-06-13 01:00",
        "load,x\n3,2025-06-13 01:00\n1,2025-06-13 00:00\n2,2025-06-13 00:30",
        "x,load\n202506130000,1\n202506130030,2\n202506130100,3",
        "x,load\n1749772800,1\n1749774600,2\n1749776400,3",
        "x,load\n45821,1\n45821.020833,2\n45821.041667,3",
        "a,b,load\n13.06.2025,00:00-00:30,1\n13.06.2025,00:30-01:00,2\n13.06.2025,01:00-01:30,3",
        "x,load\n2025-06-13 00:00-00:30,1\n2025-06-13 00:30-01:00,2\n2025-06-13 01:00-01:30,3",
        "day,to,from,load\n13/6/25,0:29,0:00,1\n13/6/25,0:59,0:30,2\n13/6/25,1:29,1:00,3",
        "Date,Time,load\n2025-06-13,0,1\n2025-06-13,30,2\n2025-06-13,100,3",
        "Date,Hour,load\n2025-06-13,0,1\n2025-06-13,0.5,2\n2025-06-13,1,3",
        "Date,Hour,Interval,load\n2025-06-13,1,1,1\n2025-06-13,1,2,2\n2025-06-13,2,1,3",
        "Date,Settlement Period,load\n2025-06-13,1,1\n2025-06-13,2,2\n2025-06-13,3,3",
        "a,b,c,d,e,load\n2025,6,13,0,0,1\n2025,6,13,0,30,2\n2025,6,13,1,0,3",
        "YEAR,DOY,HR,MIN,load\n2025,164,0,0,1\n2025,164,0,30,2\n2025,164,1,0,3",
        "Period end,load\n2025-06-13 00:30,1\n2025-06-13 01:00,2\n2025-06-13 01:30,3",
        "published,t,load\n2025-06-12 12:00,2025-06-13 00:00,1\n2025-06-12 12:00,2025-06-13 00:30,2\n2025-06-12 12:00,2025-06-13 01:00,3",
        "time,load\n2025-06-13 00:00:02,1\n2025-06-13 00:29:59,2\n2025-06-13 01:00:01,3",
        "Trade Date,Delivery Date,Time,load\n2025-06-12,2025-06-13,0:00,1\n2025-06-12,2025-06-13,0:30,2\n2025-06-12,2025-06-13,1:00,3",
        "DATE,REVISION_DATE,TIME,load\n06/13/2025,06/14/2025 07:31,0:00,1\n06/13/2025,06/14/2025 07:32,0:30,2\n06/13/2025,06/14/2025 07:33,1:00,3",
        "Date,Time,load\n2025-06-13,00:00,1\n,00:30,2\n,01:00,3",
        "Date,Time,load\n2025-06-13,00:00,1\n2025-06-13,00:30,2\n2025-06-13,01:00,3\n2025-06-13,Total,6",
        "Data,Hora,load\n2025/06/13,0000 UTC,1\n2025/06/13,0030 UTC,2\n2025/06/13,0100 UTC,3",
        "Eindtijd,load\n2025-06-13 00:30,1\n2025-06-13 01:00,2\n2025-06-13 01:30,3",
        "time,load\n,kW\n2025-06-13 00:00,1\n2025-06-13 00:30,2\ntime,load\n2025-06-13 01:00,3\nTotal,6\nMade by us, 2025",
    ] {
        let case = read("", series);
        assert_eq!((case.step_h, loads_kw(&case)), (0.5, vec![1.0, 2.0, 3.0]), "{series}");
        assert!(
            case.times.as_ref().unwrap()[0].starts_with("2025-06-13T00:00"),
            "{series}: {:?}",
            case.times
        );
        let assumed: Vec<bool> = case.warnings.iter().map(|own| own.contains("read as power")).collect();
        assert_eq!(assumed, if series.contains("kW") { vec![] } else { vec![true] }, "{series}");
    }
}

#[test]
fn counted_hours_follow_the_clocks_with_and_without_a_zone() {
    let day =
        |date: &'static str, hours: Vec<u32>| hours.into_iter().map(move |hour| format!("{date},{hour},1"));
    for (date, next, hours, steps) in [
        ("2025-03-30", "2025-03-31", (1..=23).collect::<Vec<_>>(), 47),
        ("2025-03-30", "2025-03-31", (1..=2).chain(4..=24).collect(), 47),
        ("2025-10-26", "2025-10-27", (1..=25).collect(), 49),
        ("2025-10-26", "2025-10-27", (1..=3).chain(3..=24).collect(), 49),
    ] {
        let series = rows("Date,Hour,load", day(date, hours).chain(day(next, (1..=24).collect())));
        for top in ["", "time_zone = 'Europe/Madrid'"] {
            let case = with_series(top, &series, Window::new(Some(next.into()), None))
                .unwrap_or_else(|error| panic!("{series}{error}"));
            assert_eq!((read(top, &series).steps, case.steps), (steps, 24), "{top} {series}");
        }
    }
}

#[test]
fn what_is_unclear_names_its_key() {
    let hours = |row: fn(u32) -> String| (1..=24).map(row);
    let zone = "time_zone = 'America/New_York'";
    for (top, series, key) in [
        (
            "",
            rows("time,load", hours(|hour| format!("2025-06-{} {}:00,1", 13 + hour / 24, hour % 24))),
            "`stamps",
        ),
        (
            "",
            "time,other,load\n2025-06-13 00:00,2025-06-13 05:00,1\n2025-06-13 01:00,2025-06-13 06:00,1"
                .into(),
            "`time_column`",
        ),
        ("", "minute,load\n0,1\n15,1\n30,1".into(), "`step_minutes`"),
        ("", "Zeit,load\nMo 0.00,1\nMo 0.15,1".into(), "`step_minutes`"),
        ("", rows("load", (0..96).map(|_| "1".into())), "`step_minutes`"),
        ("", "Date,Period,load\n2025-06-13,1,1\n2025-06-13,2,1".into(), "`step_minutes`"),
        (zone, "time (EST),load\n2025-06-13 00:00,1\n2025-06-13 01:00,1".into(), "`time_zone`"),
        (zone, "All times are UTC\ntime,load\n2025-06-13 00:00,1\n2025-06-13 01:00,1".into(), "`time_zone`"),
        (zone, "Month,Day,Hour,load\n6,13,0,1\n6,13,1,1".into(), "`time_zone`"),
    ] {
        let warnings = read(top, &series).warnings.join("\n");
        assert!(warnings.contains(key), "{series}\n{warnings}");
    }
}

#[test]
fn a_slip_in_the_last_row_is_no_note() {
    let with_last = |row| {
        with_series(
            "",
            &format!("time,load\n2025-06-13 00:00,1\n2025-06-13 01:00,1\n{row}"),
            Window::default(),
        )
    };
    assert_refused(with_last("2025-06-13 O2:00,1"), "series.csv", 4, "is not a time");
    assert_refused(with_last(",1"), "series.csv", 4, "empty");
    assert_refused(with_last("2025-06-13 02:00,"), "series.csv", 4, "empty");
    assert_refused(with_series("", "load\n1\n2\nn/a", Window::default()), "series.csv", 4, "not a number");
    assert_refused(with_series("", "load\nn/a\n1\n2", Window::default()), "series.csv", 2, "not a number");
}

#[test]
fn a_file_that_ignores_summer_time_is_not_read_in_a_zone_that_has_it() {
    let series = rows("time,load", (0..6).map(|hour| format!("2025-03-30 0{hour}:00,1")));
    assert_refused(
        with_series("time_zone = 'Europe/Berlin'", &series, Window::default()),
        "series.csv",
        4,
        "time_zone",
    );
    assert_eq!(read("time_zone = '+01:00'", &series).steps, 6);
    let with_offset = Window::new(Some("2025-03-30T02:00Z".into()), None);
    assert_refused(with_series("", &series, with_offset.clone()), "series.csv", 1, "`time_zone`");
    assert_eq!(with_series("time_zone = '+01:00'", &series, with_offset).unwrap().steps, 3);
}

#[test]
fn a_change_of_resolution_needs_four_rows() {
    let with_quarters = |count: u32| {
        let minutes = (0..6).map(|hour| 60 * hour).chain((0..count).map(|quarter| 360 + 15 * quarter));
        with_series(
            "",
            &rows("time,load", minutes.map(|m| format!("2025-10-01 {}:{:02},{m}", m / 60, m % 60))),
            Window::default(),
        )
    };
    assert_refused(with_quarters(4), "series.csv", 9, "uneven");
    let case = with_quarters(5).unwrap();
    assert_eq!((case.steps, case.load_kw(7), case.load_kw(25)), (29, 60.0, 375.0));
}

#[test]
fn a_header_may_lie_up_to_200_rows_down() {
    let below = |notes: usize| {
        with_series("", &format!("{}time,load\n0:00,1\n0:30,1", "a note\n".repeat(notes)), Window::default())
    };
    assert_eq!([39, 40, 199].map(|notes| below(notes).unwrap().step_h), [0.5; 3]);
    assert!(below(200).is_err());
}

#[test]
fn a_midnight_that_closes_its_date_is_24_00() {
    let row = |n: u32| format!("2025-06-{},{}:00,{n}", 13 + (n - 1) / 24, n % 24);
    let in_order: Vec<f64> = (1..=48).map(f64::from).collect();
    for series in
        [rows("Date,Hour Ending,load", (1..=48).map(row)), rows("Date,End,load", (1..=48).rev().map(row))]
    {
        let case = read("", &series);
        assert_eq!((first_time(&case), loads_kw(&case)), ("2025-06-13T00:00", in_order.clone()));
    }
    let neutral = read("", &rows("Date,Time,load", (1..=48).map(row)));
    assert!(loads_kw(&neutral) == in_order && neutral.warnings[0].contains("`stamps"));
    assert_eq!(loads_kw(&read("", &rows("Date,Start,load", (1..=48).map(row))))[0], 24.0);
}

#[test]
fn a_zone_that_the_table_states_is_used_or_named() {
    let zone = "time_zone = 'Europe/Berlin'";
    let hours =
        |header: &str, rest: &str| rows(header, (0..3).map(|hour| format!("2025-06-13 0{hour}:00,1{rest}")));
    for (series, first) in [
        (hours("time,load\nUTC,kW", ""), "2025-06-13T02:00+02:00"),
        (hours("Time GMT-04:00,load", ""), "2025-06-13T06:00+02:00"),
        (hours("DATETIMEUTC,load", ""), "2025-06-13T02:00+02:00"),
        (hours("time,load,Aikavyöhyke", ",UTC"), "2025-06-13T02:00+02:00"),
        (hours("time,load,zone", ",America/New_York"), "2025-06-13T06:00+02:00"),
    ] {
        assert_eq!(first_time(&read(zone, &series)), first, "{series}");
    }
    for series in [hours("Date/Time (LST),load", ""), hours("# hours in UT\ntime,load", "")] {
        assert!(read(zone, &series).warnings[0].contains("`time_zone`"), "{series}");
    }
}

#[test]
fn the_repeated_hour_is_placed_by_what_the_table_says() {
    for series in [
        "Date,Hour,load\n2025-11-02,1,1\n2025-11-02,2,2\n2025-11-02,25,3\n2025-11-02,3,4",
        "Date,HourEnding,load,DSTFlag\n2025-11-02,1:00,1,N\n2025-11-02,2:00,3,Y\n2025-11-02,2:00,2,N\n2025-11-02,3:00,4,N",
        "time,load,is_dst\n2025-11-02 0:00,1,1\n2025-11-02 1:00,3,0\n2025-11-02 1:00,2,1\n2025-11-02 2:00,4,0",
        "time_ept,time_utc,load\n2025-11-02 0:00,2025-11-02 4:00,1\n2025-11-02 1:00,2025-11-02 6:00,3\n\
         2025-11-02 1:00,2025-11-02 5:00,2\n2025-11-02 2:00,2025-11-02 7:00,4",
    ] {
        assert_eq!(
            loads_kw(&read("time_zone = 'America/New_York'", series)),
            [1.0, 2.0, 3.0, 4.0],
            "{series}"
        );
    }
    let spring = (2..=24).map(|hour| format!("2025-09-07,{hour},1")).chain(["2025-09-08,1,1".to_owned()]);
    assert_eq!(read("time_zone = 'America/Santiago'", &rows("Date,Hour Ending,load", spring)).steps, 24);
}

#[test]
fn a_short_year_may_come_first() {
    let hours = |count: u32| {
        rows("time,load", (0..count).map(|n| format!("25-06-{:02} {}:00,1", 1 + n / 24, n % 24)))
    };
    assert_eq!(first_time(&read("", &hours(48))), "2025-06-01T00:00");
    assert!(read("", &hours(3)).warnings[0].contains("ymd"));
    assert_eq!(first_time(&read("date_order = 'ymd'", &hours(3))), "2025-06-01T00:00");
}

#[test]
fn a_column_of_units_and_a_second_date_are_heeded() {
    let case = read("", "time,load,Unit\n2025-06-13 00:00,1,kWh\n2025-06-13 00:15,2,kWh");
    assert!(loads_kw(&case) == [4.0, 8.0] && case.warnings[0].contains("`energy"));
    let case = read("", "Date,Day,Time,load\n2025-06-12,2025-06-13,0:00,1\n2025-06-12,2025-06-13,1:00,1");
    assert!(case.warnings[0].contains("`time_column`"));
}
