mod checker;
#[path = "../../../verify/tests/verify/random/mod.rs"]
mod random;

use crate::{Error, estimate, file};
use mguc_verify::plain::{Constraint, Plain, Variable};
use mguc_verify::rules;
use mguc_verify::syntax::Reader;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use random::{Shape, certificate, rational};

fn written(plain: &Plain, text: &str, most_bytes: u64, most_kept_bytes: u64) -> Result<String, Error> {
    let mut reader = Reader::new(text.as_bytes());
    rules::check(plain.clone(), reader.header().unwrap().bound, &mut reader).unwrap();
    let mut out = Vec::new();
    let result = file::write(plain, text.as_bytes(), &mut out, most_bytes, most_kept_bytes);
    assert!(result.is_ok() || out.is_empty());
    result.map(|()| String::from_utf8(out).unwrap())
}

fn translated(plain: &Plain, text: &str) -> String {
    written(plain, text, u64::MAX, u64::MAX).unwrap()
}

/// Each with its bound and its certificate.
fn random_proofs(count: u64) -> impl Iterator<Item = (Plain, Option<f64>, String)> {
    (0..count).map(|seed| {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let plain = random::model(rng, Shape { is_linear: true });
        let (bound, steps) = random::proof(rng, &plain, 0.0);
        let text = certificate(&plain, bound, &steps);
        (plain, bound, text)
    })
}

/// Minimise `x + y` subject to `2 x + 2 y ≥ 3`, in integers from 0 to 5.
fn example() -> Plain {
    Plain {
        variables: vec![Variable { lower: 0.0, upper: 5.0, is_integer: true }; 2],
        objective: vec![(0, 1.0), (1, 1.0)],
        rows: vec![Constraint { terms: vec![(0, 2.0), (1, 2.0)], lower: 3.0, upper: f64::INFINITY }],
        ..Plain::default()
    }
}

fn translated_example() -> String {
    let steps = "define 0 0:1 1:1\ncase 2 <= 1\nabsurd 0:-1 1:2\nsum 1:-1";
    translated(&example(), &certificate(&example(), Some(2.0), steps))
}

#[test]
fn the_example_in_the_docs_is_what_is_written() {
    let (page, vipr) = (include_str!("../../../../docs/vipr.md"), translated_example());
    assert!(page.contains(&vipr[vipr.find("CON").unwrap()..]), "{vipr}");
    assert_eq!(checker::check(&vipr), Ok(Some(rational(2.0))));
}

#[test]
fn the_checker_of_these_tests_refuses_false_steps() {
    let changes = [
        ("range 2", "range 3", "not proved"),
        ("G 2 OBJ", "G 3 OBJ", "does not dominate"),
        ("INT 2\n0\n1", "INT 1\n0", "no split"),
        ("D5 L 1", "D5 L 0", "no split"),
        ("uns 6 5 8 7", "uns 6 7 8 5", "not proved"),
        ("R0l G 3", "R0l L 3", "wrong sign"),
        ("DER 5", "DER 4", "something follows"),
    ];
    for (right, wrong, cause) in changes {
        let refusal = checker::check(&translated_example().replace(right, wrong)).unwrap_err();
        assert!(refusal.contains(cause), "{wrong}: {refusal}");
    }
}

#[test]
fn the_model_is_written_exactly() {
    const INFINITY: f64 = f64::INFINITY;
    let variable = |lower, upper, is_integer| Variable { lower, upper, is_integer };
    let row = |lower, terms: &[(usize, f64)], upper| Constraint { terms: terms.to_vec(), lower, upper };
    let plain = Plain {
        variables: vec![
            variable(-INFINITY, INFINITY, false),
            variable(2.0, 2.0, true),
            variable(-0.75, INFINITY, false),
        ],
        objective: vec![(2, 0.1), (1, 1e20)],
        rows: vec![
            row(1.0, &[(2, 0.25), (0, -1.0), (2, 0.25)], 1.0),
            row(-INFINITY, &[(0, 1.0)], INFINITY),
            row(-0.0, &[(0, 1.0), (1, 3.0), (0, -1.0)], 8.0),
        ],
        ..Plain::default()
    };
    let expected = "VER 1.0\nVAR 3\nx0\nx1\nx2\nINT 1\n1\n\
        OBJ min\n2 1 100000000000000000000 2 3602879701896397/36028797018963968\n\
        CON 6 3\nB1l G 2 1 1 1\nB1u L 2 1 1 1\nB2l G -3/4 1 2 1\nR0 E 1 2 0 -1 2 1/2\nR2l G 0 1 1 3\nR2u L 8 1 1 3\n\
        RTP range -1/2 inf\nSOL 0\n";
    let vipr = translated(&plain, &certificate(&plain, Some(-0.5), "sum"));
    assert_eq!(&vipr[..vipr.find("DER").unwrap()], expected);
}

#[test]
fn every_random_proof_becomes_a_valid_vipr_proof_of_the_same_claim() {
    let mut all = String::new();
    for (plain, bound, text) in random_proofs(1000) {
        let vipr = translated(&plain, &text);
        assert_eq!(checker::check(&vipr), Ok(bound.map(rational)), "{text}\n{vipr}");
        all += &vipr;
    }
    for word in ["infeas", "range", "rnd", "uns"] {
        assert!(all.matches(word).count() > 20, "{word}");
    }
}

#[test]
fn a_file_is_too_large_only_if_it_has_more_bytes_than_allowed() {
    for (plain, _, text) in random_proofs(200) {
        let vipr = translated(&plain, &text);
        let bytes = vipr.len() as u64;
        for most_kept_bytes in [0, 100, u64::MAX] {
            assert_eq!(written(&plain, &text, bytes, most_kept_bytes).unwrap(), vipr);
            for most_bytes in [0, bytes / 2, bytes - 1] {
                assert!(matches!(written(&plain, &text, most_bytes, most_kept_bytes), Err(Error::TooLarge)));
            }
        }
        assert!(!is_estimated_over(&plain, &text, bytes));
    }
}

fn is_estimated_over(plain: &Plain, text: &str, most_bytes: u64) -> bool {
    let mut reader = Reader::new(text.as_bytes());
    reader.header().unwrap();
    estimate::exceeds(&mut reader, plain.variables.len(), plain.rows.len(), most_bytes)
}

#[test]
fn the_estimate_is_close_below_the_size_if_adjust_repeats_many_multipliers() {
    let free = Constraint { terms: Vec::new(), lower: 0.0, upper: 0.0 };
    for multiplier in [0.1, -123.456, 1e-300, 5e-324, 1e300, 3e17] {
        let plain = Plain { rows: vec![free.clone(); 100], objective: Vec::new(), ..example() };
        let multipliers: String = (0..100).map(|row| format!(" {row}:{multiplier:?}")).collect();
        let steps = format!("case 0 <= 0\nsum{multipliers}\n{}adjust", "case 0 <= 0\nadjust\n".repeat(20));
        let text = certificate(&plain, Some(0.0), &steps);
        let bytes = translated(&plain, &text).len() as u64;
        assert!(is_estimated_over(&plain, &text, bytes * 3 / 4), "{multiplier}");
        assert!(!is_estimated_over(&plain, &text, bytes), "{multiplier}");
    }
}

#[test]
fn long_chains_of_cases_need_no_stack() {
    let variables = vec![Variable { lower: 0.0, upper: 1e6, is_integer: true }];
    let plain = Plain { variables, objective: vec![(0, 1.0)], ..Plain::default() };
    let nested: String = (1..=10_000).map(|value| format!("case 0 >= {value}\n")).collect();
    let in_a_row: String = (0..10_000).map(|value| format!("case 0 <= {value}\nadjust\n")).collect();
    for steps in [nested + &"adjust\n".repeat(10_000), in_a_row] {
        let vipr = translated(&plain, &certificate(&plain, Some(0.0), &(steps + "sum")));
        assert_eq!(checker::check(&vipr), Ok(Some(rational(0.0))));
    }
}

#[test]
fn definitions_that_multiply_out_to_huge_numbers_are_too_large() {
    let nested = |depth: usize| {
        let steps: String = (1..=depth).map(|variable| format!("define 0 {variable}:1e300\n")).collect();
        written(&example(), &certificate(&example(), Some(0.0), &(steps + "sum")), u64::MAX, u64::MAX)
    };
    assert!(nested(60).is_ok());
    assert!(matches!(nested(70), Err(Error::TooLarge)));
}
