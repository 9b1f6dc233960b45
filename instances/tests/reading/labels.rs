//! `currency` and a fuel's `unit`.

use crate::sites::SITE;
use crate::{assert_refused, read};
use mguc_instances::{Case, CaseFile};

fn labelled(currency: &str, unit: &str) -> String {
    format!("currency = {currency}\n{}", SITE.replace("stock = 90", &format!("unit = {unit}\nstock = 90")))
}

fn labels(case: &Case) -> [Option<&str>; 2] {
    [case.currency.as_deref(), case.fuels[0].unit.as_deref()]
}

#[test]
fn labels_stay_out_of_the_hash() {
    let [plain, case] =
        [SITE, &labelled("' $ '", "'L'")].map(|text| read(&[("case.toml", text.as_bytes())]).unwrap());
    assert_eq!((labels(&plain), labels(&case)), ([None, None], [Some("$"), Some("L")]));
    assert_eq!(plain.fingerprint(), case.fingerprint());
}

#[test]
fn labels_pass_through_scenarios_forecasts_and_inline_keys() {
    let more = "\n[scenario.us]\ncurrency = 'USD'\nfuel.oil.unit = 'gal'\n[forecast.only]\nprobability = 1";
    let file = CaseFile::from_toml(&(labelled("'EUR'", "'L'") + more)).unwrap();
    for (scenario, wanted) in [("base", ["EUR", "L"]), ("us", ["USD", "gal"])] {
        let inline = CaseFile::from_keys(&file.inline_keys(scenario).unwrap()).unwrap();
        let case = file.scenario(scenario).unwrap();
        for case in [&case, &case.forecasts[0].case, &inline.default_scenario().unwrap()] {
            assert_eq!(labels(case), wanted.map(Some));
        }
    }
}

#[test]
fn a_label_is_a_short_text_on_one_line() {
    let with = |currency: &str, unit: &str| read(&[("case.toml", labelled(currency, unit).as_bytes())]);
    assert!(with(&format!("'{}'", "€".repeat(16)), "'m³'").is_ok());
    for bad in [&format!("'{}'", "€".repeat(17)), "' '", "\"a\\nb\"", "1", "true"] {
        assert_refused(with(bad, "'L'"), "case.toml", 1, "1 to 16 characters on one line, such as \"EUR\"");
        assert_refused(with("'$'", bad), "case.toml", 16, "such as \"L\"");
    }
}
