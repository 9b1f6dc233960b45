//! The penalty convex–concave procedure: AC-feasible schedules for `minlp` where the SOC
//! relaxation is inexact.
//!
//! The true squared current `(P² + Q²)/w` is convex, so its tangent at any point lies below it.
//! A penalty on the current's excess over that tangent keeps the program convex, and the excess is zero only
//! where the relaxation is exact. Each iteration moves the tangent to the last solution, and raises the
//! penalty in the inexact steps.

use super::dispatch::{Dispatch, DispatchSolution};
use super::master::Master;
use crate::Schedule;
use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_backends::conic::Status;
use mguc_model::{Chords, Model, Problem, Subject, TYPICAL_STEP_COST, names};
use mguc_program::{Name, Role, Row};
use mguc_schedule::Result;

const FIRST_PENALTY: f64 = 0.1 * TYPICAL_STEP_COST;
const LARGEST_PENALTY: f64 = 1e4 * TYPICAL_STEP_COST;
const MOST_ITERATIONS: usize = 60;
const MOST_COMMITMENTS: usize = 12;
const MOST_BRANCH_STEPS_SEARCHED_WIDELY: usize = 200;
/// The search can gain no more than the gap, and takes longer than the rest of the solve.
const GAP_WORTH_A_LARGE_SEARCH: f64 = 1e-3;
const SEARCH_NODES: u32 = 500;

/// The point of linearisation, as (P, Q, w) by step and branch, and each step's penalty on the excess.
#[derive(Clone)]
pub(super) struct Linearisation {
    flows: Vec<Vec<[f64; 3]>>,
    penalties: Vec<f64>,
}

/// Whether the case is small enough to try every heuristic.
pub(super) fn is_small(problem: &Problem<'_>) -> bool {
    problem.steps.len() * problem.lines.len() <= MOST_BRANCH_STEPS_SEARCHED_WIDELY
}

fn flows_at(problem: &Problem<'_>, solution: &DispatchSolution) -> Vec<Vec<[f64; 3]>> {
    let value = |variable| solution.x[solution.model.builder.column(variable)];
    let step = |flows: &mguc_model::Flows| {
        (0..problem.lines.len())
            .map(|i| [flows.active[i], flows.reactive[i], flows.sending[i]].map(value))
            .collect()
    };
    solution.model.flows.iter().map(step).collect()
}

impl Linearisation {
    pub fn at(problem: &Problem<'_>, solution: &DispatchSolution) -> Self {
        let mut penalties = vec![0.0; problem.steps.len()];
        for step in solution.inexact_steps(problem) {
            penalties[step] = FIRST_PENALTY;
        }
        Self { flows: flows_at(problem, solution), penalties }
    }

    /// At exact `flows`, with a `penalty` that keeps the steps which `may_be_inexact` near them.
    pub fn near(flows: Vec<Vec<[f64; 3]>>, penalty: f64, may_be_inexact: impl Fn(usize) -> bool) -> Self {
        let penalty = |step: usize| if may_be_inexact(step) { penalty } else { 0.0 };
        Self { penalties: (0..flows.len()).map(penalty).collect(), flows }
    }

    /// The same penalties, linearised at a schedule's flows.
    pub fn moved_to(mut self, problem: &Problem<'_>, schedule: &Schedule) -> Self {
        let steps = schedule.paths().flat_map(|path| (0..path.branches.len()).map(move |step| (path, step)));
        for (own, (path, step)) in self.flows.iter_mut().zip(steps) {
            for ((own, flow), line) in own.iter_mut().zip(&path.branches[step]).zip(&problem.lines) {
                let tap_scale = |tap: usize| problem.regulators[tap].factor_at(path.positions[step][tap]);
                let scale = line.from_tap.map_or(line.from_scale, tap_scale);
                let (w, shunt) = (scale * path.voltages_pu[step][line.from].powi(2), line.half_shunt);
                *own = [
                    problem.pu(flow.p_kw) - shunt.active * w,
                    problem.pu(flow.q_kvar) - shunt.reactive * w,
                    w,
                ];
            }
        }
        self
    }

    /// The penalty on each current's excess over its tangent, as costs on `model`'s columns.
    fn costs(&self, problem: &Problem<'_>, model: &Model) -> Vec<(usize, f64)> {
        let mut costs = Vec::new();
        for flows in &model.flows {
            for (index, (line, &[p, q, w])) in problem.lines.iter().zip(&self.flows[flows.step]).enumerate() {
                let penalty = self.penalties[flows.step] * line.impedance();
                let excess = [
                    (flows.current[index], 1.0),
                    (flows.active[index], -2.0 * p / w),
                    (flows.reactive[index], -2.0 * q / w),
                    (flows.sending[index], (p * p + q * q) / (w * w)),
                ];
                costs.extend(
                    excess.map(|(variable, coefficient)| {
                        (model.builder.column(variable), penalty * coefficient)
                    }),
                );
            }
        }
        costs
    }

    /// A second starting point. Reactive flow causes the same losses in either direction, and the procedure
    /// never reverses it.
    fn with_reactive_flows_reversed(&self) -> Self {
        let mut reversed = self.clone();
        for step in self.penalised_steps() {
            reversed.flows[step].iter_mut().for_each(|[_, reactive, _]| *reactive = -*reactive);
        }
        reversed
    }

    fn penalised_steps(&self) -> impl Iterator<Item = usize> {
        (0..self.penalties.len()).filter(|&step| self.penalties[step] > 0.0)
    }

    /// Iterates until the cost of an exact solution settles, so that the penalty no longer distorts the
    /// multipliers. It offers no schedule.
    pub fn converged(
        mut self,
        monitor: &mut Monitor<'_>,
        dispatch: &mut Dispatch,
    ) -> Option<DispatchSolution> {
        let problem = monitor.problem;
        let (model, mut cost_before) = (dispatch.uncapped(problem)?, f64::INFINITY);
        for _ in 0..MOST_ITERATIONS {
            let answer = dispatch.solve(monitor, &model, &self.costs(problem, &model));
            if answer.status != Status::Optimal {
                return None;
            }
            let solution =
                DispatchSolution { model: model.clone(), x: answer.x, multipliers: answer.multipliers };
            self.flows = flows_at(problem, &solution);
            let (inexact, cost) = (solution.inexact_steps(problem), solution.cost());
            if inexact.is_empty() && (cost_before - cost).abs() < 2e-5 * monitor.incumbent.magnitude(cost) {
                return Some(solution);
            }
            for &step in &inexact {
                self.penalties[step] = (2.0 * self.penalties[step]).clamp(FIRST_PENALTY, LARGEST_PENALTY);
            }
            cost_before = cost;
        }
        None
    }

    /// Iterates towards a local optimum of the exact model, and offers each AC-feasible schedule on the way.
    /// Ends linearised at the best one.
    pub fn iterate(&mut self, monitor: &mut Monitor<'_>, dispatch: &mut Dispatch) {
        let problem = monitor.problem;
        // The penalty does the work of the caps, which would only slow each iteration.
        let Some(model) = dispatch.uncapped(problem) else { return };
        let cost_before = monitor.incumbent.cost();
        let mut best: Option<(f64, Self)> = None;
        for _ in 0..MOST_ITERATIONS {
            let answer = dispatch.solve(monitor, &model, &self.costs(problem, &model));
            if answer.status != Status::Optimal {
                break;
            }
            let solution =
                &DispatchSolution { model: model.clone(), x: answer.x, multipliers: answer.multipliers };
            self.flows = flows_at(problem, solution);
            let inexact = solution.inexact_steps(problem);
            for &step in &inexact {
                self.penalties[step] = (2.0 * self.penalties[step]).max(FIRST_PENALTY);
            }
            if inexact.is_empty() && solution.offer(monitor) {
                let gain = best.as_ref().map_or(f64::INFINITY, |best| best.0 - solution.cost());
                if gain > 0.0 {
                    best = Some((solution.cost(), self.clone()));
                }
                let has_converged = gain < 2e-5 * monitor.incumbent.magnitude(solution.cost());
                if has_converged && monitor.incumbent.cost() != cost_before {
                    // The penalty distorts the multipliers until the linearisation has converged.
                    monitor.reprice(solution.schedule(problem).all_prices());
                }
                if has_converged || gain.is_finite() && monitor.is_closed() {
                    break;
                }
            } else if inexact.is_empty() || self.penalties.iter().any(|&penalty| penalty > LARGEST_PENALTY) {
                break;
            }
        }
        if let Some((_, at_best)) = best {
            *self = at_best;
        }
    }
}

/// Looks for a commitment whose AC-feasible schedule is cheaper than that of the relaxation's commitment.
pub(super) fn search_commitments(
    monitor: &mut Monitor<'_>,
    relaxation: &Master,
    mut linearisation: Linearisation,
) -> Result<()> {
    let problem = monitor.problem;
    let mut no_good_cuts: Vec<Row> = Vec::new();
    let is_small = is_small(problem);
    let gap = monitor
        .incumbent
        .cost()
        .zip(monitor.incumbent.bound())
        .map(|(cost, bound)| (cost - bound) / monitor.incumbent.magnitude(cost));
    if !is_small && gap.is_some_and(|gap| gap < GAP_WORTH_A_LARGE_SEARCH) {
        return Ok(());
    }
    monitor.observer.reach(Stage::SurplusSearch);
    for round in 0..if is_small { MOST_COMMITMENTS } else { 2 } {
        let Some((master, x)) = propose(monitor, relaxation, &linearisation, &no_good_cuts)? else { break };
        let before = monitor.incumbent.cost();
        let mut dispatch = Dispatch::new(&master, &x);
        if dispatch.relaxed(monitor).is_ok() {
            let reversed = (is_small && round == 0).then(|| linearisation.with_reactive_flows_reversed());
            for mut local in [linearisation.clone()].into_iter().chain(reversed) {
                let so_far = monitor.incumbent.cost();
                local.penalties.iter_mut().for_each(|penalty| *penalty = penalty.min(FIRST_PENALTY));
                local.iterate(monitor, &mut dispatch);
                if monitor.incumbent.cost() != so_far || so_far.is_none() {
                    linearisation = local;
                }
            }
        }
        let has_gained = monitor.incumbent.cost().is_some_and(|now| {
            before.is_none_or(|before| before - now > 1e-4 * monitor.incumbent.magnitude(now))
        });
        if !has_gained {
            no_good_cuts.push(no_good_cut(problem, &master, &x));
        }
        if monitor.is_finished() {
            break;
        }
    }
    Ok(())
}

/// Solves a master that has the full network and the penalty in the inexact steps.
/// Returns it with its solution.
fn propose(
    monitor: &mut Monitor<'_>,
    relaxation: &Master,
    at: &Linearisation,
    no_good_cuts: &[Row],
) -> Result<Option<(Master, Vec<f64>)>> {
    const CUT_ROUNDS: usize = 8;
    /// The penalty overstates the cost of a distant commitment, so the cutoff is raised by this share.
    const CUTOFF_ALLOWANCE: f64 = 0.1;
    let problem = monitor.problem;
    let mut master = Master::new(monitor, |model| {
        for step in at.penalised_steps() {
            model.add_network(problem, step, |b, flows| {
                flows.add_relaxed_relation(b, problem, &Chords::default())
            });
        }
        at.costs(problem, model)
            .into_iter()
            .for_each(|(column, cost)| model.builder.program.cost[column] += cost);
    })?;
    *master.program_mut() = master.with_all_binaries();
    relaxation.cuts.iter().for_each(|cut| master.add_cut(problem, cut.clone()));
    master.program_mut().rows.extend_from_slice(no_good_cuts);
    // Without a cut at the point of linearisation, a current could fall below its tangent and make the
    // penalty negative.
    let mut at_linearisation = vec![0.0; master.program().columns()];
    for flows in &master.model.flows {
        for (index, values) in at.flows[flows.step].iter().enumerate() {
            let variables = [flows.active[index], flows.reactive[index], flows.sending[index]];
            variables.iter().zip(values).for_each(|(&variable, &value)| {
                at_linearisation[master.model.builder.column(variable)] = value
            });
        }
    }
    master.outer_approximation.separate_cones(&mut master.model.builder.program, &at_linearisation, 0.0);
    let bounds = master.program().bounds.clone();
    for _ in 0..CUT_ROUNDS {
        let Some(x) = master.solve_lp(monitor, &bounds)?.x else { return Ok(None) };
        if master.refine_outer_approximation(
            &x,
            1e-3 * monitor.incumbent.magnitude(master.program().linear_cost(&x)),
        ) == 0
        {
            break;
        }
    }
    let cutoff =
        monitor.incumbent.cost().map(|cost| cost + CUTOFF_ALLOWANCE * monitor.incumbent.magnitude(cost));
    let mut request = monitor.request(&bounds, 1.0);
    (request.cutoff, request.node_limit) = (cutoff, Some(SEARCH_NODES));
    // Without an incumbent, finding one soon matters more than its cost.
    request.relative_gap = if cutoff.is_some() { 5e-4 } else { 0.2 };
    let outcome = monitor.run(&mut master.session, &master.model.builder.program, &request, |_, _| {})?;
    Ok(outcome.x.map(|x| (master, x)))
}

/// A no-good cut on the states of the generators and flexible loads,
/// and on the trade-direction binaries, in `x`.
fn no_good_cut(problem: &Problem<'_>, master: &Master, x: &[f64]) -> Row {
    let program = master.program();
    let can_buy_and_sell =
        problem.case.grid.as_ref().is_some_and(|grid| grid.import_max_kw > 0.0 && grid.export_max_kw > 0.0);
    let is_decision = |column: &usize| {
        matches!(program.labels[*column].name.role, Role::Commitment | Role::Switch)
            || can_buy_and_sell && program.labels[*column].name == names::BUYING
    };
    let (mut terms, mut upper) = (Vec::new(), -1.0);
    for column in program.integer_columns().filter(is_decision) {
        // The count of a partly running group could rise or fall, which one row cannot express.
        if x[column] < 0.5 {
            terms.push((column, -1.0));
        } else if x[column] > program.bounds.upper[column] - 0.5 {
            terms.push((column, 1.0));
            upper += x[column].round();
        }
    }
    Row::at_most(Subject::System.at(0)(Name::CUT), terms, upper)
}
