//! Tables as people save them give the same case as clean ones.

use crate::{assert_refused, ieee33_with, loads_kw, with_series};
use mguc_instances::{CaseFile, Window};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(bytes).collect()
}

fn each_line(text: &str, change: impl Fn(usize, &str) -> String) -> Vec<u8> {
    text.lines().enumerate().map(|(index, line)| change(index, line) + "\n").collect::<String>().into()
}

pub fn workbook(text: &str) -> Vec<u8> {
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().write(0, 0, "Notes").unwrap();
    let sheet = book.add_worksheet().write(0, 0, "Exported data").unwrap();
    for (row, line) in (2..).zip(text.lines()) {
        for (column, cell) in (1..).zip(line.split(',')) {
            match cell.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number).unwrap(),
                Err(_) => sheet.write(row, column, cell).unwrap(),
            };
        }
    }
    book.save_to_buffer().unwrap()
}

#[test]
fn every_way_of_saving_gives_the_same_case() {
    type Save = fn(&str) -> Vec<u8>;
    let any_text: [Save; 5] = [
        |text| format!("\u{feff}{text}").into(),
        |text| utf16(text, u16::to_le_bytes),
        |text| utf16(text, u16::to_be_bytes),
        |text| text.replace('\n', "\r\n").into(),
        |text| [b"# Gr\xf6\xdfe\n", text.as_bytes()].concat(),
    ];
    let tables_only: [Save; 8] = [
        |text| text.replace(',', ";").replace('.', ",").into(),
        |text| text.replace(',', "\t").into(),
        |text| {
            each_line(text, |index, line| {
                if index == 0 {
                    line.to_uppercase().replace('_', " ").replace(',', " , ")
                } else {
                    line.into()
                }
            })
        },
        |text| {
            each_line(text, |index, line| {
                format!("{line},{}", if index == 0 { "remark" } else { "\"as built, 2024\"" })
            })
        },
        |text| text.replace('\n', "\n\n,,\n").into(),
        |text| format!("Feeder data\nExported on Monday,,\n\n{text}").into(),
        |text| text.replace(",5000", ",\"5,000.0\"").replace(",0.2500,", ",25%,").into(),
        workbook,
    ];
    let clean = CaseFile::open("ieee33").unwrap().default_scenario().unwrap().fingerprint();
    for file in ["case.toml", "series.csv", "branches.csv", "loads.csv"] {
        for (index, save) in
            any_text.iter().chain(tables_only.iter().filter(|_| file != "case.toml")).enumerate()
        {
            let case = ieee33_with(file, save).unwrap_or_else(|error| panic!("way {index}: {error}"));
            assert_eq!(case.fingerprint(), clean, "{file}, way {index}");
        }
    }
}

#[test]
fn an_ambiguous_number_is_named_until_the_case_settles_it() {
    let series = "step\tload\n1\t1,234\n2\t2,500\n";
    assert_refused(
        with_series("", series, Window::default()),
        "series.csv",
        2,
        "column `load`: `1,234` is ambiguous",
    );
    assert_eq!(
        loads_kw(&with_series("decimal_mark = ','", series, Window::default()).unwrap()),
        [1.234, 2.5]
    );
    assert_eq!(
        loads_kw(&with_series("decimal_mark = '.'", series, Window::default()).unwrap()),
        [1234.0, 2500.0]
    );
}

#[test]
fn a_column_can_be_multiplied() {
    let case = CaseFile::open("ieee33")
        .unwrap()
        .scenario_with("SC1", "grid.buy_price = { column = 'price', times = 1000, plus = 1 }")
        .unwrap();
    assert_eq!(case.grid.as_ref().unwrap().buy_price.at(0), 43.6);
}
