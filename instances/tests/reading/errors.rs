//! Bad input names its file, its line and its cause.

use crate::{assert_refused, ieee33_with, read};
use mguc_instances::source::built_in_files;
use mguc_instances::{CaseFile, limits};

#[test]
fn each_fault_is_placed() {
    for (file, good, bad, words) in [
        ("case.toml", "max_kw = 800", "max_kv = 800", "did you mean `max_kw`"),
        ("case.toml", "format = 1", "format = 2", "format 2"),
        ("case.toml", "scale = \"load\"", "scale = \"lod\"", "`lod` is missing"),
        ("case.toml", "scale = \"load\"", "scale = [1, 2]", "has 2 values"),
        ("case.toml", "cost_per_h = 20", "cost_per_h = nan", "finite"),
        ("case.toml", "min_kw = 300", "min_kw = 900", "above `max_kw`"),
        ("case.toml", "charge_efficiency = 0.9", "charge_efficiency = 90", "at most 1"),
        ("case.toml", "name = \"CG2\"", "name = \"CG1\"", "repeated"),
        ("case.toml", "bus = 29", "bus = 99", "unknown bus"),
        ("case.toml", "nominal_kv = 12.66", "nominal_kv = 12,66", "not valid TOML"),
        ("case.toml", "grid.connected = true", "generator.CG9.max_kw = 1", "CG9"),
        ("branches.csv", "r_ohm", "resistance", "`r_ohm` is missing"),
        ("branches.csv", "0.493", "NaN", "not a number"),
        ("branches.csv", "0.493", "", "empty"),
        ("branches.csv", "32,33,", "32,18,", "loop"),
        ("branches.csv", "32,33,", "40,33,", "disconnected"),
        ("series.csv", "0.2848", "1.2848", "between 0 and 1"),
    ] {
        let text = built_in_files("ieee33").unwrap().iter().find(|known| known.0 == file).unwrap().1;
        let line = text[..text.find(good).unwrap()].matches('\n').count() + 1;
        assert_refused(ieee33_with(file, |text| text.replacen(good, bad, 1).into()), file, line, words);
    }
}

#[test]
fn a_scenario_overrides_by_name() {
    let file = CaseFile::open("ieee33").unwrap();
    let case = file.scenario_with("SC2", "generator.CG1.max_kw = 900").unwrap();
    assert_eq!(
        (case.generators[0].max_kw, case.generators[1].max_kw, case.is_connected(0)),
        (900.0, 800.0, true)
    );
    assert!(!file.default_scenario().unwrap().is_connected(0));
    assert!(file.scenario("SC3").is_err());
}

#[test]
fn likely_unit_mistakes_are_warned_of() {
    let warnings = |overrides| {
        CaseFile::open("ieee33").unwrap().scenario_with("SC1", overrides).unwrap().warnings.join("\n")
    };
    assert_eq!(warnings(""), "");
    assert!(warnings("renewable.WT.max_kw = 1").contains("in MW"));
    assert!(warnings("grid.buy_price = 55").contains("per MWh"));
    assert!(warnings("network.nominal_kv = 400").contains("per-unit"));
}

#[test]
fn an_initial_output_below_the_minimum_is_warned_of_unless_the_unit_is_ramping_up() {
    let warnings = |keys: &str| {
        let text = format!(
            "format = 1\nname = 'x'\nsteps = 2\nstep_minutes = 30\n[demand]\nloads = [{{ p_kw = 500 }}]\n[[generator]]\nname = 'G'\n\
             min_kw = 300\nmax_kw = 800\ncost_per_kwh = 1\ninitial_on = true\n{keys}"
        );
        read(&[("case.toml", text.as_bytes())]).unwrap().warnings.concat()
    };
    assert_eq!(warnings("initial_kw = 100\nramp_up_kw_per_h = 400"), "");
    for keys in [
        "initial_kw = 100",
        "initial_kw = 100\nramp_up_kw_per_h = 399",
        "initial_kw = 80\nramp_up_kw_per_h = 600",
        "initial_kw = 0.5\nramp_up_kw_per_h = 600",
    ] {
        assert!(warnings(keys).contains("is below `min_kw` (300)"), "{keys}");
    }
}

#[test]
fn a_scale_in_kw_is_warned_of_unless_the_generators_are_sized_for_the_product() {
    let is_warned_of = |overrides| {
        let case = CaseFile::open("ten-unit").unwrap().scenario_with("base", overrides).unwrap();
        case.warnings.concat().contains("shares that add up to 1")
    };
    assert!(!is_warned_of(""));
    // Too few generators, a boundless one, and a boundless grid.
    assert!(is_warned_of("demand.scale = 15000"));
    assert!(is_warned_of("generator.G1.max_kw = 1e8"));
    assert!(is_warned_of(
        "demand.scale = 15000\n\
         grid = { import_max_kw = 2e7, export_max_kw = 0, buy_price = 0.02, sell_price = 0 }"
    ));
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let case = |steps: usize, loads: usize| {
        format!(
            "format = 1\nname = 'x'\nsteps = {steps}\n[demand]\nloads = [{}]",
            "{ p_kw = 1 },".repeat(loads)
        )
    };
    assert_eq!(read(&[("case.toml", case(limits::STEPS, 1).as_bytes())]).unwrap().steps, limits::STEPS);
    for text in [
        case(limits::STEPS + 1, 1),
        case(1, 20_001),
        case(limits::STEPS, 300),
        "#".repeat(limits::TOML_BYTES as usize + 1),
    ] {
        assert!(read(&[("case.toml", text.as_bytes())]).unwrap_err().to_string().contains("limit"));
    }
}
