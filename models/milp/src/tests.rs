//! Our branch and cut against enumeration and HiGHS, on seeded random programs.

use super::*;
use crate::simplex::Simplex;
use crate::simplex::tests::{by_highs, random_program, unlimited};
use mguc_program::{Label, Program, Row, Workers};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn mixed_program(seed: u64, columns: usize, integer_share: f64) -> Program {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut program = random_program(random, columns, 2 * columns / 3).0;
    program.integer.fill_with(|| random.random_bool(integer_share));
    program
}

fn task(program: &Program, nodes: u64, known: Option<KnownSolution>) -> Task {
    let priorities = (0..program.columns()).map(|column| (column % 2) as u8).collect();
    Task {
        program: program.clone(),
        priorities,
        cutoff: f64::INFINITY,
        least_gain: 1e-4,
        nodes,
        controls: Default::default(),
        known,
        start: Start::Cold,
    }
}

/// Every solution of a program whose columns are all integers.
fn enumerated(program: &Program) -> Vec<Vec<f64>> {
    let mut points = vec![Vec::new()];
    for (&lower, &upper) in program.bounds.lower.iter().zip(&program.bounds.upper) {
        let longer = |point: Vec<f64>| {
            (lower as i32..=upper as i32).map(move |value| [&point[..], &[value.into()]].concat())
        };
        points = points.into_iter().flat_map(longer).collect();
    }
    points.retain(|x| program.is_feasible(x, &program.bounds, 1e-9));
    points
}

#[test]
fn no_cut_excludes_any_solution_and_the_search_finds_the_cheapest() {
    let mut cuts = 0;
    for seed in 0..400 {
        let program = mixed_program(seed, 9, 1.0);
        let solutions = enumerated(&program);
        let mut tree = Tree::new(Relaxation::new(&program, Simplex::new(&program), vec![0; 9], unlimited()));
        while tree.cut_root(f64::INFINITY) {
            let lp = &tree.relaxation.lp;
            for (terms, _, upper) in (program.rows.len()..lp.rows()).map(|row| lp.row(row)) {
                assert!(solutions.iter().all(|x| crate::simplex::dot(terms, x) <= upper), "seed {seed}");
                cuts += 1;
            }
        }
        let optimum = solutions.iter().map(|x| program.linear_cost(x)).fold(f64::INFINITY, f64::min);
        let found = solve(task(&program, u64::MAX, None), &Workers::default(), &unlimited());
        assert_eq!(found.x.is_none(), solutions.is_empty(), "seed {seed}");
        assert!((optimum - 1e-3..=optimum + 1e-9).contains(&found.bound), "seed {seed}");
    }
    assert!(cuts > 300, "{cuts}");
}

#[test]
fn a_beam_search_gives_solutions_and_one_that_keeps_everything_gives_the_cheapest() {
    let mut narrow_solutions = 0;
    for seed in 0..200 {
        let program = mixed_program(seed, 9, 1.0);
        let optimum = enumerated(&program).iter().map(|x| program.linear_cost(x)).reduce(f64::min);
        let [narrow, wide] = [2, 100_000].map(|width| {
            let controls =
                Controls { beam: Some(Beam { width, range: f64::INFINITY }), ..Controls::default() };
            let task = Task { controls, priorities: vec![0; 9], ..task(&program, 0, None) };
            let found = solve(task, &Workers::default(), &unlimited());
            assert!(found.bound <= optimum.unwrap_or(f64::INFINITY) + 1e-9, "seed {seed}");
            assert!(found.x.iter().all(|x| program.is_feasible(x, &program.bounds, 1e-5)), "seed {seed}");
            found.x.map(|x| program.linear_cost(&x))
        });
        assert_eq!(wide.is_some(), optimum.is_some(), "seed {seed}");
        assert!(wide.zip(optimum).is_none_or(|(wide, optimum)| (wide - optimum).abs() < 1e-3), "seed {seed}");
        narrow_solutions += usize::from(narrow.is_some());
    }
    assert!(narrow_solutions > 50, "{narrow_solutions}");
}

#[test]
fn it_agrees_with_highs_and_never_excludes_its_solution() {
    let (mut nodes, mut caught) = (0, 0);
    for seed in 0..200 {
        let program = mixed_program(seed, 60, 0.6);
        let run = |nodes, known| solve(task(&program, nodes, known), &Workers::default(), &unlimited());
        let Some(x) = by_highs(&program).x else {
            assert_eq!(run(u64::MAX, None).bound, f64::INFINITY, "seed {seed}");
            continue;
        };
        let optimum = program.linear_cost(&x);
        let known = KnownSolution { x, cost: optimum + 1e-5, exclusion: None, deepens_cuts: false };
        let found = run(u64::MAX, Some(known.clone()));
        assert_eq!((found.exclusion, found.is_complete), (None, true), "seed {seed}");
        let ours = found.x.unwrap();
        assert!(program.is_feasible(&ours, &program.bounds, 2e-6), "seed {seed}");
        assert!(program.linear_cost(&ours) < optimum + 1e-3, "seed {seed}");
        for bound in [found.bound, run(0, None).bound, run(4, None).bound] {
            assert!(bound < optimum + 1e-5, "seed {seed}");
        }
        nodes += found.work.nodes;
        caught +=
            usize::from(run(1, Some(KnownSolution { deepens_cuts: true, ..known })).exclusion.is_some());
    }
    assert!(nodes > 300 && caught > 30, "{nodes} nodes, {caught} caught");
}

#[test]
fn a_second_thread_changes_nothing() {
    for seed in 0..30 {
        let program = mixed_program(seed, 90, 0.8);
        let [alone, shared] = [1, 2].map(|threads| {
            let priorities = vec![0; program.columns()];
            let mut tree =
                Tree::new(Relaxation::new(&program, Simplex::new(&program), priorities, unlimited()));
            tree.workers = Workers::new(threads);
            for _ in 0..20 {
                // As if the children took enough pivots to be worth a second thread.
                tree.recent_pivots = u64::MAX;
                if let Visit::Fractional(node, _) = tree.visit(f64::INFINITY) {
                    tree.branch(&node, f64::INFINITY);
                }
            }
            (tree.bound(), tree.nodes, tree.relaxation.lp.pivots, tree.relaxation.lp.x())
        });
        assert_eq!(alone, shared, "seed {seed}");
    }
}

/// A knapsack with four sides, whose tree is wide.
fn knapsack(seed: u64) -> Program {
    let (random, mut program) = (&mut ChaCha8Rng::seed_from_u64(seed), Program::default());
    for _ in 0..22 {
        program.add_column(Label::default(), 0.0, 1.0, -random.random_range(8.0..10.0));
    }
    program.integer.fill(true);
    for _ in 0..4 {
        let terms = (0..22).map(|column| (column, random.random_range(0.1..1.0)));
        program.rows.push(Row::at_most(Label::default(), terms.collect(), 5.0));
    }
    program
}

#[test]
fn two_lanes_find_the_optimum_of_highs_on_one_thread_as_on_two() {
    let mut wide = 0;
    for seed in 0..20 {
        let program = knapsack(seed);
        let x = by_highs(&program).x.unwrap();
        let optimum = program.linear_cost(&x);
        let known = KnownSolution { x, cost: optimum + 1e-5, exclusion: None, deepens_cuts: false };
        let [alone, shared] = [1, 2].map(|threads| {
            solve(task(&program, u64::MAX, Some(known.clone())), &Workers::new(threads), &unlimited())
        });
        assert_eq!(
            (&alone.x, alone.bound, alone.work.iterations),
            (&shared.x, shared.bound, shared.work.iterations),
            "seed {seed}"
        );
        assert_eq!((alone.exclusion, alone.is_complete), (None, true), "seed {seed}");
        assert!(program.linear_cost(&alone.x.unwrap()) < optimum + 1e-3, "seed {seed}");
        assert!((optimum - 0.02..optimum + 1e-5).contains(&alone.bound), "seed {seed}");
        wide += usize::from(alone.work.nodes > 200);

        let controls = Controls { most_nodes: 75, ..Controls::default() };
        let cut_short =
            solve(Task { controls, ..task(&program, u64::MAX, None) }, &Workers::new(2), &unlimited());
        assert!(cut_short.work.nodes <= 75 && cut_short.bound < optimum + 1e-5, "seed {seed}");
    }
    assert!(wide >= 5, "{wide}");
}

#[test]
fn lanes_begin_with_enough_open_nodes_and_enough_to_solve() {
    let (program, fewest) = (knapsack(0), lanes::FEWEST_NODES);
    let mut tree = Tree::new(Relaxation::new(&program, Simplex::new(&program), vec![0; 22], unlimited()));
    while tree.open_nodes() < fewest {
        assert!(tree.take_turn(f64::INFINITY, u64::MAX).is_none());
        match tree.visit(f64::INFINITY) {
            Visit::Fractional(node, _) => tree.branch(&node, f64::INFINITY),
            visit => assert!(!matches!(visit, Visit::Exhausted)),
        }
    }
    assert!(tree.take_turn(f64::INFINITY, tree.nodes + fewest as u64 - 1).is_none());
    assert!(tree.take_turn(f64::INFINITY, tree.nodes + fewest as u64).is_some());
}
