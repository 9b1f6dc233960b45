//! The decomposed method. `docs/method.md` explains it, and why its bound is valid.

mod dispatch;
mod master;
mod propagate;
mod step;
mod surplus;
mod tree;

use super::Conclusion;
use super::direct::{Search, solve_with_tangents};
use crate::backend::{End, Event, Request, Session};
use crate::clock::Clock;
use crate::error::Result;
use crate::model::{Builder, Model, Powers, Problem};
use crate::monitor::Monitor;
use crate::program::Bounds;
use crate::{Formulation, Settings};
use dispatch::{Dispatch, Point};
use master::Master;
use surplus::Linearisation;

const INEXACT: &str = "the bound comes from a relaxation that may burn surplus power as losses, which no real \
                       network does; `--solver scip --method direct` can close the gap on small cases";
const NO_REAL_SCHEDULE: &str = "only the relaxation could be met, by burning surplus power as losses that no real \
                                network has; look for output that cannot be turned down, or a high voltage";
const BANDS_OPEN: &str = "the bound takes each voltage in its most favourable band, and the model is too large to \
                          branch on the bands; `minlp` is both exact and easier to prove";

/// Past these the solver's own search, with its heuristics and cuts at every node, is the better bet.
const TREE_NODES: u64 = 5000;
const TREE_COLUMNS: usize = 1500;

/// The cost and the solution of a commitment's convex relaxation.
type Relaxed = (f64, Vec<f64>);

struct Decomposition {
    master: Master,
    /// The least cost of a solution of the mixed-integer relaxation, which no bound can pass.
    relaxed_cost: f64,
    /// Where the best real schedule was found, if the relaxation proved inexact.
    surplus: Option<Linearisation>,
    /// The master's bounds, fixed at the commitment that gave `relaxed_cost`.
    best_decisions: Option<Bounds>,
    last_dispatch: Option<(Bounds, Option<Relaxed>)>,
    /// The time to allow for making a schedule.
    dispatch_s: f64,
}

pub(crate) fn solve(monitor: &mut Monitor<'_>) -> Result<Conclusion> {
    let master = Master::new(monitor, |_| {})?;
    monitor.build_s = monitor.clock.elapsed_s();
    let mut state = Decomposition {
        master,
        relaxed_cost: f64::INFINITY,
        surplus: None,
        best_decisions: None,
        last_dispatch: None,
        dispatch_s: 1.0,
    };
    if state.cut_root(monitor)? == End::Infeasible {
        return Ok(Conclusion::Infeasible);
    }
    if let Some(x) = state.dive(monitor)? {
        state.schedule(monitor, &x);
    }
    if state.suits_own_tree(monitor)?
        && let Some(tree) = tree::Tree::plant(&mut state, monitor)?
    {
        tree.search(monitor, TREE_NODES)?;
    }
    match state.search(monitor)? {
        End::Infeasible if state.relaxed_cost.is_infinite() => return Ok(Conclusion::Infeasible),
        End::Limit => return Ok(Conclusion::Open(super::OUT_OF_TIME)),
        _ => {}
    }
    if monitor.is_finished() {
        return Ok(Conclusion::Done);
    }
    match (monitor.problem.formulation, state.surplus) {
        (Formulation::Minlp, Some(linearisation)) => {
            surplus::search(monitor, &state.master, linearisation)?;
            Ok(Conclusion::Open(if monitor.best.is_some() { INEXACT } else { NO_REAL_SCHEDULE }))
        }
        (Formulation::Miqp, _) => branch_on_bands(monitor),
        _ => Ok(Conclusion::Done),
    }
}

impl Decomposition {
    fn suits_own_tree(&self, monitor: &Monitor<'_>) -> Result<bool> {
        let is_small = self.master.program().columns() <= TREE_COLUMNS;
        let has_integers = self.master.program().integer.contains(&true);
        Ok(is_small
            && has_integers
            && !monitor.is_finished()
            && monitor.settings.solver.backend()?.is_embeddable)
    }

    /// Adds cuts at the LP relaxation while they move the bound.
    fn cut_root(&mut self, monitor: &mut Monitor<'_>) -> Result<End> {
        const MOST_ROUNDS: usize = 30;
        let bounds = self.master.program().bounds.clone();
        let mut before = f64::NEG_INFINITY;
        for _ in 0..MOST_ROUNDS {
            let x = match self.solve_lp_with_tangents(monitor, &bounds)? {
                Ok(x) => x,
                Err(end) => return Ok(end),
            };
            let bound = self.master.program().linear_cost(&x);
            monitor.raise_bound(bound);
            let enough = monitor.tolerance(bound).max(5e-4 * monitor.magnitude(bound));
            if bound - before < enough || self.master.cut_network(monitor, &x, 0.1 * enough) == 0 {
                break;
            }
            before = bound;
        }
        Ok(End::Solved)
    }

    fn solve_lp_with_tangents(
        &mut self,
        monitor: &mut Monitor<'_>,
        bounds: &Bounds,
    ) -> Result<std::result::Result<Vec<f64>, End>> {
        const MOST_ROUNDS: usize = 3;
        for round in 1.. {
            let outcome = self.master.solve_lp(monitor, bounds)?;
            let Some(x) = outcome.x else { return Ok(Err(outcome.end)) };
            let tolerance = monitor.tolerance(self.master.program().linear_cost(&x));
            if round == MOST_ROUNDS || self.master.cut_costs(&x, tolerance) == 0 {
                return Ok(Ok(x));
            }
        }
        unreachable!("the last round returns")
    }

    /// Rounds the LP's solution up, a few columns at a time.
    fn dive(&mut self, monitor: &mut Monitor<'_>) -> Result<Option<Vec<f64>>> {
        let mut bounds = self.master.program().bounds.clone();
        let mut retreat: Option<Bounds> = None;
        loop {
            let Some(x) = self.master.solve_lp(monitor, &bounds)?.x else {
                let Some(other_way) = retreat.take() else { return Ok(None) };
                bounds = other_way;
                continue;
            };
            let mut fractional = self.master.fractional(&x);
            fractional.sort_by(|&a, &b| x[b].fract().total_cmp(&x[a].fract()));
            let Some(&first) = fractional.first() else { return Ok(Some(x)) };
            let mut other_way = bounds.clone();
            other_way.upper[first] = x[first].floor();
            retreat = Some(other_way);
            fractional
                .iter()
                .take(1 + fractional.len() / 25)
                .for_each(|&column| bounds.lower[column] = x[column].ceil());
        }
    }

    /// Solves the master until no commitment can beat the best schedule by more than the gap.
    fn search(&mut self, monitor: &mut Monitor<'_>) -> Result<End> {
        while !monitor.is_finished() {
            let cutoff = self.cutoff(monitor);
            if cutoff.zip(monitor.bound()).is_some_and(|(cutoff, bound)| bound >= cutoff) {
                break;
            }
            let start = match self.best_decisions.clone() {
                Some(fixed) => self.master.solve_lp(monitor, &fixed)?.x,
                None => None,
            };
            let (program, mut session) =
                (self.master.program().clone(), Session::new(monitor.settings.solver)?);
            // Its last solution needs time to become a schedule.
            let clock = monitor
                .clock
                .within(monitor.clock.remaining_s() - self.dispatch_s.min(monitor.clock.remaining_s() / 2.0));
            let request =
                Request { cutoff, start: start.as_deref(), clock, ..monitor.request(&program.bounds, 0.5) };
            let outcome = monitor.run(&mut session, &program, &request, |monitor, event| match event {
                Event::Bound(bound) => monitor.raise_bound(bound),
                Event::Solution(x) if is_worth_a_dispatch(monitor, program.linear_cost(&x)) => {
                    drop(self.schedule(monitor, &x))
                }
                Event::Solution(_) => {}
            })?;
            outcome.bound.inspect(|&bound| monitor.raise_bound(bound));
            let Some(x) = outcome.x.filter(|x| cutoff.is_none_or(|cutoff| program.linear_cost(x) < cutoff))
            else {
                return Ok(outcome.end);
            };
            if !self.evaluate(monitor, &x)? || outcome.end == End::Limit {
                return Ok(outcome.end);
            }
        }
        Ok(End::Solved)
    }

    /// The bound that is worth proving.
    fn cutoff(&self, monitor: &Monitor<'_>) -> Option<f64> {
        let relaxed = Some(self.relaxed_cost).filter(|cost| cost.is_finite())?;
        let closing = monitor.closing_bound();
        let finest = 1e-7 * monitor.magnitude(relaxed);
        Some(
            closing
                .filter(|&closing| closing < relaxed - finest)
                .unwrap_or(relaxed - (0.5 * monitor.tolerance(relaxed)).max(finest)),
        )
    }

    /// Makes a schedule from the master's solution `x`, and teaches the master what that
    /// commitment really costs. Returns whether anything was learnt.
    fn evaluate(&mut self, monitor: &mut Monitor<'_>, x: &[f64]) -> Result<bool> {
        const MOST_ROUNDS: usize = 30;
        let before = (self.relaxed_cost, monitor.cost());
        let fixed = self.master.program().bounds_fixing_integers(x);
        let binaries = self.master.program().integer_columns().count();
        let relaxed = self.schedule(monitor, x);
        if monitor.is_finished() {
            return Ok(true);
        }
        let target = relaxed.as_ref().map_or(f64::INFINITY, |relaxed| relaxed.0);
        relaxed.inspect(|relaxed| self.master.support(monitor, &relaxed.1));
        let mut learnt = self.master.program().integer_columns().count() - binaries;
        let tolerance = monitor.tolerance(self.master.program().linear_cost(x));
        let was = self.master.program().linear_cost(x);
        for _ in 0..MOST_ROUNDS {
            let Some(x) = self.master.solve_lp(monitor, &fixed)?.x else { return Ok(true) };
            let cost = self.master.program().linear_cost(&x);
            learnt += usize::from(cost > was + 1e-9 * monitor.magnitude(cost));
            if cost
                >= self
                    .cutoff(monitor)
                    .unwrap_or(f64::INFINITY)
                    .max(target.min(self.relaxed_cost) - 0.1 * tolerance)
            {
                break;
            }
            let added = self.master.cut_costs(&x, 0.02 * tolerance)
                + self.master.cut_network(monitor, &x, 0.02 * tolerance);
            learnt += self.master.forbid_two_way_storage(&x);
            if added == 0 {
                break;
            }
        }
        let gained = |now: f64, before: f64| before - now > 1e-9 * monitor.magnitude(now);
        Ok(learnt > 0
            || gained(self.relaxed_cost, before.0)
            || gained(monitor.cost().unwrap_or(f64::INFINITY), before.1.unwrap_or(f64::INFINITY)))
    }

    /// Dispatches the commitment in `x`. Returns its relaxation's optimum, if it has one.
    fn schedule(&mut self, monitor: &mut Monitor<'_>, x: &[f64]) -> Option<Relaxed> {
        let started_s = monitor.clock.elapsed_s();
        let fixed = self.master.program().bounds_fixing_integers(x);
        let mut dispatch = Dispatch::new(&self.master, x);
        self.master.forbid_two_way_storage(x);
        if let Some((_, relaxed)) = self.last_dispatch.as_ref().filter(|last| last.0 == fixed) {
            return relaxed.clone();
        }
        let relaxed = dispatch.relaxed(monitor).map(|point| {
            let relaxed = (point.cost(), point.x.clone());
            if relaxed.0 < self.relaxed_cost {
                (self.relaxed_cost, self.best_decisions) = (relaxed.0, Some(fixed.clone()));
            }
            self.make_schedule(monitor, &mut dispatch, point);
            relaxed
        });
        dispatch.two_way.inspect(|x| {
            self.master.forbid_two_way_storage(x);
        });
        self.dispatch_s = self.dispatch_s.max(2.0 * (monitor.clock.elapsed_s() - started_s));
        self.last_dispatch = Some((fixed, relaxed.clone()));
        relaxed
    }

    /// Turns the relaxation's optimum into a solution of the formulation, if it could be the best.
    fn make_schedule(&mut self, monitor: &mut Monitor<'_>, dispatch: &mut Dispatch, mut point: Point) {
        let before = monitor.cost();
        if before.is_some_and(|best| point.cost() >= best) {
            return;
        }
        let problem = monitor.problem;
        match problem.formulation {
            Formulation::Miqp if problem.voltage_steps > 0 => {
                let banded = [0.0, 0.5, 2.0, f64::INFINITY]
                    .into_iter()
                    .find_map(|margin| dispatch.banded(monitor, &point, margin));
                if let Some(banded) = banded {
                    banded.offer(monitor);
                }
            }
            Formulation::Minlp
                if !(surplus::inexact_steps(problem, &point).is_empty() && point.offer(monitor)) =>
            {
                let mut linearisation = Linearisation::at(problem, &point);
                linearisation.descend(monitor, dispatch, &mut point);
                if monitor.cost() != before || self.surplus.is_none() {
                    self.surplus = Some(linearisation);
                }
            }
            Formulation::Minlp => {}
            _ => drop(point.offer(monitor)),
        }
    }
}

/// Whether a solution met during a search promises enough to become a schedule at once, so that a
/// stop finds a good one.
fn is_worth_a_dispatch(monitor: &Monitor<'_>, promised: f64) -> bool {
    let Some((cost, bound)) = monitor.cost().zip(monitor.bound()) else { return true };
    cost - promised > (0.5 * (cost - bound)).max(10.0 * monitor.tolerance(cost)) && !monitor.is_finished()
}

/// Closes `miqp`'s gap on a small case by solving the whole model.
fn branch_on_bands(monitor: &mut Monitor<'_>) -> Result<Conclusion> {
    const MOST_VARIABLES: usize = 6000;
    const MOST_NODES: u32 = 20_000;
    if crate::model::size(monitor.problem).variables > MOST_VARIABLES {
        return Ok(Conclusion::Open(BANDS_OPEN));
    }
    let (model, mut session) = (Model::whole(monitor.problem)?, Session::new(monitor.settings.solver)?);
    let conclusion = solve_with_tangents(
        monitor,
        &model,
        &mut session,
        Search { threads: 1, node_limit: Some(MOST_NODES) },
    )?;
    Ok(if conclusion == Conclusion::Done { Conclusion::Open(BANDS_OPEN) } else { conclusion })
}

/// Solves every step's subproblem with the devices at half power, for benchmarks. Returns the
/// number of cuts.
pub fn solve_each_step(case: &mguc_instances::Case, settings: &Settings) -> usize {
    let (problem, clock) = (Problem::new(case, settings), Clock::start(None, Default::default()));
    let cuts = |index| {
        let mut b = Builder::default();
        let links = Powers::new(&mut b, &problem, index).links(&problem);
        let values: Vec<f64> =
            links.iter().map(|link| b.program.bounds.upper[b.column(link.variable)] / 2.0).collect();
        step::Step { index, ..Default::default() }.cuts(&problem, &values, &clock).len()
    };
    (0..case.steps).filter(|_| problem.network().is_some()).map(cuts).sum()
}
