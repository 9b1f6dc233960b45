//! Finds out what a commitment really costs, and teaches the master.

use super::bands;
use super::dispatch::{Dispatch, FAINT_TIE_BREAKS};
use super::master::Master;
use super::obstacle::Obstacle;
use super::schedules::Schedules;
use crate::known::Fault;
use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_program::Bounds;
use mguc_schedule::Result;
use std::collections::HashMap;

/// Past this a dispatch takes seconds, and on one bus it gains little over the master's own solution.
const MOST_DISPATCHED_COLUMNS: usize = 10_000;

pub(super) struct Decomposition {
    pub master: Master,
    pub schedules: Schedules,
    /// The least cost of a solution of the mixed-integer relaxation, and that solution.
    pub best_relaxed: Option<(f64, Vec<f64>)>,
    /// The time to allow for making a schedule.
    pub dispatch_s: f64,
    /// By the values of the integer columns.
    known: HashMap<Vec<i32>, Knowledge>,
}

/// How far the work on one commitment has gone.
struct Knowledge {
    /// The optimum of its relaxation.
    cost: std::result::Result<f64, Obstacle>,
    evaluations: u32,
    is_polished: bool,
    band_rounds: u32,
}

pub(super) enum Lesson {
    /// The master, the cutoff or the schedule has moved on, so it is worth solving the master again.
    Learnt,
    Stuck(Obstacle),
}

impl Decomposition {
    pub fn new(monitor: &mut Monitor<'_>) -> Result<Self> {
        let mut master = Master::new(monitor, |_| {})?;
        master.take_witness(monitor)?;
        Ok(Self {
            master,
            schedules: Schedules::default(),
            best_relaxed: None,
            dispatch_s: 0.0,
            known: HashMap::new(),
        })
    }

    /// The bound that is worth proving: the one that closes the gap, unless the relaxation has a
    /// solution below it. Only the cuts on the bands can lift the master above such a solution.
    pub fn cutoff(&self, monitor: &Monitor<'_>) -> Option<f64> {
        let closing = monitor.closing_bound();
        if monitor.problem.has_bands() {
            return closing.map(|closing| closing - 1e-7 * monitor.magnitude(closing));
        }
        let relaxed = self.best_relaxed.as_ref()?.0;
        let finest = 1e-7 * monitor.magnitude(relaxed);
        let nearly_relaxed = relaxed - (0.5 * monitor.tolerance(relaxed)).max(finest);
        Some(closing.filter(|&closing| closing < relaxed - finest).unwrap_or(nearly_relaxed))
    }

    fn key(&self, x: &[f64]) -> Vec<i32> {
        self.master.program().integer_columns().map(|column| x[column].round() as i32).collect()
    }

    /// Makes a schedule and cuts from the commitment in `x`, unless that has been done.
    pub fn dispatch(&mut self, monitor: &mut Monitor<'_>, x: &[f64]) {
        let key = self.key(x);
        if !self.known.contains_key(&key) {
            let mut cost = self.dispatch_with(monitor, x, 1.0);
            // Prices that span many powers of ten get the better of the cone solver, but not of a simplex method.
            if monitor.problem.network().is_none() {
                let (own, _) = self.priced(x);
                if monitor.cost().is_none_or(|best| own < best - 0.1 * monitor.tolerance(best)) {
                    cost = self.take_as_it_is(monitor, x).map_or(cost, Ok);
                }
            }
            self.known.insert(key, Knowledge { cost, evaluations: 0, is_polished: false, band_rounds: 0 });
        }
    }

    /// Like `dispatch`, for a solution with every binary whole. A large one on one bus is taken as it is.
    pub fn adopt(&mut self, monitor: &mut Monitor<'_>, x: &[f64]) {
        if x.len() <= MOST_DISPATCHED_COLUMNS || self.take_as_it_is(monitor, x).is_none() {
            self.dispatch(monitor, x);
        }
    }

    /// On one bus the master's solution is a schedule itself. Returns its cost, if the checker takes it.
    fn take_as_it_is(&mut self, monitor: &mut Monitor<'_>, x: &[f64]) -> Option<f64> {
        // The checker sees only a battery's net power, so a little of both directions could pass it.
        if monitor.problem.network().is_some()
            || self.master.model.two_way(x).next().is_some()
            || !monitor.offer(self.master.model.schedule(monitor.problem, x))
        {
            return None;
        }
        self.master.touch_costs(x);
        let (cost, x) = self.priced(x);
        self.note_relaxed(cost, x);
        Some(cost)
    }

    /// The cost of `x` with its squares at their true costs, and `x` with those.
    fn priced(&self, x: &[f64]) -> (f64, Vec<f64>) {
        let mut x = x.to_vec();
        self.master.tangents.set_costs(&mut x);
        (self.master.program().linear_cost(&x), x)
    }

    fn note_relaxed(&mut self, cost: f64, x: Vec<f64>) {
        if self.best_relaxed.as_ref().is_none_or(|best| cost < best.0) {
            self.best_relaxed = Some((cost, x));
        }
    }

    /// The master's solution at the best commitment so far, with each battery held to one direction.
    pub fn best_in_master(&mut self, monitor: &mut Monitor<'_>) -> Result<Option<Vec<f64>>> {
        let Some((_, best)) = &self.best_relaxed else { return Ok(None) };
        let program = self.master.program();
        if best.len() > MOST_DISPATCHED_COLUMNS
            && self.master.with_all_binaries().is_solved_by(best, &program.bounds, 5e-7)
        {
            return Ok(Some(best.clone()));
        }
        let mut fixed = self.master.program().bounds_fixing_integers(best);
        let is_left_fractional = monitor.has_fault(Fault::FractionalStart);
        for columns in self.master.model.directions.iter().filter(|direction| direction.is_lazy) {
            if is_left_fractional {
                (fixed.lower[columns.binary], fixed.upper[columns.binary]) = (0.0, 1.0);
            } else {
                fixed.fix(columns.binary, f64::from(columns.net_taken(best) > 0.0));
            }
        }
        Ok(self.master.solve_lp(monitor, &fixed)?.x)
    }

    fn dispatch_with(
        &mut self,
        monitor: &mut Monitor<'_>,
        x: &[f64],
        tie_breaks: f64,
    ) -> std::result::Result<f64, Obstacle> {
        let started_s = monitor.clock.elapsed_s();
        let mut dispatch = Dispatch::new(&self.master, x);
        dispatch.tie_breaks = tie_breaks;
        let relaxed = dispatch.relaxed(monitor);
        self.learn(monitor, &mut dispatch, x);
        let mut point = relaxed.inspect_err(|_| monitor.reach(Stage::RefusedCommitment))?;
        self.schedules.make(monitor, &mut dispatch, &point);

        // Caps make a dispatch slow and less exact, so they wait until burning power holds the gap open.
        let mut burning = point.inexact_steps(monitor.problem);
        let is_gap_open = monitor.closing_bound().is_none_or(|closing| point.cost() < closing);
        if monitor.problem.is_exact() && !burning.is_empty() && is_gap_open {
            let capped = dispatch.capped(monitor, &mut burning);
            self.learn(monitor, &mut dispatch, x);
            burning.iter().for_each(|&step| self.master.steps[step].is_capped = true);
            match capped {
                Ok(capped) if capped.cost() > point.cost() => {
                    self.schedules.make(monitor, &mut dispatch, &capped);
                    point = capped;
                }
                Err(Obstacle::NoDispatch) => return Err(Obstacle::NoDispatch),
                _ => {}
            }
        }
        let touching = self.master.touch_costs(&point.x);
        self.note_relaxed(point.cost(), touching);
        self.dispatch_s = self.dispatch_s.max(2.0 * (monitor.clock.elapsed_s() - started_s));
        Ok(point.cost())
    }

    /// Gives the master the cuts of the dispatch at `x`, and the binaries that its batteries need.
    fn learn(&mut self, monitor: &mut Monitor<'_>, dispatch: &mut Dispatch, x: &[f64]) {
        for cut in std::mem::take(&mut dispatch.cuts) {
            self.master.add_cut(monitor.problem, cut);
        }
        let mut binaries = self.master.forbid_two_way_storage(x);
        if let Some(two_way) = &dispatch.two_way {
            binaries += self.master.forbid_two_way_storage(two_way);
        }
        if binaries > 0 {
            monitor.reach(Stage::BatteryBinaries);
        }
    }

    /// Works on the commitment in the master's solution `x`, by ever dearer means, until the master
    /// no longer puts it below the cutoff.
    pub fn evaluate(&mut self, monitor: &mut Monitor<'_>, x: &[f64]) -> Result<Lesson> {
        const MOST_EVALUATIONS: u32 = 8;
        let (key, fixed) = (self.key(x), self.master.program().bounds_fixing_integers(x));
        self.dispatch(monitor, x);
        let has_new_binaries = |state: &Self| state.master.program().integer_columns().count() > key.len();
        let mut knowledge = self.known.remove(&key).expect("it has been dispatched");
        knowledge.evaluations += 1;
        let lesson = loop {
            if monitor.is_finished() || has_new_binaries(self) {
                break Lesson::Learnt;
            }
            if knowledge.evaluations > MOST_EVALUATIONS {
                break Lesson::Stuck(knowledge.cost.clone().err().unwrap_or(Obstacle::WeakCuts));
            }
            let Some(cost) =
                self.refine(monitor, &fixed, *knowledge.cost.as_ref().unwrap_or(&f64::INFINITY))?
            else {
                break Lesson::Learnt;
            };
            let is_near = |cost: f64, relaxed: f64| cost >= relaxed - 0.3 * monitor.tolerance(relaxed);
            match knowledge.cost {
                _ if has_new_binaries(self) => {}
                Ok(relaxed)
                    if monitor.problem.has_bands() && (is_near(cost, relaxed) || knowledge.is_polished) =>
                {
                    // Other commitments may come first, now that the master knows this one's cost.
                    if knowledge.evaluations == 1 && !is_near(self.master.program().linear_cost(x), relaxed) {
                        break Lesson::Learnt;
                    }
                    if knowledge.band_rounds == bands::MOST_ROUNDS {
                        break Lesson::Stuck(Obstacle::OpenBands);
                    }
                    monitor.reach(Stage::BandCuts);
                    bands::tighten(&mut self.master, monitor, x, knowledge.band_rounds);
                    knowledge.band_rounds += 1;
                }
                _ if !knowledge.is_polished => {
                    monitor.reach(Stage::Polish);
                    knowledge.is_polished = true;
                    knowledge.cost = self.dispatch_with(monitor, x, FAINT_TIE_BREAKS).or(knowledge.cost);
                }
                _ => break Lesson::Stuck(knowledge.cost.clone().err().unwrap_or(Obstacle::WeakCuts)),
            }
        };
        self.known.insert(key, knowledge);
        Ok(lesson)
    }

    /// Cuts the master's LP at a commitment until it reaches the cutoff, or `relaxed`, which no
    /// cut from a subproblem can pass. Returns its cost, if that is still below the cutoff.
    fn refine(&mut self, monitor: &mut Monitor<'_>, fixed: &Bounds, relaxed: f64) -> Result<Option<f64>> {
        const MOST_ROUNDS: usize = 30;
        let mut cost = f64::NEG_INFINITY;
        for _ in 0..MOST_ROUNDS {
            let Some(x) = self.master.solve_lp(monitor, fixed)?.x else { return Ok(None) };
            cost = self.master.program().linear_cost(&x);
            if self.cutoff(monitor).is_some_and(|cutoff| cost >= cutoff) {
                return Ok(None);
            }
            let tolerance = 0.02 * monitor.tolerance(cost);
            let mut added = self.master.cut_costs(&x, tolerance);
            if cost < relaxed - tolerance {
                added += self.master.cut_network(monitor, &x, tolerance);
            }
            if self.master.forbid_two_way_storage(&x) > 0 || added == 0 {
                break;
            }
        }
        Ok(Some(cost))
    }
}
