//! Horizons on both sides of the lengths at which the search changes.

use crate::support::{assert_near, has_reached, parse, within};
use mguc_instances::Case;
use mguc_models::{Method, Solver, Status, solve};

/// An island with sun, a battery and more `sections`.
fn island(steps: usize, sections: &str) -> Case {
    let wave = |step: usize, period: f64| (step as f64 * std::f64::consts::TAU / period).cos();
    let load =
        Vec::from_iter((0..steps).map(|step| 0.7 + 0.2 * wave(step + 4, 24.0) + 0.1 * wave(step, 7.3)));
    let sun =
        Vec::from_iter((0..steps).map(|step| (-wave(step, 24.0)).max(0.0) * (0.6 + 0.3 * wave(step, 131.0))));
    parse(&format!(
        "format = 1\nfinance.discount_rate = 0.06\ndemand.loads = [{{ p_kw = 100, profile = {load:?} }}]\n\
         [[renewable]]\nname = 'PV'\nkind = 'solar'\nmax_kw = 5000\navailable = {sun:?}\n\
         invest = {{ per_kw = 1200, lifetime_years = 25, step_kw = 10 }}\n\
         [[storage]]\nname = 'B'\nmin_kwh = 2000\nmax_kwh = 20000\ninitial_kwh = 10000\ncharge_max_kw = 2000\n\
         discharge_max_kw = 2000\ncharge_efficiency = 0.95\ndischarge_efficiency = 0.95\n\
         invest = {{ per_kwh = 350, per_kw = 200, cost = 5000, lifetime_years = 15 }}\n{sections}"
    ))
}

const DIESEL: &str = "[[generator]]\nname = 'G'\nmin_kw = 30\nmax_kw = 120\ncost_per_kwh = 0.3\ncost_per_h = 4\n\
                      startup_cost = 5\nmin_up_h = 2\ninvest = { per_kw = 500, lifetime_years = 15 }";

/// Without a generator most designs are infeasible, so the planes' feasibility cuts decide.
#[test]
fn the_planes_reach_the_optimum_that_highs_finds() {
    for steps in [200, 201] {
        let (case, mut direct) = (island(steps, ""), within(1e-6));
        (direct.solver, direct.method) = (Solver::Highs, Method::Direct);
        let (own, other) = (solve(&case, &within(1e-6)).unwrap(), solve(&case, &direct).unwrap());
        assert_eq!((own.status, has_reached(&own, "size_planes")), (Status::Optimal, steps > 200));
        assert_eq!(has_reached(&own, "own_tree"), steps <= 200);
        assert_near(own.objective.unwrap() / other.objective.unwrap(), 1.0, 3e-6);
    }
}

#[test]
fn the_tree_takes_over_early_only_on_a_shorter_horizon() {
    for (steps, has_tree) in [(2000, true), (2001, false)] {
        let mut settings = within(1e-5);
        settings.work_limit = Some(250_000);
        let solution = solve(&island(steps, DIESEL), &settings).unwrap();
        assert!(has_reached(&solution, "priced_sizes") && solution.gap.unwrap() < 0.03, "{:?}", solution.gap);
        assert_eq!(has_reached(&solution, "own_tree"), has_tree, "{steps}");
    }
}
