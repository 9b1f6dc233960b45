//! What every solver and method must do alike.

use crate::support::{
    OUT_OF_WORK, built_in, everywhere, expected, generated, operation_cases, settings, small,
    solve_if_licensed,
};
use mguc_instances::CaseFile;
use mguc_instances::library::best_known;
use mguc_models::{
    Control, Error, Formulation, Method, Solution, Solver, Status, TracePoint, solve, solve_with,
};
use std::sync::atomic::Ordering;

/// `expected.csv` has three decimals.
const ROUNDING: f64 = 1e-3;

#[test]
fn every_expected_cost_is_found_and_proved() {
    let (mut asked, mut run) = (0, 0);
    for row in expected().into_iter().chain(operation_cases()) {
        for settings in everywhere(&row.settings) {
            asked += 1;
            let Some(found) = solve_if_licensed(&row.case, &settings) else { continue };
            run += 1;
            let context = format!("{} on {} {}: {found:?}", row.name, settings.solver, settings.method);
            let Some(cost) = row.cost else {
                assert_eq!(
                    (found.status, found.objective, found.bound),
                    (Status::Infeasible, None, None),
                    "{context}"
                );
                continue;
            };
            let is_exact = settings.formulation == Formulation::Minlp;
            assert_eq!((found.status, &found.reason), (Status::Optimal, &None), "{context}");
            let allowed = cost - ROUNDING..=cost + ROUNDING + settings.target_gap() * cost.abs();
            assert!(
                allowed.contains(&found.objective.unwrap()) && found.bound.unwrap() <= cost + ROUNDING,
                "{context}"
            );
            assert!(
                found.check.as_ref().is_some_and(|check| check.rules_ok && (check.ac_ok || !is_exact)),
                "{context}"
            );
        }
    }
    println!("{run} of {asked} solves were within the licences");
    assert!(4 * run > 3 * asked);
}

#[test]
fn a_limit_before_any_schedule_invents_no_numbers() {
    let mut hurried = settings(Formulation::Miqp);
    hurried.time_limit_s = Some(1e-6);
    for settings in everywhere(&hurried) {
        let found = solve(&built_in("ieee33", "SC1"), &settings).unwrap();
        assert_eq!(
            (found.status, found.objective, found.bound, found.gap),
            (Status::NoSolution, None, None, None)
        );
        assert!(found.schedule.is_none() && found.check.is_none() && found.cost.is_none());
    }
}

#[test]
fn a_solver_that_is_cut_short_claims_nothing_false() {
    let mut hurried = settings(Formulation::Miqp);
    (hurried.voltage_steps, hurried.flow_segments, hurried.time_limit_s) = (20, 20, Some(1.0));
    for settings in everywhere(&hurried) {
        let Some(found) = solve_if_licensed(&built_in("ieee33", "SC1"), &settings) else { continue };
        assert_ne!(found.status, Status::Infeasible);
        assert!(
            found.bound.is_none_or(|bound| bound < 8848.6)
                && found.objective.is_none_or(|cost| cost > 8840.7),
            "{found:?}"
        );
        assert_eq!(found.objective.is_some(), found.check.is_some_and(|check| check.rules_ok));
    }
}

fn work(found: &Solution) -> u64 {
    found.nodes + found.iterations + found.cone_iterations
}

#[test]
fn a_work_limit_stops_a_search_and_is_named_as_the_reason() {
    let (name, mut limited) = ("village-week", settings(Formulation::Copperplate));
    let (case, best) = (CaseFile::open(name).unwrap().default_scenario().unwrap(), &best_known()[name]);
    // With a time limit too, the reason has to follow from the work that was counted.
    (limited.work_limit, limited.time_limit_s) = (Some(0), Some(1e6));
    for mut settings in everywhere(&limited) {
        let Some(before_search) = solve_if_licensed(&case, &settings) else { continue };
        let limit = work(&before_search) + 5;
        settings.work_limit = Some(limit);
        let Some(found) = solve_if_licensed(&case, &settings) else { continue };
        assert_eq!(found.reason.as_deref(), Some(OUT_OF_WORK), "{settings:?}");
        assert!(work(&found) >= limit && found.bound.is_none_or(|bound| bound <= best.cost), "{settings:?}");
    }
}

#[test]
fn a_work_limit_ends_at_the_same_point_on_any_number_of_threads() {
    let case = CaseFile::open("village-week").unwrap().default_scenario().unwrap();
    let [first, second] = [1, 3].map(|threads| {
        let mut settings = settings(Formulation::Copperplate);
        (settings.work_limit, settings.threads) = (Some(20_000), threads);
        let found = solve(&case, &settings).unwrap();
        assert_eq!((found.status, found.reason.as_deref()), (Status::Feasible, Some(OUT_OF_WORK)));
        (work(&found), found.objective, found.bound)
    });
    assert_eq!(first, second);
}

#[test]
fn the_same_seed_gives_the_same_schedule() {
    let (case, mut seeded) = (generated(5, 8, 3, 4), settings(Formulation::Lindistflow));
    for seed in [0, 7] {
        seeded.seed = seed;
        for settings in everywhere(&seeded) {
            let [Some(first), Some(second)] = [(); 2].map(|()| solve_if_licensed(&case, &settings)) else {
                continue;
            };
            assert!(
                first.schedule.is_some() && first.schedule == second.schedule,
                "{} {}",
                settings.solver,
                settings.method
            );
            assert_eq!((first.iterations, first.nodes), (second.iterations, second.nodes));
        }
    }
}

#[test]
fn threads_change_no_decomposed_result() {
    let case = generated(8, 8, 3, 2);
    for mut settings in everywhere(&settings(Formulation::Lindistflow))
        .into_iter()
        .chain([settings(Formulation::Minlp), settings(Formulation::Miqp)])
    {
        let Some(on_one) = solve_if_licensed(&case, &settings) else { continue };
        settings.threads = 2;
        let on_two = solve(&case, &settings).unwrap();
        assert_eq!(on_two.status, on_one.status);
        assert!(
            settings.method == Method::Direct
                || on_two.schedule == on_one.schedule && on_two.bound == on_one.bound
        );
    }
}

#[test]
fn a_stop_returns_the_best_schedule_with_its_true_gap() {
    let mut control = Control::default();
    let stop = control.stop.clone();
    let at_first_schedule = |point: &TracePoint| stop.store(point.objective.is_some(), Ordering::Relaxed);
    control.on_progress = Some(&at_first_schedule);
    let found = solve_with(&built_in("ieee33", "SC1"), &settings(Formulation::Minlp), &control).unwrap();
    let (cost, bound) = (found.objective.unwrap(), found.bound.unwrap());
    assert_eq!((found.status, found.gap), (Status::Feasible, Some((cost - bound) / cost)));
    assert!(bound < 8829.8 && cost > 8829.8 && found.check.unwrap().ac_ok);
}

#[test]
fn a_crash_returns_the_best_schedule_with_the_reason() {
    let kill_the_solver = |point: &TracePoint| {
        let children = std::fs::read_to_string("/proc/thread-self/children").unwrap();
        for child in children.split_whitespace().filter(|_| point.objective.is_some()) {
            // SAFETY: this thread's only child is the one that it solves in.
            unsafe { libc::kill(child.parse().unwrap(), libc::SIGSEGV) };
        }
    };
    let mut control = Control::default();
    control.on_progress = Some(&kill_the_solver);
    let found = solve_with(&built_in("ieee33", "SC1"), &settings(Formulation::Minlp), &control).unwrap();
    assert_eq!(found.status, Status::Feasible);
    assert_eq!(found.reason.unwrap(), "the solver failed: its process crashed with signal 11");
    assert!(found.bound.unwrap() < 8829.8 && found.check.unwrap().ac_ok && found.schedule.is_some());
}

#[test]
fn what_a_solver_cannot_take_is_refused() {
    let mut direct = settings(Formulation::Misocp);
    (direct.solver, direct.method) = (Solver::Highs, Method::Direct);
    assert!(
        matches!(solve(&small("feeder", ""), &direct), Err(Error::Unsupported(message)) if message.contains("--solver scip"))
    );
}

#[test]
fn the_direct_method_runs_highs_where_no_solver_is_set() {
    let mut direct = settings(Formulation::Copperplate);
    direct.method = Method::Direct;
    let found = solve(&small("ramps", ""), &direct).unwrap();
    assert_eq!((found.solver, found.bound_from), (Solver::Highs, Some(Solver::Highs)));
    assert_eq!(Some(found.solver_version), Solver::Highs.version());
}
