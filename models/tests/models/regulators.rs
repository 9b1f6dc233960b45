//! The model of tap changers and switched shunts: costs that were worked out by hand, and proved ones.

use crate::support::{assert_near, certified, everywhere, has_reached, proved_costs, settings};
use mguc_instances::{Case, CaseFile};
use mguc_models::{Formulation, Solution, Status, solve};

const WITH_NETWORKS: [Formulation; 4] =
    [Formulation::Minlp, Formulation::Misocp, Formulation::Miqp, Formulation::Lindistflow];

/// Two hours of a heater at `b` that takes 100 kW at 1 pu, behind a tap changer without impedance. So it takes
/// 100 kW over the squared ratio: 156.25, 123.457, 100, 82.645 and 69.444 kW from position -2 to 2.
const HEATER: &str = "format = 1\nsteps = 2\ndemand.loads = [{ bus = 'a', p_kw = 0 }]\n\
    [grid]\nbus = 'a'\nvoltage_pu = 1\nimport_max_kw = 1e3\nexport_max_kw = 0\nmax_kvar = 100\nbuy_price = [1, 1]\nsell_price = -9\n\
    [network]\nnominal_kv = 1\nvoltage_min_pu = 0.5\nvoltage_max_pu = 1.4\nshunts = [{ bus = 'b', p_kw = 100 }]\n\
    branches = [{ from = 'a', to = 'b', r_ohm = 0, x_ohm = 0, limit_kva = 1e3, ratio_step = 0.1, ratio_min = 0.8, ratio_max = 1.2 }]\n";

fn heater(edits: &[(&str, &str)]) -> Case {
    let text = edits.iter().fold(HEATER.to_owned(), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, new)
    });
    CaseFile::from_toml(&text)
        .and_then(|file| file.default_scenario())
        .unwrap_or_else(|error| panic!("{error}"))
}

fn positions(solution: &Solution) -> &[Vec<i32>] {
    &solution.schedule.as_ref().unwrap().positions
}

#[track_caller]
fn assert_optimum(edits: &[(&str, &str)], cost: f64, expected: [&[i32]; 2]) {
    for formulation in WITH_NETWORKS {
        let mut own = settings(formulation);
        own.gap = Some(1e-5);
        for settings in everywhere(&own) {
            let found = solve(&heater(edits), &settings).unwrap();
            let context = format!("{edits:?} as {formulation} by {} {}", settings.solver, settings.method);
            assert_eq!(
                (found.status, positions(&found)),
                (Status::Optimal, &expected.map(Vec::from)[..]),
                "{context}"
            );
            assert_near(found.objective.unwrap(), cost, 5e-3);
        }
    }
}

#[test]
fn a_tap_goes_as_far_as_its_limits_the_voltage_and_its_cost_allow() {
    let cost = |cost: &'static str| ("ratio_max = 1.2", cost);
    assert_optimum(&[], 138.889, [&[2], &[2]]);
    assert_optimum(&[("ratio_max = 1.2", "ratio_max = 1.19")], 165.289, [&[1], &[1]]);
    assert_optimum(&[("voltage_min_pu = 0.5", "voltage_min_pu = 0.9")], 165.289, [&[1], &[1]]);
    // In two hours, the first position saves 34.71 and the second 26.40.
    assert_optimum(&[cost("ratio_max = 1.2, tap_cost = 30")], 195.289, [&[1], &[1]]);
    assert_optimum(&[cost("ratio_max = 1.2, tap_cost = 35")], 200.0, [&[0], &[0]]);
    // Six positions are moved, and the second hour earns 156.25.
    assert_optimum(&[cost("ratio_max = 1.2, tap_cost = 1"), ("[1, 1]", "[1, -1]")], -80.806, [&[2], &[-2]]);
    // From the other end, the heater takes 100 kW times the squared ratio.
    assert_optimum(&[("from = 'a', to = 'b'", "from = 'b', to = 'a'")], 128.0, [&[-2], &[-2]]);
    // Half of the branch's conductance lies at each end of its impedance, and both halves see the tapped voltage.
    assert_optimum(&[("limit_kva = 1e3", "limit_kva = 1e3, g_us = 1e5")], 277.778, [&[2], &[2]]);
}

#[test]
fn a_shunts_stages_follow_the_price_and_see_the_tapped_voltage() {
    let stages = ("p_kw = 100 }", "p_kw = 100, stages = 3, initial_stages = 1, switch_cost = 2 }");
    let costly = ("ratio_max = 1.2", "ratio_max = 1.2, tap_cost = 1");
    assert_optimum(&[stages, costly], 2.0, [&[0, 0], &[0, 0]]);
    // Three stages at 156.25 kW each earn 468.75, for four stages switched and two positions moved.
    assert_optimum(&[stages, costly, ("[1, 1]", "[-1, 1]")], -456.75, [&[-2, 3], &[-2, 0]]);
}

#[test]
fn each_forecast_has_its_own_positions_and_an_outage_moves_for_free() {
    let costly = ("ratio_max = 1.2", "ratio_max = 1.2, tap_cost = 1");
    let forecasts = "forecast.dear.probability = 0.75\nforecast.paid = { probability = 0.25, grid.buy_price = -1 }\n[grid]";
    let found = solve(&heater(&[costly, ("[grid]", forecasts)]), &settings(Formulation::Minlp)).unwrap();
    assert_near(found.objective.unwrap(), 0.75 * 140.889 + 0.25 * -310.5, 0.02);
    assert_eq!(found.schedule.unwrap().further_forecasts[0].positions, [[-2], [-2]]);

    // The engine's 70 kW supply the heater only at position 2, where the schedule would pay 2,000 to go.
    let engine = "ride_through.hours = 1\ngenerator = [{ name = 'G', bus = 'a', min_kw = 0, max_kw = 70, cost_per_kwh = 9, \
                  initial_on = true, max_kvar = 10 }]\n[grid]";
    let held = ("shunts =", "buses = [{ bus = 'a', voltage_min_pu = 1 }]\nshunts =");
    let case = heater(&[("ratio_max = 1.2", "ratio_max = 1.2, tap_cost = 1000"), ("[grid]", engine), held]);
    let found = solve(&case, &settings(Formulation::Minlp)).unwrap();
    assert_near(found.objective.unwrap(), 200.0, 0.02);
    assert!(found.schedule.unwrap().outages.iter().all(|outage| outage.dispatch.positions == [[2]]));
}

#[test]
fn a_band_between_two_positions_is_infeasible_for_its_voltage() {
    let band =
        ("shunts =", "buses = [{ bus = 'b', voltage_min_pu = 1.02, voltage_max_pu = 1.08 }]\nshunts =");
    for formulation in WITH_NETWORKS {
        let found = solve(&heater(&[band]), &settings(formulation)).unwrap();
        assert_eq!(found.status, Status::Infeasible, "{formulation}");
        let cause = &found.infeasibility[0];
        assert_eq!((cause.rule.as_str(), cause.subject.as_deref()), ("voltage", Some("b")), "{formulation}");
        assert!(cause.message.contains("0.02"), "{formulation}: {}", cause.message);
    }
}

#[test]
fn the_stored_cases_have_their_proved_costs_and_certificates() {
    for (case, cost) in proved_costs("regulators") {
        let mut exact = settings(Formulation::Minlp);
        exact.gap = Some(2e-5);
        for settings in everywhere(&exact) {
            assert_near(solve(&case, &settings).unwrap().objective.unwrap(), cost, 4e-3);
        }
        let proved = certified(&case, &settings(Formulation::Minlp));
        assert!(proved.status == Status::Optimal && proved.bound.unwrap() <= cost + 1e-3, "{}", case.name);
    }
}

#[test]
fn a_long_horizon_gets_a_schedule_although_few_positions_fit_each_step() {
    let scale: Vec<f64> = (0..240).map(|hour| 0.6 + 0.35 * (f64::from(hour) * 0.27).sin()).collect();
    let text = format!(
        "format = 1\ndemand = {{ loads = [{{ bus = 3, p_kw = 3000, q_kvar = 1000 }}], scale = {scale:?} }}\n\
         grid = {{ bus = 1, voltage_pu = 1, import_max_kw = 8e3, export_max_kw = 0, max_kvar = 4e3, buy_price = 0.2, sell_price = 0 }}\n\
         [network]\nnominal_kv = 20\nvoltage_min_pu = 0.97\nvoltage_max_pu = 1.03\nbranches = [\n\
         {{ from = 1, to = 2, r_ohm = 0.1, x_ohm = 2, limit_kva = 1e4, ratio_step = 0.0125, ratio_min = 0.9, ratio_max = 1.1, tap_cost = 2 }},\n\
         {{ from = 2, to = 3, r_ohm = 5, x_ohm = 3, limit_kva = 8e3 }}]"
    );
    let mut settings = settings(Formulation::Minlp);
    (settings.gap, settings.work_limit) = (Some(0.01), Some(200_000));
    let found = solve(&crate::support::parse(&text), &settings).unwrap();
    assert!(
        found.status == Status::Optimal && has_reached(&found, "position_rounding"),
        "{:?}",
        found.reason
    );
}
