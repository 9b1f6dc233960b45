//! A faulty schema, model or case file gets an error that names the fault.

use super::battery::{Battery, SCHEMA};
use crate::support::settings;
use mguc_instances::CaseFile;
use mguc_models::extend::*;
use mguc_models::{Formulation, Method, Schedule, Settings, Status, check, solve};

const SITE: &str = "format = 1\nsteps = 2\ndemand.loads = [{ p_kw = 1 }]\n\
                    grid = { import_max_kw = 9, export_max_kw = 0, buy_price = 1, sell_price = 0 }\n";
const BATTERY: &str = "[[battery]]\nname = 'B'\nmin_kwh = 0\nmax_kwh = 8\ninitial_kwh = 0\nfinal_min_kwh = 0\n\
                       charge_max_kw = 1\ndischarge_max_kw = 1\ncharge_efficiency = 1\ndischarge_efficiency = 1\n";

fn file(rest: &str, device_type: DeviceType) -> CaseFile {
    CaseFile::from_toml(&format!("{SITE}{BATTERY}{rest}")).unwrap().with_device_type(device_type).unwrap()
}

#[test]
fn a_schema_keeps_a_section_that_mguc_took_later() {
    static CONVERTER: Schema = Schema::new("converter", &[Key::number("size", Range::Any)], &[]);
    let file = CaseFile::from_toml(&format!("{SITE}converter = [{{ name = 'C', size = 2 }}]")).unwrap();
    let case = file.with_device_type(DeviceType::new(&CONVERTER)).unwrap().default_scenario().unwrap();
    assert_eq!((case.other_devices.len(), case.converters.len()), (1, 0));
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

impl Rule for Unbounded {
    fn check(&self, _: Values<'_>, _: &mut CheckedStep<'_, '_>) {}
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

/// A model or a rule that charges so much more for each step than the battery does.
struct Dearer(f64);

impl DeviceModel for Dearer {
    fn bounds(&self, values: Values<'_>, quantity: &str) -> (f64, f64) {
        Battery.bounds(values, quantity)
    }

    fn build(&self, values: Values<'_>, step: &mut DeviceStep<'_>) {
        Battery.build(values, step);
        step.add_cost(self.0.into());
    }
}

impl Rule for Dearer {
    fn check(&self, values: Values<'_>, step: &mut CheckedStep<'_, '_>) {
        Battery.check(values, step);
        step.add_cost(self.0);
    }
}

#[test]
fn a_cost_that_only_the_model_or_only_the_rule_has_is_never_optimal() {
    for method in [Method::Decomposed, Method::Direct] {
        let mut settings = settings(Formulation::Copperplate);
        settings.method = method;
        let solved = |device_type| solve(&file("", device_type).default_scenario().unwrap(), &settings);
        let error = solved(device_type(&SCHEMA, Dearer(0.5), Battery)).unwrap_err().to_string();
        assert!(error.contains("cost 1.0000 by their models, but 0.0000 by their rules"), "{error}");

        let solution = solved(device_type(&SCHEMA, Battery, Dearer(0.5))).unwrap();
        assert_eq!(solution.status, Status::Feasible);
        assert!(
            solution.warnings.iter().any(|own| own.contains("cost 0.0000 by their models, but 1.0000")),
            "{solution:?}"
        );

        assert_eq!(solved(device_type(&SCHEMA, Dearer(0.5), Dearer(0.5))).unwrap().status, Status::Optimal);
    }
}

#[test]
fn a_loose_bound_gets_a_warning_and_excuses_no_real_power() {
    let file = file("", device_type(&SCHEMA, Battery, Battery));
    for (kw, is_loose) in [(9e3, false), (1.1e4, true)] {
        let case = file.scenario_with("base", &format!("battery.B.charge_max_kw = {kw}")).unwrap();
        let warnings = solve(&case, &Settings::default()).unwrap().warnings;
        assert_eq!(
            warnings.iter().any(|own| own.starts_with("`p_kw` of `B` has a bound")),
            is_loose,
            "{warnings:?}"
        );
    }
    let case = file
        .scenario_with("base", "battery.B = { charge_max_kw = 1e7, discharge_max_kw = 0.5, initial_kwh = 2 }")
        .unwrap();
    let mut schedule = Schedule::idle(&case, false);
    schedule.devices[1].p_kw = vec![1.0; 2];
    schedule.devices[1].quantities.insert("energy".into(), vec![1.0, 0.0]);
    assert_eq!(
        check(&case, &schedule).unwrap().violations[0].message,
        "step 1: B violates `power` by 0.5 kW"
    );
}

#[test]
fn an_integer_starts_within_its_bounds() {
    static SWITCH: Schema =
        Schema::new("switch", &[Key::number("was_closed", Range::Any)], &[Quantity::integer("closed")])
            .carrying(&[("closed", "was_closed")]);
    for (initial, is_refused) in [(-1, true), (1, false), (2, true)] {
        let text = format!("{SITE}[[switch]]\nname = 'S'\nwas_closed = {initial}");
        let file = CaseFile::from_toml(&text)
            .unwrap()
            .with_device_type(device_type(&SWITCH, Unbounded, Unbounded))
            .unwrap();
        let error = solve(&file.default_scenario().unwrap(), &Settings::default()).err();
        assert_eq!(
            error.is_some_and(|own| own.to_string().contains("is a whole number from 0 to 1")),
            is_refused
        );
    }
}
