//! pandapower's flags, limits and options mean what they do in its `runpp` and `runopp`.

use super::{frame, imported};
use crate::folder;
use mguc_instances::{Case, CaseFile, RenewableKind};
use serde_json::{Value, json};

/// A table of one row.
fn element(cells: Value) -> Value {
    let cells = cells.as_object().unwrap();
    frame(&cells.keys().map(String::as_str).collect::<Vec<_>>(), json!([cells.values().collect::<Vec<_>>()]))
}

fn cost(table: &str, per_mwh: f64) -> Value {
    element(json!({ "et": table, "element": 0, "cp1_eur_per_mw": per_mwh }))
}

fn joined(mut one: Value, other: Value) -> Value {
    one.as_object_mut().unwrap().extend(other.as_object().unwrap().clone());
    one
}

/// Two buses and a load of 2 MW, with these tables in place of their own.
fn network(tables: Value) -> String {
    let line = json!({ "from_bus": 0, "to_bus": 1, "length_km": 5, "r_ohm_per_km": 0.4, "x_ohm_per_km": 0.3, "c_nf_per_km": 250 });
    let own = json!({
        "bus": frame(&["name", "vn_kv"], json!([["grid", 20], ["end", 20]])),
        "ext_grid": element(json!({ "bus": 0 })),
        "line": element(line),
        "load": element(json!({ "bus": 1, "p_mw": 2, "q_mvar": 0.5 })),
    });
    json!({ "_object": joined(own, tables) }).to_string()
}

fn with(tables: Value) -> (Case, String) {
    imported(network(tables).as_bytes()).unwrap()
}

fn sgen(cells: Value) -> Value {
    element(joined(json!({ "bus": 1, "p_mw": 1 }), cells))
}

fn overlaid(tables: Value, keys: Value) -> Case {
    let folder = folder(&[("net.json", network(tables).as_bytes())]);
    let file = CaseFile::import(folder.path().join("net.json")).unwrap().remove(0);
    file.with_keys(&keys).unwrap().default_scenario().unwrap()
}

/// The least and the most of the first renewable.
fn range_kw(case: &Case, step: usize) -> [f64; 2] {
    let plant = &case.renewables[0];
    let least = plant.min_available.as_ref().map_or(0.0, |share| share.at(step));
    [least, plant.available.at(step)].map(|share| (share * plant.max_kw * 1e3).round() / 1e3)
}

#[test]
fn a_controllable_plant_has_its_limits_wherever_it_stands() {
    for p_mw in [0, 3] {
        let limits = json!({ "min_p_mw": 0.25, "max_p_mw": 1, "min_q_mvar": -0.1, "max_q_mvar": 0.4 });
        let cells =
            json!({ "type": "PV", "controllable": true, "p_mw": p_mw, "q_mvar": 0.3, "scaling": 0.5 });
        let (case, _) = with(json!({ "sgen": sgen(joined(cells, limits)) }));
        let reactive = &case.renewables[0].reactive;
        assert_eq!(range_kw(&case, 0), [250.0, 1000.0]);
        assert_eq!((reactive.min_kvar, reactive.max_kvar, reactive.min_power_factor), (-100.0, 400.0, None));
        assert_eq!(case.loads.len(), 1);
    }
    let cells = json!({ "type": "PV", "controllable": true, "min_q_mvar": 0.7, "max_q_mvar": 0.9 });
    let (case, _) = with(json!({ "sgen": sgen(cells) }));
    assert_eq!((case.loads[1].q_kvar, case.renewables[0].reactive.max_kvar), (-700.0, 200.0));
}

#[test]
fn a_limit_cuts_only_the_peaks_of_a_profile() {
    let rows = json!([["01.01.2016 00:00", 0.25], ["01.01.2016 00:15", 1]]);
    let (case, _) = with(json!({
        "sgen": sgen(json!({ "p_mw": 2, "max_p_mw": 1, "controllable": true, "profile": "PV1" })),
        "profiles": { "renewables": frame(&["time", "PV1"], rows) },
    }));
    assert_eq!([range_kw(&case, 0), range_kw(&case, 1)], [[0.0, 500.0], [0.0, 1000.0]]);
}

#[test]
fn the_type_decides_before_the_name() {
    for (kind, name, per_mwh, wanted) in [
        (json!("CHP"), "CHP at the PV park", 250.0, None),
        (json!("Hydro"), "Wind river", 0.0, None),
        (json!(null), "Diesel at the PV park", 0.0, None),
        (json!(null), "PV 1", 250.0, None),
        (json!("wye"), "PV 1", 0.0, Some(RenewableKind::Solar)),
        (json!("WP"), "Solar valley", 250.0, Some(RenewableKind::Wind)),
    ] {
        let unit = sgen(json!({ "type": kind, "name": name, "controllable": true, "max_p_mw": 1 }));
        let (case, _) = with(json!({ "sgen": unit, "poly_cost": cost("sgen", per_mwh) }));
        assert_eq!(case.renewables.first().map(|plant| plant.kind), wanted, "{name}");
        assert!(wanted.is_some() || case.generators[0].cost_per_kwh == per_mwh / 1e3, "{name}");
    }
}

#[test]
fn what_is_not_controllable_keeps_its_set_point() {
    let unit = json!({ "bus": 1, "p_mw": 1, "min_p_mw": 0, "max_p_mw": 3, "controllable": false });
    let (case, _) = with(json!({ "gen": element(unit.clone()) }));
    let held = &case.generators[0];
    assert_eq!((held.min_kw, held.max_kw, held.must_run.is_set(0)), (1000.0, 1000.0, true));
    let (case, notes) = with(json!({ "sgen": element(unit), "poly_cost": cost("sgen", 20.0) }));
    assert!(case.generators.is_empty() && case.load_kw(0) == 1000.0 && notes.contains("0.02 per kWh"));

    let solar = json!({ "sgen": sgen(json!({ "name": "roof", "type": "PV", "controllable": false })) });
    let (case, notes) = with(solar.clone());
    assert!(range_kw(&case, 0) == [0.0, 1000.0] && notes.contains("may be curtailed although"), "{notes}");
    let optimised = joined(solar, json!({ "poly_cost": cost("ext_grid", 100.0) }));
    assert_eq!(range_kw(&with(optimised.clone()).0, 0), [1000.0, 1000.0]);
    let case = overlaid(optimised, json!({ "renewable": [{ "name": "roof", "available": [0, 0.5] }] }));
    assert_eq!([range_kw(&case, 0), range_kw(&case, 1)], [[0.0, 0.0], [500.0, 500.0]]);
    assert!(case.warnings.iter().any(|own| own.contains("remove `min_available`")));
}

#[test]
fn controllable_loads_batteries_and_the_grid_keep_their_limits() {
    let (case, notes) = with(json!({
        "ext_grid": element(json!({ "bus": 0, "min_p_mw": 0, "max_p_mw": 1.5, "min_q_mvar": -0.1, "max_q_mvar": 0.2 })),
        "load": element(json!({ "bus": 1, "p_mw": 2, "min_p_mw": 0.5, "max_p_mw": 3, "controllable": true })),
        "poly_cost": cost("load", -400.0),
        "storage": element(json!({ "bus": 1, "p_mw": 0, "max_e_mwh": 1, "min_p_mw": -0.3, "max_p_mw": 0, "controllable": true })),
    }));
    let grid = case.grid.as_ref().unwrap();
    assert_eq!((grid.import_max_kw, grid.export_max_kw), (1500.0, 0.0));
    assert_eq!((grid.reactive.min_kvar, grid.reactive.max_kvar), (-100.0, 200.0));
    assert!(notes.contains("Placeholders to replace: the grid's price"), "{notes}");
    let shed_price = case.loads[1].shed_price.as_ref().unwrap().at(0);
    assert_eq!((case.loads[0].p_kw, case.loads[1].p_kw, shed_price), (500.0, 2500.0, 0.4));
    assert_eq!((case.storages[0].charge_max_kw, case.storages[0].discharge_max_kw), (0.0, 300.0));

    let grids = frame(&["bus", "max_p_mw"], json!([[0, 1], [1, 1]]));
    let (case, notes) = with(json!({ "ext_grid": grids }));
    assert!(case.grid.as_ref().unwrap().import_max_kw > 2000.0 && notes.contains("stands for several"));
}

#[test]
fn each_option_is_followed_or_named() {
    let unit = sgen(json!({ "p_mw": 3, "q_mvar": 1, "max_p_mw": 1, "max_q_mvar": 0.2, "scaling": 0.5 }));
    let numpy_true = json!({ "_class": "bool", "_object": "true" });
    for (options, given) in [
        (json!({}), (-1500.0, -500.0)),
        (json!({ "enforce_p_lims": true }), (-500.0, -500.0)),
        (json!({ "enforce_q_lims": numpy_true }), (-1500.0, -100.0)),
    ] {
        let (case, notes) = with(json!({ "sgen": unit, "user_pf_options": options }));
        assert_eq!((case.loads[1].p_kw, case.loads[1].q_kvar), given);
        assert!(notes.contains("Set points") && !notes.contains("Ignored"), "{notes}");
    }
    let line = ["from_bus", "to_bus", "length_km", "r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km"];
    for is_neglected in [false, true] {
        let (case, notes) = with(json!({
            "line": frame(&line, json!([[0, 1, 1, 1, 1, 0], [0, 1, 1, 1, 1, 250]])),
            "switch": element(json!({ "bus": 1, "element": 1, "et": "l", "closed": false })),
            "user_pf_options": { "neglect_open_switch_branches": is_neglected, "tdpf": true, "trafo_model": "x" },
        }));
        assert_eq!(case.network.as_ref().unwrap().shunts.is_empty(), is_neglected);
        assert!(notes.contains("`tdpf` (true)") && notes.contains("`trafo_model` (`x`)"), "{notes}");
    }
}

#[test]
fn a_star_with_a_negative_resistance_keeps_the_paths_through_it() {
    let mut cells = json!({ "hv_bus": 0, "mv_bus": 1, "lv_bus": 2 });
    for (side, r_percent) in [("hv", 0.2), ("mv", 0.7), ("lv", 0.3)] {
        for (column, value) in
            [("vn_#_kv", 20.0), ("sn_#_mva", 4.0), ("vk_#_percent", 10.0), ("vkr_#_percent", r_percent)]
        {
            cells[column.replace('#', side)] = value.into();
        }
    }
    let buses = frame(&["name", "vn_kv"], json!([["trafo3w 0 star", 20], ["b", 20], ["c", 20]]));
    let (case, notes) =
        with(json!({ "bus": buses, "line": frame(&[], json!([])), "trafo3w": element(cells) }));
    let branches = &case.network.as_ref().unwrap().branches;
    assert_eq!(branches.iter().map(|own| own.r_ohm).collect::<Vec<_>>(), [0.0, 0.2, 0.3]);
    assert!(branches.iter().all(|own| own.limit_kva == 4000.0) && notes.contains("-0.1% in the hv arm"));
}

#[test]
fn one_bus_is_a_case_without_a_network() {
    let (case, _) = with(json!({
        "bus": element(json!({ "vn_kv": 20 })),
        "ext_grid": element(json!({ "bus": 0, "vm_pu": 1.1 })),
        "line": frame(&[], json!([])),
        "load": element(json!({ "bus": 0, "p_mw": 2 })),
        "shunt": element(json!({ "bus": 0, "p_mw": 0.1, "q_mvar": 0 })),
        "gen": element(json!({ "bus": 0, "p_mw": 1 })),
    }));
    assert!(case.network.is_none() && case.load_kw(0) == 2121.0 && case.generators.len() == 1);
    let cut_off = imported(network(json!({ "line": frame(&[], json!([])) })).as_bytes());
    assert!(cut_off.unwrap_err().fix.contains("switches"));
}

#[test]
fn odd_names_and_numbers_import() {
    for name in
        ["Total", "SUM:", "totals", "x;=1+1;y", "x;'-1", "from", "bus", "a: NaN", "\"", "'=1", "#", "a|b"]
    {
        let text = network(json!({
            "bus": frame(&["name", "vn_kv", "max_vm_pu"], json!([[name, 20, 1.05], ["end", 20, 1.1]])),
            "load": element(json!({ "bus": 0, "p_mw": 2 })),
            "shunt": element(json!({ "bus": 0, "q_mvar": 1 })),
            "limits": "LIST",
        }));
        let (case, _) = imported(text.replace("\"LIST\"", "[NaN,Infinity,\n-Infinity]").as_bytes()).unwrap();
        assert_eq!(case.network.as_ref().unwrap().buses, [name, "end"]);
    }
}

#[test]
fn no_part_of_a_name_is_a_formula_where_semicolons_split_it() {
    let text = mguc_instances::output::csv_text([["1", "x;=1+1;y", "x;\"+1", "-1;@a\t-2", "a;b"]]);
    assert_eq!(text, "1,x;'=1+1;y,\"x;'\"\"+1\",'-1;'@a\t'-2,a;b\n");
}

#[test]
fn a_warning_goes_once_keys_have_settled_it() {
    let tables = json!({
        "gen": frame(&["name", "bus", "p_mw"], json!([["one", 1, 1], ["two", 1, 1]])),
        "sgen": sgen(json!({ "name": "roof", "type": "PV" })),
        "poly_cost": cost("ext_grid", 100.0),
    });
    let keys = json!({
        "grid": { "buy_price": 0.2 },
        "network": { "voltage_min_pu": 0.95, "voltage_max_pu": 1.05 },
        "generator": [{ "name": "one", "cost_per_kwh": 0.2 }],
        "renewable": [{ "name": "roof", "available": 0.5 }],
    });
    let [before, after] = [json!({}), keys].map(|keys| overlaid(tables.clone(), keys).warnings.join("\n"));
    for words in
        ["costs of other elements", "lack a voltage limit", "a constant `available`", "0.3 per kWh (2"]
    {
        assert!(before.contains(words) && !after.contains(words), "{words}: {after}");
    }
    assert!(after.contains("a cost of 0.3 per kWh: `two`"), "{after}");
}

#[test]
fn a_device_that_is_left_out_is_not_said_to_be_kept() {
    let buses = frame(&["name", "vn_kv"], json!([["grid", 20], ["end", 20], ["apart", 20]]));
    for (bus, is_kept) in [(1, true), (2, false)] {
        let notes = with(json!({ "bus": buses, "sgen": sgen(json!({ "bus": bus })) })).1;
        assert_eq!(notes.contains("Kept as fixed loads"), is_kept, "{notes}");
    }
}
