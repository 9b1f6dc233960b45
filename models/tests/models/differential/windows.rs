//! The bound from the time windows, on hundreds of long cases.
//!
//! In a whole solve the tree often closes the gap first, so here the windows run straight after the root.

use super::{are_the_usual_cases, numbers, save, settings_for};
use crate::site_parts::perhaps_added;
use crate::support::{has_reached, parse};
use crate::wide_case;
use mguc_instances::Case;
use mguc_models::audit::{Fault, audit_windows};
use mguc_models::{Control, Formulation, Method, Schedule, Settings, solve_with};
use rayon::prelude::*;

const CASES: u64 = 420;
const OWN_WORK: u64 = 15_000;
const HIGHS_WORK: u64 = 1000;
const LEAST_REACHED: usize = 291;

fn toml(number: u64) -> String {
    perhaps_added(number, wide_case::long(number))
}

/// The cheaper the known schedule is, the smaller the error in a bound that the audit can see. So it
/// is the best of our own from another seed and, on one bus, HiGHS's on the whole model.
pub(super) fn known_schedule(case: &Case, settings: &Settings) -> Option<Schedule> {
    let mut control = Control::default();
    control.skips_diagnosis = true;
    let solved = |method, gap, work| {
        let mut other = settings.clone();
        (other.method, other.seed, other.gap, other.work_limit) =
            (method, settings.seed + 1, gap, Some(work));
        if method == Method::Direct {
            other.formulation = Formulation::Copperplate;
        }
        let found = solve_with(case, &other, &control).unwrap();
        found.objective.zip(found.schedule)
    };
    let own = solved(Method::Decomposed, None, OWN_WORK);
    // A first schedule may need more.
    let own = own.or_else(|| solved(Method::Decomposed, Some(1.0), 10 * OWN_WORK))?;
    let whole = case.network.is_none().then(|| solved(Method::Direct, None, HIGHS_WORK)).flatten();
    Some(whole.filter(|whole| whole.0 < own.0).unwrap_or(own).1)
}

/// Whether the windows ran, or what excluded the known schedule.
fn audited(number: u64, fault: Option<Fault>) -> Result<bool, String> {
    let (case, mut settings) = (parse(&toml(number)), settings_for(number));
    let Some(known) = known_schedule(&case, &settings) else { return Ok(false) };
    // The two rounds of windows have node limits of their own.
    settings.gap = Some(1e-6);
    let found = audit_windows(&case, &settings, &known, fault).map_err(|error| error.to_string())?;
    Ok(has_reached(&found, "windows"))
}

#[test]
fn no_window_excludes_a_known_schedule() {
    let one = |number| audited(number, None).inspect_err(|fault| save("long", number, &toml(number), fault));
    let outcomes: Vec<Result<bool, String>> = numbers(CASES).par_bridge().map(one).collect();
    let reached = outcomes.iter().filter(|outcome| **outcome == Ok(true)).count();
    println!("{reached} of {} long cases reached the windows", outcomes.len());
    assert!(outcomes.iter().all(Result::is_ok));
    let least = if are_the_usual_cases() { LEAST_REACHED } else { outcomes.len().div_ceil(2) };
    assert!(reached >= least, "too few cases reach the windows");
}

#[test]
fn the_long_cases_notice_a_cost_that_counts_twice() {
    let is_caught = |&number: &u64| audited(number, Some(Fault::UnpaidShares)).is_err();
    assert_eq!((0..CASES).filter(is_caught).take(3).count(), 3);
}
