//! The restricted master of a Dantzig–Wolfe decomposition: the master's LP, in which each priced step is a convex
//! combination of its points.
//!
//! A coupled column may differ from that combination, at the centre's price plus a quadratic penalty. That keeps the
//! next prices near the centre, as in a proximal bundle method.

use super::hull::Hull;
use super::partition::stands_for_network;
use mguc_backends::conic::{self, QuadraticTerm, Status};
use mguc_program::{Bounds, Clock, Label, Program, Row};

/// A column that is fixed can only be met by a higher price, so its price moves this much faster.
const FIXED_STIFFNESS: f64 = 10.0;
/// An interior-point method leaves every point some weight.
const LEAST_WEIGHT: f64 = 1e-5;

pub(super) struct Restricted {
    /// In the master's columns. A priced step's private columns are those of its combination.
    pub x: Vec<f64>,
    /// The cost of `x`, without the penalties.
    pub cost: f64,
    /// The part of the Lagrangian at the new prices that lies outside the priced steps.
    pub outside: f64,
    /// The sum of the coupled columns' distances from their combinations.
    pub mismatch: f64,
    /// By step.
    pub steps: Vec<StepSolution>,
}

pub(super) struct StepSolution {
    /// On its coupled columns. For a step that is not priced, they are the multipliers of its rows in the master.
    pub prices: Vec<f64>,
    /// The points in its combination, each with its weight.
    pub weights: Vec<(usize, f64)>,
}

/// The columns that a priced step adds.
struct Added {
    weights: Vec<(usize, usize)>,
    /// By coupled column: the combination less the column, and the curvature of its penalty.
    differences: Vec<(usize, f64)>,
}

/// The points must lie within `node`, and the master's columns within `bounds`. `stiffness` is how far a price moves
/// if its column differs from the combination by its whole range. Returns the solver's iterations too.
pub(super) fn solve(
    master: &Program,
    hulls: &[Hull],
    (node, bounds): (&Bounds, &Bounds),
    stiffness: f64,
    clock: &Clock,
) -> (Result<Restricted, Status>, u64) {
    let mut program = without_priced_steps(master, hulls, bounds);
    let outside_rows = program.rows.len();
    let add = |hull: &Hull| hull.is_priced.then(|| add_combination(&mut program, hull, node, stiffness));
    let added: Vec<Option<Added>> = hulls.iter().map(add).collect();
    let penalty = |&(column, curvature): &(usize, f64)| QuadraticTerm {
        columns: vec![column],
        centre: vec![0.0],
        hessian: vec![curvature],
    };
    let penalties: Vec<QuadraticTerm> =
        added.iter().flatten().flat_map(|own| &own.differences).map(penalty).collect();
    let answer =
        conic::solve_with_quadratic_terms(&program, &program.bounds, &program.cost, &penalties, clock);
    if answer.status != Status::Optimal {
        return (Err(answer.status), answer.iterations);
    }

    let mut x = answer.x[..master.columns()].to_vec();
    let (mut outside, mut mismatch) = (master.linear_cost(&x), 0.0);
    let rows = program.rows[..outside_rows].iter().zip(&answer.multipliers.rows);
    let mut steps = prices_of_rows(hulls, rows);
    for ((hull, added), step) in hulls.iter().zip(added).zip(&mut steps) {
        let Some(added) = added else { continue };
        step.weights = added.weights.iter().map(|&(point, column)| (point, answer.x[column])).collect();
        for (index, (shared, (difference, curvature))) in
            hull.program.coupled.iter().zip(added.differences).enumerate()
        {
            step.prices[index] = hull.prices[index] + curvature * answer.x[difference];
            outside -= step.prices[index] * x[shared.master];
            mismatch += answer.x[difference].abs();
        }
        for shared in &hull.program.private {
            x[shared.master] =
                step.weights.iter().map(|&(point, weight)| weight * hull.points[point].x[shared.own]).sum();
        }
        step.weights.retain(|weight| weight.1 > LEAST_WEIGHT);
    }
    (Ok(Restricted { cost: program.linear_cost(&answer.x), x, outside, mismatch, steps }), answer.iterations)
}

/// The master with the priced steps' private columns fixed at 0, and without their rows.
fn without_priced_steps(master: &Program, hulls: &[Hull], bounds: &Bounds) -> Program {
    let mut program = master.clone();
    program.bounds.clone_from(bounds);
    let mut is_hidden = vec![false; master.columns()];
    for part in hulls.iter().filter(|hull| hull.is_priced).map(|hull| &hull.part) {
        for &column in part.private.iter().chain(&part.losses) {
            is_hidden[column] = true;
            program.bounds.fix(column, 0.0);
        }
    }
    program.rows.retain(|row| {
        let is_replaced = stands_for_network(row) && hulls[row.label.step].is_priced;
        !is_replaced && row.terms.iter().all(|term| !is_hidden[term.0])
    });
    program
}

fn add_combination(program: &mut Program, hull: &Hull, node: &Bounds, stiffness: f64) -> Added {
    let label = Label::default();
    let add_weight =
        |point: usize| (point, program.add_column(label, 0.0, f64::INFINITY, hull.points[point].cost));
    let weights: Vec<(usize, usize)> = hull.points_within(node).into_iter().map(add_weight).collect();
    let equation = |terms, value: f64| Row { lower: value, ..Row::at_most(label, terms, value) };
    program.rows.push(equation(weights.iter().map(|weight| (weight.1, 1.0)).collect(), 1.0));
    let mut differences = Vec::new();
    for (shared, &price) in hull.program.coupled.iter().zip(&hull.prices) {
        let (column, unit) = (shared.master, program.units[shared.master]);
        let difference = program.add_column(label, f64::NEG_INFINITY, f64::INFINITY, price);
        program.units[difference] = unit;
        let of_points = weights.iter().map(|&(point, weight)| (weight, hull.points[point].x[shared.own]));
        program.rows.push(equation(of_points.chain([(column, -1.0), (difference, -1.0)]).collect(), 0.0));
        let range = (node.upper[column] - node.lower[column]).max(1e-4 * unit);
        let is_fixed = program.bounds.lower[column] == program.bounds.upper[column];
        differences.push((difference, stiffness / range * if is_fixed { FIXED_STIFFNESS } else { 1.0 }));
    }
    Added { weights, differences }
}

/// The prices at which each step that is not priced would choose what the LP gives it.
fn prices_of_rows<'a>(hulls: &[Hull], rows: impl Iterator<Item = (&'a Row, &'a f64)>) -> Vec<StepSolution> {
    let empty = |hull: &Hull| StepSolution { prices: vec![0.0; hull.prices.len()], weights: Vec::new() };
    let mut steps: Vec<StepSolution> = hulls.iter().map(empty).collect();
    for (row, multiplier) in rows {
        let part = &hulls[row.label.step].part;
        let is_own =
            |column: usize| part.coupled.contains(&column) || part.private.binary_search(&column).is_ok();
        if !stands_for_network(row) && !row.terms.iter().all(|term| is_own(term.0)) {
            continue;
        }
        for &(column, coefficient) in &row.terms {
            if let Some(index) = part.coupled.iter().position(|&coupled| coupled == column) {
                steps[row.label.step].prices[index] -= multiplier * coefficient;
            }
        }
    }
    steps
}
