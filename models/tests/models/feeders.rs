//! Taps, charging, shunts and limits per bus, against figures worked by hand.

use crate::support::{assert_near, everywhere, parse, settings, small, solved};
use mguc_instances::Case;
use mguc_models::{Formulation, Status, check, solve};

const NETWORKED: [Formulation; 4] =
    [Formulation::Minlp, Formulation::Misocp, Formulation::Miqp, Formulation::Lindistflow];

/// A grid at bus `a`, held at 1 pu and selling at 1 per kWh, and 100 kW at `b`. One ohm is 0.001 pu per kW.
fn line(branch: &str, network: &str) -> Case {
    parse(&format!(
        "format = 1\nsteps = 1\n[network]\nnominal_kv = 1\nvoltage_min_pu = 0.7\nvoltage_max_pu = 1.3\n\
         branches = [{{ limit_kva = 'none', {branch} }}]\n{network}\n[demand]\nloads = [{{ bus = 'b', p_kw = 100 }}]\n\
         [grid]\nbus = 'a'\nvoltage_pu = 1\nimport_max_kw = 1e6\nexport_max_kw = 1e6\nmax_kvar = 1e6\nbuy_price = 1\nsell_price = 1"
    ))
}

#[test]
fn each_part_gives_its_cost_and_voltage_in_every_formulation() {
    let (out, back) =
        ("from = 'a', to = 'b', r_ohm = 0, x_ohm = 0", "from = 'b', to = 'a', r_ohm = 0, x_ohm = 0");
    let heater = "shunts = [{ bus = 'b', p_kw = 1000 }]";
    // The large shunts lie far beyond what the load alone would let an unrated branch carry.
    for (branch, network, cost, voltage_pu, grid_kvar) in [
        (format!("{out}, ratio = 1.25"), heater, 740.0, 0.8, 0.0),
        (format!("{back}, ratio = 1.25"), heater, 1662.5, 1.25, 0.0),
        (format!("{out}, ratio = 1.25, g_us = 50000, b_us = 2e6"), "", 132.0, 0.8, -1280.0),
        (format!("{back}, ratio = 1.25, g_us = 50000"), "", 150.0, 1.25, 0.0),
        (out.into(), "shunts = [{ bus = 'b', p_kw = -900, q_kvar = -3000 }]", -800.0, 1.0, -3000.0),
    ] {
        let case = line(&branch, network);
        for settings in NETWORKED.iter().flat_map(|&formulation| everywhere(&settings(formulation))) {
            let found = solve(&case, &settings).unwrap();
            assert!(
                found.status == Status::Optimal && found.check.as_ref().unwrap().ac_ok,
                "{branch}: {found:?}"
            );
            assert_near(found.objective.unwrap(), cost, 0.01);
            let schedule = found.schedule.unwrap();
            assert_near(schedule.voltages_pu[0][1 - case.network.as_ref().unwrap().root], voltage_pu, 1e-5);
            assert_near(schedule.devices[0].q_kvar[0], grid_kvar, 0.05);
        }
        assert_near(solved(&case, Formulation::Copperplate).objective.unwrap(), 100.0, 1e-6);
    }
}

#[test]
fn the_impedance_sees_the_voltage_past_the_ratio() {
    // v (0.8 − v) = 0.1 × 0.7 gives v = 0.7, a current of 1/7 and a loss of 0.7/49 pu.
    let found = solved(
        &line(
            "from = 'a', to = 'b', r_ohm = 0.7, x_ohm = 0, ratio = 1.25",
            "buses = [{ bus = 'b', voltage_min_pu = 0.6 }]",
        ),
        Formulation::Minlp,
    );
    assert_near(found.objective.unwrap(), 100.0 + 700.0 / 49.0, 1e-3);
    assert_near(found.check.unwrap().ac_losses_kwh.unwrap(), 700.0 / 49.0, 1e-3);
}

#[test]
fn a_bus_is_held_to_its_own_limits_and_named_when_it_cannot_be() {
    let case = line(
        "from = 'a', to = 'b', r_ohm = 0, x_ohm = 0, ratio = 1.25",
        "buses = [{ bus = 'b', voltage_min_pu = 0.85 }]",
    );
    for formulation in NETWORKED {
        let found = solved(&case, formulation);
        let cause = &found.infeasibility[0];
        assert_eq!(
            (found.status, &cause.rule[..], cause.subject.as_deref()),
            (Status::Infeasible, "voltage", Some("b"))
        );
        assert_near(cause.amount, 0.05, 1e-4);
    }
}

#[test]
fn a_shunt_does_not_hide_the_voltage_that_is_too_high() {
    let case = line(
        "from = 'a', to = 'b', r_ohm = 0, x_ohm = 0",
        "shunts = [{ bus = 'b', p_kw = 20 }]\nbuses = [{ bus = 'b', voltage_max_pu = 0.97 }]",
    );
    for formulation in NETWORKED {
        let cause = &solved(&case, formulation).infeasibility[0];
        assert_eq!((&cause.rule[..], cause.subject.as_deref()), ("voltage", Some("b")));
        assert_near(cause.amount, 0.03, 1e-4);
    }
}

#[test]
fn a_voltage_is_given_with_the_losses_that_turn_selling_into_buying() {
    // The capacitor's current loses more than the 1 kW that the bus has to spare.
    let network = "shunts = [{ bus = 'b', p_kw = -101, q_kvar = -200 }]\nbuses = [{ bus = 'b', voltage_max_pu = 0.95 }]";
    let case = line("from = 'a', to = 'b', r_ohm = 0.5, x_ohm = 0", network);
    let flow = mguc_models::power_flow::power_flow(
        case.network.as_ref().unwrap(),
        &[0.0.into(), (-100.0).into()],
        1.0,
    );
    let cause = &solved(&case, Formulation::Minlp).infeasibility[0];
    assert_near(cause.amount, flow.unwrap().voltages_pu[1] - 0.95, 1e-4);
}

#[test]
fn the_checker_notices_each_part() {
    let schedule = solved(&small("feeder-1", ""), Formulation::Minlp).schedule.unwrap();
    let text = std::fs::read_to_string(crate::support::small_file("feeder-1.toml")).unwrap();
    for (from, to, rule) in [
        ("ratio = 1.015", "ratio = 1.016", "ac_voltage_error"),
        ("ratio = 0.99", "ratio = 0.991", "ac_voltage_error"),
        ("b_us = 851", "b_us = 800", "ac_mismatch"),
        ("g_us = 60", "g_us = 80", "ac_flow_error"),
        ("q_kvar = -24", "q_kvar = -23", "ac_mismatch"),
        ("p_kw = 4 ", "p_kw = 5 ", "power_balance"),
        ("shunts =", "buses = [{ bus = 3, voltage_min_pu = 0.99 }]\nshunts =", "ac_voltage"),
    ] {
        let verdict = check(&parse(&text.replace(from, to)), &schedule).unwrap();
        assert!(
            verdict.violations.iter().chain(&verdict.ac_findings).any(|found| found.rule == rule),
            "{to}: {verdict:?}"
        );
    }
}
