//! On random tariffs, the model's optimum is the checker's cost, by either method.

use super::bill_of;
use super::random_rate::{Extra, site};
use crate::support::{certified, parse, settings, within};
use mguc_instances::CaseFile;
use mguc_models::audit::{audit_windows, solve_audited};
use mguc_models::{Formulation, Method, Settings, Solution, Solver, Status, solve};
use rayon::prelude::*;

const GAP: f64 = 1e-5;

/// The bound is the model's, and the cost the checker's. So they meet only if both price the schedule alike.
#[track_caller]
fn closed_cost(solution: &Solution, toml: &str) -> f64 {
    assert_eq!(solution.status, Status::Optimal, "{:?} {:?}\n{toml}", solution.reason, solution.warnings);
    let (cost, bound) = (solution.objective.unwrap(), solution.bound.unwrap());
    assert!((cost - bound).abs() <= 0.002 + GAP * cost.abs(), "{cost} against {bound}\n{toml}");
    bill_of(solution.check.as_ref().unwrap());
    cost
}

fn direct(mut settings: Settings) -> Settings {
    (settings.solver, settings.method) = (Solver::Highs, Method::Direct);
    settings
}

fn agree(toml: &str, formulation: Formulation) {
    let (case, mut settings) = (parse(toml), settings(formulation));
    settings.gap = Some(GAP);
    let reference = solve(&case, &direct(settings.clone())).unwrap();
    let Some(known) = &reference.schedule else {
        return assert_eq!(
            [reference.status, solve(&case, &settings).unwrap().status],
            [Status::Infeasible; 2]
        );
    };
    let own = solve_audited(&case, &settings, known, None).unwrap_or_else(|error| panic!("{error}\n{toml}"));
    let [own, other] = [&own, &reference].map(|solution| closed_cost(solution, toml));
    assert!((own - other).abs() <= 0.002 + 2.0 * GAP * own.abs(), "{own} against {other}\n{toml}");
}

#[test]
fn on_one_bus() {
    (0..100)
        .into_par_iter()
        .for_each(|seed| agree(&site(seed, 10, Extra::Nothing), Formulation::Copperplate));
}

#[test]
fn the_ranges_of_a_bill_exclude_no_schedule() {
    (800..840).into_par_iter().for_each(|seed| {
        // Without the engine and shedding, the ranges are narrow.
        let toml = site(seed, 10, Extra::Nothing).replace("shed_price = 5", "").replace("connected = 'link'", "");
        let toml = toml.replace("startup_cost = 3", "available = false").replace("min_kw = 4\nmax_kw = 16", "min_kw = 0\nmax_kw = 0.1");
        let (case, file) = (parse(&toml), CaseFile::from_toml(&toml).unwrap());
        // These schedules buy as little and as much as they can.
        for price in [1, -1] {
            let plain = format!("grid = {{ tariff = false, exports = 'sell_price', buy_price = {price}, sell_price = {price} }}");
            let extreme = solve(&file.scenario_with("base", &plain).unwrap(), &within(1e-2)).unwrap();
            let audited = solve_audited(&case, &within(GAP), extreme.schedule.as_ref().unwrap(), None);
            closed_cost(&audited.unwrap_or_else(|error| panic!("{error}\n{toml}")), &toml);
        }
    });
}

#[test]
fn with_forecasts_outages_or_a_network() {
    (200..220).into_par_iter().for_each(|seed| {
        agree(&site(seed, 7, Extra::Forecasts), Formulation::Copperplate);
        agree(&site(seed, 7, Extra::Outages), Formulation::Copperplate);
        agree(&site(seed, 7, Extra::Network), Formulation::Lindistflow);
    });
}

#[test]
fn with_losses_the_cost_is_at_least_the_bound_and_near_it() {
    (300..310).into_par_iter().for_each(|seed| {
        let toml = site(seed, 6, Extra::Network);
        let mut settings = settings(Formulation::Misocp);
        settings.gap = Some(1e-3);
        let solution = solve(&parse(&toml), &settings).unwrap();
        assert_eq!(solution.status, Status::Optimal, "{:?}\n{toml}", solution.reason);
        assert!(solution.bound.unwrap() <= solution.objective.unwrap() + 1e-3, "{toml}");
    });
}

#[test]
fn no_time_window_excludes_the_best_schedule() {
    (400..412).into_par_iter().for_each(|seed| {
        let toml = site(seed, 48, Extra::Nothing);
        let case = parse(&toml);
        let reference = solve(&case, &direct(within(1e-3))).unwrap();
        let audited = audit_windows(&case, &within(1e-3), reference.schedule.as_ref().unwrap(), None);
        let bound = audited.unwrap_or_else(|error| panic!("{error}\n{toml}")).bound.unwrap();
        assert!(bound <= reference.objective.unwrap() + 0.01, "{toml}");
    });
}

#[test]
fn a_certificate_proves_the_bound() {
    (500..510).into_par_iter().for_each(|seed| {
        let toml = site(seed, 7, Extra::Nothing);
        assert_eq!(certified(&parse(&toml), &within(1e-3)).status, Status::Optimal, "{toml}");
    });
}
