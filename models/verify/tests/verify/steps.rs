//! Each kind of step is accepted at its exact boundary, and refused one double beyond it.

use crate::support::*;
use mguc_verify::plain::{Cone, Plain, Square};

/// Columns 0 to 3 are P, Q, l and v. Cone 0 is their rotated cone, cone 1 is a disc of radius 2, and variable 4 is P².
fn conic(objective: &[(usize, f64)]) -> Plain {
    let variables = [real(-3.0, 2.0), real(-9.0, 9.0), real(0.0, 1.0), real(0.0, 4.0), real(0.0, INFINITY)];
    Plain {
        cones: vec![
            Cone::Rotated { legs: [0, 1], left: 2, right: 3 },
            Cone::Disc { legs: [0, 1], radius: 2.0 },
        ],
        squares: vec![Square { variable: 4, base: 0 }],
        ..linear(&variables, objective, &[])
    }
}

#[track_caller]
fn assert_holds(step: &str) {
    assert_accepted(&conic(&[]), Some(0.0), &format!("{step}; sum"));
}

#[track_caller]
fn assert_fails(step: &str, cause: &str) {
    assert_refused(&conic(&[]), Some(0.0), &format!("{step}; sum"), 1, cause);
}

#[test]
fn the_example_in_the_docs_proves_its_bound_and_no_more() {
    let page = include_str!("../../../../docs/certificate-format.md");
    let block = page.split("```text\n").nth(1).unwrap().split("\nend\n```").next().unwrap();
    let (claim, steps) = block.split_once('\n').unwrap();
    assert_proves_exactly(&example(), claim.strip_prefix("bound ").unwrap().parse().unwrap(), steps);
}

#[test]
fn a_square_is_bounded_by_the_larger_end_of_its_base() {
    assert_proves_exactly(&conic(&[(4, -1.0)]), -9.0, "square 0 9; sum");
    assert_fails(&format!("square 0 {}", 9.0_f64.next_down()), "can exceed");
    assert_fails("square 1 9", "no square 1");
    let mut plain = conic(&[]);
    plain.variables[0] = real(-1.0, 0.1);
    assert_accepted(&plain, Some(0.0), "square 0 1; sum");
    for base in [real(0.0, 1.0_f64.next_up()), real(0.0, INFINITY), real(-INFINITY, 0.0)] {
        plain.variables[0] = base;
        assert_refused(&plain, Some(0.0), "square 0 1; sum", 1, "can exceed");
    }
}

#[test]
fn a_tangent_may_touch_the_square() {
    assert_proves_exactly(&conic(&[(4, 1.0), (0, 3.0)]), -2.25, "tangent 0 -3 2.25; sum 0:1");
    assert_fails(&format!("tangent 0 -3 {}", 2.25_f64.next_down()), "rises above");
    assert_fails(&format!("tangent 0 {} 2.25", 3.0_f64.next_up()), "rises above");
    assert_fails("tangent 1 0 0", "no square 1");
    assert_holds("tangent 0 0 0");
    // In floating point, the first square underflows, and both sides of the second overflow.
    assert_fails("tangent 0 1e-200 0", "rises above");
    assert_fails("tangent 0 1e200 1e308", "rises above");
}

#[test]
fn a_point_may_lie_on_the_edge_of_the_dual_cone() {
    // 3 P − 4 Q ≤ 1.25 l + 5 v ≤ 21.25
    assert_proves_exactly(&conic(&[(0, -3.0), (1, 4.0)]), -21.25, "cone 0 1.25 5 3 -4; sum 0:1");
    let beyond = [1.25_f64.next_down(), 5.0_f64.next_down(), 3.0_f64.next_up(), (-4.0_f64).next_down()];
    for place in 0..4 {
        let mut point = [1.25, 5.0, 3.0, -4.0];
        point[place] = beyond[place];
        assert_fails(
            &format!("cone 0 {} {} {} {}", point[0], point[1], point[2], point[3]),
            "outside the dual",
        );
    }
    assert_holds("cone 0 0 0 0 0");
    for point in ["-1.25 -5 3 4", "-5e-324 0 0 0", "0 -5e-324 0 0", "0 1e308 5e-324 0"] {
        assert_fails(&format!("cone 0 {point}"), "outside the dual");
    }
    assert_fails("cone 1 1 1 0 0", "no rotated cone 1");
    assert_fails("cone 2 1 1 0 0", "no rotated cone 2");
}

#[test]
fn a_line_may_touch_the_disc() {
    assert_proves_exactly(&conic(&[(0, -3.0), (1, 4.0)]), -10.0, "disc 1 3 -4 10; sum 0:1");
    assert_fails(&format!("disc 1 3 -4 {}", 10.0_f64.next_down()), "cuts the disc");
    assert_fails(&format!("disc 1 {} -4 10", 3.0_f64.next_up()), "cuts the disc");
    assert_fails(&format!("disc 1 3 {} 10", 4.0_f64.next_up()), "cuts the disc");
    assert_fails("disc 1 3 4 -10", "cuts the disc");
    assert_holds("disc 1 0 0 0");
    assert_fails("disc 0 0 0 1", "no disc");
    assert_fails("disc 2 0 0 1", "no disc");
}

#[test]
fn rounding_moves_only_a_fractional_bound_of_an_integer() {
    for (end, rounded) in [(1.0, 1.0), (1.0_f64.next_up(), 2.0), (-1.5, -1.0)] {
        assert_proves_exactly(&linear(&[integer(end, INFINITY)], &[(0, 1.0)], &[]), rounded, "round 0; sum");
        assert_proves_exactly(
            &linear(&[integer(-INFINITY, -end)], &[(0, -1.0)], &[]),
            rounded,
            "round 0; sum",
        );
    }
    assert_fails("round 0", "not an integer");
    assert_fails("round 5", "no variable 5");
}

#[test]
fn a_defined_variable_equals_its_terms_plus_the_constant() {
    assert_proves_exactly(&example(), 1.0, "define 7 0:1 1:1; case 2 <= 7; absurd 0:-1 1:2; sum 1:-1");
    assert_refused(&example(), Some(0.0), "define 0 0:1; sum 1:1", 2, "no upper bound");
    assert_refused(&example(), Some(0.0), "define 0 0:1; sum 1:-1", 2, "no lower bound");
    assert_refused(&example(), Some(0.0), "define 1 2:1; sum", 1, "no variable 2");
}

#[test]
fn a_defined_variable_is_an_integer_only_if_all_its_parts_are() {
    let plain = linear(&[integer(0.0, 1.0), real(0.0, 1.0)], &[], &[]);
    assert_accepted(&plain, Some(0.0), "define -3 0:2 0:1e300; round 2; sum");
    for parts in ["5e-324 0:1", "0 0:1.0000000000000002", "0 1:1 0:1", "0 0:1 1:1", "0 0:0.5 0:1"] {
        assert_refused(&plain, Some(0.0), &format!("define {parts}; round 2; sum"), 2, "not an integer");
    }
}

#[test]
fn a_case_assumes_its_bound_and_leaves_the_next_integer() {
    let plain = |sign: f64| linear(&[integer(-5.0, 5.0)], &[(0, sign)], &[row(-2.5, &[(0, 1.0)], 2.5)]);
    assert_proves_exactly(&plain(1.0), -2.0, "case 0 <= -3; absurd 0:-1; sum");
    assert_proves_exactly(&plain(1.0), -2.0, "case 0 >= -2; sum; absurd 0:-1");
    assert_proves_exactly(&plain(-1.0), -2.0, "case 0 >= 3; absurd 0:1; sum");
    assert_proves_exactly(&plain(-1.0), -2.0, "case 0 <= 2; sum; absurd 0:1");
    // A case never widens a bound.
    assert_proves_exactly(&plain(1.0), -5.0, "case 0 >= -2147483648; sum; absurd 0:-1");
    assert_proves_exactly(&plain(-1.0), -5.0, "case 0 <= 2147483647; sum; absurd 0:1");
    assert_fails("case 0 <= 1", "not an integer");
    assert_fails("case 5 <= 1", "no variable 5");
    assert_refused(&example(), Some(0.0), "case 0 <= 0.5; sum; sum", 1, "a whole number");
}

#[test]
fn a_closed_claim_is_a_constraint() {
    assert_proves_exactly(&example(), 1.5, "claim -1.5 0:-1 1:-1; sum 0:-0.5; sum 1:1");
    let beyond = format!("claim {} 0:-1 1:-1; sum 0:-0.5; sum", (-1.5_f64).next_down());
    assert_refused(&example(), Some(0.0), &beyond, 2, "falls short");
    assert_refused(&example(), Some(0.0), "claim 5 0:1; sum; sum 1:-1", 3, "lower side of constraint 1");
    assert_refused(&example(), Some(0.0), "claim 0 2:0; sum; sum", 1, "no variable 2");
}

#[test]
fn a_claim_is_a_bound_only_with_one_unit_coefficient() {
    let plain = |sign: f64| linear(&[real(-9.0, 9.0)], &[(0, sign)], &[row(-2.0, &[(0, 1.0)], 4.0)]);
    assert_proves_exactly(&plain(-1.0), -4.0, "claim 4 0:1; sum 0:1; sum");
    assert_proves_exactly(&plain(1.0), -2.0, "claim 2 0:-1; sum 0:-1; sum");
    assert_proves_exactly(&plain(-1.0), -9.0, "claim 2 0:0.5; sum 0:0.5; sum");
    assert_proves_exactly(&plain(1.0), -9.0, "claim 1 0:-0.5; sum 0:-0.5; sum");
    assert_proves_exactly(&plain(-1.0), -9.0, "claim 0 0:1 0:-1; sum; sum");
}

#[test]
fn a_sum_takes_the_side_that_its_sign_selects() {
    let plain = |sign: f64| linear(&[real(-INFINITY, INFINITY)], &[(0, sign)], &[row(2.0, &[(0, 4.0)], 3.0)]);
    assert_proves_exactly(&plain(1.0), 0.5, "sum 0:-0.25");
    assert_proves_exactly(&plain(-1.0), -0.75, "sum 0:0.25");
    assert_proves_exactly(&plain(-1.0), -0.75, "sum 0:-7 0:0.25");
    // In floating point, the change from the first multiplier to the second would be rounded.
    assert_proves_exactly(&plain(-1.0), -0.75, "sum 0:1e-30 0:0.25");
    assert_refused(&plain(-1.0), Some(-9.0), &format!("sum 0:{}", 0.25_f64.next_down()), 1, "no upper bound");
    assert_refused(&plain(-1.0), Some(-9.0), &format!("sum 0:{}", 0.25_f64.next_up()), 1, "no lower bound");
    assert_refused(&example(), Some(-9.0), "sum 0:5e-324", 1, "upper side of constraint 0");
    assert_refused(&example(), Some(-9.0), "sum 1:0", 1, "no constraint 1");
    assert_proves_exactly(&example(), 0.0, "sum 0:0");
    assert_proves_exactly(&example(), 0.0, "sum 0:-0");
}

#[test]
fn a_residual_counts_though_floating_point_would_lose_it() {
    // The double 0.1 is above a tenth, so ten times it leaves a residual of 2^-54.
    let plain = linear(&[real(0.0, 2.0_f64.powi(54))], &[(0, 1.0)], &[row(0.0, &[(0, 10.0)], INFINITY)]);
    assert_proves_exactly(&plain, -1.0, "sum 0:-0.1");
}

#[test]
fn a_contradiction_must_be_strict() {
    let plain = |lower: f64| linear(&[real(0.0, 1.0)], &[], &[row(lower, &[(0, 1.0)], INFINITY)]);
    assert_accepted(&plain(1.0_f64.next_up()), None, "absurd 0:-5e-324");
    assert_accepted(&plain(1.0_f64.next_up()), Some(f64::MAX), "absurd 0:-1");
    assert_refused(&plain(1.0), None, "absurd 0:-1", 1, "no contradiction");
    assert_refused(&plain(1.0), None, "absurd", 1, "no contradiction");
    assert_accepted(&plain(2.0), None, "sum 0:-1");
    assert_refused(&plain(2.0_f64.next_down()), None, "sum 0:-1", 1, "falls short");
}

#[test]
fn a_contradiction_does_not_use_the_claims_terms() {
    let plain = linear(&[real(1.0, 2.0)], &[(0, 1.0)], &[]);
    assert_refused(&plain, Some(5.0), "absurd", 1, "no contradiction");
}

#[test]
fn the_proof_ends_exactly_when_its_first_claim_is_closed() {
    assert_refused(&example(), Some(0.0), "", 1, "still open");
    assert_refused(&example(), Some(0.0), "case 0 <= 1; sum", 3, "still open");
    assert_refused(&example(), Some(0.0), "claim 0; sum", 3, "still open");
    assert_refused(&example(), Some(0.0), "sum; sum", 2, "`end` must follow");
    assert_refused(&example(), Some(0.0), "sum; claim 0; sum", 2, "`end` must follow");
}
