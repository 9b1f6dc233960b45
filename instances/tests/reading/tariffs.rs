//! Tariffs, from the Utility Rate Database and from plain keys.

use crate::{buy_prices, folder, read, rows};
use mguc_instances::{Case, CaseFile, InputError};
use serde_json::{Value, json};

/// From 14:00 on Friday 30 May 2025 to Monday morning, in June.
fn series() -> String {
    let row = |hour: usize| {
        let day = ["05-30", "05-31", "06-01", "06-02"][hour / 24];
        format!("2025-{day} {:02}:00,10", hour % 24)
    };
    rows("time,kw", (14..80).map(row))
}

fn case_text(top: &str, grid: &str) -> String {
    format!(
        "format = 1\nname = 'x'\nseries = 'series.csv'\n{top}\ndemand.loads = [{{ p_kw = 1, profile = 'kw' }}]\n\
         [grid]\nimport_max_kw = 50\nexport_max_kw = 50\n{grid}\n"
    )
}

/// Weekdays have a peak from 16:00 to 18:00, and June has a period of its own.
fn rate() -> Value {
    let period = |month: usize, is_peak: bool| if month == 5 { 2 } else { usize::from(is_peak) };
    let schedule = |has_peak: bool| -> Vec<Vec<usize>> {
        (0..12)
            .map(|month| (0..24).map(|hour| period(month, has_peak && (16..18).contains(&hour))).collect())
            .collect()
    };
    json!({
        "label": "abc", "utility": "Power Co", "name": "GS-1", "sector": "Commercial", "startdate": 1_700_000_000,
        "energyratestructure": [[{ "rate": 0.125, "unit": "kWh" }], [{ "rate": 0.25, "adj": 0.125 }], [{ "rate": 0.5 }]],
        "energyweekdayschedule": schedule(true), "energyweekendschedule": schedule(false),
        "flatdemandstructure": [[{ "rate": 10, "max": 20 }, { "rate": 8, "max": 1e38 }]], "flatdemandmonths": vec![0; 12],
        "fixedchargefirstmeter": 30, "fixedchargeunits": "$/month", "mincharge": null, "lookbackmonths": vec![false; 12],
    })
}

fn changed(changes: &Value) -> Value {
    let mut rate = rate();
    rate.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    rate
}

const FROM_FILE: &str = "tariff = 'rate.json'\nsell_price = 0";

fn with_rate(top: &str, grid: &str, rate: impl ToString) -> Result<Case, InputError> {
    let texts = [case_text(top, grid), series(), rate.to_string()];
    read(&[0, 1, 2].map(|index| (["case.toml", "series.csv", "rate.json"][index], texts[index].as_bytes())))
}

fn plain(keys: &str) -> Result<Case, InputError> {
    with_rate("", &format!("sell_price = 0\n[grid.tariff]\n{keys}"), "")
}

#[track_caller]
fn assert_error(result: Result<Case, InputError>, words: &str) {
    let error = result.map(|case| case.warnings.clone()).expect_err(words).to_string();
    assert!(error.contains(words), "{error}");
}

#[track_caller]
fn assert_warns(result: Result<Case, InputError>, words: &str) {
    let warnings = &result.unwrap_or_else(|error| panic!("{error}")).warnings;
    assert!(warnings.iter().any(|warning| warning.contains(words)), "{words}: {warnings:#?}");
}

#[test]
fn a_rate_gives_each_step_its_price() {
    let case = with_rate("", FROM_FILE, rate()).unwrap();
    assert_eq!(case.warnings, [""; 0]);
    assert_eq!(buy_prices(&case), [vec![0.125; 2], vec![0.375; 2], vec![0.125; 30], vec![0.5; 32]].concat());
    assert_eq!(case.tariff().unwrap().name, "Power Co: GS-1");
    assert!(case.inputs().paths.iter().any(|path| path.ends_with("rate.json")));
    let pretty = serde_json::to_string_pretty(&rate()).unwrap();
    for text in [
        json!({ "items": [rate()] }).to_string(),
        format!("\u{feff}{}", pretty.replace('\n', "\r\n")),
        pretty.replace("flatdemandmonths", "flatDemandMonths"),
    ] {
        assert_eq!(with_rate("", FROM_FILE, text).unwrap().fingerprint(), case.fingerprint());
    }
    let several =
        json!({ "items": [changed(&json!({ "label": "other", "fixedchargefirstmeter": 1 })), rate()] });
    assert_error(with_rate("", FROM_FILE, &several), "it holds 2 rates, with the labels `other`, `abc`");
    let picked = with_rate("", "tariff = { file = 'rate.json', label = 'abc' }\nsell_price = 0", &several);
    assert_eq!(picked.unwrap().fingerprint(), case.fingerprint());
    let dearer = with_rate("", FROM_FILE, changed(&json!({ "fixedchargefirstmeter": 31 })));
    assert_ne!(dearer.unwrap().fingerprint(), case.fingerprint());
}

#[test]
fn hours_are_those_of_the_sites_clock() {
    let series = rows("time,kw", (0..5).map(|hour| format!("2025-03-09T{:02}:00Z,10", 5 + hour)));
    let read_in = |top: &str| {
        let keys =
            "sell_price = 0\ntariff.energy = [{ price = 2, when.hours = '03:00-05:00' }, { price = 1 }]";
        read(&[("case.toml", case_text(top, keys).as_bytes()), ("series.csv", series.as_bytes())])
    };
    // The clocks skip from 02:00 to 03:00.
    assert_eq!(buy_prices(&read_in("time_zone = 'America/New_York'").unwrap()), [1.0, 1.0, 2.0, 2.0, 1.0]);
    assert_warns(read_in(""), "its hours are read in UTC");
}

#[test]
fn inline_keys_hold_the_rate() {
    let rate = changed(&json!({ "dgrules": "Net Metering", "lookbackpercent": 0.5, "lookbackrange": 3 }));
    let top = "forecast = { low = { probability = 0.5, demand.scale = 0.5 }, high.probability = 0.5 }";
    let texts = [case_text(top, "tariff = 'rate.json'\nexports = 'tariff'"), series(), rate.to_string()];
    let folder = folder(
        &[0, 1, 2].map(|index| (["case.toml", "series.csv", "rate.json"][index], texts[index].as_bytes())),
    );
    let file = CaseFile::open(folder.path()).unwrap();
    let keys = file.inline_keys("base").unwrap();
    assert!(!keys.to_string().contains("rate.json"));
    let [case, inlined] =
        [file, CaseFile::from_keys(&keys).unwrap()].map(|own| own.default_scenario().unwrap());
    assert_eq!(inlined.tariff(), case.tariff());
    assert!(case.tariff().unwrap().net_metering.is_some());
    assert_eq!(buy_prices(&inlined), buy_prices(&case));
}

#[test]
fn what_is_not_modelled_is_named() {
    let tiered =
        |first: Value, second: Value| json!({ "energyratestructure": [first, second, [{ "rate": 1 }]] });
    let tiers = |max: u32, second: f64| json!([{ "rate": 0.1, "max": max }, { "rate": second }]);
    for (changes, words) in [
        (
            json!({ "coincidentratestructure": [[{ "rate": 3 }]] }),
            "(`coincidentratestructure`) is not modelled",
        ),
        (json!({ "demandreactivepowercharge": 0.4 }), "the charge on reactive power"),
        (json!({ "energyattrs": [{ "Storm rider": "0.002" }] }), "not modelled: `Storm rider`"),
        (json!({ "demandcomments": "Plus 3% tax" }), "what `demandcomments` may say"),
        (json!({ "standbycharge": 12 }), "these fields are not modelled: `standbycharge`"),
        (
            json!({ "flatdemandstructure": [[{ "rate": 1, "fee": 2 }]] }),
            "`fee` in a tier of `flatdemandstructure`",
        ),
        (json!({ "flatdemandstructure": [[{ "rate": 1, "max": 5 }]] }), "its price is used above that too"),
        (json!({ "flatdemandunit": "kVA" }), "is charged per kW"),
        (json!({ "demandwindow": 15 }), "metered over 15 min"),
        (json!({ "dgrules": "Net Metering" }), "`Net Metering`, is not applied"),
        (json!({ "lookbackpercent": 0.8 }), "11 months are assumed"),
        (json!({ "lookbackpercent": 0.8 }), "`past_peaks_kw`"),
        (json!({ "lookbackrange": 6 }), "has no `lookbackpercent`"),
        (json!({ "demandratchetpercentage": [1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0] }), "differs by month"),
        (json!({ "fixedmonthlycharge": 25 }), "`fixedmonthlycharge` is not charged"),
        (json!({ "mincharge": 25 }), "has no `minchargeunits`"),
        (tiered(json!([{ "unit": "kWh" }]), json!([{ "rate": 1 }])), "so its energy is free"),
        (
            tiered(json!([{ "rate": 1, "sell": 0.1 }]), json!([{ "rate": 1 }])),
            "its prices for exports are not used",
        ),
        (tiered(tiers(100, 0.2), tiers(200, 0.2)), "count only that period's energy"),
        (tiered(tiers(100, 0.2), tiers(100, 0.3)), "off by up to 0.09405 per kWh"),
    ] {
        assert_warns(with_rate("", FROM_FILE, changed(&changes)), words);
    }
    assert_warns(with_rate("", &format!("{FROM_FILE}\nbuy_price = 9"), rate()), "`buy_price` is not used");
    let charged = with_rate("demand_charge = [{ price_per_kw = 5 }]", FROM_FILE, rate());
    assert!(charged.as_ref().unwrap().demand_charges.is_empty());
    assert_warns(charged, "`[[demand_charge]]` is not used");
}

const TWO_RATES: &str = "sell_price = 0\n[grid.tariff]\nfixed_per_month = 150\ndemand.price_per_kw = 18\n\
    ratchet.floor_kw = 5\nenergy = [{ name = 'evening', price = 2, when.hours = '16:00-21:00' }, { price = 1 }]";

/// The scenario with these keys under `grid.tariff`.
fn overridden(grid: &str, keys: &str) -> Result<Case, InputError> {
    let texts = [
        case_text("", &format!("{grid}\n[scenario.other.grid.tariff]\n{keys}")),
        series(),
        rate().to_string(),
    ];
    let files =
        [0, 1, 2].map(|index| (["case.toml", "series.csv", "rate.json"][index], texts[index].as_bytes()));
    CaseFile::open(folder(&files).path())?.scenario("other")
}

#[test]
fn a_scenario_changes_a_plain_tariff_key_by_key() {
    let figures = |keys: &str| {
        let case = overridden(TWO_RATES, keys).unwrap();
        let tariff = case.tariff().unwrap();
        let demand = tariff.demand.first().map_or(0.0, |own| own.tiers[0].1);
        [buy_prices(&case)[0], buy_prices(&case)[2], demand, tariff.fixed.per_month]
    };
    for (keys, wanted) in [
        ("energy = [{ price = 3 }]", [3.0, 3.0, 18.0, 150.0]),
        ("energy.evening.price = 4", [1.0, 4.0, 18.0, 150.0]),
        ("energy.evening.when.days = 'weekdays'\nenergy.2.price = 5", [5.0, 2.0, 18.0, 150.0]),
        ("demand.price_per_kw = 9", [1.0, 2.0, 9.0, 150.0]),
        ("demand = []\nratchet = false", [1.0, 2.0, 0.0, 150.0]),
        ("replace = true\nenergy.price = 3", [3.0, 3.0, 0.0, 0.0]),
    ] {
        assert_eq!(figures(keys), wanted, "{keys}");
    }
    assert_error(overridden(TWO_RATES, "energy.price = 3"), "`energy.evening.price`");
    assert_error(overridden(TWO_RATES, "energy.evning.price = 3"), "did you mean `evening`?");

    let texts = [case_text("", TWO_RATES), series()];
    let folder = folder(&[("case.toml", texts[0].as_bytes()), ("series.csv", texts[1].as_bytes())]);
    let laid = |tariff: Value| {
        let file = CaseFile::open(folder.path()).unwrap().with_keys(&json!({ "grid": { "tariff": tariff } }));
        file.unwrap().default_scenario().unwrap().tariff().unwrap().fixed.per_month
    };
    assert_eq!(
        [laid(json!({ "energy": { "evening": { "price": 4 } } })), laid(changed(&json!({ "mincharge": 0 })))],
        [150.0, 30.0]
    );
}

#[test]
fn plain_keys_over_a_file_never_give_a_part_of_the_tariff() {
    assert_error(overridden(FROM_FILE, "fixed_per_month = 1"), "add `file = \"rate.json\"`");
    let in_table = "sell_price = 0\ntariff = { file = 'rate.json', fixed_per_month = 7 }";
    for (grid, file, fixed) in
        [(FROM_FILE, "file = 'rate.json'", 30.0), (in_table, "", 7.0), (in_table, "file = 'rate.json'", 7.0)]
    {
        let case = overridden(grid, &format!("{file}\ndemand.price_per_kw = 3")).unwrap();
        let tariff = case.tariff().unwrap();
        assert_eq!(
            (tariff.energy.len(), tariff.demand[0].tiers[0].1, tariff.fixed.per_month),
            (3, 3.0, fixed)
        );
    }
    assert_error(overridden(in_table, "energy.price = 1"), "has 3 entries");
}

#[test]
fn doubts_about_a_tariff_give_advice_that_fits_it() {
    let hidden = "energy = [{ price = 1 }, { name = 'peak', price = 2, when.hours = '16:00-21:00' }]";
    assert_warns(plain(hidden), "the energy period `peak` never applies");
    assert_error(plain("energy = [{ price = 2, when.hours = '16:00-20:59' }, { price = 1 }]"), "write 21:00");
    assert_warns(
        with_rate("", "sell_price = 0.03\ntariff.energy.price = 11", ""),
        "the tariff's energy price averages",
    );
    let tiers = json!([{ "rate": 1, "sell": 0.1 }]);
    let netted = changed(&json!({ "dgrules": "Net Metering", "energyratestructure": [tiers, tiers, tiers] }));
    for grid in [FROM_FILE, "tariff = 'rate.json'\nexports = 'tariff'"] {
        assert!(!with_rate("", grid, &netted).unwrap().warnings.concat().contains("net_billing"));
    }
}

#[test]
fn keys_say_what_the_first_month_has_bought() {
    let keys = "energy.tiers = [{ price = 1, up_to_kwh = 9 }, { price = 2 }]\nbought_so_far_kwh = 7";
    let case = plain(keys).unwrap();
    let so_far = &case.tariff().unwrap().so_far;
    assert_eq!((&so_far.month[..], so_far.energy_kwh["period 1"]), ("2025-05", 7.0));
    let netted = with_rate("", &format!("exports = 'net_metering'\n[grid.tariff]\n{keys}"), "");
    assert_error(netted, "the bill counts the energy of each period");
}

#[test]
fn a_faulty_rate_is_refused_at_its_field() {
    let only = |tiers: Value| json!({ "energyratestructure": [tiers, [{ "rate": 1 }], [{ "rate": 1 }]] });
    for (changes, words) in [
        (json!({ "energyratestructure": [[{ "rate": 1 }]] }), "rate.json, at energyweekdayschedule[0][16]"),
        (json!({ "energyweekendschedule": null }), "the rate lacks `energyweekendschedule`"),
        (json!({ "flatdemandmonths": [0] }), "`flatdemandmonths` has 1 values"),
        (json!({ "lookbackpercent": 80 }), "90% is 0.9"),
        (json!({ "fixedchargeunits": "$/kWh" }), "make it \"$/day\""),
        (json!({ "flatdemandstructure": [[{ "rate": -1 }]] }), "a credit for a peak is not modelled"),
        (json!({ "error": { "message": "bad key" } }), "the API's error `bad key`"),
        (only(json!([{ "rate": "0.1" }])), "at energyratestructure[0][0].rate"),
        (only(json!([])), "`tiers` is a list"),
        (only(json!([{ "rate": 1 }, { "rate": 2 }])), "it has no limit, but is not the last"),
        (
            only(json!([{ "rate": 1, "max": 5, "unit": "kWh/hp" }, { "rate": 2 }])),
            "limit in `kwh/hp` is not modelled",
        ),
        (
            only(json!([{ "rate": 1, "max": 5, "unit": "kWh/kW" }, { "rate": 2 }])),
            "a higher peak would lower the bill",
        ),
        (
            only(json!([{ "rate": 3, "max": 9 }, { "rate": 2, "max": 5 }, { "rate": 1 }])),
            "may end before the tier before",
        ),
    ] {
        assert_error(with_rate("", FROM_FILE, changed(&changes)), words);
    }
    for (text, words) in [
        ("{\n\"a\": }", "rate.json:2: not valid JSON"),
        ("[]", "this is no rate"),
        ("{\"items\": []}", "hold no rate"),
    ] {
        assert_error(with_rate("", FROM_FILE, text), words);
    }
    let by_rule = "tariff = 'rate.json'\nexports = 'tariff'";
    assert_error(with_rate("", by_rule, rate()), "states no rule on exports");
    assert_error(
        with_rate("", by_rule, changed(&json!({ "dgrules": "Buy All Sell All" }))),
        "is not modelled",
    );
    assert_error(with_rate("", "tariff = 'other.json'\nsell_price = 0", ""), "case.toml:9: `tariff` names");
    assert_error(with_rate("", "tariff = 'rate.json'", rate()), "lacks the key `sell_price`");
    assert_error(with_rate("step_minutes = 180", FROM_FILE, rate()), "changes at 16:00, within the step");
}

#[test]
fn faulty_plain_keys_are_refused() {
    for (keys, words) in [
        ("energy = { price = 1, when.days = 'weekdays' }", "no energy period holds at 00:00 on a Saturday"),
        ("energy = { price = 1, when.hours = '25:00-26:00' }", "two different times of day"),
        ("energy = { price = 1, when.days = 'weekday' }", "did you mean `weekdays`?"),
        ("energy = [{ price = 1, when.hours = '16:30-18:00' }, { price = 2 }]", "changes at 16:30"),
        ("energy = [{ name = 'a', price = 1 }, { name = 'a', price = 2 }]", "is repeated"),
        ("energy.tiers = [{ price = 1, up_to_kwh = 5 }]", "the last tier has a limit"),
        ("energy.price = 1\nfixed_per_mont = 1", "did you mean `fixed_per_month`?"),
        ("energy.price = 1\nholidays = ['25.12.2025']", "make it dates"),
        ("fixed_per_month = 1", "add `buy_price`"),
    ] {
        assert_error(plain(keys), words);
    }
    assert_error(with_rate("", "buy_price = 1\nexports = 'net_metering'", ""), "there is no tariff");
    let undated = "format = 1\nsteps = 2\ndemand.loads = [{ p_kw = 1 }]\n\
                   grid = { import_max_kw = 5, export_max_kw = 0, sell_price = 0, tariff.energy.price = 1 }";
    assert_error(CaseFile::from_toml(undated).unwrap().default_scenario(), "the steps have no dates");
}

#[test]
fn no_value_in_any_field_panics() {
    let whole = changed(&json!({
        "lookbackpercent": 0.5, "lookbackrange": 3, "demandratchetpercentage": vec![0.5; 12], "dgrules": "Net Metering",
        "demandratestructure": [[{ "rate": 1 }]], "demandweekdayschedule": vec![[0; 24]; 12],
        "demandweekendschedule": vec![[0; 24]; 12], "fueladjustmentsmonthly": vec![0.01; 12], "energyattrs": [{ "a": 1 }],
    }));
    assert!(with_rate("", FROM_FILE, &whole).is_ok());
    for key in whole.as_object().unwrap().keys() {
        for value in [
            json!(-1),
            json!(1e300),
            json!("x"),
            json!([]),
            json!([[]]),
            json!([[null]]),
            json!([[{}]]),
            json!({}),
        ] {
            let mut rate = whole.clone();
            rate[key] = value;
            if let Err(error) = with_rate("", FROM_FILE, rate) {
                assert!(error.file.contains("rate.json") || error.file.ends_with("case.toml"), "{error}");
            }
        }
    }
}
