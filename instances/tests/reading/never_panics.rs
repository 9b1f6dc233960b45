//! Damaged input gives a case or an error, never a panic.

use crate::import::{MATPOWER, imported, pandapower};
use crate::{ieee33_with, with_series};
use mguc_instances::Window;
use mguc_instances::output::csv_text;
use mguc_instances::table::Table;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

/// (where, how many bytes to drop, what to put there)
type Damage = Vec<(Index, usize, Vec<u8>)>;

fn damage() -> impl Strategy<Value = Damage> {
    const TRAPS: [&str; 24] = [
        "",
        "\n",
        ",",
        ";",
        "\"",
        "'",
        "-",
        "0",
        "1e999",
        "nan",
        "[",
        "]",
        "(",
        ")",
        "{",
        "=",
        ":",
        "é",
        "\u{feff}",
        "%",
        "99999999999",
        ".",
        "\\",
        "end",
    ];
    let insert = prop_oneof![4 => select(&TRAPS[..]).prop_map(Vec::from), 1 => prop::collection::vec(any::<u8>(), 0..4)];
    prop::collection::vec((any::<Index>(), 0..6_usize, insert), 1..4)
}

fn damaged(text: impl AsRef<[u8]>, damage: &Damage) -> Vec<u8> {
    let mut bytes = text.as_ref().to_vec();
    for (at, dropped, insert) in damage {
        let at = at.index(bytes.len() + 1);
        bytes.splice(at..(at + dropped).min(bytes.len()), insert.iter().copied());
    }
    bytes
}

fn is_explained<T>(result: &Result<T, mguc_instances::InputError>) -> bool {
    result
        .as_ref()
        .err()
        .is_none_or(|error| [&error.file, &error.cause, &error.fix].iter().all(|part| !part.is_empty()))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn cases_and_tables(file in select(&["case.toml", "series.csv", "branches.csv", "loads.csv"][..]), damage in damage()) {
        prop_assert!(is_explained(&ieee33_with(file, |text| damaged(text, &damage))));
    }

    #[test]
    fn meters(layout in 0..4, keys in select(&["", ", counter = true", ", irregular = true, blank = 0", ", irregular = true, stamps = 'end', typical_year = true"][..]), damage in damage()) {
        let table = match layout {
            0 => crate::across::nem12("400,1,48,A\n"),
            1 => crate::across::days("Date", 24, |hour| format!("{hour}:00")),
            2 => "From,To,kWh\n2025-01-15,2025-02-12,3\n2025-02-13,2025-03-18,4\n2025-03-19,2025-04-14,5".into(),
            _ => "id,time,kWh\na,2025-03-30 01:10,3\na,2025-03-30 01:45:07,4\na,2025-03-30 03:20,5\na,2025-03-30 05:00,7".into(),
        };
        let keys = format!("column = 3, energy = true{keys}");
        prop_assert!(is_explained(&crate::with_meter("time_zone = 'Europe/Berlin'", &keys, damaged(table, &damage))));
    }

    #[test]
    fn sites(damage in damage()) {
        prop_assert!(is_explained(&crate::read(&[("case.toml", &damaged(crate::sites::SITE, &damage))])));
    }

    #[test]
    fn pglib_instances(damage in damage()) {
        let text = include_str!("../../../cases/import/pglib-three-units.json");
        prop_assert!(is_explained(&imported(&damaged(text, &damage))));
    }

    #[test]
    fn workbooks(damage in damage()) {
        let book = crate::tables::workbook("bus,p_kw\n2,100\n");
        prop_assert!(is_explained(&ieee33_with("loads.csv", |_| damaged(&book, &damage))));
    }

    #[test]
    fn networks(is_matpower: bool, damage in damage()) {
        let text = if is_matpower { MATPOWER.into() } else { pandapower() };
        prop_assert!(is_explained(&imported(&damaged(&text, &damage))));
    }

    #[test]
    fn times(damage in damage(), from in "[0-9T:/+ -]{0,18}") {
        let series = damaged("time,load\n2025-10-26T02:00+02:00,1\n26 Oct 2025 2:00 am,1\n26.10.2025 03:00,1\n", &damage);
        let window = Window::new((from.len() % 2 == 1).then_some(from), None);
        prop_assert!(is_explained(&with_series("", &String::from_utf8_lossy(&series), window)));
    }

    #[test]
    fn any_name_reads_back_from_an_output(name in "[=+@'\",;<a1é-]{1,6}") {
        let text = csv_text([["step", "device"], ["1", &name]]);
        prop_assert!(!text.contains(",=") && !text.contains(",@") || name.contains(','));
        let table = Table::from_text(text, "out.csv".as_ref(), &["step", "device"])?;
        prop_assert_eq!(table.name(0, 1)?, name);
    }
}
