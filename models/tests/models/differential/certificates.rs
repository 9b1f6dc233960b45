//! Certificates of random cases. The verifier must accept each, and no other solver's checked schedule may cost less.

use super::{are_the_usual_cases, numbers, save, settings_for};
use crate::constraints::random::constrained;
use crate::random_case::RandomCase;
use crate::site_parts::perhaps_added;
use crate::support::parse;
use crate::tree_parts::perhaps_branched;
use crate::wide_case;
use mguc_instances::Case;
use mguc_models::{Control, Formulation, Method, Settings, Solver, Status, solve, solve_with, verify};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;

const WORK_LIMIT: u64 = 60_000;
const REFERENCE_WORK_LIMIT: u64 = 3_000;
/// The checker's tolerances let a schedule cost this share less than the model's optimum.
const TOLERANCE: f64 = 2e-5;
const CLOSED: &str = "closed";
const INFEASIBLE: &str = "infeasible";

fn drawn(number: u64) -> String {
    let toml = match number / 6 % 4 {
        0 => RandomCase::with_feeder_parts(number).toml(),
        1 => wide_case::extreme(number),
        _ => wide_case::toml(number),
    };
    let toml = perhaps_branched(number, perhaps_added(number, toml));
    if number.is_multiple_of(5) { constrained(number, &toml) } else { toml }
}

/// The cost of SCIP's schedule for the whole model, if it finds one.
fn reference_cost(case: &Case, settings: &Settings) -> Option<f64> {
    let mut settings = settings.clone();
    (settings.solver, settings.method) = (Solver::Scip, Method::Direct);
    (settings.wants_certificate, settings.work_limit) = (false, Some(REFERENCE_WORK_LIMIT));
    let mut control = Control::default();
    control.skips_diagnosis = true;
    solve_with(case, &settings, &control).ok()?.objective
}

fn outcome(case: &Case, mut settings: Settings) -> Result<String, String> {
    (settings.wants_certificate, settings.work_limit) = (true, Some(WORK_LIMIT));
    let solution = solve(case, &settings).map_err(|error| error.to_string())?;
    let can_be_inexact = settings.formulation == Formulation::Minlp && case.network.is_some();
    let Some(certificate) = &solution.certificate else {
        let warning = solution.warnings.last().cloned().unwrap_or_default();
        let is_excused = warning.contains("work limit") || can_be_inexact && warning.contains("relaxation");
        return if is_excused { Ok(warning) } else { Err(warning) };
    };
    let verified = verify(case, solution.schedule.as_ref(), certificate.text.as_bytes())
        .map_err(|own| own.to_string())?;
    if verified.bound != solution.bound {
        return Err(format!(
            "the result states {:?}, and the certificate {:?}",
            solution.bound, verified.bound
        ));
    }
    if let Some(cost) = reference_cost(case, &settings)
        && verified.bound.is_none_or(|bound| bound > cost + TOLERANCE * cost.abs().max(1.0))
    {
        return Err(format!("SCIP's schedule costs {cost}, but the bound is {:?}", verified.bound));
    }
    let reason = solution.reason.unwrap_or_default();
    Ok(match solution.status {
        Status::Optimal => CLOSED.into(),
        Status::Infeasible => INFEASIBLE.into(),
        _ if reason.contains("its certificate") => reason,
        _ => "the search left the gap open".into(),
    })
}

/// Fails on any fault. Returns how many cases are proved to be closed, and how many to be infeasible.
pub(super) fn tally_of(family: &str, numbers: Range<u64>, drawn: fn(u64) -> String) -> [usize; 2] {
    let one = |number: u64| {
        let text = drawn(number);
        let outcome =
            outcome(&parse(&text), settings_for(number)).unwrap_or_else(|fault| format!("FAULT: {fault}"));
        if outcome != CLOSED && outcome != INFEASIBLE {
            save(family, number, &text, &outcome);
        }
        outcome
    };
    let mut tally = BTreeMap::new();
    for outcome in numbers.par_bridge().map(one).collect::<Vec<_>>() {
        *tally.entry(outcome).or_insert(0) += 1;
    }
    println!("{family}: {tally:#?}");
    assert!(tally.keys().all(|outcome| !outcome.starts_with("FAULT")));
    [CLOSED, INFEASIBLE].map(|outcome| tally.get(outcome).copied().unwrap_or(0))
}

#[test]
fn the_certificates_of_random_cases_are_verified_and_hold_against_scip() {
    let [closed, infeasible] = tally_of("certificates", numbers(48), drawn);
    assert!(!are_the_usual_cases() || closed >= 28 && infeasible >= 12);
}
