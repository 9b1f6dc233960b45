//! Networks written for these tests. `just check-import` compares real ones with pandapower.

#[path = "import_matpower.rs"]
mod matpower;
#[path = "import_pandapower.rs"]
mod pandapower;

use crate::{folder, read};
use mguc_instances::import::import;
use mguc_instances::{Case, InputError};
use serde_json::json;

/// Like MATPOWER's distribution cases, it holds ohms and kW and converts them in code.
pub const MATPOWER: &str = "function mpc = three
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [ % loads in kW
  1 3 0 0 0 0 1 1 0 11 1 1 1;
  2 1 100 60 0 0 1 1 0 11 1 1.1 0.9;
  3 1 90 40 0 0.2 1 1 0 11 1 1.1 0.9;
];
mpc.gen = [1 0 0 10 -10 1 100 1 10 0];
mpc.branch = [
  1 2 0.5 0.25 0 0 0 0 0 0 1 -360 360;
  2 3 2 1 0 1 0 0 0 0 1 -360 360;
  3 2 2 1 0 1 0 0 0 0 1 -360 360;
  1 3 2 2 0 0 0 0 0 0 0 -360 360;
];
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV] = idx_bus;
[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
volts = mpc.bus(1, BASE_KV) * 1e3;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / (mpc.baseMVA * 1e6));
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
";

pub fn frame(columns: &[&str], rows: serde_json::Value) -> serde_json::Value {
    let index: Vec<usize> = (0..rows.as_array().unwrap().len()).collect();
    json!({ "_class": "DataFrame", "_object": json!({ "columns": columns, "index": index, "data": rows }).to_string() })
}

pub fn pandapower() -> String {
    json!({ "_class": "pandapowerNet", "_object": {
        "bus": frame(&["name", "vn_kv"], json!([["MV", 20], ["LV", 0.4], ["farm", 0.4]])),
        "ext_grid": frame(&["bus", "vm_pu"], json!([[0, 1.02]])),
        "trafo": frame(&["hv_bus", "lv_bus", "sn_mva", "vn_hv_kv", "vn_lv_kv", "vk_percent", "vkr_percent"], json!([[0, 1, 0.4, 20, 0.4, 5, 3]])),
        "line": frame(
            &["from_bus", "to_bus", "length_km", "r_ohm_per_km", "x_ohm_per_km", "max_i_ka", "parallel"],
            json!([[1, 2, 0.5, 0.2, 0.08, 0.1, 2], [1, 2, 9, 9, 9, 0.1, 1]]),
        ),
        "switch": frame(&["bus", "element", "et", "closed"], json!([[2, 1, "l", false]])),
        "load": frame(&["bus", "p_mw", "q_mvar", "scaling", "in_service"], json!([[2, 0.05, 0.01, 0.5, true], [2, 9, 9, 1, false]])),
        "dcline": frame(&["from_bus", "p_mw"], json!([[2, 0.25]])),
    }})
    .to_string()
}

pub fn imported(text: &[u8]) -> Result<(Case, String), InputError> {
    let result = import(&folder(&[("network", text)]).path().join("network"))?;
    let files: Vec<(&str, &[u8])> =
        result.cases[0].files.iter().map(|(name, text)| (*name, text.as_bytes())).collect();
    Ok((read(&files).expect("an import never writes a case that is refused"), result.notes.join("\n")))
}

fn branches(case: &Case) -> Vec<[f64; 3]> {
    case.network
        .iter()
        .flat_map(|network| &network.branches)
        .map(|b| [b.r_ohm, b.x_ohm, (b.limit_kva * 10.0).round() / 10.0])
        .collect()
}

#[test]
fn matpower_code_is_run() {
    let (case, notes) = imported(MATPOWER.as_bytes()).unwrap();
    assert_eq!(branches(&case), [[0.5, 0.25, f64::INFINITY], [1.0, 0.5, 2000.0]]);
    assert_eq!(case.load_kw(0), 190.0);
    assert!(
        ["0 to 10000 kW", "out of service", "Parallel", "without a rating"]
            .iter()
            .all(|finding| notes.contains(finding)),
        "{notes}"
    );
}

#[test]
fn a_loop_and_unknown_code_are_named() {
    let looped = imported(MATPOWER.replace("0 0 0 -360", "0 0 1 -360").as_bytes()).unwrap_err();
    assert!(["loop", "`1-2`", "`2-3`", "`1-3`"].iter().all(|word| looped.cause.contains(word)), "{looped}");
    let unknown = imported(format!("{MATPOWER}mpc = scale_load(2, mpc);\n").as_bytes()).unwrap_err();
    assert_eq!(unknown.line, Some(MATPOWER.lines().count() + 1));
}

#[test]
fn pandapower_impedances_are_referred_to_the_grids_voltage() {
    let (case, notes) = imported(pandapower().as_bytes()).unwrap();
    assert_eq!(branches(&case), [[30.0, 40.0, 400.0], [125.0, 50.0, 138.6]]);
    assert_eq!((case.load_kw(0), case.grid.as_ref().unwrap().voltage_pu), (25.0, Some(1.02)));
    assert!(
        ["open at one end", "out of service", "`dcline 0` (p_mw 0.25)"]
            .iter()
            .all(|finding| notes.contains(finding)),
        "{notes}"
    );
}
