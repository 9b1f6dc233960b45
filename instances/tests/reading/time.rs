use crate::{assert_refused, loads_kw, with_series};
use mguc_instances::{Case, InputError, Window};

fn series(times: &[impl AsRef<str>]) -> String {
    "time,load\n".to_owned()
        + &(1..).zip(times).map(|(load, time)| format!("{},{load}\n", time.as_ref())).collect::<String>()
}

fn read(times: &[impl AsRef<str>]) -> Result<Case, InputError> {
    with_series("", &series(times), Window::default())
}

#[test]
fn the_usual_spellings_set_the_step() {
    for times in [
        ["2025-06-13 13:00", "2025-06-13 13:15"],
        ["2025-06-13T13:00:00Z", "2025-06-13T13:15:00Z"],
        ["13.06.2025 13:00", "13.06.2025 13:15"],
        ["6/13/2025 1:00 PM", "6/13/2025 1:15 PM"],
        ["45821.54167", "45821.55208"],
        ["1749819600", "1749820500"],
        ["13 Jun 2025 13:00", "13 Jun 2025 13:15"],
    ] {
        let case = read(&times).unwrap();
        assert_eq!(case.step_h, 0.25);
        assert!(case.times.as_ref().unwrap()[1].starts_with("2025-06-13T13:15"), "{:?}", case.times);
    }
}

#[test]
fn times_in_the_first_column_count_under_any_header() {
    let step_h = |series| with_series("", series, Window::default()).unwrap().step_h;
    assert_eq!(step_h("Zeitpunkt,load\n13.06.2025 13:00,1\n13.06.2025 13:30,1\n"), 0.5);
    assert_eq!(step_h("load\n45000\n46000\n"), 1.0);
}

#[test]
fn days_of_23_and_25_hours_work() {
    let spring: Vec<String> =
        (0..24).filter(|&hour| hour != 2).map(|hour| format!("2025-03-30 {hour:02}:00")).collect();
    let hours = || (0..3).chain(2..24);
    let autumn: Vec<String> = hours().map(|hour| format!("2025-10-26 {hour:02}:00")).collect();
    let zoned: Vec<String> = hours()
        .enumerate()
        .map(|(row, hour)| format!("2025-10-26T{hour:02}:00+0{}:00", if row < 3 { 2 } else { 1 }))
        .collect();
    for (times, steps) in [(spring, 23), (autumn, 25), (zoned, 25)] {
        let case = read(&times).unwrap();
        assert_eq!((case.steps, case.step_h), (steps, 1.0));
    }
}

#[test]
fn gaps_duplicates_and_unclear_dates_are_named() {
    let on_one_day = |hours: [u32; 4]| read(&hours.map(|hour| format!("2025-06-13 {hour:02}:00")));
    assert_refused(on_one_day([0, 1, 2, 4]), "series.csv", 5, "gap");
    assert_refused(on_one_day([0, 1, 1, 2]), "series.csv", 4, "duplicate");
    let unclear = series(&["01/02/2025 00:00", "01/02/2025 01:00"]);
    assert_refused(with_series("", &unclear, Window::default()), "series.csv", 2, "day/month");
    assert!(
        with_series("date_order = 'dmy'", &unclear, Window::default()).unwrap().times.as_ref().unwrap()[0]
            .starts_with("2025-02-01")
    );
}

#[test]
fn a_window_picks_its_rows() {
    let month: Vec<String> =
        (0..30 * 24).map(|hour| format!("2025-06-{:02} {:02}:00", hour / 24 + 1, hour % 24)).collect();
    let window = |from: &str, to: &str| {
        with_series("", &series(&month), Window::new(Some(from.into()), Some(to.into())))
    };
    assert_eq!(loads_kw(&window("2025-06-02", "2025-06-02T03:00").unwrap()), [25.0, 26.0, 27.0]);
    assert_eq!(loads_kw(&window("25", "27").unwrap()), [25.0, 26.0, 27.0]);
    assert_eq!(window("2025-06-30", "2025-07-01").unwrap().steps, 24);
    assert!(window("2025-06-30", "2025-07-02").is_err() && window("9", "3").is_err());
}
