//! Proofs of seeded random programs, which the verifier must accept with the bound that enumeration gives.

use crate::{Ledger, Lp, Point, Search, Separator, Task};
use mguc_program::{Clock, Label, Program, Row};
use mguc_verify::plain::{Constraint, Plain, Variable};
use mguc_verify::syntax::Reader;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const INTEGERS: usize = 7;
/// The values of each integer are 0, 1 and 2, or for every second one 0 and 1.
const MOST: [usize; 2] = [2, 1];

struct NoCuts;

impl Separator for NoCuts {
    fn separate(&mut self, _: &mut Ledger, _: &Lp, _: Point, _: f64) -> Vec<usize> {
        Vec::new()
    }
}

/// Integers, and then one continuous variable that only the first row bounds from above.
fn random_program(random: &mut ChaCha8Rng) -> Program {
    let (mut program, label) = (Program::default(), Label::default());
    for column in 0..INTEGERS {
        program.add_column(label, 0.0, MOST[column % 2] as f64, random.random_range(-30.0..30.0));
        program.integer[column] = true;
    }
    program.add_column(label, 0.0, f64::INFINITY, random.random_range(1.0..20.0));
    program.rows.push(Row::at_most(label, vec![(INTEGERS, 1.0), (0, -0.7)], 1.3));
    for _ in 0..6 {
        let mut terms: Vec<_> =
            (0..=INTEGERS).map(|column| (column, random.random_range(-3.0..3.0))).collect();
        terms.retain(|_| random.random_bool(0.6));
        program.rows.push(Row::at_most(label, terms, random.random_range(-2.0..3.0)));
    }
    program
}

/// Infinite if there is no solution. The continuous variable has a positive cost, so it takes its least value.
fn enumerated_optimum(program: &Program) -> f64 {
    let cost = |mut code: usize| {
        let mut x = vec![0.0; INTEGERS + 1];
        for column in 0..INTEGERS {
            (x[column], code) = ((code % (MOST[column % 2] + 1)) as f64, code / (MOST[column % 2] + 1));
        }
        let least = |row: &Row| {
            row.terms
                .last()
                .filter(|term| term.0 == INTEGERS && term.1 < 0.0)
                .map(|term| row.violation(&x) / -term.1)
        };
        x[INTEGERS] = program.rows.iter().filter_map(least).fold(0.0, f64::max);
        if program.is_feasible(&x, &program.bounds, 1e-12) { program.linear_cost(&x) } else { f64::INFINITY }
    };
    (0..(0..INTEGERS).map(|column| MOST[column % 2] + 1).product()).map(cost).fold(f64::INFINITY, f64::min)
}

/// The bound, and the certificate's text.
fn prove(program: &Program, cutoff: f64, has_root_cuts: bool) -> (f64, String) {
    let mut ledger = Ledger::new(program.clone(), 1.0);
    ledger.derive_missing_bounds();
    let (objective, constraints) = (ledger.objective.clone(), Vec::from_iter(0..program.rows.len()));
    let task = Task { objective: &objective, cost_unit: 0.01, constraints: &constraints, priority: &|_| 0 };
    let mut search =
        Search::new(Lp::new(&ledger, &task, |_, _| {}), cutoff, Clock::start(None, Default::default()));
    if has_root_cuts {
        search.cut_root(&mut ledger, &mut NoCuts, true);
    }
    search.process(&mut ledger, &mut NoCuts, u64::MAX);
    let steps = search.proofs(&ledger).swap_remove(0);
    let bound = ledger.proved_bound(&steps).unwrap().min(ledger.pruned_bound);
    let mut text = String::from("mguc-certificate 1\nformulation copperplate\noutages all\n");
    ledger.write(&mut text, bound.is_finite().then_some(bound), &steps).unwrap();
    (bound, text)
}

fn assert_verified(program: &Program, text: &str) {
    let variable = |column: usize| Variable {
        lower: program.bounds.lower[column],
        upper: program.bounds.upper[column],
        is_integer: program.integer[column],
    };
    let row = |row: &Row| Constraint { terms: row.terms.clone(), lower: row.lower, upper: row.upper };
    let plain = Plain {
        variables: (0..program.columns()).map(variable).collect(),
        objective: program.cost.iter().copied().enumerate().collect(),
        rows: program.rows.iter().map(row).collect(),
        ..Plain::default()
    };
    let mut reader = Reader::new(text.as_bytes());
    let bound = reader.header().unwrap().bound;
    mguc_verify::rules::check(plain, bound, &mut reader)
        .unwrap_or_else(|refusal| panic!("{refusal}\n{text}"));
}

#[test]
fn each_proof_is_verified_and_reaches_the_optimum() {
    let (mut random, mut texts) = (ChaCha8Rng::seed_from_u64(1), String::new());
    for _ in 0..300 {
        let program = random_program(&mut random);
        let optimum = enumerated_optimum(&program);
        // A cutoff above the optimum must not draw the bound past it.
        for cutoff in [optimum - 0.01, optimum + 5.0] {
            for has_root_cuts in [true, false] {
                let (bound, text) = prove(&program, cutoff, has_root_cuts);
                assert_verified(&program, &text);
                assert!(
                    bound <= optimum && bound >= cutoff.min(optimum) - 1e-3,
                    "{bound} for {optimum}\n{text}"
                );
                texts += &text;
            }
        }
    }
    for step in [
        "\ninfeasible\n",
        "\ndefine ",
        "\nround ",
        "\nclaim ",
        "\ncase ",
        "\nadjust ",
        "\nadjust\n",
        "\nabsurd ",
    ] {
        assert!(texts.matches(step).count() >= 20, "{step}");
    }
}
