//! Exported files are read back by the solvers' own readers, and solved.

use crate::support::{expected, operation_cases, settings, site_cases, small, small_file};
use mguc_models::{ExportFormat, Formulation, export};
use std::path::Path;

fn cost_in_scip(path: &Path) -> Option<f64> {
    let model = russcip::Model::new()
        .hide_output()
        .include_default_plugins()
        .read_prob(path.to_str().unwrap())
        .unwrap();
    let solved = model.set_real_param("limits/gap", 1e-6).unwrap().solve();
    (solved.status() != russcip::Status::Infeasible).then(|| solved.obj_val())
}

#[cfg(feature = "highs")]
fn cost_in_highs(path: &Path) -> Option<f64> {
    use highs_sys::*;
    let path = std::ffi::CString::new(path.to_str().unwrap()).unwrap();
    // SAFETY: the instance lives until the last call.
    unsafe {
        let highs = Highs_create();
        Highs_setBoolOptionValue(highs, c"output_flag".as_ptr(), 0);
        assert_ne!(Highs_readModel(highs, path.as_ptr()), STATUS_ERROR);
        Highs_run(highs);
        let cost =
            (Highs_getModelStatus(highs) == MODEL_STATUS_OPTIMAL).then(|| Highs_getObjectiveValue(highs));
        Highs_destroy(highs);
        cost
    }
}

#[test]
fn a_model_with_carriers_reads_back_with_its_cost() {
    let (folder, case) = (tempfile::tempdir().unwrap(), crate::support::stored("carriers/carrier-1.toml"));
    for (name, format) in [("model.lp", ExportFormat::Lp), ("model.mps", ExportFormat::Mps)] {
        let path = folder.path().join(name);
        std::fs::write(&path, export(&case, &settings(Formulation::Copperplate), format).unwrap()).unwrap();
        crate::support::assert_near(cost_in_scip(&path).unwrap(), 250.489, 2e-3);
    }
}

#[test]
fn a_model_with_regulators_reads_back_and_its_solution_gives_their_positions() {
    use russcip::prelude::*;
    // The names of the two shunts' columns differ only by a number.
    let case = crate::support::parse(
        "format = 1\nsteps = 2\ndemand = { loads = [{ bus = 2, p_kw = 100, q_kvar = 30 }], scale = [0.1, 1] }\n\
         [grid]\nbus = 1\nimport_max_kw = 500\nexport_max_kw = 0\nbuy_price = 0.1\nsell_price = 0\nvoltage_pu = 1\n\
         max_kvar = 8\n[network]\nnominal_kv = 1\nvoltage_min_pu = 0.985\nvoltage_max_pu = 1.015\n\
         branches = [{ from = 1, to = 2, r_ohm = 0.3, x_ohm = 0.01, limit_kva = 200, ratio_min = 0.96, ratio_max = 1.02, \
         ratio_step = 0.02, tap_cost = 0.25 }]\n\
         shunts = [{ bus = 2, q_kvar = -10, stages = 2, switch_cost = 1 }, { bus = 2, q_kvar = -5, stages = 2, switch_cost = 2 }]",
    );
    let folder = tempfile::tempdir().unwrap();
    for formulation in [Formulation::Minlp, Formulation::Misocp, Formulation::Miqp, Formulation::Lindistflow]
    {
        let settings = settings(formulation);
        let cost = mguc_models::solve(&case, &settings).unwrap().objective.unwrap();
        for (format, file) in [(ExportFormat::Mps, "model.mps"), (ExportFormat::Lp, "model.lp")] {
            let (path, answer) = (folder.path().join(file), folder.path().join("solution.sol"));
            std::fs::write(&path, export(&case, &settings, format).unwrap()).unwrap();
            let model = russcip::Model::new().hide_output().include_default_plugins();
            let model = model.read_prob(path.to_str().unwrap()).unwrap();
            let (columns, solved) = (model.vars(), model.solve());
            crate::support::assert_near(solved.obj_val(), cost, 0.02);
            let best = solved.best_sol().unwrap();
            let lines = columns.iter().map(|column| format!("{} {}\n", column.name(), best.val(column)));
            std::fs::write(&answer, lines.collect::<String>()).unwrap();
            let schedule = mguc_models::read_solution_file(&case, &settings, &answer).unwrap();
            let verdict = mguc_models::check(&case, &schedule).unwrap();
            assert_eq!((schedule.positions[1].as_slice(), verdict.cost.switching), (&[-1, 2, 1][..], 4.25));
            assert!(verdict.rules_ok, "{formulation} as {file}: {verdict:?}");
        }
    }
}

#[test]
fn every_formulation_reads_back_with_its_cost() {
    let folder = tempfile::tempdir().unwrap();
    let hostile = std::fs::read_to_string(small_file("feeder.toml")).unwrap();
    let hostile = hostile
        .replace("\"G\"", "'e1 <= [x]: *\\ End'")
        .replace("\"PV\"", "'e1 >= [x]: *\\ End'")
        .replace("\"B\"", "'Größe'");
    let mut rows = expected();
    rows.extend(site_cases().into_iter().chain(operation_cases()));
    let name = "hostile names".into();
    rows.push(crate::support::Expected {
        name,
        case: crate::support::parse(&hostile),
        settings: settings(Formulation::Misocp),
        cost: Some(233.101),
    });
    for row in rows {
        for (format, file) in [(ExportFormat::Mps, "model.mps"), (ExportFormat::Lp, "model.lp")] {
            let path = folder.path().join(file);
            std::fs::write(&path, export(&row.case, &row.settings, format).unwrap()).unwrap();
            let mut costs = vec![cost_in_scip(&path)];
            #[cfg(feature = "highs")]
            if row.case.network.is_none() && row.case.generators.iter().all(|unit| unit.cost_per_kw2h == 0.0)
            {
                costs.push(cost_in_highs(&path));
            }
            for cost in costs {
                let agrees = cost
                    .zip(row.cost)
                    .map_or(cost == row.cost, |(found, expected)| (found - expected).abs() < 0.003);
                assert!(agrees, "{} as {file}: {cost:?}", row.name);
            }
        }
    }
}

#[cfg(feature = "highs")]
#[test]
fn the_tangent_model_is_linear_and_bounds_the_cost_from_just_below() {
    let folder = tempfile::tempdir().unwrap();
    let has_squares = |row: &crate::support::Expected| {
        row.settings.formulation == Formulation::Copperplate
            && row.case.generators.iter().any(|unit| unit.cost_per_kw2h > 0.0)
    };
    let rows: Vec<_> = expected().into_iter().chain(site_cases()).filter(has_squares).collect();
    assert!(!rows.is_empty());
    for row in rows {
        for (format, file) in [(ExportFormat::Mps, "model.mps"), (ExportFormat::Lp, "model.lp")] {
            let path = folder.path().join(file);
            let text = mguc_models::export_with_tangents(&row.case, &row.settings, format).unwrap();
            std::fs::write(&path, text).unwrap();
            let (bound, cost) = (cost_in_highs(&path).unwrap(), row.cost.unwrap());
            assert!((cost - 0.01 * cost.abs()..cost + 0.003).contains(&bound), "{}: {bound}", row.name);
        }
    }
}

#[test]
fn names_say_what_they_stand_for() {
    let text = export(&small("feeder", ""), &settings(Formulation::Minlp), ExportFormat::Lp).unwrap();
    assert!(
        ["power_G_t3 ^2", "r_power_balance_4_t2:", "current_squared_1_2_t1 * voltage_squared_1_t1"]
            .iter()
            .all(|name| text.contains(name)),
        "{text}"
    );
}
