//! Spatial branch and bound in one step: it branches on the integer variables, and then on flows and voltages.

use super::envelope;
use super::program::StepProgram;
use mguc_backends::conic::{self, Status};
use mguc_model::TYPICAL_STEP_COST;
use mguc_program::{Bounds, Clock};

/// A split leaves each child at least this share of the range.
const LEAST_SHARE: f64 = 0.1;
/// A node is solved again without branching if tightening has cut its envelopes' error to this share.
const RESOLVED_SHARE: f64 = 0.5;
/// The most that a tie-break may add to a price, as a share.
const TIE_BREAK: f64 = 1e-3;
/// The rising penalties of a descent, as multiples of the largest price.
const PENALTIES: [f64; 3] = [1.0, 5.0, 50.0];

pub struct Request<'a> {
    pub bounds: &'a Bounds,
    pub costs: &'a [f64],
    /// Only points that cost less are wanted.
    pub cutoff: f64,
    /// The search may end when its bound lies this near to the cutoff, or to its best point.
    pub tolerance: f64,
    /// A point counts as exact up to this [excess](StepProgram::excess).
    pub most_excess: f64,
    pub most_solves: usize,
    pub clock: &'a Clock,
}

pub struct Pricing {
    /// No point within the bounds costs less.
    pub bound: f64,
    /// Integral and exact points, each cheaper than the last.
    pub points: Vec<Vec<f64>>,
    /// Whether the limit on the solves ended the search.
    pub is_cut_short: bool,
    pub iterations: u64,
}

struct Node {
    /// The request's bounds, narrowed by branching. The solver gets these, since the others would be redundant.
    stated: Bounds,
    /// Every point of the node that is cheaper than the cutoff lies within these.
    implied: Bounds,
    bound: f64,
    depth: usize,
    /// Its relaxation's solution and reduced costs, unless the solver failed.
    solved: Option<(Vec<f64>, Vec<f64>, f64)>,
    /// The integer column to branch on.
    fractional: Option<usize>,
}

struct Search<'a> {
    step: &'a StepProgram,
    request: &'a Request<'a>,
    cutoff: f64,
    open: Vec<Node>,
    solves: usize,
    /// The number of solves from which another descent is due.
    next_descent: usize,
    /// Its bound is the least of the closed nodes.
    found: Pricing,
}

impl StepProgram {
    pub fn minimise(&self, request: &Request<'_>) -> Pricing {
        let found = Pricing { bound: f64::INFINITY, points: Vec::new(), is_cut_short: false, iterations: 0 };
        let mut search = Search {
            step: self,
            request,
            cutoff: request.cutoff,
            open: Vec::new(),
            solves: 0,
            next_descent: 0,
            found,
        };
        search.solve(request.bounds.clone(), self.boxed(request.bounds), f64::NEG_INFINITY, 0);
        while let Some(node) = search.next_node() {
            if search.solves >= request.most_solves || request.clock.is_up() {
                search.close(node.bound);
                search.found.is_cut_short = true;
                break;
            }
            search.descend_from(&node);
            search.refine(node);
        }
        // Tightening has dropped only points that cost as much as some cutoff, and the cutoff only falls.
        let bounds = search.open.iter().map(|node| node.bound).chain([search.cutoff]);
        Pricing { bound: bounds.fold(search.found.bound, f64::min), ..search.found }
    }
}

impl Search<'_> {
    /// The best node that is still worth refining. Until there is a cutoff, the search dives.
    fn next_node(&mut self) -> Option<Node> {
        let per_level =
            if self.cutoff.is_finite() { 0.01 * self.request.tolerance } else { TYPICAL_STEP_COST };
        let rank = |node: &Node| node.bound - per_level * node.depth as f64;
        let worthwhile =
            self.open.iter().enumerate().filter(|node| node.1.bound < self.cutoff - self.request.tolerance);
        let (index, _) = worthwhile.min_by(|a, b| rank(a.1).total_cmp(&rank(b.1)))?;
        Some(self.open.swap_remove(index))
    }

    fn close(&mut self, bound: f64) {
        self.found.bound = self.found.bound.min(bound);
    }

    /// Solves the relaxation within these bounds, and keeps the node unless it is settled.
    fn solve(&mut self, mut stated: Bounds, mut implied: Bounds, parent_bound: f64, depth: usize) {
        let (step, costs) = (self.step, self.request.costs);
        if step.propagate(&mut implied).is_err() {
            return;
        }
        for column in step.program.integer_columns() {
            (stated.lower[column], stated.upper[column]) = (implied.lower[column], implied.upper[column]);
        }
        let mut program = step.program.clone();
        let mut steered = costs.to_vec();
        let branches = step.branches.iter().filter(|branch| step.is_exact && branch.impedance > 0.0);
        let width = |column: usize| implied.upper[column] - implied.lower[column];
        let most_waste: f64 = step.waste.iter().map(|&(column, share)| share * width(column)).sum();
        // Where power is free, this picks a solution that wastes none. The bound leaves it out.
        let tie_break = (0.3 * self.request.tolerance / most_waste).min(TIE_BREAK * TYPICAL_STEP_COST);
        step.waste.iter().for_each(|&(column, share)| steered[column] += tie_break * share);
        for branch in branches {
            let room = 0.2 * self.request.most_excess / (step.branches.len() as f64 * branch.impedance);
            program.rows.extend(envelope::rows(branch, &implied, room));
        }
        let mut answer = conic::solve(&program, &stated, &steered, self.request.clock);
        self.solves += 1;
        self.found.iterations += answer.iterations;
        if answer.status == Status::Infeasible && answer.multipliers.is_farkas_certificate(&program, &implied)
        {
            return;
        }
        let dual_bound = answer.multipliers.lower_bound(&program, &implied, costs);
        let bound = dual_bound.max(parent_bound);
        let mut node = Node { stated, implied, bound, depth, solved: None, fractional: None };
        if answer.status == Status::Optimal {
            node.fractional = step.round(&mut answer.x, &node.stated, costs);
            if node.fractional.is_none() && step.excess(&answer.x) <= self.request.most_excess {
                self.close(bound);
                return self.offer(answer.x);
            }
            let (mut reduced_costs, all) = (costs.to_vec(), (0..program.rows.len(), 0..program.cones.len()));
            answer
                .multipliers
                .aggregate(&program, all.0, all.1, |column, share| reduced_costs[column] += share);
            node.solved = Some((answer.x, reduced_costs, dual_bound));
        }
        self.open.push(node);
    }

    /// Now and then, looks for an exact point near an integral node's, by the penalty convex–concave procedure.
    fn descend_from(&mut self, node: &Node) {
        let (step, request) = (self.step, self.request);
        let is_due = self.solves >= self.next_descent && node.fractional.is_none();
        let Some(mut x) = node.solved.as_ref().filter(|_| is_due).map(|solved| solved.0.clone()) else {
            return;
        };
        self.next_descent = 3 * self.solves + 10;
        let mut bounds = request.bounds.clone();
        step.program.integer_columns().for_each(|column| bounds.fix(column, x[column]));
        let price = step
            .shared()
            .map(|shared| request.costs[shared.own].abs())
            .fold(1.0, f64::max)
            .min(10.0 * TYPICAL_STEP_COST);
        for penalty in PENALTIES {
            let mut costs = request.costs.to_vec();
            for branch in &step.branches {
                let terms = branch.excess_over_tangent(&x);
                terms
                    .into_iter()
                    .for_each(|(column, coefficient)| costs[column] += penalty * price * coefficient);
            }
            let answer = conic::solve(&step.program, &bounds, &costs, request.clock);
            self.solves += 1;
            self.found.iterations += answer.iterations;
            if answer.status != Status::Optimal {
                return;
            }
            x = answer.x;
            if step.excess(&x) <= request.most_excess {
                return self.offer(x);
            }
        }
    }

    fn offer(&mut self, x: Vec<f64>) {
        let cost: f64 = self.request.costs.iter().zip(&x).map(|(cost, value)| cost * value).sum();
        if cost < self.cutoff {
            self.cutoff = cost;
            self.found.points.push(x);
        }
    }

    /// Tightens a node's bounds, and solves it again or branches.
    fn refine(&mut self, mut node: Node) {
        let step = self.step;
        let error = |bounds: &Bounds, x: &[f64]| {
            let parts = step.branches.iter().map(|branch| {
                let errors = envelope::errors(branch, bounds, x).map(|error| error.1);
                branch.excess(x).min(branch.impedance * errors.iter().sum::<f64>())
            });
            parts.sum::<f64>()
        };
        if let Some((x, reduced_costs, dual_bound)) = &node.solved
            && (self.cutoff - dual_bound).is_finite()
        {
            let before = error(&node.implied, x);
            let dropped = step.drop_dear_points(&mut node.implied, reduced_costs, self.cutoff - dual_bound);
            if dropped.and_then(|()| step.propagate(&mut node.implied)).is_err() {
                return;
            }
            let is_fixed = |column: usize| {
                !(node.implied.lower[column]..node.implied.upper[column]).contains(&x[column])
            };
            if node.fractional.map_or_else(|| error(&node.implied, x) < RESOLVED_SHARE * before, is_fixed) {
                return self.solve(node.stated, node.implied, node.bound, node.depth + 1);
            }
        }
        let Some((column, below, above)) = self.split(&node) else { return self.close(node.bound) };
        for is_below in [true, false] {
            let mut both = [node.stated.clone(), node.implied.clone()];
            for bounds in &mut both {
                if is_below {
                    bounds.upper[column] = below;
                } else {
                    bounds.lower[column] = above;
                }
            }
            let [stated, implied] = both;
            self.solve(stated, implied, node.bound, node.depth + 1);
        }
    }

    /// The column to branch on, its upper bound in one child, and its lower bound in the other.
    fn split(&self, node: &Node) -> Option<(usize, f64, f64)> {
        let (step, Bounds { lower, upper }) = (self.step, &node.implied);
        // Without a solution, the middle of the box stands in for it.
        let middle = || lower.iter().zip(upper).map(|(lower, upper)| (lower + upper) / 2.0).collect();
        let x: Vec<f64> = node.solved.as_ref().map_or_else(middle, |solved| solved.0.clone());
        let open_integer =
            || step.program.integer_columns().find(|&own| node.solved.is_none() && lower[own] < upper[own]);
        if let Some(column) = node.fractional.or_else(open_integer) {
            return Some((column, x[column].floor(), x[column].floor() + 1.0));
        }
        let candidates = step.branches.iter().filter(|_| step.is_exact).flat_map(|branch| {
            let excess = if node.solved.is_some() { branch.excess(&x) } else { f64::INFINITY };
            let errors = envelope::errors(branch, &node.implied, &x);
            let all: f64 = errors.iter().map(|error| error.1).sum();
            errors.map(|(column, error)| (column, excess.min(branch.impedance * all) * error / all))
        });
        let least = 0.01 * self.request.most_excess / step.branches.len() as f64;
        let (column, _) = candidates.filter(|own| own.1 > least).max_by(|a, b| a.1.total_cmp(&b.1))?;
        let margin = LEAST_SHARE * (upper[column] - lower[column]);
        let at = x[column].max(lower[column] + margin).min(upper[column] - margin);
        Some((column, at, at))
    }
}
