//! Solves a program without integers as a cone program, with Clarabel.

mod presolve;

use crate::clock::Clock;
use crate::program::{Bounds, Ceiling, Program};
use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use presolve::Presolved;

/// Bounds beyond this many times the base power are left out, since they ruin the scaling.
/// Callers check what they accept, and a bound from fewer rules is still a bound.
const LARGEST_BOUND: f64 = 1e5;

pub(crate) struct Optimum {
    pub x: Vec<f64>,
    /// From the dual solution.
    pub lower_bound: f64,
    /// For a column that the given bounds fix, the slope of the optimal value.
    pub reduced_costs: Vec<f64>,
}

pub(crate) enum Answer {
    Optimal(Optimum),
    Infeasible,
    /// Out of time, or in numerical trouble.
    Unknown,
}

/// `constant − terms·x`, which must lie in a cone.
struct Entry {
    terms: Vec<(usize, f64)>,
    constant: f64,
    is_bound: bool,
}

impl Entry {
    fn new(terms: Vec<(usize, f64)>, constant: f64) -> Self {
        Self { terms, constant, is_bound: false }
    }
}

fn entries(program: &Program, presolved: &Presolved) -> (Vec<Entry>, Vec<SupportedConeT<f64>>) {
    let (mut equal, mut signed) = (Vec::new(), Vec::new());
    let mut add = |terms: &[(usize, f64)], lower: f64, upper: f64, is_bound| {
        if lower == upper {
            equal.push(Entry::new(terms.to_vec(), upper));
            return;
        }
        for (sign, limit) in [(1.0, upper), (-1.0, -lower)].into_iter().filter(|side| side.1 < LARGEST_BOUND)
        {
            signed.push(Entry {
                terms: terms.iter().map(|&(column, factor)| (column, sign * factor)).collect(),
                constant: limit,
                is_bound,
            });
        }
    };
    for (row, _) in program.rows.iter().zip(&presolved.is_row_kept).filter(|row| *row.1) {
        add(&row.terms, row.lower, row.upper, false);
    }
    for column in (0..program.columns()).filter(|&column| presolved.fixed_value(column).is_none()) {
        add(&[(column, 1.0)], presolved.bounds.lower[column], presolved.bounds.upper[column], true);
    }
    let mut cones =
        vec![SupportedConeT::ZeroConeT(equal.len()), SupportedConeT::NonnegativeConeT(signed.len())];
    let mut all = equal;
    all.append(&mut signed);
    for cone in &program.cones {
        let before = all.len();
        match cone.ceiling {
            Ceiling::Disc { radius } => all.push(Entry::new(Vec::new(), radius)),
            // a·b ≥ c² is ((a + b)/2)² ≥ ((a − b)/2)² + c².
            Ceiling::Product { current, voltage, shift } => {
                all.extend([1.0, -1.0].map(|sign| {
                    Entry::new(vec![(current, -0.5), (voltage, -0.5 * sign)], 0.5 * sign * shift)
                }));
            }
        }
        all.extend([cone.active, cone.reactive].map(|column| Entry::new(vec![(column, -1.0)], 0.0)));
        cones.push(SupportedConeT::SecondOrderConeT(all.len() - before));
    }
    (all, cones)
}

/// Minimises `cost·x` plus the squares, whose `on` columns must be fixed. Every cone is taken as
/// an inequality. Also returns the number of iterations.
pub(crate) fn solve(program: &Program, bounds: &Bounds, cost: &[f64], clock: &Clock) -> (Answer, u64) {
    let Some(presolved) = Presolved::new(program, bounds) else { return (Answer::Infeasible, 0) };
    let free: Vec<usize> =
        (0..program.columns()).filter(|&column| presolved.fixed_value(column).is_none()).collect();
    let mut x: Vec<f64> =
        (0..program.columns()).map(|column| presolved.fixed_value(column).unwrap_or(0.0)).collect();
    let fixed_cost = cost.iter().zip(&x).map(|(cost, value)| cost * value).sum::<f64>()
        + program.squares.iter().map(|square| square.cost(&x)).sum::<f64>();
    let mut position = vec![None; program.columns()];
    free.iter().zip(0..).for_each(|(&column, index)| position[column] = Some(index));

    let (entries, cones) = entries(program, &presolved);
    let (mut rows, mut columns, mut factors) = (Vec::new(), Vec::new(), Vec::new());
    let mut constants: Vec<f64> = entries.iter().map(|entry| entry.constant).collect();
    for (row, &(column, factor)) in
        entries.iter().enumerate().flat_map(|(row, entry)| entry.terms.iter().map(move |term| (row, term)))
    {
        match position[column] {
            Some(index) => {
                rows.push(row);
                columns.push(index);
                factors.push(factor);
            }
            None => constants[row] -= factor * x[column],
        }
    }
    // One spare column keeps the matrices from being empty.
    let width = free.len().max(1);
    let matrix = CscMatrix::new_from_triplets(entries.len(), width, rows, columns, factors);
    let squares = program
        .squares
        .iter()
        .filter_map(|s| Some((position[s.power]?, 2.0 * s.coefficient / x[s.on].max(1.0))));
    let (diagonal, curvatures): (Vec<usize>, Vec<f64>) = squares.unzip();
    let hessian = CscMatrix::new_from_triplets(width, width, diagonal.clone(), diagonal, curvatures);
    let mut slopes: Vec<f64> = free.iter().map(|&column| cost[column]).collect();
    slopes.resize(width, 0.0);

    let mut iterations = 0;
    for is_careful in [false, true] {
        let Ok(mut solver) =
            DefaultSolver::new(&hessian, &slopes, &matrix, &constants, &cones, settings(is_careful, width))
        else {
            break;
        };
        let watched = clock.clone();
        solver.set_termination_callback(move |_: &DefaultInfo<f64>| watched.is_up());
        solver.solve();
        let found = &solver.solution;
        iterations += u64::from(found.iterations);
        match found.status {
            SolverStatus::PrimalInfeasible => return (Answer::Infeasible, iterations),
            SolverStatus::Solved | SolverStatus::AlmostSolved => {}
            _ if clock.is_up() => break,
            _ => continue,
        }
        free.iter().zip(&found.x).for_each(|(&column, &value)| x[column] = value);
        let mut reduced_costs = cost.to_vec();
        for (entry, multiplier) in entries.iter().zip(&found.z).filter(|(entry, _)| !entry.is_bound) {
            entry.terms.iter().for_each(|&(column, factor)| reduced_costs[column] += factor * multiplier);
        }
        presolved.restore_multipliers(program, &mut reduced_costs);
        let lower_bound = fixed_cost + found.obj_val_dual.min(found.obj_val);
        return (Answer::Optimal(Optimum { x, lower_bound, reduced_costs }), iterations);
    }
    (Answer::Unknown, iterations)
}

fn settings(is_careful: bool, columns: usize) -> DefaultSettings<f64> {
    /// Refining each linear solve costs a third of the time, and smaller programs converge without.
    const MOST_UNREFINED_COLUMNS: usize = 20_000;
    DefaultSettings {
        verbose: false,
        tol_gap_abs: 1e-9,
        tol_gap_rel: 1e-9,
        tol_feas: 1e-9,
        // What it may call almost solved.
        reduced_tol_gap_abs: 1e-6,
        reduced_tol_gap_rel: 1e-6,
        reduced_tol_feas: 1e-7,
        presolve_enable: false,
        iterative_refinement_enable: is_careful || columns > MOST_UNREFINED_COLUMNS,
        max_step_fraction: if is_careful { 0.9 } else { 0.99 },
        equilibrate_enable: !is_careful,
        ..DefaultSettings::default()
    }
}
