//! Registers, energy under any header, blank cells, and what stands around a meter's rows.

use crate::{assert_reads, assert_refused, buy_prices, loads_kw, read, rows, with_meter};
use std::io::Write;

/// Half-hours from midnight.
fn meter(header: &str, cells: &[&str]) -> String {
    let row = |(n, cell): (usize, &&str)| format!("2025-06-02 {:02}:{:02},{cell}", n / 2, n % 2 * 30);
    rows(&format!("time,{header}"), cells.iter().enumerate().map(row))
}

#[test]
fn a_counters_rise_is_the_energy_between_its_rows() {
    let counter = |cells: &[&str], keys: &str| {
        with_meter("", &format!("column = 2, counter = true{keys}"), meter("x", cells))
    };
    let case = assert_reads(counter(&["20000000.1", "20000000.4", "20000000.4", "20000001.4"], ""), 1.3, &[]);
    assert_eq!((case.step_h, loads_kw(&case)), (0.5, vec![0.6, 0.0, 2.0]));
    assert_reads(counter(&["1000", "3000"], ", times = 0.001"), 2.0, &[]);
    let paused =
        assert_reads(counter(&["5", "", "NaN", "8", "9"], ""), 4.0, &["no reading for 90 min before row 5"]);
    assert_eq!(loads_kw(&paused), [2.0; 4]);
    assert_refused(counter(&["5", "6", "1", "2"], ""), "meter.csv", 4, "falls from 6 to 1");
    assert_refused(counter(&["", "6", "7"], ""), "meter.csv", 2, "no reading in or before");
    assert_refused(counter(&["5", "6", "-"], ""), "meter.csv", 3, "no reading after");
    assert_refused(counter(&["5", "6", "0", "7"], ""), "meter.csv", 4, "empty the cell");
    assert_reads(counter(&["0", "900", "901"], ""), 901.0, &["leaps from 0 after row 2"]);
    assert_refused(counter(&["5"], ""), "meter.csv", 1, "only one time");
    assert_refused(counter(&["5", "6"], ", blank = 0"), "case.toml", 5, "needs no `blank`");
    assert_refused(counter(&["5", "6"], ", energy = false"), "case.toml", 5, "always counts energy");
    assert_refused(with_meter("", "column = 1, counter = true", "kWh\n1\n2"), "meter.csv", 1, "no times");
}

#[test]
fn a_counter_may_be_newest_first_read_at_any_time_or_beside_a_price() {
    let readings = "time,kWh\n2025-06-02 03:10,20\n2025-06-02 01:10,16\n2025-06-01 23:40,10";
    let case = assert_reads(
        with_meter("step_minutes = 60", "column = 2, counter = true", readings),
        25.0 / 3.0,
        &["the first 20 min", "the last 10 min"],
    );
    assert_eq!(loads_kw(&case)[0], 4.0);
    let intervals = "start,end,kWh\n2025-06-02 00:00,2025-06-02 01:00,7\n2025-06-02 01:00,2025-06-02 02:00,9";
    let case = assert_reads(
        with_meter("", "column = 3, counter = true", intervals),
        2.0,
        &["the end of its interval"],
    );
    assert_eq!(crate::first_time(&case), "2025-06-02T01:00");

    let table = meter("kWh,price", &["10,1", "11,2", "13,3"]);
    for (series, scale) in
        [("'m.csv'", "{ column = 'kWh', counter = true }"), ("{ file = 'm.csv', counter = true }", "'kWh'")]
    {
        let case = format!(
            "format = 1\nseries = {series}\ndemand = {{ loads = [{{ p_kw = 1 }}], scale = {scale} }}\n\
             grid = {{ import_max_kw = 9, export_max_kw = 0, buy_price = 'price', sell_price = 0 }}"
        );
        let case =
            assert_reads(read(&[("case.toml", case.as_bytes()), ("m.csv", table.as_bytes())]), 3.0, &[]);
        assert_eq!(buy_prices(&case), [1.0, 2.0]);
    }
}

#[test]
fn a_load_that_never_falls_is_told_so() {
    let is_told = |keys: &str, values: &[f64]| {
        let cells: Vec<String> = values.iter().map(f64::to_string).collect();
        let table = meter("kW", &cells.iter().map(String::as_str).collect::<Vec<_>>());
        let case = with_meter("", &format!("column = 2{keys}"), table).unwrap();
        case.warnings.iter().any(|warning| warning.contains("`counter = true`"))
    };
    let from_0 = |rows: u32| (0..rows).map(f64::from).collect::<Vec<_>>();
    assert!(is_told("", &[1200.0, 1200.5, 1201.0]) && is_told(", times = 0.001", &[1200.0, 1200.5, 1201.0]));
    assert!(is_told("", &from_0(12)) && !is_told("", &from_0(11)));
    assert!(
        is_told("", &from_0(12).repeat(3)) && is_told("", &[from_0(12), from_0(30)[10..].to_vec()].concat())
    );
    assert!(!is_told(", counter = false", &from_0(12)));
    assert!(!is_told("", &[1200.0, 1200.5, 1201.0, 1200.9]) && !is_told("", &[7.0; 20]));
}

#[test]
fn the_unit_that_is_assumed_is_told() {
    for (header, keys, kwh, warnings) in [
        ("Zużycie", "", 4.0, &["read as power, and not as energy per 30 min"][..]),
        ("Zużycie", ", energy = true", 8.0, &[]),
        ("Zużycie", ", energy = false", 4.0, &[]),
        ("Zużycie", ", times = 2", 8.0, &["read as power"]),
        ("LoadKW", "", 4.0, &[]),
        ("Energia [kW·h]", "", 4.0, &["may hold energy"]),
        ("KW_HRS", "", 4.0, &["may hold energy"]),
        ("kWh of the 5 kW plant", "", 4.0, &["may hold energy"]),
        ("Load (MW)", "", 4.0, &["`times = 1000`"]),
        ("Load (W)", ", times = 0.001", 0.004, &[]),
        ("Wh", ", energy = true", 8.0, &["`times = 0.001`"]),
    ] {
        assert_reads(with_meter("", &format!("column = 2{keys}"), meter(header, &["5", "3"])), kwh, warnings);
    }
    assert_reads(with_meter("", "column = 2", "time,x\n2025-06-02 00:00,5\n2025-06-02 01:00,3"), 8.0, &[]);
    assert_reads(
        with_meter("", "column = 2", "date,usage\n13-06-2025,12\n14-06-2025,12"),
        576.0,
        &["per 1 d"],
    );
}

#[test]
fn blank_says_what_a_cell_without_a_value_stands_for() {
    let table = meter("W", &["NaN", "", "-", "500", "n/a"]);
    assert_refused(with_meter("", "column = 'W'", &table), "meter.csv", 2, "`blank = 0`");
    let case = assert_reads(with_meter("", "column = 'W', blank = 100, times = 0.01", &table), 4.5, &[]);
    assert_eq!(loads_kw(&case), [1.0, 1.0, 1.0, 5.0, 1.0]);
    assert_refused(
        with_meter("", "column = 2, blank = 0", meter("kW", &["1", "1O"])),
        "meter.csv",
        3,
        "not a number",
    );
}

#[test]
fn titles_and_totals_are_no_data() {
    let titled = "Customer,A,,\nFirst Date,03/30/2024,,\nLast Date,03/30/2025,,\n,,,\nStart,Meter,Hourly,Usage\n\
                  03/30/2024 00:00,7,2,0.5\n03/30/2024 00:15,7,-,0.25\n03/30/2024 00:30,7,-,1";
    assert_reads(with_meter("", "column = 4, energy = true", titled), 1.75, &[]);
    let summed = |total: &str| with_meter("", "column = 'kW'", meter("kW", &["2", "6"]) + total);
    assert_reads(summed(",8"), 4.0, &[]);
    assert_refused(summed(",7"), "meter.csv", 4, "empty");
}

#[test]
fn a_table_may_be_packed_with_gzip() {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(meter("kW", &["2", "6"]).as_bytes()).unwrap();
    let packed = packer.finish().unwrap();
    assert_reads(with_meter("", "column = 'kW'", &packed), 4.0, &[]);
    let error = with_meter("", "column = 'kW'", &packed[..packed.len() - 9]).unwrap_err();
    assert!(error.cause.contains("cannot unpack"), "{error}");
}

#[test]
fn text_in_the_cases_own_rows_follows_its_decimal_mark() {
    let case = "format = 1\ndecimal_mark = ','\nseries = [{ kw = '1,234' }, { kw = 1.125 }]\n\
                demand = { loads = [{ p_kw = 1 }], scale = 'kw' }";
    assert_reads(read(&[("case.toml", case.as_bytes())]), 2.359, &[]);
}

#[test]
fn rows_in_several_units_are_told() {
    assert_reads(
        with_meter("", "column = 2, energy = true", meter("x,unit", &["1,kWh", "900,Wh"])),
        901.0,
        &["`kwh`, `wh`"],
    );
}

#[test]
fn a_register_whose_seconds_stray_runs_through_the_repeated_hour() {
    let times = ["01:30:10", "02:00:40", "02:30:05", "02:00:02", "02:30:41", "03:00:03"];
    let table = rows("time,kWh", (0..).zip(times).map(|(kwh, time)| format!("2025-10-26 {time},{kwh}")));
    let case =
        with_meter("time_zone = 'Europe/Berlin'\nstep_minutes = 30", "column = 2, counter = true", table);
    assert_reads(case, 5.0, &[]);
}

#[test]
fn a_plants_column_is_doubted_only_if_it_holds_no_shares() {
    for (cells, times, is_told) in
        [(["0.5", "0.2"], 0.5, false), (["0.5", "0.2"], 0.25, true), (["3", "1"], 0.1, true)]
    {
        let top = format!(
            "series = 'meter.csv'\nrenewable = [{{ name = 'pv', kind = 'solar', max_kw = 4, available = {{ column = 2, times = {times} }} }}]"
        );
        let case = with_meter(&top, "column = 2, energy = false", meter("pv", &cells)).unwrap();
        assert_eq!(case.warnings.iter().any(|own| own.contains("names no unit")), is_told, "{times}");
    }
}
