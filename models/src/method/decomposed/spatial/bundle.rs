//! Maximises the Lagrangian dual of a node by a proximal bundle method. It only chooses the prices: each bound comes
//! from the master, with the cuts that the pricing problems prove.

use super::hull::{Accuracy, Hull, LagrangianCut, Task};
use super::mixture::Mixture;
use super::restricted::{self, Restricted};
use crate::method::decomposed::master::Master;
use crate::monitor::Monitor;
use mguc_backends::conic::Status;
use mguc_model::TYPICAL_STEP_COST;
use mguc_program::{Bounds, Row};

const MOST_ROUNDS: usize = 60;
/// The proximal parameter, as [`restricted::solve`] takes it: its first value, and its range.
const FIRST_STIFFNESS: f64 = 0.3 * TYPICAL_STEP_COST;
const STIFFNESSES: [f64; 2] = [1e-3 * TYPICAL_STEP_COST, 1e4 * TYPICAL_STEP_COST];
/// An ascent ends when it can gain no more than this share of its distance from the aim.
const CONVERGED_SHARE: f64 = 0.15;
/// The root's cuts go to the master at once if they close this share of the gap, so that a time limit cannot lose them.
const PUBLISHED_SHARE: f64 = 0.3;

pub(super) struct Bundle {
    /// By step.
    pub hulls: Vec<Hull>,
    /// The cuts of the best prices of each ascent, until the caller takes them.
    pub cuts: Vec<LagrangianCut>,
    /// Conic iterations times the columns of their programs, which is roughly proportional to time.
    pub effort: u64,
    /// The effort at which an ascent pauses.
    pub most_effort: u64,
    round: u64,
}

/// What an ascent is for.
#[derive(Clone, Copy)]
pub(super) struct Goal<'a> {
    /// The cuts must hold within these bounds.
    pub node: &'a Bounds,
    /// The master's columns are held within these, which may fix the commitment too.
    pub bounds: &'a Bounds,
    /// It ends when the dual reaches this.
    pub aim: f64,
    /// The gap that the solve allows.
    pub tolerance: f64,
}

pub(super) enum Ascent {
    Reached,
    /// The optimum over the steps' hulls lies below the aim.
    Short(Mixture),
    /// The effort or the solve's budget is spent.
    Paused,
    /// The conic solver has failed, or some step has no known point.
    Failed,
}

impl Goal<'_> {
    /// The gain that is too small to go on for, when the dual is at `value`.
    fn negligible(&self, value: f64) -> f64 {
        (0.3 * self.tolerance).max(CONVERGED_SHARE * (self.aim - value))
    }
}

impl Bundle {
    pub fn new(master: &Master, monitor: &Monitor<'_>) -> Self {
        Self {
            hulls: Hull::of_each_step(master, monitor.problem),
            cuts: Vec::new(),
            effort: 0,
            most_effort: 0,
            round: 0,
        }
    }

    pub fn is_spent(&self, monitor: &Monitor<'_>) -> bool {
        self.effort >= self.most_effort || monitor.budget.is_spent()
    }

    /// Raises the dual. Each step that Benders cuts do not describe well enough is priced from then on.
    pub fn ascend(&mut self, master: &mut Master, monitor: &mut Monitor<'_>, goal: Goal<'_>) -> Ascent {
        let mut value = monitor.incumbent.bound().unwrap_or(goal.aim);
        loop {
            self.hulls.iter_mut().for_each(|hull| hull.enforce_integers(master.program()));
            let solution = match self.maximise(master, monitor, goal, value) {
                Ok(solution) => solution,
                Err(ending) => return ending,
            };
            let task = self.task(monitor, goal, 0.0);
            let mixture = Mixture::of(solution, &mut self.hulls, &master.workers, task, goal.tolerance);
            self.count_work(monitor);
            let (least_gap, mut has_grown) = (0.3 * goal.tolerance / self.hulls.len() as f64, false);
            for (hull, step) in self.hulls.iter_mut().zip(&mixture.steps) {
                has_grown |= step.gap > least_gap && !std::mem::replace(&mut hull.is_priced, true);
            }
            if !has_grown && master.enforce_charging_binaries(&mixture.x) == 0 {
                return Ascent::Short(mixture);
            }
            value = mixture.cost;
        }
    }

    /// For pricing problems that may together fall short by half of what is `negligible`.
    fn task<'a>(&self, monitor: &'a Monitor<'_>, goal: Goal<'a>, negligible: f64) -> Task<'a> {
        let priced = self.hulls.iter().filter(|hull| hull.is_priced).count().max(1) as f64;
        let finest = 0.15 * goal.tolerance;
        let accuracy = Accuracy {
            cost: finest.max(0.5 * negligible) / priced,
            excess: (finest / (TYPICAL_STEP_COST * self.hulls.len() as f64)).clamp(1e-7, 1e-4),
        };
        Task { bounds: goal.node, accuracy, round: self.round, clock: &monitor.budget.clock }
    }

    /// Returns the last restricted master if the dual converges below the aim. It begins near the value `guess`.
    fn maximise(
        &mut self,
        master: &mut Master,
        monitor: &mut Monitor<'_>,
        goal: Goal<'_>,
        guess: f64,
    ) -> Result<Restricted, Ascent> {
        let centre: Vec<Vec<f64>> = self.hulls.iter().map(|hull| hull.prices.clone()).collect();
        let mut cuts = self.price(master, monitor, goal, &centre, goal.negligible(guess));
        let ending = self.move_centre(master, monitor, goal, &mut cuts);
        self.cuts.append(&mut cuts);
        ending
    }

    /// `cuts` are those of the centre, and move with it.
    fn move_centre(
        &mut self,
        master: &mut Master,
        monitor: &mut Monitor<'_>,
        goal: Goal<'_>,
        cuts: &mut Vec<LagrangianCut>,
    ) -> Result<Restricted, Ascent> {
        let sum = |cuts: &[LagrangianCut]| cuts.iter().map(|cut| cut.least).sum::<f64>();
        if sum(cuts) == f64::INFINITY {
            return Err(Ascent::Reached);
        }
        // Without a penalty, the prices stay at the centre.
        let mut best = self.solve_restricted(master, monitor, goal, 0.0)?.outside + sum(cuts);
        let (mut stiffness, mut round) = (FIRST_STIFFNESS, 0);
        let is_root = *goal.bounds == master.program().bounds;
        while best < goal.aim {
            let is_far_ahead = |bound: f64| best - bound > PUBLISHED_SHARE * (goal.aim - bound);
            if is_root && !cuts.is_empty() && monitor.incumbent.bound().is_none_or(is_far_ahead) {
                publish(master, monitor, cuts);
            }
            let (solution, negligible) =
                (self.solve_restricted(master, monitor, goal, stiffness)?, goal.negligible(best));
            let is_unpriced = |step: usize| !self.hulls[step].is_priced;
            let new_rows = master.refine_outer_approximation(&solution.x, 0.15 * negligible)
                + master.add_benders_cuts_in(monitor, &solution.x, 0.05 * goal.tolerance, is_unpriced);
            let may_reach = solution.cost + TYPICAL_STEP_COST * solution.mismatch;
            round += 1;
            if may_reach - best <= negligible && new_rows == 0 || round == MOST_ROUNDS {
                return Ok(solution);
            }
            let prices: Vec<Vec<f64>> = solution.steps.into_iter().map(|step| step.prices).collect();
            let priced = self.hulls.iter().zip(&prices).filter(|step| step.0.is_priced);
            let promised = solution.outside
                + priced.map(|(hull, prices)| hull.best_value(goal.node, prices)).sum::<f64>();
            let new_cuts = self.price(master, monitor, goal, &prices, negligible);
            let (gain, promised_gain) = (solution.outside + sum(&new_cuts) - best, promised - best);
            if gain > 0.0 {
                (best, *cuts) = (best + gain, new_cuts);
                let priced = self.hulls.iter_mut().zip(prices).filter(|step| step.0.is_priced);
                priced.for_each(|(hull, prices)| hull.prices = prices);
            }
            stiffness = next_stiffness(stiffness, gain, promised_gain, negligible);
        }
        Err(Ascent::Reached)
    }

    fn solve_restricted(
        &mut self,
        master: &Master,
        monitor: &mut Monitor<'_>,
        goal: Goal<'_>,
        stiffness: f64,
    ) -> Result<Restricted, Ascent> {
        if self.is_spent(monitor) {
            return Err(Ascent::Paused);
        }
        if self.hulls.iter().any(|hull| hull.is_priced && hull.points_within(goal.node).is_empty()) {
            return Err(Ascent::Failed);
        }
        let (solved, iterations) = restricted::solve(
            master.program(),
            &self.hulls,
            (goal.node, goal.bounds),
            stiffness,
            &monitor.budget.clock,
        );
        monitor.budget.work.cone_iterations += iterations;
        self.effort += iterations * master.program().columns() as u64;
        self.round += 1;
        let solution = solved.map_err(|status| match status {
            // The master has the last word on that.
            Status::Infeasible => Ascent::Reached,
            Status::OutOfTime => Ascent::Paused,
            _ => Ascent::Failed,
        })?;
        for (hull, step) in self.hulls.iter_mut().zip(&solution.steps) {
            step.weights.iter().for_each(|&(point, _)| hull.points[point].used_in = self.round);
        }
        Ok(solution)
    }

    /// Solves the pricing problem of each priced step.
    fn price(
        &mut self,
        master: &Master,
        monitor: &mut Monitor<'_>,
        goal: Goal<'_>,
        prices: &[Vec<f64>],
        negligible: f64,
    ) -> Vec<LagrangianCut> {
        let task = self.task(monitor, goal, negligible);
        let mut priced: Vec<_> = self.hulls.iter_mut().zip(prices).filter(|step| step.0.is_priced).collect();
        let cuts = master.for_each(&mut priced, |(hull, prices)| hull.price(prices, task));
        self.count_work(monitor);
        cuts
    }

    fn count_work(&mut self, monitor: &mut Monitor<'_>) {
        for hull in &mut self.hulls {
            let iterations = std::mem::take(&mut hull.iterations);
            monitor.budget.work.cone_iterations += iterations;
            self.effort += iterations * hull.program.program.columns() as u64;
        }
    }
}

/// Raises the solve's bound by `cuts` that hold everywhere.
fn publish(master: &mut Master, monitor: &mut Monitor<'_>, cuts: &[LagrangianCut]) {
    let rows: Vec<Row> =
        cuts.iter().filter_map(|cut| master.row_at_least(cut.step, &cut.terms, cut.least)).collect();
    master.program_mut().rows.extend(rows);
    // A failure only delays the bound, and the LP after the ascent reports it.
    master.raise_bound_by_lp(monitor).ok();
}

/// The prices may move further where the points have foretold the dual well, or promise little nearby.
fn next_stiffness(stiffness: f64, gain: f64, promised_gain: f64, negligible: f64) -> f64 {
    let factor = if promised_gain < negligible {
        5.0
    } else if gain > 0.5 * promised_gain {
        3.0
    } else if gain < -promised_gain {
        0.5
    } else {
        1.0
    };
    (factor * stiffness).clamp(STIFFNESSES[0], STIFFNESSES[1])
}
