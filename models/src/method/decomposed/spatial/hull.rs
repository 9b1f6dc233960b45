//! What is known of the convex hull of one step: exact points within it, and Lagrangian cuts around it.

use super::partition::{self, Part};
use super::step::{Pricing, Request, Shared, StepProgram};
use crate::method::decomposed::master::Master;
use mguc_model::Problem;
use mguc_program::{Bounds, Clock, Program};

/// The most points that a step keeps. It forgets those that have gone unused for longest.
const MOST_POINTS: usize = 60;
const MOST_NEW_POINTS: usize = 3;
/// The relaxations that a pricing may solve: at first, and after many that were cut short. With fewer than it needs,
/// its cut is only weaker.
const PRICING_SOLVES: [usize; 2] = [12, 1500];

pub(super) struct Hull {
    pub part: Part,
    pub program: StepProgram,
    /// Whether points stand for the step. Otherwise the master's Benders cuts do.
    pub is_priced: bool,
    /// The multipliers on the coupled columns at the centre of the bundle method.
    pub prices: Vec<f64>,
    pub points: Vec<Point>,
    /// The conic solver's, since they were last counted.
    pub iterations: u64,
    step: usize,
    most_solves: usize,
    /// That of the last pricing problem which was solved.
    last_cut: Option<LagrangianCut>,
}

pub(super) struct Point {
    pub x: Vec<f64>,
    /// Of its private columns.
    pub cost: f64,
    /// The last round in which it had a weight.
    pub used_in: u64,
}

/// How closely a step is solved.
#[derive(Clone, Copy)]
pub(super) struct Accuracy {
    pub cost: f64,
    /// In per-unit: see [`StepProgram::excess`].
    pub excess: f64,
}

/// What the steps' searches of one round have in common.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    /// Of the master's columns.
    pub bounds: &'a Bounds,
    pub accuracy: Accuracy,
    pub round: u64,
    pub clock: &'a Clock,
}

/// `terms · x ≥ least` in the master's columns, for every schedule that keeps those columns within `ranges`.
#[derive(Clone)]
pub(super) struct LagrangianCut {
    pub step: usize,
    pub terms: Vec<(usize, f64)>,
    pub least: f64,
    /// By term, its column's lower and upper bound.
    ranges: Vec<[f64; 2]>,
}

impl LagrangianCut {
    pub fn holds_within(&self, bounds: &Bounds) -> bool {
        let mut columns = self.terms.iter().map(|term| term.0).zip(&self.ranges);
        columns
            .all(|(column, &[lower, upper])| lower <= bounds.lower[column] && bounds.upper[column] <= upper)
    }
}

impl Hull {
    pub fn of_each_step(master: &Master, problem: &Problem<'_>) -> Vec<Self> {
        let hull = |(step, part): (usize, Part)| {
            let program = StepProgram::new(problem, master.program(), step, &part);
            Self {
                prices: vec![0.0; program.coupled.len()],
                is_priced: false,
                points: Vec::new(),
                iterations: 0,
                most_solves: PRICING_SOLVES[0],
                last_cut: None,
                step,
                part,
                program,
            }
        };
        partition::parts(master).into_iter().enumerate().map(hull).collect()
    }

    /// The indices of the points that lie within the master's `bounds`.
    pub fn points_within(&self, bounds: &Bounds) -> Vec<usize> {
        const TOLERANCE: f64 = 1e-7;
        let is_within = |index: &usize| {
            self.program.shared().all(|shared| {
                let range = bounds.lower[shared.master] - TOLERANCE..=bounds.upper[shared.master] + TOLERANCE;
                range.contains(&self.points[*index].x[shared.own])
            })
        };
        (0..self.points.len()).filter(is_within).collect()
    }

    /// The cost of `x` at `prices`.
    pub fn value(&self, x: &[f64], prices: &[f64]) -> f64 {
        let coupled = self.program.coupled.iter().zip(prices).map(|(shared, price)| price * x[shared.own]);
        self.program.program.linear_cost(x) + coupled.sum::<f64>()
    }

    /// The least cost at `prices` of its points within `bounds`.
    pub fn best_value(&self, bounds: &Bounds, prices: &[f64]) -> f64 {
        let values =
            self.points_within(bounds).into_iter().map(|index| self.value(&self.points[index].x, prices));
        values.fold(f64::INFINITY, f64::min)
    }

    /// Solves the pricing problem, keeps its points, and returns its cut.
    pub fn price(&mut self, prices: &[f64], task: Task<'_>) -> LagrangianCut {
        let (costs, cutoff) = (self.program.costs(prices), self.best_value(task.bounds, prices));
        let range = |shared: &Shared| [task.bounds.lower[shared.master], task.bounds.upper[shared.master]];
        let mut cut = LagrangianCut {
            step: self.step,
            terms: self.program.shared().map(|shared| (shared.master, costs[shared.own])).collect(),
            least: f64::NEG_INFINITY,
            ranges: self.program.shared().map(range).collect(),
        };
        if let Some(last) = self.last_cut.as_ref().filter(|last| last.holds_within(task.bounds)) {
            let changes = cut.terms.iter().zip(&last.terms).map(|(new, old)| (new.0, new.1 - old.1));
            let changes: Vec<_> = changes.filter(|term| term.1 != 0.0).collect();
            cut.least = last.least + task.bounds.activity_range(&changes).0;
        }
        let bounds = self.program.bounds_within(task.bounds);
        while cut.least < cutoff - task.accuracy.cost {
            let pricing = self.minimise(&bounds, &costs, cutoff, self.most_solves, task);
            cut.least = cut.least.max(pricing.bound);
            self.last_cut = Some(cut.clone());
            if !pricing.is_cut_short || self.most_solves >= PRICING_SOLVES[1] || task.clock.is_up() {
                break;
            }
            self.most_solves += self.most_solves / 2;
            // The restricted master needs a point of every priced step.
            if cutoff.is_finite() || !pricing.points.is_empty() {
                break;
            }
        }
        cut
    }

    /// The cheapest exact point that it finds with each coupled column within `reach` of its value in `x`.
    pub fn realise(&mut self, x: &[f64], reach: f64, most_solves: usize, task: Task<'_>) -> Option<Vec<f64>> {
        let mut bounds = self.program.bounds_within(task.bounds);
        for column in self.program.coupled.iter().map(|shared| shared.own) {
            self.program.narrow(&mut bounds, column, x[column], reach);
            if bounds.lower[column] > bounds.upper[column] {
                return None;
            }
        }
        let costs = self.program.costs(&self.prices);
        self.minimise(&bounds, &costs, f64::INFINITY, most_solves, task).points.pop()
    }

    /// Makes the columns integral that have become so in the `master`, and forgets the points that break them.
    pub fn enforce_integers(&mut self, master: &Program) {
        let is_new =
            |shared: &&Shared| master.integer[shared.master] && !self.program.program.integer[shared.own];
        let new: Vec<usize> = self.program.shared().filter(is_new).map(|shared| shared.own).collect();
        if !new.is_empty() {
            new.into_iter().for_each(|column| self.program.program.integer[column] = true);
            let own = &self.program.program;
            self.points
                .retain_mut(|point| self.program.round(&mut point.x, &own.bounds, &own.cost).is_none());
        }
    }

    /// Searches the step, and keeps the best points that it finds.
    fn minimise(
        &mut self,
        bounds: &Bounds,
        costs: &[f64],
        cutoff: f64,
        most_solves: usize,
        task: Task<'_>,
    ) -> Pricing {
        let (tolerance, most_excess, clock) = (task.accuracy.cost, task.accuracy.excess, task.clock);
        let pricing = self.program.minimise(&Request {
            bounds,
            costs,
            cutoff,
            tolerance,
            most_excess,
            most_solves,
            clock,
        });
        self.iterations += pricing.iterations;
        let point = |x: &Vec<f64>| Point {
            x: x.clone(),
            cost: self.program.program.linear_cost(x),
            used_in: task.round,
        };
        self.points.splice(0..0, pricing.points.iter().rev().take(MOST_NEW_POINTS).map(point));
        self.points.sort_by_key(|point| std::cmp::Reverse(point.used_in));
        self.points.truncate(MOST_POINTS);
        pricing
    }
}
