//! Evaluates a commitment: a dispatch gives its true cost, and Benders cuts for the master.

use super::bands;
use super::dispatch::{Dispatch, REDUCED_TIE_BREAKS};
use super::fallback_reason::FallbackReason;
use super::master::Master;
use super::recovery::Recovery;
use super::spatial::SpatialSearch;
use crate::known::Fault;
use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_program::Bounds;
use mguc_schedule::Result;
use std::collections::HashMap;

/// With more columns a dispatch takes seconds, and on one bus it gains little over the master's own solution.
const MOST_DISPATCHED_COLUMNS: usize = 10_000;

pub(super) struct Decomposition {
    pub master: Master,
    pub recovery: Recovery,
    pub spatial: SpatialSearch,
    /// The incumbent of the mixed-integer relaxation, with its cost.
    pub relaxed_incumbent: Option<(f64, Vec<f64>)>,
    /// The time to allow for making a schedule.
    pub dispatch_s: f64,
    /// The commitments dispatched so far, by the values of their integer columns.
    evaluated: HashMap<Vec<i32>, CommitmentRecord>,
}

/// How far the work on one commitment has gone.
struct CommitmentRecord {
    /// The optimum of its relaxation.
    cost: std::result::Result<f64, FallbackReason>,
    evaluations: u32,
    is_redispatched: bool,
    band_rounds: u32,
}

pub(super) enum Evaluation {
    /// Cuts were added, or the cutoff or the incumbent moved, so it is worth solving the master again.
    Progress,
    Stalled(FallbackReason),
}

impl Decomposition {
    pub fn new(monitor: &mut Monitor<'_>) -> Result<Self> {
        let mut master = Master::new(monitor, |_| {})?;
        master.start_audit(monitor)?;
        Ok(Self {
            master,
            recovery: Recovery::default(),
            spatial: SpatialSearch::default(),
            relaxed_incumbent: None,
            dispatch_s: 0.0,
            evaluated: HashMap::new(),
        })
    }

    /// The objective cutoff: the bound that closes the gap, unless the relaxation has a solution below it.
    /// Only the cuts on the voltage bands can lift the master above such a solution.
    pub fn cutoff(&self, monitor: &Monitor<'_>) -> Option<f64> {
        let closing = monitor.closing_bound();
        if monitor.problem.has_bands() {
            return closing.map(|closing| closing - 1e-7 * monitor.incumbent.magnitude(closing));
        }
        let relaxed = self.relaxed_incumbent.as_ref()?.0;
        let finest = 1e-7 * monitor.incumbent.magnitude(relaxed);
        let nearly_relaxed = relaxed - (0.5 * monitor.tolerance(relaxed)).max(finest);
        Some(closing.filter(|&closing| closing < relaxed - finest).unwrap_or(nearly_relaxed))
    }

    /// Whether the spatial search should take over from the search of the relaxation.
    pub fn is_spatial_search_due(&self, monitor: &Monitor<'_>) -> bool {
        self.relaxed_incumbent.as_ref().is_some_and(|relaxed| self.spatial.is_due(monitor, relaxed.0))
    }

    pub fn are_lagrangian_cuts_due(&self, monitor: &Monitor<'_>) -> bool {
        self.spatial.are_root_cuts_due(monitor, self.evaluated.len())
    }

    /// The values of the size columns at the incumbent of the relaxation.
    pub fn incumbent_design(&self) -> Option<Vec<f64>> {
        let (_, x) = self.relaxed_incumbent.as_ref()?;
        Some(self.master.model.size_columns().into_iter().map(|column| x[column]).collect())
    }

    fn key(&self, x: &[f64]) -> Vec<i32> {
        self.master.program().integer_columns().map(|column| x[column].round() as i32).collect()
    }

    /// Makes a schedule and cuts from the commitment in `x`, unless that has been done.
    pub fn dispatch(&mut self, monitor: &mut Monitor<'_>, x: &[f64]) {
        let key = self.key(x);
        if !self.evaluated.contains_key(&key) {
            let mut cost = self.dispatch_with(monitor, x, 1.0);
            // Prices that span many orders of magnitude defeat the conic solver, but not a simplex method.
            if monitor.problem.network().is_none() {
                let (own, _) = self.with_true_costs(x);
                if monitor.incumbent.cost().is_none_or(|best| own < best - 0.1 * monitor.tolerance(best)) {
                    cost = self.offer_master_solution(monitor, x).map_or(cost, Ok);
                }
            }
            self.evaluated.insert(
                key,
                CommitmentRecord { cost, evaluations: 0, is_redispatched: false, band_rounds: 0 },
            );
        }
    }

    /// Like `dispatch`, for a solution whose binaries are all integral.
    /// A large one on one bus skips the dispatch.
    pub fn adopt(&mut self, monitor: &mut Monitor<'_>, x: &[f64]) {
        if x.len() <= MOST_DISPATCHED_COLUMNS || self.offer_master_solution(monitor, x).is_none() {
            self.dispatch(monitor, x);
        }
    }

    /// On one bus the master's solution is a schedule itself. Returns its cost, if the checker takes it.
    fn offer_master_solution(&mut self, monitor: &mut Monitor<'_>, x: &[f64]) -> Option<f64> {
        // The checker sees only a battery's net power, so it could miss simultaneous charge and discharge.
        if monitor.problem.network().is_some()
            || self.master.model.two_way(x).next().is_some()
            || !monitor.offer(self.master.model.schedule(monitor.problem, x))
        {
            return None;
        }
        self.master.add_perspective_cuts_at(x);
        let (cost, x) = self.with_true_costs(x);
        self.update_relaxed_incumbent(cost, x);
        Some(cost)
    }

    /// Sets the epigraph variables of `x` to the true quadratic costs. Returns its cost, and that point.
    fn with_true_costs(&self, x: &[f64]) -> (f64, Vec<f64>) {
        let mut x = x.to_vec();
        self.master.outer_approximation.set_epigraphs(&mut x);
        (self.master.program().linear_cost(&x), x)
    }

    fn update_relaxed_incumbent(&mut self, cost: f64, x: Vec<f64>) {
        if self.relaxed_incumbent.as_ref().is_none_or(|best| cost < best.0) {
            self.relaxed_incumbent = Some((cost, x));
        }
    }

    /// The master's solution at the incumbent of the relaxation, with the charging binaries fixed.
    pub fn incumbent_in_master(&mut self, monitor: &mut Monitor<'_>) -> Result<Option<Vec<f64>>> {
        let Some((_, best)) = &self.relaxed_incumbent else { return Ok(None) };
        let program = self.master.program();
        if best.len() > MOST_DISPATCHED_COLUMNS
            && self.master.with_all_binaries().is_feasible(best, &program.bounds, 5e-7)
        {
            return Ok(Some(best.clone()));
        }
        let mut fixed = self.master.program().bounds_fixing_integers(best);
        let is_left_fractional = monitor.observer.has_fault(Fault::FractionalStart);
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
    ) -> std::result::Result<f64, FallbackReason> {
        let started_s = monitor.budget.clock.elapsed_s();
        let mut dispatch = Dispatch::new(&self.master, x);
        dispatch.tie_breaks = tie_breaks;
        let relaxed = dispatch.relaxed(monitor);
        self.update_master(monitor, &mut dispatch, x);
        let mut solution = relaxed.inspect_err(|_| monitor.observer.reach(Stage::RefusedCommitment))?;
        self.recovery.make(monitor, &mut dispatch, &solution);

        // Caps make a dispatch slow and less accurate,
        // so they wait until an inexact relaxation keeps the gap open.
        let mut inexact = solution.inexact_steps(monitor.problem);
        let is_gap_open = monitor.closing_bound().is_none_or(|closing| solution.cost() < closing);
        if monitor.problem.is_exact() && !inexact.is_empty() && is_gap_open {
            let capped = dispatch.capped(monitor, &mut inexact);
            self.update_master(monitor, &mut dispatch, x);
            inexact.iter().for_each(|&step| self.master.subproblems[step].is_capped = true);
            match capped {
                Ok(capped) if capped.cost() > solution.cost() => {
                    self.recovery.make(monitor, &mut dispatch, &capped);
                    solution = capped;
                }
                Err(FallbackReason::NoDispatch) => return Err(FallbackReason::NoDispatch),
                _ => {}
            }
        }
        let in_master = self.master.add_perspective_cuts_at(&solution.x);
        self.update_relaxed_incumbent(solution.cost(), in_master);
        self.dispatch_s = self.dispatch_s.max(2.0 * (monitor.budget.clock.elapsed_s() - started_s));
        Ok(solution.cost())
    }

    /// Adds the dispatch's Benders cuts to the master, and makes the charging binaries integral where needed.
    fn update_master(&mut self, monitor: &mut Monitor<'_>, dispatch: &mut Dispatch, x: &[f64]) {
        for cut in std::mem::take(&mut dispatch.cuts) {
            self.master.add_cut(monitor.problem, cut);
        }
        let mut binaries = self.master.enforce_charging_binaries(x);
        if let Some(two_way) = &dispatch.two_way {
            binaries += self.master.enforce_charging_binaries(two_way);
        }
        if binaries > 0 {
            monitor.observer.reach(Stage::BatteryBinaries);
        }
    }

    /// Tightens the master at the commitment in `x`, by ever more expensive means, until its cost there
    /// reaches the cutoff.
    pub fn evaluate(&mut self, monitor: &mut Monitor<'_>, x: &[f64]) -> Result<Evaluation> {
        const MOST_EVALUATIONS: u32 = 8;
        let (key, fixed) = (self.key(x), self.master.program().bounds_fixing_integers(x));
        self.dispatch(monitor, x);
        let has_new_binaries = |state: &Self| state.master.program().integer_columns().count() > key.len();
        let mut record = self.evaluated.remove(&key).expect("it has been dispatched");
        record.evaluations += 1;
        let evaluation = loop {
            if monitor.is_finished() || has_new_binaries(self) {
                break Evaluation::Progress;
            }
            if record.evaluations > MOST_EVALUATIONS {
                break Evaluation::Stalled(record.cost.clone().err().unwrap_or(FallbackReason::StalledCuts));
            }
            let Some(cost) = self.refine(monitor, &fixed, *record.cost.as_ref().unwrap_or(&f64::INFINITY))?
            else {
                break Evaluation::Progress;
            };
            let is_near = |cost: f64, relaxed: f64| cost >= relaxed - 0.3 * monitor.tolerance(relaxed);
            match record.cost {
                _ if has_new_binaries(self) => {}
                Ok(relaxed)
                    if monitor.problem.has_bands() && (is_near(cost, relaxed) || record.is_redispatched) =>
                {
                    // Other commitments may come first, now that the master knows this one's cost.
                    if record.evaluations == 1 && !is_near(self.master.program().linear_cost(x), relaxed) {
                        break Evaluation::Progress;
                    }
                    if record.band_rounds == bands::MOST_ROUNDS {
                        break Evaluation::Stalled(FallbackReason::BandGap);
                    }
                    monitor.observer.reach(Stage::BandCuts);
                    bands::tighten(&mut self.master, monitor, x, record.band_rounds);
                    record.band_rounds += 1;
                }
                _ if !record.is_redispatched => {
                    monitor.observer.reach(Stage::Polish);
                    record.is_redispatched = true;
                    record.cost = self.dispatch_with(monitor, x, REDUCED_TIE_BREAKS).or(record.cost);
                }
                _ => {
                    break Evaluation::Stalled(
                        record.cost.clone().err().unwrap_or(FallbackReason::StalledCuts),
                    );
                }
            }
        };
        self.evaluated.insert(key, record);
        Ok(evaluation)
    }

    /// Adds cuts to the master's LP at a fixed commitment, until its cost reaches the cutoff or `relaxed`,
    /// which no Benders cut can exceed. Returns the cost, if that is still below the cutoff.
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
            let mut added = self.master.refine_outer_approximation(&x, tolerance);
            if cost < relaxed - tolerance {
                added += self.master.add_benders_cuts(monitor, &x, tolerance);
            }
            if self.master.enforce_charging_binaries(&x) > 0 || added == 0 {
                break;
            }
        }
        Ok(Some(cost))
    }
}
