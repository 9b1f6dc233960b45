//! Our simplex method against HiGHS, on seeded random programs.

use super::*;
use mguc_backends::{Session, Solver};
use mguc_program::solver::{End, Outcome, Request};
use mguc_program::{Clock, Label, Program, Row, Workers};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub fn unlimited() -> Clock {
    Clock::start(None, Default::default())
}

/// Integer and half-integer coefficients make the LP degenerate. Each row spans eight neighbouring columns,
/// and `near` satisfies nearly all rows.
fn random_row(random: &mut ChaCha8Rng, near: &[f64]) -> Row {
    let first = random.random_range(0..near.len());
    let mut terms = Vec::new();
    for column in first..near.len().min(first + 8) {
        let size = if random.random_bool(0.7) {
            f64::from(random.random_range(1..7)) / 2.0
        } else {
            random.random_range(0.01..3.0)
        };
        if column == first || random.random_bool(0.6) {
            terms.push((column, if random.random() { size } else { -size }));
        }
    }
    let mut row = Row::at_most(Label::default(), terms, 0.0);
    let value = row.activity(near) + if random.random_bool(0.02) { 4.0 } else { 0.0 };
    (row.lower, row.upper) = match random.random_range(0..10) {
        0 => (value, value),
        1 | 2 => (value - 1.0, value + 0.5),
        3..6 => (value.floor(), f64::INFINITY),
        _ => (f64::NEG_INFINITY, value + random.random_range(0.0..2.0)),
    };
    row
}

/// Also returns the integer point that the program was drawn around.
pub fn random_program(random: &mut ChaCha8Rng, columns: usize, rows: usize) -> (Program, Vec<f64>) {
    let (mut program, mut near) = (Program::default(), Vec::new());
    for _ in 0..columns {
        let (lower, width) = (random.random_range(-1..=1), random.random_range(0..4));
        let cost = if random.random_bool(0.2) { 0.0 } else { random.random_range(-3.0..3.0) };
        program.add_column(Label::default(), lower.into(), (lower + width).into(), cost);
        near.push(f64::from(lower + random.random_range(0..=width)));
    }
    program.rows = (0..rows).map(|_| random_row(random, &near)).collect();
    (program, near)
}

pub fn by_highs(program: &Program) -> Outcome {
    let request = Request::new(&program.bounds, unlimited()).with(|own| own.is_careful = true);
    Session::new(Solver::Highs).unwrap().solve(program, &request, &mut |_| {}).unwrap()
}

/// Solves `lp`, which must stand for `program`. Returns whether it is feasible.
#[track_caller]
fn agrees(lp: &mut Simplex, program: &Program, seed: u64) -> bool {
    let (verdict, theirs) = (lp.solve(Limits::within(&unlimited())), by_highs(program));
    let Some(x) = theirs.x else {
        assert_eq!((verdict, theirs.end), (Verdict::Infeasible, End::Infeasible), "seed {seed}");
        return false;
    };
    let optimum = program.linear_cost(&x);
    assert_eq!(verdict, Verdict::Optimal, "seed {seed}");
    assert!(program.is_feasible(&lp.x(), &program.bounds, 1e-6), "seed {seed}");
    assert!((program.linear_cost(&lp.x()) - optimum).abs() < 1e-4, "seed {seed}");
    assert!((optimum - 1e-4..optimum + 1e-6).contains(&lp.best_dual_bound()), "seed {seed}");
    true
}

#[test]
fn it_agrees_with_highs_while_bounds_and_rows_come_and_go() {
    let mut tally = [0; 2];
    for seed in 0..150 {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let (columns, rows) = (random.random_range(1..120), random.random_range(0..120));
        let (mut program, near) = random_program(random, columns, rows);
        let (mut lp, widest) = (Simplex::seeded(&program, seed as u32), program.bounds.clone());
        for _ in 0..8 {
            tally[usize::from(agrees(&mut lp, &program, seed))] += 1;
            match random.random_range(0..4) {
                0 => {
                    program.rows.extend((0..5).map(|_| random_row(random, &near)));
                    lp.add_rows(&program.rows[lp.rows()..]);
                }
                1 => {
                    let is_kept: Vec<bool> =
                        (0..lp.rows()).map(|row| lp.is_active(row) || random.random()).collect();
                    lp.retain_rows(&is_kept);
                    let mut is_kept = is_kept.into_iter();
                    program.rows.retain(|_| is_kept.next().unwrap());
                }
                2 => lp.unmonitor_idle_rows(0),
                _ => program.bounds = widest.clone(),
            }
            let column = random.random_range(0..columns);
            program.bounds.fix(column, near[column]);
            lp.set_all_bounds(&program.bounds);
        }
    }
    assert!(tally.iter().all(|&count| count > 200), "{tally:?}");
}

#[test]
fn a_solve_that_is_cut_short_still_proves_a_true_bound() {
    let mut stopped = 0;
    for seed in 0..100 {
        let (program, _) = random_program(&mut ChaCha8Rng::seed_from_u64(seed), 50, 40);
        let Some(optimum) = by_highs(&program).x.map(|x| program.linear_cost(&x)) else { continue };
        let (mut lp, clock) = (Simplex::new(&program), unlimited());
        let verdict = lp.solve(Limits { cutoff: optimum - 3.0, ..Limits::within(&clock) });
        assert!((optimum - 3.01..optimum + 1e-6).contains(&lp.dual_bound().bound), "seed {seed}");
        stopped += usize::from(verdict == Verdict::Stopped);
    }
    assert!(stopped > 30, "{stopped}");
}

#[test]
fn an_unbounded_program_proves_no_bound() {
    let mut program = Program::default();
    program.add_column(Label::default(), 0.0, f64::INFINITY, -1.0);
    let mut lp = Simplex::new(&program);
    lp.solve(Limits::within(&unlimited()));
    assert_eq!(lp.best_dual_bound(), f64::NEG_INFINITY);
}

#[test]
fn a_start_from_blocks_saves_pivots_and_changes_no_optimum() {
    let mut pivots = [0; 2];
    for seed in 0..40 {
        let (program, _) = random_program(&mut ChaCha8Rng::seed_from_u64(seed), 200, 100);
        let [mut cold, mut warm] = [(); 2].map(|()| Simplex::new(&program));
        let mut blocks = Blocks::new(&program, |column| column / 50);
        warm.set_basis(&blocks.basis(&program, &Workers::default(), &unlimited()).0);
        if agrees(&mut warm, &program, seed) && agrees(&mut cold, &program, seed) {
            pivots = [pivots[0] + warm.pivots, pivots[1] + cold.pivots];
        }
    }
    assert!(2 * pivots[0] < pivots[1], "{pivots:?}");
}
