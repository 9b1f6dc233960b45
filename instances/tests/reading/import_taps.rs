//! pandapower's tap changers and stepped shunts. `just check-import` replays their positions in pandapower.

use crate::import::frame;
use crate::{folder, read};
use mguc_instances::Network;
use mguc_instances::import::{Regulators, import_with};
use num_complex::Complex64;
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;

/// A table of `base` rows, each with its own changes.
fn table(base: &Value, rows: &[Value]) -> Value {
    let keys = |row: &Value| row.as_object().unwrap().clone();
    let all: Map<String, Value> = rows.iter().chain([base]).flat_map(keys).collect();
    let columns: Vec<&str> = all.keys().map(String::as_str).collect();
    let cells =
        |row: &Value| Value::from_iter(columns.iter().map(|&key| row.get(key).unwrap_or(&base[key]).clone()));
    frame(&columns, rows.iter().map(cells).collect())
}

fn with(row: &Value, key: &str, value: impl Into<Value>) -> Value {
    let mut row = row.clone();
    row[key] = value.into();
    row
}

fn transformers(rows: &[Value]) -> Value {
    let base = json!({
        "hv_bus": 0, "lv_bus": 1, "sn_mva": 10, "vn_hv_kv": 110, "vn_lv_kv": 21, "vk_percent": 12, "vkr_percent": 0.5,
        "pfe_kw": 14, "i0_percent": 0.3, "tap_side": "hv", "tap_neutral": 0, "tap_min": -2, "tap_max": 3, "tap_pos": 1,
        "tap_step_percent": 2.5, "tap_step_degree": 0, "tap_changer_type": "Ratio", "oltc": true,
    });
    json!({ "trafo": table(&base, rows) })
}

fn three_windings(row: &Value) -> Value {
    let base = json!({
        "hv_bus": 0, "mv_bus": 1, "lv_bus": 2, "vn_hv_kv": 110, "vn_mv_kv": 20, "vn_lv_kv": 10, "sn_hv_mva": 40,
        "sn_mv_mva": 25, "sn_lv_mva": 25, "vk_hv_percent": 10, "vk_mv_percent": 11, "vk_lv_percent": 12,
        "vkr_hv_percent": 0.3, "vkr_mv_percent": 0.3, "vkr_lv_percent": 0.3, "pfe_kw": 30, "i0_percent": 0.5,
        "tap_side": "hv", "tap_neutral": 0, "tap_min": -2, "tap_max": 3, "tap_pos": 1, "tap_step_percent": 2.5,
        "tap_step_degree": 0, "tap_changer_type": "Ratio", "oltc": true,
    });
    json!({ "trafo3w": table(&base, std::slice::from_ref(row)) })
}

/// A characteristic with the ratio `1 + 0.02 k + bend k²`, and a `vk_percent` that rises by `rise` a position.
fn tabled(row: &Value, lowest: i32, bend: f64, rise: f64) -> Value {
    let step = |k: f64| json!([0, k, 1.0 + 0.02 * k + bend * k * k, 12.0 + rise * k]);
    let steps = (lowest..=3).map(f64::from).map(step).collect();
    let row = with(&with(row, "tap_dependency_table", true), "id_characteristic_table", 0);
    let columns = ["id_characteristic", "step", "voltage_ratio", "vk_percent"];
    with(&transformers(&[row]), "trafo_characteristic_table", frame(&columns, steps))
}

fn shunts(rows: &[Value]) -> Value {
    let base = json!({ "bus": 1, "p_mw": 0.001, "q_mvar": -0.5, "vn_kv": 40, "step": 1, "max_step": 3 });
    with(&transformers(&[json!({ "tap_min": null, "oltc": false })]), "shunt", table(&base, rows))
}

/// The network with these `tables`, and the import's notes.
fn imported(tables: &Value, regulators: Regulators) -> (Network, String) {
    let mut network = tables.clone();
    network["bus"] = frame(&["name", "vn_kv"], json!([["HV", 110], ["MV", 20], ["LV", 10]]));
    network["ext_grid"] = frame(&["bus", "vm_pu"], json!([[0, 1]]));
    network["load"] = frame(&["bus", "p_mw", "q_mvar"], json!([[1, 5, 1]]));
    let folder = folder(&[("network", json!({ "_object": network }).to_string().as_bytes())]);
    let result = import_with(&folder.path().join("network"), regulators).unwrap();
    let files = Vec::from_iter(result.cases[0].files.iter().map(|(name, text)| (*name, text.as_bytes())));
    let case = read(&files).unwrap();
    assert!(!case.warnings.concat().contains("tap changer"), "{:?}", case.warnings);
    (case.network.clone().unwrap(), result.notes.join("\n"))
}

/// The bus admittance matrix in kVA, by the buses' names.
fn admittances(network: &Network) -> BTreeMap<[&str; 2], Complex64> {
    let mut matrix = BTreeMap::new();
    let mut add = |ends: [usize; 2], kva: Complex64| {
        *matrix.entry(ends.map(|bus| &network.buses[bus][..])).or_default() += kva;
    };
    let kva_per_siemens = 1e3 * network.nominal_kv.powi(2);
    for branch in &network.branches {
        let series = kva_per_siemens / Complex64::new(branch.r_ohm, branch.x_ohm);
        let end = Complex64::new(branch.g_us, branch.b_us) * 0.5e-6 * kva_per_siemens;
        add([branch.from; 2], (series + end) / branch.from_ratio.powi(2));
        add([branch.to; 2], (series + end) / branch.to_ratio.powi(2));
        add([branch.from, branch.to], -series / (branch.from_ratio * branch.to_ratio));
    }
    network.shunts.iter().for_each(|shunt| add([shunt.bus; 2], Complex64::new(shunt.p_kw, -shunt.q_kvar)));
    matrix
}

#[track_caller]
fn assert_same(one: &Network, other: &Network) {
    let (one, other) = (admittances(one), admittances(other));
    assert!(one.keys().eq(other.keys()));
    assert!(
        one.values().zip(other.values()).all(|(a, b)| (a - b).norm() <= 1e-10 * a.norm()),
        "{one:?}\n{other:?}"
    );
}

#[test]
fn each_position_is_the_network_that_the_file_has_with_its_tap_there() {
    type Make = fn(&Value) -> Value;
    let makers: [(Make, i32); 13] = [
        (|row| transformers(std::slice::from_ref(row)), 1),
        (|row| transformers(&[with(row, "tap_side", "lv")]), 1),
        (|row| transformers(&[with(row, "tap_step_percent", -1.5)]), -1),
        (|row| transformers(&[with(row, "tap_step_degree", 180)]), -1),
        (|row| transformers(&[with(&with(row, "tap_neutral", 2), "parallel", 2)]), 1),
        (|row| transformers(&[with(row, "leakage_reactance_ratio_hv", 0.3)]), 1),
        (|row| transformers(&[with(&with(row, "leakage_reactance_ratio_hv", 0.3), "tap_side", "lv")]), 1),
        (|row| transformers(&[row.clone(), with(&with(row, "sn_mva", 16), "tap_max", 5)]), 1),
        (|row| transformers(&[with(row, "tap_side", "lv"), with(row, "tap_side", "lv")]), 1),
        (|row| tabled(row, -2, 0.0, 0.0), 1),
        (three_windings, 1),
        (|row| three_windings(&with(row, "tap_side", "mv")), 1),
        (|row| three_windings(&with(row, "tap_side", "lv")), 1),
    ];
    for (make, sign) in makers {
        let (free, notes) = imported(&make(&json!({})), Regulators::Marked);
        let [tap] = &free.regulators()[..] else { panic!("{notes}") };
        assert_eq!(tap.positions, if sign > 0 { -3..=2 } else { -2..=3 });
        assert!(
            notes.contains(if sign > 0 { "tap_pos = 1 + position" } else { "tap_pos = 1 - position" }),
            "{notes}"
        );
        // The rating of the first branch, as a current at the grid's bus.
        let rating = |network: &Network| network.branches[0].limit_kva / network.branches[0].from_ratio;
        let mut least_spare_kva = f64::INFINITY;
        for position in tap.positions.clone() {
            let (fixed, _) = imported(&make(&json!({ "tap_pos": 1 + sign * position })), Regulators::None);
            let moved = free.fixed_at(&[position]);
            assert_same(&moved, &fixed);
            least_spare_kva = least_spare_kva.min(rating(&fixed) - rating(&moved));
        }
        assert!(least_spare_kva.abs() < 1e-6, "{least_spare_kva}: {notes}");
    }
}

#[test]
fn a_tap_that_a_case_cannot_move_exactly_stays_with_a_note() {
    let one = |row: Value| transformers(&[row]);
    let beside = |row: Value| transformers(&[json!({}), row]);
    for (tables, reason) in [
        (one(json!({ "tap_changer_type": "Ideal" })), "does not change the size"),
        (one(json!({ "tap_step_percent": null })), "does not change the size"),
        (one(json!({ "tap_step_degree": 60 })), "unequal steps"),
        (one(json!({ "tap_pos": 0.5 })), "none of its positions"),
        (one(json!({ "tap_pos": 4 })), "none of its positions"),
        (one(json!({ "tap_max": 99 })), "more than 101"),
        (one(json!({ "tap_min": -1e300 })), "more than 101"),
        (one(json!({ "tap_min": -38 })), "outside a case's limits"),
        (one(json!({ "tap_min": null })), "no range"),
        (one(json!({ "tap_dependent_impedance": true })), "impedance changes"),
        (tabled(&json!({}), -2, 0.0, 0.1), "impedance changes"),
        (tabled(&json!({}), -2, 1e-4, 0.0), "unequal steps"),
        (tabled(&json!({}), -1, 0.0, 0.0), "lacks a position"),
        (beside(json!({ "oltc": false })), "in parallel with a fixed ratio"),
        (beside(json!({ "tap_pos": 2 })), "in parallel with a tap that differs"),
        (beside(json!({ "tap_side": "lv" })), "in parallel with a tap that differs"),
        (transformers(&[json!({ "tap_pos": -2 }), json!({ "tap_pos": 3 })]), "cannot move together"),
        (three_windings(&json!({ "tap_at_star_point": true })), "unequal steps"),
    ] {
        let (network, notes) = imported(&tables, Regulators::Marked);
        assert!(notes.contains(reason) && !notes.contains("The solve moves"), "{reason}: {notes}");
        assert_eq!(json!(network), json!(imported(&tables, Regulators::None).0));
    }
    let (widest, _) = imported(&one(json!({ "tap_max": 98, "tap_step_percent": 0.1 })), Regulators::Marked);
    assert_eq!(widest.regulators()[0].positions.clone().count(), 101);
}

#[test]
fn only_what_is_marked_moves_unless_all_or_none_are_asked_for() {
    let controller = |class: &str, fields: Value, is_in_service: bool| {
        let rows = json!([[{ "_class": class, "_object": fields.to_string() }, is_in_service]]);
        with(&transformers(&[json!({ "oltc": false })]), "controller", frame(&["object", "in_service"], rows))
    };
    let first = json!({ "element": "trafo", "element_index": 0 });
    let listed =
        json!({ "element": "trafo", "element_index": { "_object": [{ "_object": 7 }, { "_object": 0 }] } });
    for (tables, is_marked) in [
        (transformers(&[json!({})]), true),
        (transformers(&[json!({ "oltc": null, "autoTap": 1 })]), true),
        (transformers(&[json!({ "oltc": null, "autoTap": 0 })]), false),
        (controller("DiscreteTapControl", first.clone(), true), true),
        (controller("ContinuousTapControl", listed, true), true),
        (controller("DiscreteTapControl", json!({ "trafotable": "trafo", "tid": 0 }), true), true),
        (controller("DiscreteTapControl", with(&first, "element", "trafo3w"), true), false),
        (controller("DiscreteTapControl", first.clone(), false), false),
        (controller("TapDependentImpedance", first, true), false),
    ] {
        let moves = |choice| imported(&tables, choice).0.has_regulators();
        assert_eq!(
            [Regulators::Marked, Regulators::All, Regulators::None].map(moves),
            [is_marked, true, false]
        );
        assert_eq!(imported(&tables, Regulators::Marked).1.contains("To free them"), !is_marked);
    }
}

#[test]
fn a_tap_without_a_type_starts_at_neutral_where_pandapower_has_it() {
    let tables = transformers(&[json!({ "tap_changer_type": null })]);
    let (free, notes) = imported(&tables, Regulators::Marked);
    assert_same(&free, &imported(&tables, Regulators::None).0);
    assert_same(&free.fixed_at(&[1]), &imported(&transformers(&[json!({})]), Regulators::None).0);
    assert!(notes.contains("tap_pos = 0 + position") && notes.contains("are read as `Ratio`"), "{notes}");
}

#[test]
fn of_two_changers_the_first_with_a_range_moves() {
    let second = json!({
        "tap2_side": "lv", "tap2_neutral": 0, "tap2_min": -1, "tap2_max": 1, "tap2_pos": 1, "tap2_step_percent": 5,
    });
    let fixed = |row: Value| imported(&transformers(&[row]), Regulators::None).0;
    let (free, notes) = imported(&transformers(std::slice::from_ref(&second)), Regulators::Marked);
    assert_same(&free.fixed_at(&[2]), &fixed(with(&second, "tap_pos", 3)));
    assert!(notes.contains("a branch has one tap changer"), "{notes}");
    let (free, notes) = imported(&transformers(&[with(&second, "tap_max", -2)]), Regulators::Marked);
    assert_same(&free.fixed_at(&[-2]), &fixed(with(&second, "tap2_pos", -1)));
    assert!(notes.contains("tap2_pos = 1 + position"), "{notes}");
}

#[test]
fn a_shunts_steps_become_stages() {
    let with_table = |row: &Value, third_mvar: f64| {
        let row = with(&with(row, "step_dependency_table", true), "id_characteristic_table", 0);
        let steps = json!([[0, 1, -0.2], [0, 2, -0.4], [0, 3, third_mvar]]);
        with(
            &shunts(&[row]),
            "shunt_characteristic_table",
            frame(&["id_characteristic", "step", "q_mvar"], steps),
        )
    };
    let (free, notes) =
        imported(&shunts(&[json!({ "step": 0 }), json!({ "max_step": 1 })]), Regulators::Marked);
    assert_eq!(
        (free.regulators().len(), free.shunts[0].q_kvar, free.regulators()[0].initial_position),
        (1, -125.0, 0)
    );
    assert!(notes.contains("`shunt 0` (0 to 3, starting at 0)"), "{notes}");
    for step in 1..=3 {
        let (start, moved) = (json!({ "step": 2 }), json!({ "step": step }));
        for (start, moved) in
            [(with_table(&start, -0.6), with_table(&moved, -0.6)), (shunts(&[start]), shunts(&[moved]))]
        {
            let free = imported(&start, Regulators::Marked).0;
            assert_eq!(free.regulators()[0].initial_position, 2);
            assert_same(&free.fixed_at(&[step]), &imported(&moved, Regulators::None).0);
        }
    }
    let single = shunts(&[json!({ "max_step": 1 })]);
    assert!(imported(&single, Regulators::All).0.has_regulators());
    let controller = json!([[{ "_class": "DiscreteShuntController", "_object": "{\"shunt_index\": 0}" }]]);
    assert!(
        imported(&with(&single, "controller", frame(&["object"], controller)), Regulators::Marked)
            .0
            .has_regulators()
    );
    assert_eq!(imported(&shunts(&vec![json!({}); 200]), Regulators::Marked).0.regulators().len(), 200);
    for (tables, reason) in [
        (with_table(&json!({}), -0.7), "does not have equal steps"),
        (shunts(&[json!({ "step": 4 })]), "none of its steps"),
        (shunts(&[json!({ "step": 1.5 })]), "none of its steps"),
        (shunts(&[json!({ "max_step": 101 })]), "more than 100"),
        (shunts(&vec![json!({}); 201]), "one of 201"),
    ] {
        let (network, notes) = imported(&tables, Regulators::Marked);
        assert!(notes.contains(reason), "{reason}: {notes}");
        assert_eq!(json!(network), json!(imported(&tables, Regulators::None).0));
    }
}
