//! The built-in cases, against the ranges of an independent implementation.

use crate::support::{assert_near, built_in, generated, small_file, solved};
use mguc_instances::CaseFile;
use mguc_models::benchmarks::build_whole_model;
use mguc_models::power_flow::{Complex64, power_flow};
use mguc_models::{Formulation, Settings, Status, solve};
use strum::VariantArray;

fn assert_within(formulation: Formulation, ranges: [(f64, f64); 2]) {
    let mut settings = Settings::default();
    settings.formulation = formulation;
    for (scenario, (low, high)) in ["SC1", "SC2"].into_iter().zip(ranges) {
        let found = solve(&built_in("ieee33", scenario), &settings).unwrap();
        assert_eq!(found.status, Status::Optimal);
        assert!(
            found.objective.unwrap() >= low * (1.0 - 2e-4) && found.bound.unwrap() <= high * (1.0 + 2e-4),
            "{found:?}"
        );
        let check = found.check.unwrap();
        assert_eq!(check.ac_ok, formulation == Formulation::Minlp);
        assert!(
            !check.ac_ok || check.max_mismatch_kva < Some(0.1) && check.max_voltage_violation_pu < Some(1e-4)
        );
        assert!(formulation != Formulation::Miqp || Some(check.stated_losses_kwh) > check.ac_losses_kwh);
    }
}

#[test]
fn ieee33_as_minlp() {
    assert_within(Formulation::Minlp, [(8829.8, 8829.9), (6336.4, 6336.6)]);
}

#[test]
fn ieee33_as_miqp() {
    assert_within(Formulation::Miqp, [(8840.7, 8848.6), (6338.3, 6339.6)]);
}

#[test]
fn ieee33_without_losses() {
    assert_within(Formulation::Lindistflow, [(8616.75, 8616.75), (6300.85, 6300.85)]);
}

#[test]
fn ten_unit_gives_its_known_optimum() {
    assert_near(
        solved(&built_in("ten-unit", "base"), Formulation::Minlp).objective.unwrap(),
        563_937.69,
        0.005,
    );
}

#[test]
fn identical_units_are_merged_without_loss() {
    let case = CaseFile::open(small_file("../hundred-unit.toml")).unwrap().default_scenario().unwrap();
    let found = solved(&case, Formulation::Minlp);
    assert_eq!(found.status, Status::Optimal);
    assert!(found.bound.unwrap() <= 5_597_779.0);
    assert_near(found.objective.unwrap(), 5_597_779.0, 560.0);
}

#[test]
fn the_power_flow_gives_the_textbook_values() {
    let case = built_in("ieee33", "SC1");
    let network = case.network.as_ref().unwrap();
    let mut injections_kva = vec![Complex64::ZERO; 33];
    case.loads.iter().for_each(|load| injections_kva[load.bus] -= Complex64::new(load.p_kw, load.q_kvar));
    let flow = power_flow(network, &injections_kva, 1.0).unwrap();
    assert_near(flow.losses_kw.iter().sum(), 202.7, 0.05);
    assert_near(flow.voltages_pu[17], 0.913, 0.0005);
    assert_near(flow.slack_kva.re, 3715.0 + 202.7, 0.05);
    assert!(
        power_flow(network, &injections_kva.iter().map(|kva| 10.0 * kva).collect::<Vec<_>>(), 1.0).is_none()
    );
}

#[test]
fn the_stated_size_is_that_of_the_whole_model() {
    let (case, mut settings) = (generated(9, 24, 2, 3), Settings::default());
    settings.time_limit_s = Some(1e-6);
    for (&formulation, s) in
        Formulation::VARIANTS.iter().flat_map(|formulation| [0, 1, 4].map(|s| (formulation, s)))
    {
        (settings.formulation, settings.voltage_steps) = (formulation, s);
        assert_eq!(solve(&case, &settings).unwrap().size, build_whole_model(&case, &settings).unwrap());
    }
}
