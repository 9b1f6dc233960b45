//! An infeasible case names its step, its rule, its device or bus, and the amount.

use crate::support::{assert_near, everywhere, parse, settings, small, solved};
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
        (island(ON, "r_ohm = 0, limit_kva = 180", ""), 3, "line_limit", Some("a-b"), 20.0),
        // Without losses the squared voltage falls by 2 × 0.6 × 0.2.
        (island(ON, "r_ohm = 0.6, limit_kva = 500", ""), 3, "voltage", Some("b"), 0.9 - 0.76_f64.sqrt()),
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
