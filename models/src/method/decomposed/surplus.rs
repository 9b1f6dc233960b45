//! Real schedules for `minlp` where the relaxation burns power in losses that do not exist.
//!
//! The true current `(P² + Q²)/w` is convex, so its tangent at any point lies below it. Pricing
//! the current's excess over that tangent keeps the program convex, and the excess is zero only
//! on the true curve. Moving the tangent to each solution is the penalty convex–concave procedure.

use super::dispatch::{Dispatch, Point};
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
const MOST_MOVES: usize = 60;
const MOST_COMMITMENTS: usize = 12;
const MOST_BRANCH_STEPS_SEARCHED_WIDELY: usize = 200;
/// The search can gain no more than the gap, and costs more than all the rest.
const GAP_WORTH_A_LARGE_SEARCH: f64 = 1e-3;
const SEARCH_NODES: u32 = 500;

/// Where the tangents touch, as (P, Q, w) by step and branch, and each step's price on the excess.
#[derive(Clone)]
pub(super) struct Linearisation {
    flows: Vec<Vec<[f64; 3]>>,
    penalties: Vec<f64>,
}

/// Whether the case is small enough for every means to be tried.
pub(super) fn is_small(problem: &Problem<'_>) -> bool {
    problem.steps.len() * problem.lines.len() <= MOST_BRANCH_STEPS_SEARCHED_WIDELY
}

fn flows_at(problem: &Problem<'_>, point: &Point) -> Vec<Vec<[f64; 3]>> {
    let value = |variable| point.x[point.model.builder.column(variable)];
    let step = |flows: &mguc_model::Flows| {
        (0..problem.lines.len())
            .map(|i| [flows.active[i], flows.reactive[i], flows.sending[i]].map(value))
            .collect()
    };
    point.model.flows.iter().map(step).collect()
}

impl Linearisation {
    pub fn at(problem: &Problem<'_>, point: &Point) -> Self {
        let mut penalties = vec![0.0; problem.steps.len()];
        for step in point.inexact_steps(problem) {
            penalties[step] = FIRST_PENALTY;
        }
        Self { flows: flows_at(problem, point), penalties }
    }

    /// The same prices, with the tangents at a schedule's flows.
    pub fn moved_to(mut self, problem: &Problem<'_>, schedule: &Schedule) -> Self {
        let steps = schedule.paths().flat_map(|path| path.branches.iter().zip(&path.voltages_pu));
        for (own, (stated, voltages_pu)) in self.flows.iter_mut().zip(steps) {
            for ((own, flow), line) in own.iter_mut().zip(stated).zip(&problem.lines) {
                let (w, shunt) = (line.from_scale * voltages_pu[line.from].powi(2), line.half_shunt);
                *own = [
                    problem.pu(flow.p_kw) - shunt.active * w,
                    problem.pu(flow.q_kvar) - shunt.reactive * w,
                    w,
                ];
            }
        }
        self
    }

    /// The price on each current's excess over its tangent, as costs on `model`'s columns.
    fn costs(&self, problem: &Problem<'_>, model: &Model) -> Vec<(usize, f64)> {
        let mut costs = Vec::new();
        for flows in &model.flows {
            for (index, (line, &[p, q, w])) in problem.lines.iter().zip(&self.flows[flows.step]).enumerate() {
                let weight = self.penalties[flows.step] * line.impedance();
                let excess = [
                    (flows.current[index], 1.0),
                    (flows.active[index], -2.0 * p / w),
                    (flows.reactive[index], -2.0 * q / w),
                    (flows.sending[index], (p * p + q * q) / (w * w)),
                ];
                costs.extend(
                    excess.map(|(variable, factor)| (model.builder.column(variable), weight * factor)),
                );
            }
        }
        costs
    }

    /// Reactive power loses as much either way, and a descent never crosses from one way to the other.
    fn with_reactive_flows_reversed(&self) -> Self {
        let mut reversed = self.clone();
        for step in self.surplus_steps() {
            reversed.flows[step].iter_mut().for_each(|[_, reactive, _]| *reactive = -*reactive);
        }
        reversed
    }

    fn surplus_steps(&self) -> impl Iterator<Item = usize> {
        (0..self.penalties.len()).filter(|&step| self.penalties[step] > 0.0)
    }

    /// Moves towards a local optimum of the exact model, offering each real schedule on the way.
    /// Leaves the tangents at the best one.
    pub fn descend(&mut self, monitor: &mut Monitor<'_>, dispatch: &mut Dispatch) {
        let problem = monitor.problem;
        // The price on the excess does the work of the caps, which would only slow each move.
        let Some(model) = dispatch.uncapped(problem) else { return };
        let cost_before = monitor.cost();
        let mut best: Option<(f64, Self)> = None;
        for _ in 0..MOST_MOVES {
            let answer = dispatch.solve(monitor, &model, &self.costs(problem, &model));
            if answer.status != Status::Optimal {
                break;
            }
            let point = &Point { model: model.clone(), x: answer.x, multipliers: answer.multipliers };
            self.flows = flows_at(problem, point);
            let inexact = point.inexact_steps(problem);
            for &step in &inexact {
                self.penalties[step] = (2.0 * self.penalties[step]).max(FIRST_PENALTY);
            }
            if inexact.is_empty() && point.offer(monitor) {
                let gain = best.as_ref().map_or(f64::INFINITY, |best| best.0 - point.cost());
                if gain > 0.0 {
                    best = Some((point.cost(), self.clone()));
                }
                let is_settled = gain < 2e-5 * monitor.magnitude(point.cost());
                if is_settled && monitor.cost() != cost_before {
                    // The penalty is in the multipliers until the tangents have caught up with the flows.
                    monitor.reprice(point.schedule(problem).prices());
                }
                if is_settled || gain.is_finite() && monitor.is_closed() {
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

/// Looks for a commitment that suits the real network better than the relaxation's does.
pub(super) fn search(
    monitor: &mut Monitor<'_>,
    relaxation: &Master,
    mut tangents_at: Linearisation,
) -> Result<()> {
    let problem = monitor.problem;
    let mut tried: Vec<Row> = Vec::new();
    let is_small = is_small(problem);
    let gap =
        monitor.cost().zip(monitor.bound()).map(|(cost, bound)| (cost - bound) / monitor.magnitude(cost));
    if !is_small && gap.is_some_and(|gap| gap < GAP_WORTH_A_LARGE_SEARCH) {
        return Ok(());
    }
    monitor.reach(Stage::SurplusSearch);
    for round in 0..if is_small { MOST_COMMITMENTS } else { 2 } {
        let Some((master, x)) = propose(monitor, relaxation, &tangents_at, &tried)? else { break };
        let before = monitor.cost();
        let mut dispatch = Dispatch::new(&master, &x);
        if dispatch.relaxed(monitor).is_ok() {
            let reversed = (is_small && round == 0).then(|| tangents_at.with_reactive_flows_reversed());
            for mut local in [tangents_at.clone()].into_iter().chain(reversed) {
                let so_far = monitor.cost();
                local.penalties.iter_mut().for_each(|penalty| *penalty = penalty.min(FIRST_PENALTY));
                local.descend(monitor, &mut dispatch);
                if monitor.cost() != so_far || so_far.is_none() {
                    tangents_at = local;
                }
            }
        }
        let has_gained = monitor
            .cost()
            .is_some_and(|now| before.is_none_or(|before| before - now > 1e-4 * monitor.magnitude(now)));
        if !has_gained {
            tried.push(other_than(problem, &master, &x));
        }
        if monitor.is_finished() {
            break;
        }
    }
    Ok(())
}

/// The master, with the network and its priced excess written out in the steps with a surplus.
fn propose(
    monitor: &mut Monitor<'_>,
    relaxation: &Master,
    at: &Linearisation,
    tried: &[Row],
) -> Result<Option<(Master, Vec<f64>)>> {
    const CUT_ROUNDS: usize = 8;
    /// The price on the excess overstates what a distant commitment costs.
    const BENEFIT_OF_DOUBT: f64 = 0.1;
    let problem = monitor.problem;
    let mut master = Master::new(monitor, |model| {
        for step in at.surplus_steps() {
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
    master.program_mut().rows.extend_from_slice(tried);
    // Without its own tangent a current could fall below it, and earn the penalty.
    let mut touching = vec![0.0; master.program().columns()];
    for flows in &master.model.flows {
        for (index, values) in at.flows[flows.step].iter().enumerate() {
            let variables = [flows.active[index], flows.reactive[index], flows.sending[index]];
            variables
                .iter()
                .zip(values)
                .for_each(|(&variable, &value)| touching[master.model.builder.column(variable)] = value);
        }
    }
    master.tangents.cut_cones(&mut master.model.builder.program, &touching, 0.0);
    let bounds = master.program().bounds.clone();
    for _ in 0..CUT_ROUNDS {
        let Some(x) = master.solve_lp(monitor, &bounds)?.x else { return Ok(None) };
        if master.cut_costs(&x, 1e-3 * monitor.magnitude(master.program().linear_cost(&x))) == 0 {
            break;
        }
    }
    let cutoff = monitor.cost().map(|cost| cost + BENEFIT_OF_DOUBT * monitor.magnitude(cost));
    let mut request = monitor.request(&bounds, 1.0);
    (request.cutoff, request.node_limit) = (cutoff, Some(SEARCH_NODES));
    // A first schedule is worth more than a good one.
    request.relative_gap = if cutoff.is_some() { 5e-4 } else { 0.2 };
    let outcome = monitor.run(&mut master.session, &master.model.builder.program, &request, |_, _| {})?;
    Ok(outcome.x.map(|x| (master, x)))
}

/// A row that forbids the generators' and flexible loads' states and the grid's directions in `x`.
fn other_than(problem: &Problem<'_>, master: &Master, x: &[f64]) -> Row {
    let program = master.program();
    let has_two_ways =
        problem.case.grid.as_ref().is_some_and(|grid| grid.import_max_kw > 0.0 && grid.export_max_kw > 0.0);
    let is_decision = |column: &usize| {
        matches!(program.labels[*column].name.role, Role::Commitment | Role::Switch)
            || has_two_ways && program.labels[*column].name == names::BUYING
    };
    let (mut terms, mut upper) = (Vec::new(), -1.0);
    for column in program.integer_columns().filter(is_decision) {
        // A group that runs in part could move either way, which one row cannot say.
        if x[column] < 0.5 {
            terms.push((column, -1.0));
        } else if x[column] > program.bounds.upper[column] - 0.5 {
            terms.push((column, 1.0));
            upper += x[column].round();
        }
    }
    Row::at_most(Subject::System.at(0)(Name::CUT), terms, upper)
}
