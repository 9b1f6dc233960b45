//! All that follows from a schema, against `[[storage]]`.

use super::battery::{both, both_files};
use crate::support::{assert_near, everywhere, settings, solved};
use mguc_instances::{Case, Window};
use mguc_models::audit::solve_audited;
use mguc_models::operation::{Rolling, Simulator, started_case};
use mguc_models::{ExportFormat, Formulation, Schedule, Solution, Status, check, export, solve};
use rand::{Rng, SeedableRng};
use std::path::Path;

/// Six hours on three buses. Odd seeds have outages, and every third has forecasts. The sizes span 1e-2 to 1e4 kW.
fn site(seed: u64) -> String {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let kw = 10_f64.powi(random.random_range(0..5));
    let battery_kw = kw * [0.01, 0.4, 0.9][random.random_range(0..3)];
    let mut list = |low: f64, high: f64| format!("{:.3?}", [(); 6].map(|()| random.random_range(low..high)));
    let (scale, price, other_price, ohm) = (list(0.3, 1.0), list(-0.05, 0.4), list(0.0, 0.4), 1e3 / kw);
    let limit = 3.0 * kw;
    let mut text = format!(
        "format = 1\n[network]\nnominal_kv = 10\nvoltage_min_pu = 0.9\nvoltage_max_pu = 1.1\n\
         branches = [{{ from = 'a', to = 'b', r_ohm = {ohm}, x_ohm = {ohm}, limit_kva = {limit} }}, {{ from = 'b', to = 'c', r_ohm = {ohm}, x_ohm = {ohm}, limit_kva = {limit} }}]\n\
         [demand]\nloads = [{{ bus = 'b', p_kw = {kw} }}]\nscale = {scale}\ncritical = 0.4\n\
         [grid]\nbus = 'a'\nimport_max_kw = 1e9\nexport_max_kw = 1e9\nbuy_price = {price}\nsell_price = -0.06\nmax_kvar = {kw}\n\
         [[generator]]\nname = 'G'\nbus = 'b'\nmin_kw = {}\nmax_kw = {kw}\ncost_per_kwh = 0.25\nstartup_cost = {}\ninitial_on = false\nmax_kvar = {kw}\n\
         [[storage]]\nname = 'B'\nbus = 'c'\nmin_kwh = 0\nmax_kwh = {}\ninitial_kwh = {battery_kw}\nfinal_min_kwh = {battery_kw}\n\
         charge_max_kw = {battery_kw}\ndischarge_max_kw = {battery_kw}\ncharge_efficiency = 0.9\ndischarge_efficiency = 0.8\nwear_cost_per_kwh = 0.01\n",
        0.1 * kw,
        0.05 * kw,
        2.0 * battery_kw
    );
    if seed % 2 == 1 {
        text += "[ride_through]\nhours = 2\n";
    }
    if seed.is_multiple_of(3) {
        text += &format!(
            "[forecast.one]\nprobability = 0.6\n[forecast.two]\nprobability = 0.4\ngrid.buy_price = {other_price}\n\
             storage.B.min_kwh = [0, 0, {battery_kw}, {battery_kw}, 0, 0]\n"
        );
    }
    text
}

/// Both are optimal, or have bounds that leave room for the other's cost.
#[track_caller]
fn assert_agree(one: &Solution, other: &Solution, context: &str) {
    for (own, theirs) in [(one, other), (other, one)] {
        let cost = theirs.objective.unwrap_or_else(|| panic!("{context}: {theirs:?}"));
        assert!(own.bound.unwrap() <= cost + 2e-5 * cost.abs().max(1.0), "{context}: {own:?} {theirs:?}");
        assert!(own.gap.unwrap() < 0.02, "{context}: {own:?}");
    }
}

fn save(folder: &Path, case: &Case, solution: &Solution) {
    std::fs::write(folder.join("result.json"), serde_json::to_string(solution).unwrap()).unwrap();
    for (name, text) in solution.schedule.as_ref().unwrap().to_files(case).unwrap() {
        std::fs::write(folder.join(name), text).unwrap();
    }
}

#[test]
fn it_costs_what_a_storage_does_and_its_files_pass_the_check() {
    for seed in 0..12 {
        let [built_in, described] = both(&site(seed));
        for formulation in [Formulation::Minlp, Formulation::Lindistflow, Formulation::Copperplate] {
            let (context, solution) =
                (format!("seed {seed}, {formulation}"), solved(&described, formulation));
            assert_agree(&solved(&built_in, formulation), &solution, &context);

            let folder = tempfile::tempdir().unwrap();
            save(folder.path(), &described, &solution);
            let verdict = check(&described, &Schedule::read(&described, folder.path()).unwrap()).unwrap();
            assert!(
                verdict.rules_ok && (verdict.ac_ok || formulation != Formulation::Minlp),
                "{context}: {verdict:?}"
            );
            assert_near(verdict.cost.total, solution.objective.unwrap(), 1e-4);

            let audited =
                solve_audited(&described, &settings(formulation), &solution.schedule.unwrap(), None);
            assert!(audited.is_ok(), "{context}: {audited:?}");
        }
    }
}

#[test]
fn every_solver_and_method_takes_it() {
    let [built_in, described] = both(&site(4));
    for formulation in [Formulation::Miqp, Formulation::Copperplate] {
        let expected = solved(&built_in, formulation);
        for settings in everywhere(&settings(formulation)) {
            assert_agree(&expected, &solve(&described, &settings).unwrap(), &format!("{settings:?}"));
        }
    }
}

/// The battery charges in the first hour, and delivers in the last.
const HOURS: &str = "format = 1\ndemand.loads = [{ p_kw = 10 }]\n\
    grid = { import_max_kw = 20, export_max_kw = 0, buy_price = [1, 2, 2, 5], sell_price = 0 }\n\
    [[storage]]\nname = 'B'\nmin_kwh = 0\nmax_kwh = 8\ninitial_kwh = 0\nfinal_min_kwh = 0\ncharge_max_kw = 10\n\
    discharge_max_kw = 10\ncharge_efficiency = 1\ndischarge_efficiency = 1\nwear_cost_per_kwh = 0.5\n";
const COST: f64 = 18.0 + 20.0 + 20.0 + 2.0 * 5.0 + 8.0 * 0.5;

#[test]
fn its_state_is_carried_from_window_to_window() {
    let case = &both(HOURS)[1];
    let rolling = Rolling { horizon_h: 3.0, advance_h: 1.0 };
    let mut simulator = Simulator::new(case, None, &settings(Formulation::Copperplate), rolling).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let mut journal = simulator.resume(folder.path()).unwrap();
    for _ in 0..4 {
        assert!(simulator.advance(&mut journal, &Default::default()).unwrap());
    }
    assert_near(simulator.finish().unwrap().1.objective.unwrap(), COST, 1e-3);
}

#[test]
fn it_starts_from_an_earlier_result_and_from_a_measured_state() {
    let [_, file] = both_files(HOURS);
    let (whole, folder) = (file.default_scenario().unwrap(), tempfile::tempdir().unwrap());
    save(folder.path(), &whole, &solved(&whole, Formulation::Copperplate));
    let last_hour = file.with_window(Window::new(Some("4".into()), None)).default_scenario().unwrap();
    let state = folder.path().join("state.toml");
    let cost_from = |measured: Option<&str>| {
        measured.iter().for_each(|text| std::fs::write(&state, text).unwrap());
        let case = started_case(last_hour.clone(), Some(folder.path()), measured.map(|_| state.as_path()));
        case.map(|case| solved(&case, Formulation::Copperplate).objective.unwrap())
            .map_err(|error| error.to_string())
    };
    assert_near(cost_from(None).unwrap(), 2.0 * 5.0 + 8.0 * 0.5, 1e-3);
    assert_near(cost_from(Some("B.energy = 2")).unwrap(), 8.0 * 5.0 + 2.0 * 0.5, 1e-3);
    assert!(cost_from(Some("B.energi = 2")).unwrap_err().contains("did you mean `energy`"));
    assert!(cost_from(Some("B.energy = -2")).unwrap_err().contains("0 or more"));
}

#[test]
fn a_constant_cost_is_in_the_bound_too() {
    for per_h in [3.0, -3.0] {
        let case =
            both_files(HOURS)[1].scenario_with("base", &format!("battery.B.cost_per_h = {per_h}")).unwrap();
        let solution = solved(&case, Formulation::Copperplate);
        assert_eq!(solution.status, Status::Optimal);
        assert_near(solution.bound.unwrap(), COST + 4.0 * per_h, 0.01);
        assert_near(solution.cost.unwrap().other_devices, 4.0 + 4.0 * per_h, 1e-3);
    }
}

#[test]
fn its_power_factor_and_its_integers_are_checked_without_its_rule() {
    let case = both_files(&site(2))[1].scenario_with("base", "battery.B.power_factor = 0.8").unwrap();
    let schedule = solved(&case, Formulation::Minlp).schedule.unwrap();
    let battery = schedule.device("B").unwrap();
    assert!(battery.p_kw.iter().any(|&kw| kw != 0.0));
    battery.p_kw.iter().zip(&battery.q_kvar).for_each(|(kw, &kvar)| assert_near(kvar, 0.75 * kw, 1e-6));

    let mut edited = schedule.clone();
    let battery = edited.devices.last_mut().unwrap();
    battery.q_kvar[0] += 1.0;
    battery.quantities.get_mut("charging").unwrap()[1] = 0.5;
    let rules: Vec<String> =
        check(&case, &edited).unwrap().violations.into_iter().map(|own| own.rule).collect();
    assert_eq!(rules, ["whole_charging", "reactive_power"]);
}

#[test]
fn a_diagnosis_and_an_exported_file_name_its_constraints_in_its_own_units() {
    let case = both_files(HOURS)[1].scenario_with("base", "battery.B.final_min_kwh = 11").unwrap();
    let causes = solved(&case, Formulation::Copperplate).infeasibility;
    assert_eq!(causes[0].message, "step 4: B would have to violate `end` by 3 kWh");
    let text = export(&case, &settings(Formulation::Copperplate), ExportFormat::Lp).unwrap();
    assert!(text.contains("energy_B is in units of 8.") && text.contains("r_balance_B_t2:"), "{text}");
}
