//! Cases with carriers: short ones against SCIP and with certificates, and long ones under an audit.

use super::certificates::tally_of;
use super::windows::known_schedule;
use super::{Strength, are_the_usual_cases, numbers, run_as_written, save, settings_for};
use crate::candidate_parts::with_candidates;
use crate::carriers::cycling;
use crate::carriers::random::with_carriers;
use crate::comparison::compare;
use crate::constraints::random::constrained;
use crate::random_case::RandomCase;
use crate::site_parts::perhaps_added;
use crate::support::{has_reached, parse};
use crate::tree_parts::perhaps_branched;
use crate::wide_case;
use mguc_models::audit::{audit_windows, solve_audited};
use rayon::prelude::*;

const SIZING_WORK: u64 = 60_000;

fn short(number: u64) -> String {
    let plain = match number / 6 % 3 {
        0 => RandomCase::with_feeder_parts(number).toml(),
        1 => wide_case::toml(number),
        _ => wide_case::extreme(number),
    };
    let mut toml = perhaps_branched(number, perhaps_added(number, plain));
    if number % 5 == 1 {
        toml = with_candidates(number, &toml, None);
    }
    toml = with_carriers(number, &toml);
    if number % 7 < 2 { constrained(number, &toml) } else { toml }
}

#[test]
fn short_cases_agree_with_scip() {
    let least = Strength { optima: 25, references: 52, finished: 52 };
    run_as_written("carriers", numbers(54), short, |_| false, least);
}

#[test]
fn a_solvers_noise_in_an_idle_carrier_passes_the_check() {
    compare(&parse(&short(111)), &settings_for(111)).unwrap();
}

#[test]
fn their_certificates_are_verified_and_hold_against_scip() {
    let [closed, infeasible] = tally_of("carrier-certificates", numbers(24), short);
    assert!(!are_the_usual_cases() || closed >= 17 && infeasible >= 4);
}

#[test]
fn units_that_cycle_against_a_store_agree_with_scip() {
    let least = Strength { optima: 40, references: 40, finished: 40 };
    run_as_written("cycling", numbers(40), |number| cycling::random(number, 4, 12), |_| false, least);
}

#[test]
fn no_cycling_row_or_window_excludes_a_known_schedule() {
    let one = |number| {
        let text = cycling::random(number, 41, 60);
        let (case, mut settings) = (parse(&text), settings_for(number));
        let known = known_schedule(&case, &settings)?;
        settings.gap = Some(1e-6);
        let audited = audit_windows(&case, &settings, &known, None);
        Some(audited.inspect_err(|fault| save("long-cycling", number, &text, &fault.to_string())).is_ok())
    };
    let outcomes: Vec<bool> = numbers(5).par_bridge().filter_map(one).collect();
    assert!(outcomes.iter().all(|&is_ok| is_ok));
    assert!(!are_the_usual_cases() || outcomes.len() >= 4, "too few cases have a schedule");
}

/// Every fourth has candidates, and is long enough for the search that holds the sizes.
fn long(number: u64) -> String {
    let toml = match number % 4 {
        0 => with_candidates(number, &perhaps_added(number, wide_case::long_between(number, 201, 230)), None),
        _ => perhaps_added(number, wide_case::long(number)),
    };
    with_carriers(number, &toml)
}

#[test]
fn no_window_or_plane_excludes_a_known_schedule() {
    let one = |number| {
        let (case, mut settings) = (parse(&long(number)), settings_for(number));
        let known = known_schedule(&case, &settings)?;
        let audited = if case.has_candidates() {
            settings.work_limit = Some(SIZING_WORK);
            solve_audited(&case, &settings, &known, None)
        } else {
            settings.gap = Some(1e-6);
            audit_windows(&case, &settings, &known, None)
        };
        Some(audited.inspect_err(|fault| save("long-carriers", number, &long(number), &fault.to_string())))
    };
    let outcomes: Vec<_> = numbers(32).par_bridge().filter_map(one).collect();
    let count = |stage| outcomes.iter().flatten().filter(|own| has_reached(own, stage)).count();
    let (windows, planes) = (count("windows"), count("size_planes"));
    println!("of {} long cases, {windows} reached the windows, and {planes} the planes", outcomes.len());
    assert!(outcomes.iter().all(Result::is_ok));
    assert!(!are_the_usual_cases() || windows >= 21 && planes >= 7, "too few cases reach them");
}
