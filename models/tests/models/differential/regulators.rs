//! Cases with tap changers and switched shunts, in every formulation: against SCIP, and with certificates.

use super::certificates::tally_of;
use super::{Strength, are_the_usual_cases, numbers, run_as_written};
use crate::candidate_parts::with_candidates;
use crate::random_case::RandomCase;
use crate::regulator_parts::with_regulators;
use crate::site_parts::perhaps_added;
use crate::tree_parts::perhaps_branched;
use crate::wide_case;

fn drawn(number: u64) -> String {
    let plain = match number / 6 % 4 {
        0 | 2 => RandomCase::with_feeder_parts(number).toml(),
        1 => wide_case::toml(number),
        _ => wide_case::extreme(number),
    };
    let toml = with_regulators(number, &perhaps_branched(number, perhaps_added(number, plain)));
    if number % 5 == 1 { with_candidates(number, &toml, None) } else { toml }
}

#[test]
fn cases_agree_with_scip() {
    run_as_written(
        "regulators",
        numbers(48),
        drawn,
        |_| false,
        Strength { optima: 25, references: 47, finished: 47 },
    );
}

#[test]
fn their_certificates_are_verified_and_hold_against_scip() {
    let [closed, infeasible] = tally_of("regulator-certificates", numbers(18), drawn);
    assert!(!are_the_usual_cases() || closed >= 12 && infeasible >= 4);
}
