//! What an import makes of limits, costs, devices and profiles. `harness/tests/cli/import.rs` has the power flows.

use crate::import::{frame, imported, pandapower};
use mguc_instances::{Case, RenewableKind};
use serde_json::{Value, json};

fn text_of(name: &str) -> String {
    std::fs::read_to_string(format!("{}/../cases/import/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn case_of(name: &str) -> (Case, String) {
    imported(text_of(name).as_bytes()).unwrap()
}

/// The three-bus test network with these tables in place of its own.
fn with_tables(tables: Value) -> (Case, String) {
    let mut network: Value = serde_json::from_str(&pandapower()).unwrap();
    network["_object"].as_object_mut().unwrap().extend(tables.as_object().unwrap().clone());
    imported(network.to_string().as_bytes()).unwrap()
}

fn limits_pu(case: &Case) -> Vec<(f64, f64)> {
    let network = case.network.as_ref().unwrap();
    (0..network.buses.len()).map(|bus| network.voltage_limits_pu(bus)).collect()
}

#[test]
fn a_loading_limit_lowers_the_rating() {
    let (case, notes) = case_of("max-loading.json");
    assert!((case.network.as_ref().unwrap().branches[0].limit_kva - 1385.64).abs() < 0.01);
    assert!(notes.contains("`ext_grid 0` (0.1 per kWh"), "{notes}");
}

#[test]
fn each_bus_keeps_its_own_limits() {
    assert_eq!(limits_pu(&case_of("one-bus-limit.json").0), [(0.995, 1.005), (0.9, 1.1), (0.9, 1.1)]);
    let (case, notes) = case_of("wide-limits.m");
    assert_eq!(limits_pu(&case)[1], (0.5, 1.4));
    assert!(notes.contains("now 0.5 to 1.4 pu, was 0.5 to 1.5 pu"), "{notes}");
    let buses = json!([["MV", 20, 0.9, 1.0], ["LV", 0.4, 1.12, null], ["farm", 0.4, 1.0, 0.8]]);
    let (case, notes) =
        with_tables(json!({ "bus": frame(&["name", "vn_kv", "min_vm_pu", "max_vm_pu"], buses) }));
    assert_eq!(limits_pu(&case), [(1.12, 1.4), (0.9, 1.1), (0.9, 1.02)]);
    assert_eq!(case.network.as_ref().unwrap().buses, ["LV", "farm", "MV"]);
    assert!(notes.contains("widened") && notes.contains("not below their maximum"), "{notes}");
}

#[test]
fn solar_with_a_cost_is_a_solar_plant() {
    let (case, _) = case_of("solar-with-cost.json");
    let plant = &case.renewables[0];
    assert_eq!((plant.kind, plant.max_kw, plant.available.at(0)), (RenewableKind::Solar, 1000.0, 1.0));
    assert!(case.generators.is_empty());
}

#[test]
fn loads_of_every_kind_stay() {
    let (case, notes) = case_of("asymmetric-load.json");
    assert_eq!(case.load_kw(0), 30.0);
    assert!(notes.contains("`asymmetric_load 0` (30 kW)"), "{notes}");
    let (case, _) = with_tables(json!({
        "load": frame(&[], json!([])),
        "motor": frame(&["bus", "pn_mech_mw", "cos_phi", "efficiency_percent", "loading_percent"], json!([[2, 0.016, 0.8, 80, 50]])),
        "ward": frame(&["bus", "ps_mw", "qs_mvar", "pz_mw", "qz_mvar"], json!([[1, 0.001, 0.002, 0.003, -0.004]])),
    }));
    assert_eq!(
        case.loads.iter().map(|load| (load.p_kw, load.q_kvar)).collect::<Vec<_>>(),
        [(10.0, 7.5), (1.0, 2.0)]
    );
    let shunt = &case.network.as_ref().unwrap().shunts[0];
    assert_eq!((shunt.p_kw, shunt.q_kvar), (3.0, -4.0));
}

#[test]
fn a_battery_can_charge() {
    let (case, notes) = case_of("battery-without-limits.json");
    assert_eq!((case.storages[0].charge_max_kw, case.storages[0].discharge_max_kw), (20.0, 20.0));
    assert!(notes.contains("given their rating as that limit: `storage 0` (20 kW)"), "{notes}");
}

#[test]
fn a_dispatchable_load_may_be_shed_at_its_worth() {
    let (case, _) = case_of("dispatchable-load.m");
    let load = &case.loads[1];
    assert_eq!((load.p_kw, load.q_kvar, load.shed_price.as_ref().unwrap().at(0)), (2000.0, 400.0, 1.0));
    assert!(case.generators.is_empty() && case.loads[0].shed_price.is_none());
}

#[test]
fn a_cost_in_pieces_becomes_a_curve_and_a_concave_polynomial_its_chord() {
    let costs = |case: &Case| {
        let unit = &case.generators[0];
        (unit.cost_per_h, unit.cost_per_kwh, unit.startup_cost)
    };
    let (case, notes) = case_of("piecewise-cost.m");
    assert_eq!(costs(&case), (0.0, 0.05, 40.0));
    assert!(!notes.contains("Cost curves"), "{notes}");
    // -10 P² + 70 P + 5 from 0 to 2 MW lies 10 above its chord in the middle.
    let concave = text_of("piecewise-cost.m").replace("1 40 0 2 0 0 2 100", "2 40 0 3 -10 70 5 0");
    let (case, notes) = imported(concave.as_bytes()).unwrap();
    assert_eq!(costs(&case), (5.0, 0.05, 40.0));
    assert!(notes.contains("off by up to 10 per hour"), "{notes}");
    let (case, notes) = with_tables(json!({
        "gen": frame(&["bus", "p_mw", "max_p_mw"], json!([[2, 0, 2]])),
        "pwl_cost": frame(&["et", "element", "points"], json!([["gen", 0, [[0, 1, 40], [1, 2, 80]]]])),
    }));
    assert_eq!(costs(&case), (0.0, 0.0, 0.0));
    assert_eq!(case.generators[0].cost_curve, Some(vec![(0.0, 0.0), (1000.0, 40.0), (2000.0, 120.0)]));
    assert!(notes.contains("kept as `cost_curve`"), "{notes}");
}

#[test]
fn data_that_gives_no_valid_case_is_refused_by_the_import() {
    let negative_start = text_of("piecewise-cost.m").replace("1 40 0 2", "1 -40 0 2");
    let error = imported(negative_start.as_bytes()).unwrap_err();
    assert!(error.file.ends_with("network") && error.cause.contains("startup_cost = -40"), "{error}");
}

#[test]
fn simbench_profiles_become_series() {
    let rows = |values: [f64; 2]| {
        let row = |quarter: usize| {
            let time =
                format!("{:02}.01.2016 {:02}:{:02}", 1 + quarter / 96, quarter % 96 / 4, quarter % 4 * 15);
            json!([time, if quarter == 1 { values[0] } else { -0.001 }, values[1]])
        };
        Value::Array((0..200).map(row).collect())
    };
    let (case, notes) = with_tables(json!({
        "load": frame(&["bus", "p_mw", "q_mvar", "profile"], json!([[2, 0.04, 0.01, "H0"], [1, 0.002, 0, "lost"]])),
        "sgen": frame(&["bus", "p_mw", "type", "profile"], json!([[2, 0.01, "RES", "PV5"], [2, 0.008, "Hydro", "Hydro1"]])),
        "profiles": {
            "load": frame(&["time", "H0_pload", "H0_qload"], rows([0.5, 0.25])),
            "renewables": frame(&["time", "PV5", "Hydro1"], rows([1.25, 0.75])),
        },
    }));
    assert_eq!((case.steps, case.step_h), (96, 0.25));
    assert_eq!(case.times.as_ref().unwrap()[1], "2016-01-01T00:15+01:00");
    let demand: Vec<_> = case.loads.iter().map(|load| case.demand(load, 1)).collect();
    assert_eq!(demand, [(20.0, 0.0), (0.0, 2.5), (2.0, 0.0), (-6.0, 0.0)]);
    let plant = &case.renewables[0];
    assert_eq!([0, 1].map(|step| plant.max_kw * plant.available.at(step)), [0.0, 12.5]);
    assert!(notes.contains("`lost_pload`, 2 kW") && notes.contains("down to -0.001"), "{notes}");
}

#[test]
fn the_limits_of_windings_switches_and_generators_hold() {
    let trafo = ["hv_bus", "lv_bus", "sn_mva", "vn_hv_kv", "vn_lv_kv", "vk_percent", "vkr_percent"];
    let (case, notes) = with_tables(json!({
        "trafo": frame(&trafo, json!([[0, 1, 0.42, 20, 0.42, 5, 3]])),
        "switch": frame(&["bus", "element", "et", "closed", "in_ka"], json!([[2, 1, "l", false, null], [1, 0, "l", true, 0.05]])),
        "gen": frame(&["bus", "p_mw", "max_vm_pu"], json!([[2, 0.01, 1.03]])),
        "ext_grid": frame(&["bus", "controllable"], json!([[0, true]])),
    }));
    let network = case.network.as_ref().unwrap();
    // 420 kVA at 0.42 kV is the current of 400 kVA at 0.4 kV, and 50 A there is 34.6 kVA.
    let ratings_kva: Vec<f64> =
        network.branches.iter().map(|b| (b.limit_kva * 10.0).round() / 10.0).collect();
    assert_eq!(ratings_kva, [400.0, 34.6]);
    assert_eq!(network.voltage_limits_pu(case.generators[0].bus), (0.9, 1.03));
    assert!(notes.contains("delete `voltage_pu`") && notes.contains("off by up to 10%"), "{notes}");
}

#[test]
fn saved_options_and_a_slack_generator_are_followed() {
    let line =
        ["from_bus", "to_bus", "length_km", "r_ohm_per_km", "x_ohm_per_km", "temperature_degree_celsius"];
    let tables = |options: Value| {
        json!({
            "line": frame(&line, json!([[1, 2, 1, 0.04, 0, 70]])),
            "ext_grid": frame(&[], json!([])),
            "gen": frame(&["bus", "p_mw", "vm_pu", "slack"], json!([[0, 0.1, 1.01, true]])),
            "user_pf_options": options,
        })
    };
    for (options, r_ohm) in [(json!({}), 100.0), (json!({ "consider_line_temperature": true }), 120.0)] {
        let (case, _) = with_tables(tables(options));
        assert_eq!(case.network.as_ref().unwrap().branches[1].r_ohm, r_ohm);
        assert_eq!((case.grid.as_ref().unwrap().voltage_pu, case.generators.len()), (Some(1.01), 1));
    }
}

#[test]
fn charging_follows_the_frequency_however_it_is_stored() {
    let line = ["from_bus", "to_bus", "length_km", "r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km"];
    for hz in [json!(60), json!("60"), json!({ "_class": "float64", "_object": "60.0" })] {
        let (case, _) =
            with_tables(json!({ "f_hz": hz, "line": frame(&line, json!([[1, 2, 1, 1, 1, "2500"]])) }));
        // 2,500 nF at 0.4 kV are 1 nF at 20 kV.
        assert!((case.network.as_ref().unwrap().branches[1].b_us - 0.376_991).abs() < 1e-6);
    }
}
