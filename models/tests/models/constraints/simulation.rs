//! Constraints in a rolling horizon.

use super::random::constrained;
use super::{SITE, UNIT, rule};
use crate::random_case::RandomCase;
use crate::site_parts::perhaps_added;
use crate::support::{assert_near, parse, settings, solved};
use mguc_instances::{Case, CaseFile};
use mguc_models::operation::{Rolling, Simulator};
use mguc_models::{Formulation, Solution, Status};
use rayon::prelude::*;

/// Both lengths are in steps. It stops after `most_windows`.
fn simulated(
    planned: &Case,
    actual: Option<&Case>,
    [horizon, advance]: [usize; 2],
    most_windows: usize,
) -> Solution {
    let rolling =
        Rolling { horizon_h: horizon as f64 * planned.step_h, advance_h: advance as f64 * planned.step_h };
    let (settings, mut folder) = (settings(Formulation::Copperplate), tempfile::tempdir().unwrap());
    // Each window is solved after a resume, so that all of the state goes through the journal.
    for windows in 1.. {
        let mut simulator = Simulator::new(planned, actual, &settings, rolling).unwrap();
        let mut journal = simulator.resume(folder.path()).unwrap();
        let goes_on = simulator.advance(&mut journal, &Default::default()).unwrap();
        if !goes_on || windows == simulator.windows().min(most_windows) {
            return simulator.finish().unwrap().1;
        }
        // A process that another test has just forked may still hold the journal's lock.
        let copy = tempfile::tempdir().unwrap();
        for file in folder.path().read_dir().unwrap().flatten() {
            std::fs::copy(file.path(), copy.path().join(file.file_name())).unwrap();
        }
        folder = copy;
    }
    unreachable!()
}

/// Four days, in which the generator saves the most at the end.
fn rising(rest: &str) -> String {
    format!("{}{UNIT}{rest}", SITE.replace("[1, 3, 1, 3]", "[3, 1, 4, 1, 5, 1, 6, 1]"))
}

#[test]
fn a_limit_is_kept_for_the_steps_in_which_it_is_worth_the_most() {
    for (sum, keys) in [
        ("G.kwh = 1", "max = 240; over = 'horizon'"),
        ("G.hours = 1", "max = 24; over = 'horizon'"),
        ("grid.buy_kwh = 1", "min = 720; over = 'horizon'"),
        ("G.kwh = 1, grid.buy_kwh = -1", "max = -480; over = 'horizon'"),
        ("G.kwh = 1", "min = 240; max = 240; over = 'horizon'"),
        ("G.hours = 1", "min = 84; over = 'horizon'"),
        ("G.hours = 1", "min = 24; over = 'day'"),
        ("G.kwh = 1", "max = 90; over = 'day'"),
    ] {
        let case = parse(&rising(&rule("rule", sum, keys)));
        let best = solved(&case, Formulation::Copperplate).objective.unwrap();
        for lengths in [[1, 1], [3, 1], [3, 3]] {
            let found = simulated(&case, None, lengths, usize::MAX);
            assert_eq!(found.status, Status::Feasible, "{sum} {keys} {lengths:?}: {:?}", found.infeasibility);
            assert!(
                found.objective.unwrap() <= 1.001 * best,
                "{sum} {keys} {lengths:?}: {:?} for {best}",
                found.objective
            );
            assert_eq!(found.simulation.unwrap().rationed_constraints, ["rule"]);
            assert_eq!(found.constraints[0].shadow_price, None);
        }
    }
}

#[test]
fn the_cap_on_co2_holds_and_the_months_add_up() {
    let case = parse(&rising("co2_kg_per_kwh = 1\n[emissions]\nmax_kg = 240\nprice_per_kg = 0.5"));
    let found = simulated(&case, None, [2, 2], usize::MAX);
    assert_near(found.objective.unwrap(), 120.0 * (3.0 + 4.0 + 2.5 + 2.5 + 4.0), 0.1);
    let month = &found.simulation.unwrap().months[0];
    assert_near(month.co2_kg.unwrap(), 240.0, 0.01);
    assert_near(month.cost.total, found.objective.unwrap(), 1e-6);
}

#[test]
fn a_window_leaves_the_hours_that_a_later_step_cannot_do_without() {
    // In the last step the relaxation would run the generator for a tenth of the time.
    let text = rising(&rule("rule", "G.hours = 1", "max = 23; over = 'horizon'"));
    let case = parse(&text.replace("import_max_kw = 100", "import_max_kw = [99, 99, 99, 99, 99, 99, 99, 9]"));
    assert_eq!(simulated(&case, None, [1, 1], usize::MAX).status, Status::Feasible);
}

#[test]
fn windows_that_end_with_the_days_ration_nothing() {
    let found = simulated(
        &parse(&rising(&rule("rule", "G.kwh = 1", "max = 90; over = 'day'"))),
        None,
        [4, 2],
        usize::MAX,
    );
    assert!(found.simulation.unwrap().rationed_constraints.is_empty());
}

#[test]
fn a_simulation_that_stops_early_is_held_only_to_what_it_could_have_met() {
    let rules = [
        rule("floor", "G.hours = 1", "min = 24; over = 'horizon'"),
        rule("cap", "G.kwh = 1", "max = 240; over = 'horizon'"),
    ];
    let found = simulated(&parse(&rising(&rules.concat())), None, [2, 2], 1);
    assert_eq!((found.status, found.constraints[0].slack), (Status::NoSolution, None));
    assert_near(found.constraints[1].slack.unwrap(), 240.0, 0.01);
}

#[test]
fn a_floor_that_is_out_of_reach_stops_the_first_window() {
    let found = simulated(
        &parse(&rising(&rule("rule", "G.hours = 1", "min = 97; over = 'horizon'"))),
        None,
        [2, 2],
        9,
    );
    assert_eq!(found.status, Status::Infeasible);
    assert!(
        found.infeasibility[0]
            .message
            .ends_with("1 h below its `min`, whatever the steps after this window do")
    );
}

#[test]
fn the_limit_holds_for_what_actually_happens() {
    let keys = "max = 240; over = 'horizon'; [scenario.real]; grid.connected = [0, 1, 1, 1, 1, 1, 1, 1]";
    let file = CaseFile::from_toml(&rising(&rule("rule", "G.kwh = 1", keys))).unwrap();
    let found =
        simulated(&file.default_scenario().unwrap(), Some(&file.scenario("real").unwrap()), [2, 2], 9);
    assert_eq!(found.status, Status::Feasible);
    assert!(found.constraints[0].slack.unwrap() > -0.01);
}

/// `Simulator::finish` checks the joined schedule. `MGUC_SIMULATED_CASES` asks for more cases.
#[test]
fn random_cases_pass_the_check_as_a_whole_and_cost_no_less_than_their_bound() {
    let count = std::env::var("MGUC_SIMULATED_CASES").map_or(60, |count| count.parse().unwrap());
    let is_finished = |number: u64| {
        let case = parse(&constrained(number, &perhaps_added(number, RandomCase::new(number).toml())));
        let bound = solved(&case, Formulation::Copperplate).bound;
        let found = simulated(&case, None, [1 + number as usize % 3, 1], usize::MAX);
        let Some(cost) = found.cost.filter(|_| found.status == Status::Feasible) else { return false };
        let turnover: f64 = cost.parts().map(|part| part.1.abs()).sum();
        assert!(bound.is_some_and(|bound| bound <= cost.total + 1e-4 * turnover), "case {number}");
        true
    };
    assert!((0..count).into_par_iter().filter(|&number| is_finished(number)).count() as u64 > count / 4);
}

/// The generator is cheap and dirty, and the load cannot do without 3 kg in each hour. The cap leaves the
/// last days nothing beyond that, so a window that takes a gram too much would end the simulation. So many
/// windows get the shortest search.
#[test]
fn a_window_leaves_the_co2_that_the_later_load_cannot_do_without() {
    let prices: Vec<f64> = (0..120).map(|hour| 3.0 - 0.012 * f64::from(hour) + f64::from(hour % 3)).collect();
    for extra_kg in [1.5, 11.0, 37.0, 151.0] {
        let case = parse(&format!(
            "format = 1\ndemand.loads = [{{ p_kw = 10 }}]\nemissions.max_kg = {}\n\
             grid = {{ import_max_kw = 20, export_max_kw = 0, buy_price = {prices:?}, sell_price = 0, co2_kg_per_kwh = 0.3 }}\n\
             {UNIT}startup_cost = 2\nco2_kg_per_kwh = 0.7",
            360.0 + extra_kg
        ));
        let best = solved(&case, Formulation::Copperplate).objective.unwrap();
        let found = simulated(&case, None, [8, 4], usize::MAX);
        assert_eq!(found.status, Status::Feasible, "{extra_kg}: {:?}", found.infeasibility);
        assert!(found.objective.unwrap() <= 1.01 * best, "{extra_kg}: {:?} for {best}", found.objective);
    }
}
