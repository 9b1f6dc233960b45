//! An infeasible case names its step, its rule, its device or bus, and the amount.

use crate::support::{assert_near, everywhere, parse, settings, small, solved, stored};
use mguc_instances::Case;
use mguc_models::{Formulation, Status, solve};

/// An island of one generator at `a`, and 100, 100 and 200 kW at `b`.
fn island(generator: &str, line: &str, rest: &str) -> Case {
    parse(&format!(
        "format = 1\nname = 'island'\nsteps = 3\n[network]\nnominal_kv = 1\nvoltage_min_pu = 0.9\nvoltage_max_pu = 1.0\n\
         branches = [{{ from = 'a', to = 'b', x_ohm = 0, {line} }}]\n\
         [demand]\nloads = [{{ bus = 'b', p_kw = 100, q_kvar = 20 }}]\nscale = [1, 1, 2]\n\
         [[generator]]\nname = 'G'\nbus = 'a'\nmin_kw = 0\nmax_kw = 250\ncost_per_kwh = 1\n{generator}\n{rest}"
    ))
}

#[test]
fn each_kind_of_cause_is_named() {
    const ON: &str = "initial_on = true\ninitial_kw = 100\nmax_kvar = 90";
    const LINE: &str = "r_ohm = 0, limit_kva = 500";
    let battery = "[[storage]]\nname = 'B'\nbus = 'a'\nmin_kwh = 0\nmax_kwh = 99\ninitial_kwh = 0\nfinal_kwh = 40\n\
                   charge_max_kw = 10\ndischarge_max_kw = 10\ncharge_efficiency = 1\ndischarge_efficiency = 1";
    // Its square w solves w² − (1 − 2 r p) w + r² (p² + q²) = 0, with r = 0.6, p = 0.2 and q = 0.04.
    let low_voltage_pu = (0.38 + (0.38_f64.powi(2) - 0.36 * 0.0416).sqrt()).sqrt();
    for (case, step, rule, subject, amount) in [
        (island(ON, LINE, "[reserve]\nshare_of_load = 0.4"), 3, "reserve", None, 30.0),
        (island(ON, LINE, "ramp_up_kw_per_h = 60"), 3, "ramp_up", Some("G"), 40.0),
        (
            island("initial_on = false\nmax_kvar = 90", LINE, "initial_h = 1\nmin_down_h = 2"),
            1,
            "min_down_time",
            Some("G"),
            1.0,
        ),
        (island(ON, LINE, "available = [1, 0, 1]"), 2, "outage", Some("G"), 1.0),
        (island(ON, LINE, battery), 3, "final_level", Some("B"), 10.0),
        (island("initial_on = true\nmax_kvar = 25", LINE, ""), 3, "reactive_power", None, 15.0),
        (
            island(ON, "r_ohm = 0, limit_kva = 180", ""),
            3,
            "line_limit",
            Some("a-b"),
            200_f64.hypot(40.0) - 180.0,
        ),
        (island(ON, "r_ohm = 0.6, limit_kva = 500", ""), 3, "voltage", Some("b"), 0.9 - low_voltage_pu),
        (
            island(ON, "r_ohm = 0, limit_kva = 202", ""),
            3,
            "line_limit",
            Some("a-b"),
            200_f64.hypot(40.0) - 202.0,
        ),
    ] {
        let found = solved(&case, Formulation::Minlp);
        assert_eq!(found.status, Status::Infeasible, "{rule}");
        let cause = found
            .infeasibility
            .iter()
            .find(|cause| cause.rule == rule)
            .unwrap_or_else(|| panic!("no {rule} in {:?}", found.infeasibility));
        assert!(
            cause.step == step && (subject.is_none() || cause.subject.as_deref() == subject),
            "{cause:?}"
        );
        assert_near(cause.amount, amount, 2e-3 * amount);
    }
}

#[test]
fn every_solver_finds_the_missing_150_kw() {
    for settings in everywhere(&settings(Formulation::Copperplate)) {
        let causes = solve(&small("short-of-power", ""), &settings).unwrap().infeasibility;
        let messages: Vec<&str> = causes.iter().map(|cause| cause.message.as_str()).collect();
        assert_eq!(messages, ["step 3, while islanded: the supply is 150 kW short of the load"]);
    }
}

#[test]
fn the_first_cause_is_the_one_to_act_on() {
    for (file, rule, subject, amount, words) in [
        ("minimum-output", "min_output", Some("diesel"), 20.0, "below its `min_kw`"),
        ("low-voltage", "voltage", Some("5"), 0.026, "bus 5 would be 0.924"),
        ("reserve", "reserve", None, 5.0, "the reserve is 5 kW short"),
    ] {
        for settings in everywhere(&settings(Formulation::Minlp)) {
            let first = &solve(&stored(&format!("causes/{file}.toml")), &settings).unwrap().infeasibility[0];
            assert_eq!((first.rule.as_str(), first.subject.as_deref()), (rule, subject), "{first:?}");
            assert!(first.message.contains(words), "{first:?}");
            assert_near(first.amount, amount, 0.02 * amount);
        }
    }
}

#[test]
fn a_shortage_of_the_whole_network_names_no_bus() {
    let case = island("initial_on = true\nmax_kvar = 25", "r_ohm = 0.01, limit_kva = 500", "");
    for formulation in [Formulation::Lindistflow, Formulation::Minlp] {
        for settings in everywhere(&settings(formulation)) {
            let first = &solve(&case, &settings).unwrap().infeasibility[0];
            assert_eq!(first.message, "step 3: reactive power is 15 kvar short");
        }
    }
}

#[test]
fn a_long_list_keeps_the_worst_step_of_each_branch_and_counts_the_rest() {
    let scale: Vec<f64> = (1..=20).map(|step| 1.0 + f64::from(step) / 100.0).collect();
    let case = parse(&format!(
        "format = 1\nname = 'line'\nsteps = 20\n[network]\nnominal_kv = 1\nvoltage_min_pu = 0.9\nvoltage_max_pu = 1\n\
         branches = [{{ from = 'a', to = 'b', r_ohm = 0, x_ohm = 0, limit_kva = 50 }},\n\
         {{ from = 'b', to = 'c', r_ohm = 0, x_ohm = 0, limit_kva = 90 }}]\n\
         [demand]\nloads = [{{ bus = 'c', p_kw = 100, q_kvar = 0 }}]\nscale = {scale:?}\n\
         [grid]\nbus = 'a'\nimport_max_kw = 500\nexport_max_kw = 0\nbuy_price = 1\nsell_price = 0\nmax_kvar = 9"
    ));
    let causes = solved(&case, Formulation::Minlp).infeasibility;
    for (cause, (branch, amount)) in causes[8..].iter().zip([("a-b", 70.0), ("b-c", 30.0)]) {
        assert_eq!((cause.step, cause.subject.as_deref()), (20, Some(branch)), "{causes:#?}");
        assert_near(cause.amount, amount, 0.05);
    }
    assert!(causes[9].message.ends_with("; 30 more are not listed"), "{causes:#?}");
}

#[test]
fn a_voltage_far_above_its_limit_is_no_remedy() {
    // The losses in step 3 are 9 kW, and would be 5 kW at 1.3 pu.
    let line = "r_ohm = 0.2, limit_kva = 500";
    let battery = "[[storage]]\nname = 'B'\nbus = 'a'\nmin_kwh = 0\nmax_kwh = 999\ninitial_kwh = 0\nfinal_kwh = 135\n\
                   charge_max_kw = 45\ndischarge_max_kw = 0\ncharge_efficiency = 1\ndischarge_efficiency = 1";
    let causes =
        solved(&island("initial_on = true\nmax_kvar = 90", line, battery), Formulation::Minlp).infeasibility;
    assert!(!causes.is_empty() && causes.iter().all(|cause| cause.rule != "voltage"), "{causes:#?}");
}
