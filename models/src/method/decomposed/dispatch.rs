//! Economic dispatch: with the commitment fixed, the whole horizon is one convex program.

use super::benders_cut::{BendersCut, SolvedStep};
use super::fallback_reason::FallbackReason;
use super::master::Master;
use crate::Schedule;
use crate::monitor::Monitor;
use crate::stage::Stage;
use crate::sweep::SqpDispatch;
use mguc_backends::conic::{self, Answer, Status};
use mguc_model::{Builder, Chords, Flows, Model, Problem, Relaxation, TYPICAL_STEP_COST, names};
use mguc_program::duality::Multipliers;
use mguc_program::{Bounds, Workers};
use std::sync::Arc;

/// Tie-breaking costs, as shares of a typical price. Where power is free, they select the solution that has
/// no fictitious losses, does not cycle a battery, and curtails before it dumps. The reported cost leaves
/// them out.
const CURRENT_TIE_BREAK: f64 = 1e-4;
const WASTE_TIE_BREAK: f64 = 2e-5;
const VOLTAGE_TIE_BREAK: f64 = 1e-3;
/// The factor on the tie-breaking costs where the multipliers must be those of the true cost.
pub(super) const REDUCED_TIE_BREAKS: f64 = 1e-3;
const MOST_CHORD_ROUNDS: usize = 12;
/// Caps in some steps may make other steps inexact.
const MOST_CAP_ROUNDS: usize = 2;

/// A solved dispatch.
pub(super) struct DispatchSolution {
    pub model: Arc<Model>,
    pub x: Vec<f64>,
    pub multipliers: Multipliers,
}

impl DispatchSolution {
    pub fn cost(&self) -> f64 {
        true_cost(&self.model, &self.x)
    }

    pub fn schedule(&self, problem: &Problem<'_>) -> Schedule {
        let mut schedule = self.model.schedule(problem, &self.x);
        schedule.set_all_prices(self.model.prices(problem, &schedule, &self.multipliers));
        schedule
    }

    pub fn offer(&self, monitor: &mut Monitor<'_>) -> bool {
        monitor.offer(self.schedule(monitor.problem))
    }

    pub fn inexact_steps(&self, problem: &Problem<'_>) -> Vec<usize> {
        self.model.inexact_steps(problem, &self.x)
    }

    /// Each step's band at each bus, if its voltage were `margin` bands lower.
    pub fn bands(&self, problem: &Problem<'_>, margin: f64) -> Vec<Vec<usize>> {
        let band = |(bus, &voltage)| {
            let bands = problem.bands(bus);
            bands.containing(self.x[self.model.builder.column(voltage)] - margin * bands.width)
        };
        self.model.flows.iter().map(|flows| flows.voltage.iter().enumerate().map(band).collect()).collect()
    }
}

/// Each step's Benders cut from a dispatch's multipliers. Together they raise the master's cost for this
/// commitment to the dispatch's, or cut it off as infeasible.
pub(super) fn cuts(
    problem: &Problem<'_>,
    model: &Model,
    implied_bounds: &Bounds,
    x: &[f64],
    multipliers: &Multipliers,
) -> Vec<BendersCut> {
    let builder = &model.builder;
    let cut = |flows: &Flows| {
        let powers = &model.powers[flows.step];
        let links: &Vec<f64> = &powers.links.iter().map(|link| x[builder.column(link.variable)]).collect();
        let multipliers = &multipliers.of(flows.rows.clone(), flows.cones.clone());
        BendersCut::of(problem, &SolvedStep { builder, powers, flows, links, multipliers, implied_bounds })
    };
    model.flows.iter().filter_map(cut).collect()
}

pub(super) struct Dispatch {
    /// The fixed columns, with their values.
    fixed: Vec<(usize, f64)>,
    /// How many of `fixed` came from the caller. The others are charging binaries.
    given: usize,
    /// The master's solution, which decides a charging binary where the dispatch charges and discharges at
    /// once.
    hint: Vec<f64>,
    chords: Vec<Chords>,
    workers: Workers,
    /// The SQP dispatch. It is made at the first solve, if sweeps can solve any step's network.
    sqp: Option<SqpDispatch>,
    /// Whether the next solve gives only cuts and a guess at the bands.
    is_rough: bool,
    /// The factor on the tie-breaking costs.
    pub tie_breaks: f64,
    /// The first solution with simultaneous charge and discharge.
    pub two_way: Option<Vec<f64>>,
    /// The Benders cuts from the last solve of the relaxation.
    pub cuts: Vec<BendersCut>,
}

impl Dispatch {
    pub fn new(master: &Master, x: &[f64]) -> Self {
        // Only the devices' columns are the same in a dispatch.
        let integers = master.program().integer_columns().filter(|&column| column < master.device_columns);
        let fixed = integers.map(|column| (column, x[column].round())).collect();
        let chords = master.subproblems.iter().map(|subproblem| subproblem.chords.clone()).collect();
        Self { workers: master.workers.clone(), ..Self::with_fixed(fixed, x.to_vec(), chords) }
    }

    pub fn with_fixed(fixed: Vec<(usize, f64)>, hint: Vec<f64>, chords: Vec<Chords>) -> Self {
        let (workers, sqp) = (Workers::default(), None);
        Self {
            given: fixed.len(),
            fixed,
            hint,
            chords,
            workers,
            sqp,
            is_rough: false,
            tie_breaks: 1.0,
            two_way: None,
            cuts: Vec::new(),
        }
    }

    /// The optimum of the formulation's convex relaxation.
    pub fn relaxed(&mut self, monitor: &mut Monitor<'_>) -> Result<DispatchSolution, FallbackReason> {
        let problem = monitor.problem;
        let Some(relaxation) = problem.relaxation() else {
            let (model, answer) = self.with_exact_chords(monitor, true, |b, flows, chords| {
                flows.add_relaxed_relation(b, problem, chords)
            })?;
            self.keep_cuts(problem, &model, &model.implied_bounds(), &answer);
            return solution_of(model, answer);
        };
        self.solve_relaxation(monitor, relaxation)
    }

    fn solve_relaxation(
        &mut self,
        monitor: &mut Monitor<'_>,
        relaxation: &Arc<Relaxation>,
    ) -> Result<DispatchSolution, FallbackReason> {
        let answer = self.solve_with_little_shedding(monitor, relaxation).unwrap_or_else(|| {
            self.sqp = SqpDispatch::new(monitor.problem, relaxation, &self.hint, &[], &self.workers);
            self.solve(monitor, &relaxation.model, &[])
        });
        if self.sqp.as_ref().is_some_and(SqpDispatch::is_sweeping) {
            monitor.observer.reach(Stage::SweptDispatch);
        }
        self.keep_cuts(monitor.problem, &relaxation.model, &relaxation.implied_bounds, &answer);
        solution_of(relaxation.model.clone(), answer)
    }

    /// Where the loads that may be shed are too many for sweeps, serves in full those that the master serves, and
    /// frees each whose reduced cost then says that shedding would pay. Returns `None` unless that ends at the
    /// relaxation's optimum.
    fn solve_with_little_shedding(
        &mut self,
        monitor: &mut Monitor<'_>,
        relaxation: &Arc<Relaxation>,
    ) -> Option<Answer> {
        const MOST_ROUNDS: usize = 3;
        let (problem, program) = (monitor.problem, &relaxation.model.builder.program);
        let most_controls = SqpDispatch::most_controls(problem);
        relaxation.layouts.iter().flatten().find(|layout| layout.controls.len() > most_controls)?;
        let is_served = |&column: &usize| {
            program.labels[column].name == names::SHED
                && program.bounds.lower[column] == 0.0
                && self.hint[column] < 1e-9
        };
        let mut held: Vec<usize> = (0..program.columns()).filter(is_served).collect();
        let fixed_before = self.fixed.len();
        for _ in 0..MOST_ROUNDS {
            self.sqp = Some(SqpDispatch::new(problem, relaxation, &self.hint, &held, &self.workers)?);
            self.fixed.extend(held.iter().map(|&column| (column, 0.0)));
            let answer = self.solve(monitor, &relaxation.model, &[]);
            self.fixed.truncate(fixed_before);
            if answer.status != Status::Optimal {
                return None;
            }
            let (mut reduced_costs, count) = (program.cost.clone(), held.len());
            let (rows, cones) = (0..program.rows.len(), 0..program.cones.len());
            answer
                .multipliers
                .aggregate(program, rows, cones, |column, share| reduced_costs[column] += share);
            held.retain(|&column| reduced_costs[column] > -1e-6 * TYPICAL_STEP_COST);
            if held.len() == count {
                return Some(answer);
            }
        }
        None
    }

    /// The optimum of `minlp`'s relaxation with caps on the currents in `steps`. Steps that then become
    /// inexact are added to `steps`.
    pub fn capped(
        &mut self,
        monitor: &mut Monitor<'_>,
        steps: &mut Vec<usize>,
    ) -> Result<DispatchSolution, FallbackReason> {
        monitor.observer.reach(Stage::CappedCurrents);
        let mut rounds = 0;
        loop {
            self.fixed.truncate(self.given);
            let solution =
                self.solve_relaxation(monitor, &Arc::new(Relaxation::new(monitor.problem, steps)))?;
            let mut inexact = solution.inexact_steps(monitor.problem);
            inexact.retain(|step| !steps.contains(step));
            rounds += 1;
            if inexact.is_empty() || rounds == MOST_CAP_ROUNDS {
                return Ok(solution);
            }
            steps.extend(inexact);
        }
    }

    fn keep_cuts(&mut self, problem: &Problem<'_>, model: &Model, implied_bounds: &Bounds, answer: &Answer) {
        let is_dual_ray = answer.status != Status::Optimal;
        let found = cuts(problem, model, implied_bounds, &answer.x, &answer.multipliers).into_iter();
        self.cuts = found
            .filter_map(BendersCut::normalised)
            .filter(|cut| is_dual_ray || cut.violation > -1e-4)
            .collect();
    }

    /// The relaxation without caps, as the model for the next solves.
    pub fn uncapped(&mut self, problem: &Problem<'_>) -> Option<Arc<Model>> {
        let relaxation = problem.relaxation()?;
        self.sqp = SqpDispatch::new(problem, relaxation, &self.hint, &[], &self.workers);
        Some(relaxation.model.clone())
    }

    /// An AC-feasible local optimum of `minlp` near `relaxed`, by SQP on the sweeps.
    pub fn ac_feasible(
        &mut self,
        monitor: &mut Monitor<'_>,
        relaxed: &DispatchSolution,
    ) -> Option<DispatchSolution> {
        let (problem, mut inexact) = (monitor.problem, relaxed.inexact_steps(monitor.problem));
        let relaxation = problem.relaxation()?;
        inexact.retain(|&step| problem.steps[step].weight > 0.0);
        let sqp = SqpDispatch::ac_feasible(problem, relaxation, &relaxed.x, &inexact, &self.workers)?;
        let (kept, fixed_before) = (self.sqp.replace(sqp), self.fixed.len());
        let answer = self.solve(monitor, &relaxation.model, &[]);
        self.sqp = kept;
        self.fixed.truncate(fixed_before);
        solution_of(relaxation.model.clone(), answer).ok()
    }

    /// A solution of `miqp`, with each bus fixed to its voltage band in each step.
    pub fn banded(
        &mut self,
        monitor: &mut Monitor<'_>,
        band_at: &[Vec<usize>],
    ) -> Result<DispatchSolution, FallbackReason> {
        let problem = monitor.problem;
        let (model, answer) = self.with_exact_chords(monitor, false, |b, flows, chords| {
            flows.add_banded_relation(b, problem, chords, &band_at[flows.step])
        })?;
        solution_of(model, answer)
    }

    /// Adds chords until every flow lies on one, or there is no optimum. A relaxation may stop earlier, once
    /// the missing chords would hardly change its cost.
    fn with_exact_chords(
        &mut self,
        monitor: &mut Monitor<'_>,
        is_relaxed: bool,
        relate: impl Fn(&mut Builder, &Flows, &Chords),
    ) -> Result<(Arc<Model>, Answer), FallbackReason> {
        let problem = monitor.problem;
        // A commitment that needs better cuts is dispatched again, with reduced tie-breaks.
        self.is_rough = is_relaxed && problem.has_bands() && self.tie_breaks > REDUCED_TIE_BREAKS;
        for _ in 0..MOST_CHORD_ROUNDS {
            if monitor.budget.clock.is_up() {
                return Err(FallbackReason::OutOfTime);
            }
            let model = Model::of_devices(Builder::default(), problem)
                .with_networks(problem, |b, flows| relate(b, flows, &self.chords[flows.step]));
            let answer = self.solve(monitor, &model, &[]);
            let mut is_exact = true;
            for (chords, flows) in self.chords.iter_mut().zip(&model.flows) {
                if answer.status == Status::Optimal
                    && !chords.are_exact_at(&model.builder, &problem.lines, flows, &answer.x)
                {
                    chords.include(Chords::around(&model.builder, &problem.lines, flows, &answer.x));
                    is_exact = false;
                }
            }
            let is_near = || {
                let shortfall = |flows| Chords::shortfall(&model.builder, &problem.lines, flows, &answer.x);
                let cost = true_cost(&model, &answer.x);
                let mut negligible = 0.05 * self.tie_breaks * monitor.tolerance(cost);
                if let Some(bound) = monitor.incumbent.bound().filter(|_| self.is_rough) {
                    negligible = negligible.max(0.2 * (cost - bound));
                }
                TYPICAL_STEP_COST * model.flows.iter().map(shortfall).sum::<f64>() <= negligible
            };
            if is_exact || is_relaxed && is_near() {
                return Ok((Arc::new(model), answer));
            }
        }
        Err(FallbackReason::ChordsNotConverged)
    }

    /// Solves `model` with `extra_costs`. Wherever a battery charges and discharges at once, it fixes the
    /// charging binary and solves again.
    pub fn solve(
        &mut self,
        monitor: &mut Monitor<'_>,
        model: &Model,
        extra_costs: &[(usize, f64)],
    ) -> Answer {
        let program = &model.builder.program;
        let mut cost = self.costs_with_tie_breaks(monitor.problem, model);
        for &(column, extra) in extra_costs {
            cost[column] += extra;
        }
        loop {
            let mut bounds = program.bounds.clone();
            for &(column, value) in &self.fixed {
                bounds.fix(column, value);
            }
            let answer = match &mut self.sqp {
                Some(sqp) => sqp.solve(monitor.problem, &bounds, &cost, &monitor.budget.clock),
                None if self.is_rough => conic::solve_roughly(program, &bounds, &cost, &monitor.budget.clock),
                None => conic::solve(program, &bounds, &cost, &monitor.budget.clock),
            };
            monitor.budget.work.cone_iterations += answer.iterations;
            let fixed_before = self.fixed.len();
            let is_free = |column: usize| {
                answer.status == Status::Optimal && bounds.lower[column] < bounds.upper[column]
            };
            for columns in model.two_way(&answer.x).filter(|columns| is_free(columns.binary)) {
                let hinted = columns.net_taken(&self.hint);
                let net_charge =
                    if hinted.abs() > columns.noise { hinted } else { columns.net_taken(&answer.x) };
                self.fixed.push((columns.binary, f64::from(net_charge > 0.0)));
            }
            if self.fixed.len() == fixed_before {
                return answer;
            }
            self.two_way.get_or_insert(answer.x);
        }
    }

    fn costs_with_tie_breaks(&self, problem: &Problem<'_>, model: &Model) -> Vec<f64> {
        let b = &model.builder;
        // All outages together count as much as their forecast.
        let price_in = |step: usize| {
            let path = &problem.paths[problem.steps[step].path];
            let share = if path.is_outage { 1.0 / path.steps.len() as f64 } else { 1.0 };
            self.tie_breaks * TYPICAL_STEP_COST * path.probability * share
        };
        let mut cost = b.program.cost.clone();
        for step in 0..model.powers.len() {
            for (column, share) in model.wasteful_columns(problem, step) {
                cost[column] += WASTE_TIE_BREAK * price_in(step) * share;
            }
        }
        for flows in &model.flows {
            let price = price_in(flows.step);
            for (&current, line) in flows.current.iter().zip(&problem.lines) {
                cost[b.column(current)] += CURRENT_TIE_BREAK * price * line.impedance();
            }
            // `miqp`'s relaxation is nearly indifferent to the voltages, but higher bands have lower losses.
            for &voltage in flows.voltage.iter().filter(|_| problem.has_chords()) {
                cost[b.column(voltage)] -= VOLTAGE_TIE_BREAK * price / flows.voltage.len() as f64;
            }
        }
        cost
    }
}

/// With the quadratic costs, and without the tie-breaks.
fn true_cost(model: &Model, x: &[f64]) -> f64 {
    let program = &model.builder.program;
    program.linear_cost(x) + program.squares.iter().map(|square| square.cost(x)).sum::<f64>()
}

fn solution_of(model: Arc<Model>, answer: Answer) -> Result<DispatchSolution, FallbackReason> {
    match answer.status {
        Status::Optimal => Ok(DispatchSolution { model, x: answer.x, multipliers: answer.multipliers }),
        Status::Infeasible => Err(FallbackReason::NoDispatch),
        Status::Stalled(status) => Err(FallbackReason::ConeSolver(status)),
        Status::OutOfTime => Err(FallbackReason::OutOfTime),
    }
}
