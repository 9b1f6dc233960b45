//! A faulty schema, model or case file gets an error that names the fault.

use super::battery::{Battery, SCHEMA};
use mguc_instances::CaseFile;
use mguc_models::extend::*;
use mguc_models::{Schedule, Settings, check, solve};

const SITE: &str = "format = 1\nsteps = 2\ndemand.loads = [{ p_kw = 1 }]\n\
                    grid = { import_max_kw = 9, export_max_kw = 0, buy_price = 1, sell_price = 0 }\n";
const BATTERY: &str = "[[battery]]\nname = 'B'\nmin_kwh = 0\nmax_kwh = 8\ninitial_kwh = 0\nfinal_min_kwh = 0\n\
                       charge_max_kw = 1\ndischarge_max_kw = 1\ncharge_efficiency = 1\ndischarge_efficiency = 1\n";

fn file(rest: &str, device_type: DeviceType) -> CaseFile {
    CaseFile::from_toml(&format!("{SITE}{BATTERY}{rest}")).unwrap().with_device_type(device_type).unwrap()
}

#[test]
fn a_faulty_schema_is_refused() {
    const LEVEL: &[Quantity] = &[Quantity::continuous("level")];
    static FAULTY: [(Schema, &str); 8] = [
        (Schema::new("storage", &[], &[]), "the name `storage` of a section is taken"),
        (Schema::new("my device", &[], &[]), "is not a lower-case letter"),
        (Schema::new("a", &[Key::number("bus", Range::Any)], &[]), "the name `bus` of a key is taken"),
        (Schema::new("a", &[], &[Quantity::integer("on")]), "the name `on` of a quantity is taken"),
        (
            Schema::new("a", &[], &[Quantity::continuous("level"); 2]),
            "the name `level` of a quantity is taken",
        ),
        (Schema::new("a", &[Key::number("k", Range::Positive).or(0.0)], &[]), "must be above 0"),
        (
            Schema::new("a", &[Key::number("k", Range::Any)], &[]).carrying(&[("level", "k")]),
            "none of its quantities",
        ),
        (
            Schema::new("a", &[Key::series("k", Varying::Number)], LEVEL).carrying(&[("level", "k")]),
            "none of its fixed keys",
        ),
    ];
    for (schema, words) in &FAULTY {
        let error = CaseFile::from_toml(SITE).unwrap().with_device_type(DeviceType::new(schema)).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn its_keys_are_read_as_strictly_as_any() {
    for (rest, words) in [
        ("max_kwhh = 1", "case.toml:15: unknown key `max_kwhh` in [[battery]]"),
        ("wear_cost_per_kwh = -1", "must be 0 or more"),
        ("[[flexible_load]]\nname = 'B'\nmax_kw = 1", "the name `B` is repeated"),
        ("[scenario.x]\nbattery.C.max_kwh = 1", "no battery is named `C`"),
        ("[forecast.x]\nprobability = 1\nbattery.B.max_kwh = 1", "a forecast cannot set `max_kwh`"),
    ] {
        let error = file(rest, DeviceType::new(&SCHEMA)).default_scenario().unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn only_a_type_that_is_used_moves_the_hash() {
    let plain = CaseFile::from_toml(SITE).unwrap();
    let hash = plain.default_scenario().unwrap().fingerprint();
    assert_eq!(
        plain.with_device_type(DeviceType::new(&SCHEMA)).unwrap().default_scenario().unwrap().fingerprint(),
        hash
    );
    let with = |overrides| {
        file("", DeviceType::new(&SCHEMA)).scenario_with("base", overrides).unwrap().fingerprint()
    };
    assert!(with("") != hash && with("") != with("battery.B.max_kwh = 7"));
}

struct Unbounded;

impl DeviceModel for Unbounded {
    fn bounds(&self, _: Values<'_>, quantity: &str) -> (f64, f64) {
        (0.0, if quantity == "energy" { f64::INFINITY } else { 1.0 })
    }

    fn build(&self, _: Values<'_>, _: &mut DeviceStep<'_>) {}
}

/// Forgets the balance, and so makes energy from nothing.
struct Careless;

impl DeviceModel for Careless {
    fn bounds(&self, values: Values<'_>, quantity: &str) -> (f64, f64) {
        Battery.bounds(values, quantity)
    }

    fn build(&self, _: Values<'_>, _: &mut DeviceStep<'_>) {}
}

#[test]
fn no_schedule_comes_of_a_missing_or_faulty_model() {
    for (device_type, words) in [
        (DeviceType::new(&SCHEMA), "there is no model for [[battery]]"),
        (device_type(&SCHEMA, Unbounded, Battery), "`energy` of `B` has the bounds 0 and inf"),
        (device_type(&SCHEMA, Careless, Battery), "B violates `balance`"),
    ] {
        let error =
            solve(&file("", device_type).default_scenario().unwrap(), &Settings::default()).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    let unchecked = file("", DeviceType::new(&SCHEMA)).default_scenario().unwrap();
    let error = check(&unchecked, &Schedule::idle(&unchecked, false)).unwrap_err();
    assert!(error.to_string().contains("the checker has no rule"), "{error}");
}
