//! What mguc relies on in each solver, held against programs small enough to enumerate.
//! An upgrade that changes any of it fails here.

use super::{Session, Solver, solvers_under_test};
use mguc_program::solver::{End, Event, Outcome, Quadratics, Request};
use mguc_program::{Clock, Label, Program, Row};
use rand::{Rng, SeedableRng};

const UNITS: usize = 9;
const DEMANDS: usize = 3;
/// The factor of the columns for sales: far enough from 1 for HiGHS to rescale them.
const SALE_FACTOR: f64 = 0.05;
const MOST_SOLD: f64 = 1.5;
const SEEDS: std::ops::Range<u64> = 0..40;

/// Units with a fixed cost serve a few demands, or leave them unmet at a price, and sell what is left.
struct Plant {
    program: Program,
    /// The best solution for each set of units, the cheapest first.
    solutions: Vec<Vec<f64>>,
}

/// Its fields but the size are columns.
struct Demand {
    size: f64,
    /// Each with its unit, the cheapest first. Any is cheaper than a sale is worth.
    sources: Vec<(usize, usize)>,
    unmet: usize,
    sold: usize,
}

impl Demand {
    fn add_to(program: &mut Program, random: &mut impl Rng) -> Self {
        let (label, mut sources) = (program.labels[0], Vec::new());
        for unit in 0..UNITS {
            let most = random.random_range(1.0..4.0);
            let column = program.add_column(label, 0.0, most, random.random_range(0.1..1.0));
            program.rows.push(Row::at_most(label, vec![(column, 1.0), (unit, -most)], 0.0));
            sources.push((column, unit));
        }
        sources.sort_by(|a, b| program.cost[a.0].total_cmp(&program.cost[b.0]));
        let unmet = program.add_column(label, 0.0, 20.0, 6.0);
        let sold = program.add_column(label, 0.0, MOST_SOLD / SALE_FACTOR, -3.0 * SALE_FACTOR);
        let size = random.random_range(6.0..12.0);
        let terms = sources.iter().map(|source| (source.0, -1.0)).chain([(unmet, -1.0), (sold, SALE_FACTOR)]);
        program.rows.push(Row::at_most(label, terms.collect(), -size));
        Self { size, sources, unmet, sold }
    }

    /// Fills in the cheapest way for the units that are on in `x`.
    fn serve(&self, program: &Program, x: &mut [f64]) {
        let mut made = 0.0;
        for &(column, unit) in &self.sources {
            x[column] = (program.bounds.upper[column] * x[unit]).min(self.size + MOST_SOLD - made);
            made += x[column];
        }
        x[self.unmet] = (self.size - made).max(0.0);
        x[self.sold] = (made - self.size).max(0.0) / SALE_FACTOR;
    }
}

impl Plant {
    fn new(seed: u64) -> Self {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let (mut program, label) = (Program::default(), Label::default());
        for unit in 0..UNITS {
            program.add_column(label, 0.0, 1.0, random.random_range(4.0..9.0));
            program.integer[unit] = true;
        }
        let demands = [(); DEMANDS].map(|()| Demand::add_to(&mut program, &mut random));
        let mut solutions = Vec::new();
        for set in 0..1_u32 << UNITS {
            let mut x: Vec<f64> = (0..UNITS).map(|unit| f64::from(set >> unit & 1)).collect();
            x.resize(program.columns(), 0.0);
            for demand in &demands {
                demand.serve(&program, &mut x);
            }
            solutions.push(x);
        }
        solutions.sort_by(|a, b| program.linear_cost(a).total_cmp(&program.linear_cost(b)));
        Self { program, solutions }
    }

    fn optimum(&self) -> f64 {
        self.program.linear_cost(&self.solutions[0])
    }

    fn request(&self) -> Request<'_> {
        Request::new(&self.program.bounds, Clock::start(None, Default::default()))
    }

    /// The outcome, and the highest bound that was reported on the way or at the end.
    fn solve(&self, solver: Solver, request: &Request<'_>) -> (Outcome, f64) {
        self.solve_in(Session::new(solver).unwrap(), request)
    }

    fn solve_in(&self, mut session: Session, request: &Request<'_>) -> (Outcome, f64) {
        let mut highest = f64::NEG_INFINITY;
        let mut observe = |event| match event {
            Event::Bound(bound) => highest = highest.max(bound),
            Event::Solution(x) => {
                assert!(request.relaxed || self.program.is_feasible(&x, request.bounds, 1e-5))
            }
        };
        let outcome = session.solve(&self.program, request, &mut observe).unwrap();
        let highest = highest.max(outcome.bound.unwrap_or(highest));
        (outcome, highest)
    }
}

#[test]
fn no_bound_passes_the_optimum_under_a_gap_a_start_a_cutoff_or_a_limit_on_work() {
    for (seed, solver) in
        (0..12).flat_map(|seed| solvers_under_test().into_iter().map(move |solver| (seed, solver)))
    {
        let plant = Plant::new(seed);
        let (optimum, start) = (plant.optimum(), Some(&plant.solutions[3][..]));
        for (request, least_bound) in [
            (plant.request(), optimum),
            (plant.request().with(|own| (own.relative_gap, own.start) = (0.2, start)), 0.7 * optimum),
            (plant.request().with(|own| (own.is_careful, own.start) = (true, start)), optimum),
            (plant.request().with(|own| own.cutoff = Some(optimum - 0.01)), optimum - 0.01),
            (plant.request().with(|own| own.cutoff = Some(optimum + 0.01)), optimum),
            (plant.request().with(|own| own.node_limit = Some(1)), 0.0),
            (plant.request().with(|own| own.iteration_limit = Some(1)), f64::NEG_INFINITY),
            (plant.request().with(|own| own.relaxed = true), 0.0),
        ] {
            let (outcome, highest) = plant.solve(solver, &request);
            assert_ne!(outcome.end, End::Infeasible, "{solver}, seed {seed}");
            assert!(
                (least_bound - 1e-5..optimum + 1e-5).contains(&highest),
                "{solver}, seed {seed}: {highest}"
            );
        }
    }
}

#[test]
fn highs_and_scip_stop_at_an_iteration_limit_and_always_at_the_same_point() {
    for solver in solvers_under_test().into_iter().filter(|&it| matches!(it, Solver::Highs | Solver::Scip)) {
        let is_stopped = |plant: &Plant| {
            let request = plant.request().with(|own| own.iteration_limit = Some(10));
            let [first, second] = [(); 2].map(|()| plant.solve(solver, &request).0);
            assert_eq!(
                (first.iterations, first.bound, &first.x),
                (second.iterations, second.bound, &second.x)
            );
            assert!(first.end == End::Solved || first.iterations >= 10, "{solver}: {first:?}");
            first.end == End::Limit
        };
        assert_ne!((0..6).map(Plant::new).filter(is_stopped).count(), 0, "{solver}");
    }
}

#[test]
fn a_number_that_scip_refuses_is_an_error_and_not_a_crash() {
    if !solvers_under_test().contains(&Solver::Scip) {
        return;
    }
    let spoilers: [fn(&mut Program); 2] =
        [|program| program.cost[0] = 1e30, |program| program.rows[0].terms[0].1 = f64::INFINITY];
    for spoil in spoilers {
        let mut plant = Plant::new(0);
        spoil(&mut plant.program);
        let mut session = Session::new(Solver::Scip).unwrap();
        let error = session.solve(&plant.program, &plant.request(), &mut |_| {}).unwrap_err();
        assert!(error.to_string().contains("refused the model") && !session.has_crashed, "{error}");
    }
}

#[test]
fn a_wide_gap_gives_no_false_bound_where_costs_are_negative() {
    for (seed, solver) in
        (0..12).flat_map(|seed| solvers_under_test().into_iter().map(move |solver| (seed, solver)))
    {
        let mut plant = Plant::new(seed);
        // A fixed income that leaves a small profit, so that the bound is far larger in size than the cost.
        let (income, label) = (plant.optimum() + 0.3, plant.program.labels[0]);
        plant.program.add_column(label, 1.0, 1.0, -income);
        plant.solutions[0].push(1.0);
        for relative_gap in [0.3, 0.9] {
            let highest = plant.solve(solver, &plant.request().with(|own| own.relative_gap = relative_gap)).1;
            assert!(highest < plant.optimum() + 1e-5, "{solver}, seed {seed}: {highest}");
        }
    }
}

#[test]
fn an_infeasible_program_is_called_so_and_highs_leaves_a_certificate() {
    let mut plant = Plant::new(0);
    let first_demand = &mut plant.program.rows[UNITS];
    first_demand.upper = -100.0;
    for (relaxed, solver) in
        solvers_under_test().into_iter().flat_map(|solver| [(false, solver), (true, solver)])
    {
        let (outcome, _) = plant.solve(solver, &plant.request().with(|own| own.relaxed = relaxed));
        assert_eq!(
            (outcome.end, outcome.is_certified),
            (End::Infeasible, relaxed && solver == Solver::Highs)
        );
    }
}

/// A knapsack with several dimensions, which no solver's cuts close.
fn knapsack() -> Program {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let (mut program, label) = (Program::default(), Label::default());
    let weights = [(); 6].map(|()| [(); 24].map(|()| random.random_range(1.0..10.0)));
    for item in 0..weights[0].len() {
        let worth = weights.iter().map(|row| row[item]).sum::<f64>() + random.random_range(0.0..5.0);
        program.add_column(label, 0.0, 1.0, -worth);
        program.integer[item] = true;
    }
    for row in weights {
        let half = row.iter().sum::<f64>() / 2.0;
        program.rows.push(Row::at_most(label, row.into_iter().enumerate().collect(), half));
    }
    program
}

#[test]
fn the_root_bound_is_the_bound_of_a_search_that_is_limited_to_one_node() {
    let program = knapsack();
    for solver in solvers_under_test() {
        let mut session = Session::new(solver).unwrap();
        let [root, few, whole] = [1, 20, 1_000_000].map(|nodes| {
            let mut request = Request::new(&program.bounds, Clock::start(None, Default::default()));
            session.limit_nodes(&mut request, nodes);
            session.solve(&program, &request, &mut |_| {}).unwrap()
        });
        assert_eq!([root.end, few.end, whole.end], [End::Limit, End::Limit, End::Solved], "{solver}");
        assert!(session.nodes_with_root(&root) >= 1 && session.nodes_with_root(&few) >= 20, "{solver}");
        // SCIP counts each restart of its root.
        assert!(root.nodes <= if solver == Solver::Scip { 5 } else { 1 }, "{solver}: {}", root.nodes);
        assert!(few.nodes <= 20, "{solver}: {}", few.nodes);
        let (at_root, optimum) = (root.bound.unwrap(), program.linear_cost(whole.x.as_ref().unwrap()));
        assert!(at_root < optimum - 0.1 && few.bound.unwrap() <= optimum, "{solver}: {at_root} {optimum}");
        let told = if solver == Solver::Cbc { vec![root] } else { vec![root, few, whole] };
        for outcome in told {
            assert!((outcome.root_bound.unwrap() - at_root).abs() < 1e-6, "{solver}: {at_root} {outcome:?}");
        }
    }
}

#[test]
fn reports_know_which_solvers_get_tangents() {
    for solver in solvers_under_test() {
        let takes_quadratics = solver.backend().unwrap().quadratics() > Quadratics::None;
        assert_ne!(solver.gets_tangents(), takes_quadratics, "{solver}");
    }
}

#[cfg(feature = "highs")]
mod highs {
    use super::*;

    #[test]
    fn a_fractional_start_would_bring_bounds_of_another_program() {
        let false_bounds = |passes_any_start| {
            let is_false = |plant: &Plant| {
                // The optimum needs some unit, which this start holds off.
                let mut start = plant.solutions[0].clone();
                let needed = start.iter().position(|&on| on == 1.0).unwrap();
                start[..UNITS].fill(0.5);
                start[needed] = 0.0;
                let request = plant.request().with(|own| own.start = Some(&start));
                let mut session = Session::new(Solver::Highs).unwrap();
                session.passes_any_start = passes_any_start;
                plant.solve_in(session, &request).1 > plant.optimum() + 1e-5
            };
            SEEDS.map(Plant::new).filter(is_false).count()
        };
        assert_eq!(false_bounds(false), 0);
        assert_ne!(false_bounds(true), 0);
    }
}
