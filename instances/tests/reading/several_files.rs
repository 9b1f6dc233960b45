//! Values from several files, each with its own step, zone and stamps.

use crate::{assert_refused, loads_kw, read_window};
use jiff::tz::TimeZoneDatabase;
use jiff::{SignedDuration, Timestamp};
use mguc_instances::{Case, InputError, Window};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};

const ZONES: [&str; 6] =
    ["UTC", "Europe/Berlin", "America/New_York", "Asia/Kolkata", "Australia/Sydney", "America/Santiago"];
const HOURS: &str = "time,v\n2025-06-13 00:00,1\n2025-06-13 01:00,2\n";

fn read(
    top: &str,
    scale: &str,
    files: &[(&str, &str)],
    window: [Option<&str>; 2],
) -> Result<Case, InputError> {
    let case = format!("format = 1\n{top}\n[demand]\nloads = [{{ p_kw = 1 }}]\nscale = {scale}\n");
    let files: Vec<(&str, &[u8])> =
        files.iter().chain(&[("case.toml", &case[..])]).map(|file| (file.0, file.1.as_bytes())).collect();
    read_window(&files, Window::new(window[0].map(String::from), window[1].map(String::from)))
}

/// Every five minutes have a known power. Files of any step, zone and form must give back its means.
#[test]
fn any_file_gives_the_time_weighted_mean() {
    for seed in 0..300 {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let changes = [
            "2025-03-08",
            "2025-03-29",
            "2025-04-04",
            "2025-09-06",
            "2025-10-25",
            "2025-11-01",
            "2024-02-28",
        ];
        let start: Timestamp = format!("{}T00:00Z", changes.choose(&mut random).unwrap()).parse().unwrap();
        let [row_minutes, step_minutes] = [0; 2].map(|_| *[5, 15, 30, 60].choose(&mut random).unwrap());
        let [file_zone, case_zone] = [0; 2].map(|_| *ZONES.choose(&mut random).unwrap());
        let [are_ends, is_energy, has_offsets] = [0; 3].map(|_| random.random_bool(0.5));
        let powers_kw: Vec<f64> =
            (0..3 * 1440 / row_minutes).map(|_| f64::from(random.random_range(1..100))).collect();
        let zone = TimeZoneDatabase::bundled().get(file_zone).unwrap();
        let form = if has_offsets {
            "with offsets"
        } else {
            ["%F %R", "%d.%m.%Y,%R", "%Y%m%d%H%M", "%Y,%m,%d,%H,%M"].choose(&mut random).unwrap()
        };
        let row = |(index, kw): (i64, &f64)| {
            let time = start + SignedDuration::from_mins((index + i64::from(are_ends)) * row_minutes);
            format!(
                "{},{}\n",
                if is_energy { kw * row_minutes as f64 / 60.0 } else { *kw },
                if has_offsets {
                    time.display_with_offset(zone.to_offset(time)).to_string()
                } else {
                    zone.to_datetime(time).strftime(form).to_string()
                }
            )
        };
        let mut rows: Vec<String> = (0..).zip(&powers_kw).map(row).collect();
        match random.random_range(0..3) {
            0 => rows.reverse(),
            1 if has_offsets => rows.shuffle(&mut random),
            _ => {}
        }
        let table = format!(
            "v,{}\n{}",
            ["a", "b", "c", "d", "e"][..form.split(',').count()].join(","),
            rows.concat()
        );
        let stamps = if are_ends { "end" } else { "start" };
        let scale = format!(
            "{{ file = 'a.csv', column = 'v', time_zone = '{file_zone}', stamps = '{stamps}', energy = {is_energy} }}"
        );
        let from_minutes = 5 * random.random_range(0..100);
        let [from, to] = [0, 2 * 1440]
            .map(|minutes| (start + SignedDuration::from_mins(from_minutes + minutes)).to_string());
        let top = format!("time_zone = '{case_zone}'\nstep_minutes = {step_minutes}");
        let case = read(&top, &scale, &[("a.csv", &table)], [Some(&from), Some(&to)])
            .unwrap_or_else(|error| panic!("seed {seed}: {form} {scale}: {error}"));
        assert_eq!(case.steps as i64, 2 * 1440 / step_minutes, "seed {seed}");
        for (step, kw) in (0..).zip(loads_kw(&case)) {
            let first_minute = from_minutes + step * step_minutes;
            let sum_kw: f64 = (first_minute..first_minute + step_minutes)
                .map(|minute| powers_kw[(minute / row_minutes) as usize])
                .sum();
            assert!(
                (kw - sum_kw / step_minutes as f64).abs() < 1e-9,
                "seed {seed}, step {step}: {form} {scale}"
            );
            let label: Timestamp = case.times.as_ref().unwrap()[step as usize].parse().unwrap();
            assert_eq!(label, start + SignedDuration::from_mins(first_minute), "seed {seed}");
        }
    }
}

#[test]
fn flags_permit_for_a_whole_step_and_demand_for_any_part() {
    let flags = "time,a,b\n0:00,1,0\n0:30,1,1\n1:00,1,0\n1:30,0,0\n";
    let unit = "series = 'a.csv'\n[[generator]]\nname = 'g'\nmin_kw = 0\nmax_kw = 1\ncost_per_kwh = 1\ninitial_on = false\n\
                available = { file = 'f.csv', column = 'a' }\nmust_run = { file = 'f.csv', column = 'b' }";
    let case = read(unit, "'v'", &[("a.csv", HOURS), ("f.csv", flags)], [None; 2]).unwrap();
    let unit = &case.generators[0];
    assert_eq!(
        [0, 1].map(|step| (unit.available.is_set(step), unit.must_run.is_set(step))),
        [(true, true), (false, false)]
    );
}

#[test]
fn the_steps_are_those_of_series_or_else_the_finest_that_all_files_share() {
    let quarters = "time,p\n2025-06-13 01:30,1\n2025-06-13 01:45,3\n2025-06-13 02:00,5\n";
    let grid = "[grid]\nimport_max_kw = 9\nexport_max_kw = 0\nsell_price = 0\nbuy_price = { file = 'p.csv', column = 'p' }";
    let files = [("a.csv", HOURS), ("p.csv", quarters)];
    let case = read(grid, "{ file = 'a.csv', column = 'v' }", &files, [None; 2]).unwrap();
    assert_eq!(
        (case.step_h, loads_kw(&case), case.grid.as_ref().unwrap().buy_price.at(1)),
        (0.25, vec![2.0; 2], 3.0)
    );
    let led = read(&format!("series = 'a.csv'\n{grid}"), "'v'", &files, [None; 2]);
    assert_refused(led, "p.csv", 1, "does not cover 2025-06-13T00:00 to 2025-06-13T01:30");
    let zoned = quarters.replace("0,", "0Z,").replace("5,", "5Z,");
    let mixed = read(grid, "{ file = 'a.csv', column = 'v' }", &[files[0], ("p.csv", &zoned)], [None; 2]);
    assert_refused(mixed, "a.csv", 1, "time_zone");
}

#[test]
fn a_value_inherits_the_keys_of_series() {
    let nodes = "time,node,v\n2025-06-13 01:00,1,10\n2025-06-13 01:00,2,20\n2025-06-13 01:30,1,30\n2025-06-13 01:30,2,40\n";
    let top = "series = { file = 'a.csv', stamps = 'end', energy = true, where = { node = 1 } }";
    let with = |scale| read(top, scale, &[("a.csv", nodes)], [None; 2]);
    assert_eq!(loads_kw(&with("'v'").unwrap()), [20.0, 60.0]);
    let other = with("{ column = 'v', where = { node = 2 }, energy = false }").unwrap();
    assert_eq!(
        (loads_kw(&other), &other.times.as_ref().unwrap()[0][..]),
        (vec![20.0, 40.0], "2025-06-13T00:30")
    );
    assert_refused(with("{ column = 'v', where = { node = 3 } }"), "case.toml", 2, "keeps no row");
}

#[test]
fn a_typical_year_serves_any_year() {
    let days = ["2019-01-01", "2019-02-28", "2019-03-01", "2019-12-31"].iter().zip(1..);
    let year: String =
        days.flat_map(|(day, value)| (0..24).map(move |hour| format!("{day} {hour}:00,{value}\n"))).collect();
    let scale = "{ file = 'a.csv', column = 'v', typical_year = true }";
    let daily = |from, to| {
        read("step_minutes = 1440", scale, &[("a.csv", &format!("time,v\n{year}"))], [Some(from), Some(to)])
    };
    assert_eq!(loads_kw(&daily("2025-12-31", "2026-01-02").unwrap()), [4.0, 1.0]);
    let leap = daily("2024-02-28", "2024-03-02").unwrap();
    assert!(loads_kw(&leap) == [2.0, 2.0, 3.0] && leap.warnings[0].contains("29 February"));
    assert!(daily("2025-02-28", "2025-03-02").unwrap().warnings.is_empty());
    assert!(
        daily("2025-03-01", "2025-03-03").unwrap_err().cause.contains("2025-03-02T00:00 to 2025-03-03T00:00")
    );
}

#[test]
fn a_daily_table_follows_the_clock_on_the_wall() {
    let day: String = (0..24).map(|hour| format!("{hour}:00,{hour}\n")).collect();
    let on = |from, to| {
        let files = [("a.csv", &format!("time,v\n{day}")[..])];
        loads_kw(
            &read(
                "time_zone = 'Europe/Berlin'",
                "{ file = 'a.csv', column = 'v' }",
                &files,
                [Some(from), Some(to)],
            )
            .unwrap(),
        )
    };
    assert_eq!(on("2025-03-30", "2025-03-30T04:00"), [0.0, 1.0, 3.0]);
    assert_eq!(on("2025-10-25T23:00", "2025-10-26T04:00"), [23.0, 0.0, 1.0, 2.0, 2.0, 3.0]);
}

#[test]
fn bad_keys_name_their_line_and_their_fix() {
    for (keys, words) in [
        ("time_zone = 'Berlin'", "Europe/Berlin"),
        ("stamps = 'middle'", "\"end\""),
        ("time_column = 'when'", "`when` is missing"),
        ("where = 'x'", "Name = "),
        ("encoding = 'runes'", "windows-1251"),
        ("energie = true", "`energy`"),
    ] {
        let scale = format!("{{ file = 'a.csv', column = 'v', {keys} }}");
        assert_refused(read("", &scale, &[("a.csv", HOURS)], [None; 2]), "case.toml", 5, words);
    }
}
