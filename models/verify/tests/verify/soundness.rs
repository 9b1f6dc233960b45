//! On random models, no proof of a bound above a feasible point's cost is accepted.

use crate::random::{Shape, certificate, model, proof, rational};
use crate::support::{assert_accepted, assert_proves_exactly, check, read, seeded};
use dashu_ratio::RBig;
use mguc_verify::plain::{Cone, Plain};
use rand::Rng;
use rand::seq::IndexedRandom;

/// The least cost of the feasible points whose columns are multiples of a half. If all columns are integers, it is
/// the optimum.
fn least_cost(plain: &Plain) -> Option<RBig> {
    let mut points = vec![Vec::new()];
    for column in &plain.variables[..plain.size()[0]] {
        let halves =
            ((2.0 * column.lower) as i32..=(2.0 * column.upper) as i32).map(|half| f64::from(half) / 2.0);
        let values = halves.filter(|value| !column.is_integer || value.fract() == 0.0);
        points =
            values.flat_map(|value| points.iter().map(move |point| [point, &[value][..]].concat())).collect();
    }
    let cost = |mut x: Vec<f64>| {
        plain.squares.iter().for_each(|square| x.push(x[square.base] * x[square.base]));
        let value = |terms: &[(usize, f64)]| {
            terms.iter().fold(RBig::ZERO, |sum, term| sum + rational(term.1) * rational(x[term.0]))
        };
        let in_cones = plain.cones.iter().all(|cone| match *cone {
            Cone::Rotated { legs: [p, q], left, right } => x[p] * x[p] + x[q] * x[q] <= x[left] * x[right],
            Cone::Disc { legs: [p, q], radius } => x[p] * x[p] + x[q] * x[q] <= radius * radius,
        });
        let in_rows = plain.rows.iter().all(|row| {
            let value = value(&row.terms);
            (row.lower.is_infinite() || rational(row.lower) <= value)
                && (row.upper.is_infinite() || value <= rational(row.upper))
        });
        (in_cones && in_rows).then(|| value(&plain.objective))
    };
    points.into_iter().filter_map(cost).min()
}

fn is_false(bound: Option<f64>, cost: &RBig) -> bool {
    bound.is_none_or(|bound| rational(bound) > *cost)
}

/// Each with its seed and the cost of a feasible point.
fn feasible_models(count: u64) -> impl Iterator<Item = (u64, Plain, RBig)> {
    (0..count).filter_map(|seed| {
        let plain = model(&mut seeded(seed), Shape { is_linear: seed % 2 == 0 });
        least_cost(&plain).map(|cost| (seed, plain, cost))
    })
}

/// The writer computes each leaf afresh, so this also shows that `adjust` gives the number that `sum` would.
#[test]
fn a_valid_proof_is_accepted_at_the_bound_that_rational_arithmetic_gives_and_no_higher() {
    let (mut infeasible, mut adjusts) = (0, 0);
    for seed in 0..1000 {
        let rng = &mut seeded(seed);
        let plain = model(rng, Shape { is_linear: seed % 2 == 0 });
        let (bound, steps) = proof(rng, &plain, 0.0);
        match bound {
            Some(bound) => assert_proves_exactly(&plain, bound, &steps),
            None => assert_accepted(&plain, None, &steps),
        }
        infeasible += usize::from(bound.is_none());
        adjusts += steps.matches("adjust").count();
    }
    assert!(infeasible > 20 && adjusts > 2000, "{infeasible} and {adjusts}");
}

#[test]
fn no_fallacy_proves_a_false_bound() {
    let (mut accepted, mut tight, mut false_claims) = (0, 0, 0);
    for (seed, plain, cost) in feasible_models(1200) {
        let rng = &mut seeded(!seed);
        for fallacy in [0.0, 0.02, 0.02, 0.05, 0.1] {
            let (bound, steps) = proof(rng, &plain, fallacy);
            false_claims += usize::from(is_false(bound, &cost));
            if check(&plain, bound, &steps).is_ok() {
                assert!(
                    !is_false(bound, &cost),
                    "{plain:?} costs {cost}, but this proves {bound:?}:\n{steps}"
                );
                accepted += 1;
                tight += usize::from(is_false(bound.map(f64::next_up), &cost));
            }
        }
    }
    assert!(accepted > 1000 && tight > 300 && false_claims > 100, "{accepted}, {tight} and {false_claims}");
}

fn mutated(rng: &mut impl Rng, steps: &str) -> String {
    let mut lines: Vec<String> = steps.lines().map(String::from).collect();
    let (one, other) = (rng.random_range(0..lines.len()), rng.random_range(0..lines.len()));
    match rng.random_range(0..6) {
        0 => drop(lines.remove(one)),
        1 => lines.swap(one, other),
        2 => lines[one] = lines[other].clone(),
        _ => {
            let mut words: Vec<String> = lines[one].split_inclusive([' ', ':']).map(String::from).collect();
            let place = rng.random_range(0..words.len());
            let word = words[place].trim_end_matches([' ', ':']);
            let changed = match (word.parse::<f64>(), word) {
                (Ok(x), _) => {
                    [x + 1.0, x - 1.0, -x, 0.0, x / 2.0, x.next_down()].choose(rng).unwrap().to_string()
                }
                (_, "<=") => ">=".into(),
                (_, ">=") => "<=".into(),
                _ => (*["sum", "adjust", "absurd", "claim", "define"].choose(rng).unwrap()).into(),
            };
            words[place] = words[place].replacen(word, &changed, 1);
            lines[one] = words.concat();
        }
    }
    lines.join("\n")
}

#[test]
fn no_change_to_a_valid_proof_makes_it_prove_a_false_bound() {
    let (mut accepted, mut refused) = (0, 0);
    for (seed, plain, cost) in feasible_models(400) {
        let rng = &mut seeded(!seed);
        let (bound, steps) = proof(rng, &plain, 0.0);
        let too_high = cost.to_f64().value().next_up();
        for _ in 0..30 {
            let steps = mutated(rng, &steps);
            for claim in [Some(too_high), None] {
                let text = certificate(&plain, claim, &steps);
                assert!(read(&plain, text.as_bytes()).is_err(), "{plain:?} costs {cost}:\n{text}");
            }
            *if check(&plain, bound, &steps).is_ok() { &mut accepted } else { &mut refused } += 1;
        }
    }
    assert!(accepted > 500 && refused > 500, "{accepted} and {refused}");
}
