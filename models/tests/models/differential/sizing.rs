//! Cases with candidates: short ones against SCIP, and long ones, whose sizes the search holds fixed, under an audit.

use super::windows::known_schedule;
use super::{Strength, are_the_usual_cases, numbers, run_as_written, save, settings_for};
use crate::candidate_parts::with_candidates;
use crate::random_case::RandomCase;
use crate::site_parts::perhaps_added;
use crate::support::{has_reached, parse};
use crate::tree_parts::perhaps_branched;
use crate::wide_case;
use mguc_models::Solution;
use mguc_models::audit::{Fault, solve_audited};
use rayon::prelude::*;

const LONG_CASES: u64 = 30;
const OWN_WORK: u64 = 60_000;

fn short(number: u64) -> String {
    let plain = match number / 6 % 3 {
        0 => RandomCase::with_feeder_parts(number).toml(),
        1 => wide_case::toml(number),
        _ => wide_case::extreme(number),
    };
    with_candidates(number, &perhaps_branched(number, perhaps_added(number, plain)), None)
}

#[test]
fn short_cases_agree_with_scip() {
    run_as_written(
        "sizing",
        numbers(72),
        short,
        |_| false,
        Strength { optima: 41, references: 70, finished: 69 },
    );
}

fn long(number: u64) -> String {
    with_candidates(number, &perhaps_added(number, wide_case::long_between(number, 201, 230)), None)
}

/// `None` if no schedule is known.
fn audited(number: u64, fault: Option<Fault>) -> Result<Option<Solution>, String> {
    let (case, mut settings) = (parse(&long(number)), settings_for(number));
    let Some(known) = known_schedule(&case, &settings) else { return Ok(None) };
    settings.work_limit = Some(OWN_WORK);
    solve_audited(&case, &settings, &known, fault).map(Some).map_err(|error| error.to_string())
}

#[test]
fn no_plane_or_window_excludes_a_known_design() {
    let one = |number| audited(number, None).inspect_err(|fault| save("sized", number, &long(number), fault));
    let outcomes: Vec<_> = numbers(LONG_CASES).par_bridge().map(one).collect();
    let count = |stage| outcomes.iter().flatten().flatten().filter(|own| has_reached(own, stage)).count();
    let (planes, windows) = (count("size_planes"), count("priced_sizes"));
    println!("of {} long cases, {planes} reached the planes, and {windows} the windows", outcomes.len());
    assert!(outcomes.iter().all(Result::is_ok));
    assert!(!are_the_usual_cases() || planes >= 23 && windows >= 14, "too few cases reach them");
}

#[test]
fn the_long_cases_notice_planes_that_are_too_high() {
    assert!((0..LONG_CASES).any(|number| audited(number, Some(Fault::FlatPlanes)).is_err()));
}
