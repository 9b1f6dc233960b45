//! What a closed case or claim has added is gone.

use crate::support::*;
use mguc_verify::plain::{Plain, Square};

/// Minimise y subject to `y ≥ x`, for integers x and y from 0 to 5.
fn plain() -> Plain {
    linear(&[integer(0.0, 5.0); 2], &[(1, 1.0)], &[row(0.0, &[(0, -1.0), (1, 1.0)], INFINITY)])
}

#[test]
fn an_assumption_ends_with_its_case() {
    assert_refused(&plain(), Some(3.0), "case 0 >= 3; sum 0:-1; sum 0:-1", 3, "falls short");
    assert_refused(&plain(), Some(3.0), "case 0 >= 3; sum 0:-1; adjust", 3, "falls short");
}

#[test]
fn an_opposite_bound_ends_with_the_case_or_claim_around_it() {
    let inside = "case 0 <= 2; sum; claim -3 0:-1; sum; sum";
    for around in ["case 1 >= 4", "claim 5 1:1"] {
        assert_accepted(&plain(), Some(0.0), &format!("{around}; {inside}; sum"));
        let outside = format!("{around}; {inside}; claim -3 0:-1; sum; sum");
        assert_refused(&plain(), Some(0.0), &outside, 8, "falls short");
    }
}

#[test]
fn a_claim_ends_with_the_case_that_it_was_proved_in() {
    let case = "case 0 >= 3; claim -3 1:-1; sum 0:-1";
    assert_refused(&plain(), Some(3.0), &format!("{case}; sum 1:1; sum 1:1"), 5, "no constraint 1");
    assert_refused(&plain(), Some(3.0), &format!("{case}; sum 1:1; adjust"), 5, "falls short");
    assert_refused(&plain(), Some(3.0), &format!("{case}; sum; sum"), 5, "falls short");
    assert_refused(&plain(), Some(3.0), &format!("{case}; sum; adjust"), 5, "falls short");
}

#[test]
fn an_inner_claims_sum_loses_the_bounds_of_its_closed_case() {
    let steps = "claim -3 1:-1; case 0 >= 3; claim -3 1:-1; sum 0:-1; sum; adjust; sum";
    assert_refused(&plain(), Some(0.0), steps, 6, "falls short");
}

#[test]
fn the_bound_of_a_square_ends_with_its_case() {
    let squares = vec![Square { variable: 1, base: 0 }];
    let plain = Plain { squares, ..linear(&[integer(0.0, 5.0), real(0.0, INFINITY)], &[(1, -1.0)], &[]) };
    assert_refused(&plain, Some(-4.0), "case 0 <= 2; square 0 4; sum; adjust", 4, "no upper bound");
}

#[test]
fn an_open_claim_cannot_be_used() {
    assert_refused(&plain(), Some(3.0), "claim -3 1:-1; sum 1:1; sum", 2, "no constraint 1");
    assert_refused(&plain(), Some(3.0), "claim -3 1:-1; sum; sum", 2, "falls short");
}

#[test]
fn a_claim_cannot_close_a_case_of_the_claim_around_it() {
    assert_refused(&plain(), Some(3.0), "case 0 <= 2; claim 0; sum; sum 0:-1", 4, "falls short");
}

#[test]
fn a_defined_variable_ends_with_its_case_or_claim() {
    for around in ["case 0 <= 2", "claim 0"] {
        assert_refused(&plain(), Some(0.0), &format!("{around}; define 0; sum; round 2"), 4, "no variable 2");
    }
}

#[test]
fn a_variable_with_a_reused_number_is_new() {
    let case = "case 0 <= 2; define 0 0:1; claim 2 2:1; sum 1:-1; sum";
    assert_refused(&plain(), Some(0.0), &format!("{case}; define 0.5; round 2"), 7, "not an integer");
    assert_refused(
        &plain(),
        Some(0.0),
        &format!("{case}; define 0 0:1; claim 2 2:1; sum"),
        8,
        "no upper bound",
    );
}

#[test]
fn a_constraint_with_a_reused_number_has_no_multiplier() {
    let first = "case 0 >= 3; claim -3 1:-1; sum 0:-1; sum 1:1";
    // Constraint 1 is now `y ≤ 5`, and its multiplier would cost 5.
    assert_proves_exactly(&plain(), 0.0, &format!("{first}; claim 5 1:1; sum; adjust"));
    assert_proves_exactly(&plain(), -5.0, &format!("{first}; claim 5 1:1; sum; adjust 1:1"));
}

#[test]
fn adjust_starts_from_the_last_sum_of_its_own_claim() {
    assert_proves_exactly(&example(), 1.5, "case 0 <= 0; sum 0:-0.5; adjust");
    assert_proves_exactly(&example(), 1.0, "case 0 <= 0; sum 0:-0.5; adjust 0:0");
    assert_proves_exactly(&example(), 1.0, "case 0 <= 0; sum 0:-0.5; sum");
    // Neither an inner claim nor a contradiction changes or lends multipliers.
    assert_proves_exactly(&example(), 1.5, "case 0 <= 0; sum 0:-0.5; claim 0; adjust; adjust");
    assert_proves_exactly(&example(), 0.0, "claim -1.5 0:-1 1:-1; sum 0:-0.5; adjust");
    assert_proves_exactly(&example(), 1.5, "case 0 <= 0; case 1 >= 2; sum 0:-0.5; absurd 0:-9; adjust");
}

#[test]
fn an_outer_sum_sees_a_bound_that_an_inner_claim_proves() {
    let plain =
        linear(&[integer(0.0, 1.0), real(0.0, 9.0)], &[(0, 9.0), (1, 1.0)], &[row(2.0, &[(1, 1.0)], 9.0)]);
    assert_proves_exactly(&plain, 2.0, "case 0 >= 1; sum; claim -2 1:-1; sum 0:-1; adjust");
}

#[test]
fn a_long_chain_of_cases_needs_no_stack() {
    let plain = linear(&[integer(0.0, 1e6)], &[(0, 1.0)], &[]);
    let nested: String = (1..=100_000).map(|value| format!("case 0 >= {value}; ")).collect();
    assert_proves_exactly(&plain, 0.0, &format!("{nested}{}sum", "adjust; ".repeat(100_000)));
}
