//! `[[carrier]]`, `[[converter]]`, by-products and stores of a carrier.

use crate::read;
use mguc_instances::{Case, CaseFile, Medium};

const SITE: &str = "format = 1\nsteps = 2\ndemand.loads = [{ p_kw = 10 }]\nfuel = [{ name = 'gas', price = 1 }]\n\
    carrier = [{ name = 'heat', demand_kw = [5, 8] }, { name = 'cold', can_vent = true }]\n\
    [[generator]]\nname = 'G'\nmin_kw = 1\nmax_kw = 20\ncost_per_kwh = 1\ninitial_on = true\n\
    by_product = { carrier = 'heat', per_kwh = 1.5 }\n\
    [[converter]]\nname = 'C'\nfrom = 'gas'\nto = 'heat'\nmax_kw = 9\nefficiency = 0.9\n\
    [[storage]]\nname = 'S'\ncarrier = 'heat'\nmin_kwh = 0\nmax_kwh = 9\ninitial_kwh = 5\ncharge_max_kw = 3\n\
    discharge_max_kw = 3\ncharge_efficiency = 1\ndischarge_efficiency = 1\n";

fn changed(overrides: &str) -> Result<Case, String> {
    CaseFile::from_toml(SITE).unwrap().scenario_with("base", overrides).map_err(|error| error.to_string())
}

#[test]
fn a_mistake_is_named_with_its_fix() {
    for (overrides, words) in [
        ("converter.C.to = 'haet'", "no carrier is named `haet`"),
        ("converter.C.from = 'oil'", "no carrier or fuel is named `oil`"),
        ("converter.C.to = 'gas'", "`gas` is a fuel"),
        ("converter.C.from = 'heat'", "`from` and `to` are the same"),
        ("converter.C.efficiency = [1, 0]", "`efficiency` is 0"),
        ("converter.C.min_kw = 10", "`min_kw` (10) is above `max_kw` (9)"),
        ("converter.C.invest = { per_kwh = 1, lifetime_years = 9 }", "`per_kwh` has no meaning"),
        ("converter.C.name = 'vented:heat'", "is repeated"),
        ("carrier.cold.name = 'gas'", "`gas` fits a fuel and a carrier"),
        ("carrier.cold.name = 'heat'", "give each carrier a name of its own"),
        ("carrier.cold.name = 'Electricity'", "every case has electricity already"),
        ("carrier.heat.demand_kw = [1, -1]", "in step 2 `demand_kw` is -1"),
        ("carrier.heat.critical = 70", "90% is 0.9"),
        ("generator.G.by_product.carrier = 'electricity'", "is its main product"),
        ("generator.G.by_product = 'heat'", "or false"),
        ("generator.G.by_product.kw = 1", "unknown key `kw`"),
        ("storage.S.carrier = 'gas'", "add a `[[carrier]]`"),
        ("converter.C.co2_kg_per_kwh = 0.2", "give its `[[fuel]]` a `co2_kg_per_unit`"),
        ("converter.C.min_up_h = 2", "a converter has no starts"),
        ("storage.S.rating_kva = 4", "has no inverter"),
        (
            "forecast.a = { probability = 1, carrier.heat.can_vent = true }",
            "a forecast cannot set `can_vent`",
        ),
    ] {
        let error = changed(overrides).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_constraint_cannot_name_a_carrier() {
    for term in ["heat.vented_kwh", "heat"] {
        let text = format!("{SITE}[[constraint]]\nname = 'a'\nsum = {{ {term} = 1 }}\nmax = 0\n");
        let error = CaseFile::from_toml(&text).and_then(|file| file.default_scenario()).unwrap_err();
        assert!(
            error.to_string().contains("`heat` is a carrier, and a carrier has no quantities"),
            "{error}"
        );
    }
}

#[test]
fn a_likely_mistake_gets_a_warning() {
    assert_eq!(changed("").unwrap().warnings, [""; 0]);
    for (overrides, words) in [
        ("converter.C = { from = 'electricity', efficiency = 95 }", "is it a percentage?"),
        ("generator.G.by_product.per_kwh = 0", "so it gives nothing"),
        ("carrier.heat.demand_kw = 0", "no demand and no `can_vent`"),
        ("converter.C.max_kw = 9000", "is the demand in MW"),
        ("carrier.heat.demand_kw = 8000", "is the device in MW"),
    ] {
        let warnings = changed(overrides).unwrap().warnings.concat();
        assert!(warnings.contains(words), "{warnings}");
    }
}

/// The warnings of the site with further converters, each as its `from`, `to` and `efficiency`.
fn warnings_with(converters: &[(&str, &str, &str)], overrides: &str) -> Vec<String> {
    let table = |(number, (from, to, efficiency)): (usize, &(&str, &str, &str))| {
        format!(
            "[[converter]]\nname = 'K{number}'\nfrom = '{from}'\nto = '{to}'\nmax_kw = 9\nefficiency = {efficiency}\n"
        )
    };
    let text = SITE.to_owned() + &converters.iter().enumerate().map(table).collect::<String>();
    CaseFile::from_toml(&text).unwrap().scenario_with("base", overrides).unwrap().warnings.clone()
}

#[track_caller]
fn assert_only(warnings: &[String], words: &str) {
    assert!(
        warnings.len() == usize::from(!words.is_empty()) && warnings.concat().contains(words),
        "{warnings:?}"
    );
}

#[test]
fn an_efficiency_is_held_against_the_energy_of_its_fuel() {
    for (unit, to, efficiency, words) in [
        ("kWh", "heat", "92", "9200% of the energy in `gas`"),
        ("kWh (LHV)", "heat", "[0.9, 9.2]", "so 90% is 0.9"),
        ("MJ", "heat", "0.9", "so 90% is 0.25"),
        ("MWh", "heat", "0.9", "so 90% is 900"),
        ("kWh", "electricity", "1.2", "120% of the energy"),
        ("m³", "heat", "92", "is it a percentage?"),
        ("kWh", "heat", "1.6", ""),
        ("therm", "heat", "26", ""),
        ("m³", "heat", "9.2", ""),
    ] {
        let overrides =
            format!("fuel.gas.unit = '{unit}'\nconverter.C = {{ to = '{to}', efficiency = {efficiency} }}");
        assert_only(&warnings_with(&[], &overrides), words);
    }
    for (burnt, per_kwh, words) in [
        (50, 95.0, "is 95: is it a percentage?"),
        (50, 2.5, "20 kW of electricity and 50 kW of its by-product from only 50 kW of `gas`"),
        (5, 1.0, "20 kW from only 5 kW of `gas`"),
        (50, 1.7, ""),
    ] {
        let unit =
            format!("fuel = 'gas', fuel_curve = [[1, 4], [20, {burnt}]], by_product.per_kwh = {per_kwh}");
        assert_only(
            &warnings_with(&[], &format!("fuel.gas.unit = 'kWh'\ngenerator.G = {{ {unit} }}")),
            words,
        );
    }
}

#[test]
fn converters_that_make_energy_or_can_never_run_get_a_warning() {
    let (pump, engine) =
        (("electricity", "heat", "[2, 4]"), |efficiency| ("heat", "electricity", efficiency));
    for (converters, words) in [
        (&[pump, engine("3")][..], "are `from` and `to` swapped?"),
        (
            &[pump, engine("0.5")],
            "`K0`, `K1` makes energy from nothing: in step 2 its efficiencies multiply to 2.",
        ),
        (
            &[pump, ("cold", "electricity", "0.9"), ("heat", "cold", "0.7")],
            "the loop of `K0`, `K2`, `K1` makes",
        ),
        (&[pump, engine("[0.5, 0.25]")], ""),
        (&[("cold", "electricity", "0.5")], "nothing supplies it, so `K0` cannot run"),
        (&[("cold", "electricity", "0.5"), ("heat", "cold", "0.7")], ""),
    ] {
        assert_only(&warnings_with(converters, ""), words);
    }
    assert_only(&warnings_with(&[("cold", "electricity", "0.5")], "storage.S.carrier = 'cold'"), "");
    assert_only(&warnings_with(&[], "carrier.cold.demand_kw = 1"), "its demand cannot be served");
}

#[test]
fn a_store_of_heat_is_no_battery_and_a_scenario_changes_one_key() {
    let case = changed("generator.G.by_product.while_on_kw = 2").unwrap();
    let given = case.generators[0].by_product.unwrap();
    assert_eq!((given.carrier, given.per_kwh, given.while_on_kw), (0, 1.5, 2.0));
    assert_eq!((case.converters[0].from, case.converters[0].to), (Medium::Fuel(0), Medium::Carrier(0)));
    assert_eq!((case.storages.len(), case.carrier_stores[0].carrier), (0, Some(0)));
    let case = changed("storage.S.carrier = 'electricity'\ngenerator.G.by_product = false").unwrap();
    assert_eq!((case.storages.len(), case.carrier_stores.len(), case.generators[0].by_product), (1, 0, None));
}

#[test]
fn only_an_electric_converter_needs_a_bus() {
    let network = "network = { nominal_kv = 1, voltage_min_pu = 0.9, voltage_max_pu = 1.1, \
                   branches = [{ from = 1, to = 2, r_ohm = 1, x_ohm = 1, limit_kva = 99 }] }\n\
                   demand.loads = [{ bus = 2, p_kw = 10 }]\ngenerator.G = { bus = 1, min_power_factor = 0.8 }\n";
    changed(network).unwrap();
    let error = changed(&format!("{network}converter.C.from = 'electricity'")).unwrap_err();
    assert!(error.contains("lacks the key `bus`"), "{error}");
    assert!(changed(&format!("{network}converter.C.bus = 7")).unwrap_err().contains("unknown bus"));
}

#[test]
fn values_come_from_columns_and_forecasts_and_are_written_inline() {
    let text =
        SITE.replace("steps = 2", "series = 's.csv'").replace("[5, 8]", "'heat'").replace("0.9", "'cop'")
            + "[forecast.a]\nprobability = 0.5\n[forecast.b]\nprobability = 0.5\n\
           carrier.heat.demand_kw = { column = 'heat', times = 2 }\nconverter.C.efficiency = 0.5\n";
    let files = [("case.toml", text.as_bytes()), ("s.csv", b"heat,cop\n5,2\n8,3\n")];
    let folder = crate::folder(&files);
    let keys = CaseFile::open(folder.path()).unwrap().inline_keys("base").unwrap();
    for case in [read(&files).unwrap(), CaseFile::from_keys(&keys).unwrap().default_scenario().unwrap()] {
        let values = case
            .outcomes()
            .map(|(_, own)| (own.carriers[0].demand_kw.at(1), own.converters[0].efficiency.at(1)));
        assert_eq!(values.collect::<Vec<_>>(), [(8.0, 3.0), (16.0, 0.5)]);
    }
}
