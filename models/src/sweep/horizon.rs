//! The whole horizon by sequential quadratic programming: the devices' rules as they are, and each
//! step's network to second order in its controls.

use super::Network;
use super::limits::watch;
use super::operation::{Expansion, Operation};
use super::subproblem::Subproblem;
use super::tangent::{Tangent, Worth};
use crate::clock::Clock;
use crate::conic::{self, Answer, Curvature, Part, Presolved, Status};
use crate::label::{Name, Subject};
use crate::model::{Problem, Relaxation, TYPICAL_STEP_COST};
use crate::program::{Bounds, Row};
use crate::workers::Workers;

/// After so many programs, a step that has not settled is written out.
const MOST_ROUNDS: usize = 8;
/// By how much a balance or a limit may be missed.
const FEASIBILITY: f64 = 2e-8;
/// By how much a device's price may be off, and what burning power may gain in a step.
const PRICE_ERROR: f64 = 1e-6 * TYPICAL_STEP_COST;

pub(crate) struct Horizon {
    workers: Workers,
    steps: Vec<Step>,
}

struct Step {
    index: usize,
    /// `None` once its network is written out, cones and all.
    operation: Option<Operation>,
    /// The controls that may move, and the expansion in them that the last program held.
    free: Vec<usize>,
    expansion: Option<Expansion>,
    /// Where that expansion's rules stand in the program.
    first_row: usize,
    worth: Option<Worth>,
}

impl Horizon {
    /// Starts from the devices' powers in `hint`. Returns `None` if too few steps gain by sweeps.
    pub fn new(problem: &Problem<'_>, hint: &[f64], workers: &Workers) -> Option<Self> {
        let mut indices: Vec<usize> = (0..problem.relaxation()?.layouts.len()).collect();
        let steps = workers.for_each(&mut indices, |&mut index| Step {
            index,
            operation: first_operation(problem, index, hint),
            free: Vec::new(),
            expansion: None,
            first_row: 0,
            worth: None,
        });
        Some(Self { workers: workers.clone(), steps }).filter(Self::is_sweeping)
    }

    /// Whether sweeps stand in for most networks. If not, one cone program is quicker than several rounds.
    pub fn is_sweeping(&self) -> bool {
        2 * self.steps.iter().filter(|step| step.operation.is_some()).count() > self.steps.len()
    }

    /// Answers as [`conic::solve`] does for the relaxation's program.
    pub fn solve(&mut self, problem: &Problem<'_>, bounds: &Bounds, cost: &[f64], clock: &Clock) -> Answer {
        let relaxation = problem.relaxation().expect("it had one at the start");
        let program = &relaxation.model.builder.program;
        let (mut iterations, mut round) = (0, 0);
        while self.is_sweeping() {
            let mut part = self.part(relaxation, bounds, cost);
            let fixed = Presolved::new(&part.program, &part.program.bounds).0;
            self.workers.for_each(&mut self.steps, |step| step.expand(problem, &part, &fixed, cost));
            let curvatures: Vec<Curvature> =
                self.steps.iter_mut().filter_map(|step| step.add_to(problem, &mut part)).collect();
            let small = &part.program;
            let found = conic::solve_curved(small, &small.bounds, &small.cost, &curvatures, clock);
            iterations += found.iterations;
            round += 1;
            let is_over = match found.status {
                Status::Optimal => {
                    let follow = |step: &mut Step| step.follow(problem, &part, &found, cost, round);
                    self.workers.for_each(&mut self.steps, follow).into_iter().all(|is_settled| is_settled)
                }
                Status::Infeasible => {
                    self.workers.for_each(&mut self.steps, |step| step.take_ray(problem, &found));
                    true
                }
                Status::Stalled(_) => break,
                Status::OutOfTime => return Answer { iterations, ..part.widened(program, &found) },
            };
            if !is_over {
                continue;
            }
            let mut answer = Answer { iterations, ..part.widened(program, &found) };
            self.steps.iter().for_each(|step| step.fill_in(problem, &mut answer));
            if answer.status == Status::Optimal
                || answer.multipliers.prove_infeasible(program, &bounds.within(&relaxation.enclosure))
            {
                return answer;
            }
            // Only the real network is infeasible. The relaxation may get by, if it burns power.
            if !self.write_out_burning(problem) {
                break;
            }
        }
        self.steps.iter_mut().for_each(|step| step.operation = None);
        let answer = conic::solve(program, bounds, cost, clock);
        Answer { iterations: iterations + answer.iterations, ..answer }
    }

    /// The relaxation without the networks that are swept.
    fn part(&self, relaxation: &Relaxation, bounds: &Bounds, cost: &[f64]) -> Part {
        let program = &relaxation.model.builder.program;
        let mut columns = vec![true; program.columns()];
        let (mut rows, mut cones) = (vec![true; program.rows.len()], vec![true; program.cones.len()]);
        for step in self.steps.iter().filter(|step| step.operation.is_some()) {
            let Some(layout) = &relaxation.layouts[step.index] else { continue };
            let flows = &relaxation.model.flows[step.index];
            for column in flows.columns.clone() {
                columns[column] = matches!(program.labels[column].name, Name::Reactive | Name::Throughput);
            }
            rows[flows.rows.clone()].fill(false);
            cones[flows.cones.clone()].fill(false);
            layout.controls.iter().for_each(|control| columns[control.column] = true);
            layout.device_rows.iter().for_each(|&row| rows[row] = true);
            layout.device_cones.iter().for_each(|&cone| cones[cone] = true);
        }
        Part::new(program, bounds, cost, [&columns, &rows, &cones])
    }

    /// Writes out the steps in which a ray asks for power to be burnt. Returns whether there are any.
    fn write_out_burning(&mut self, problem: &Problem<'_>) -> bool {
        let gain = |step: &Step| {
            let (_, worth) = step.operation.as_ref().zip(step.worth.as_ref())?;
            Some(worth.gain_by_burning(Network::of(problem, step.index)?))
        };
        let most = self.steps.iter().filter_map(gain).fold(0.0, f64::max);
        for step in self.steps.iter_mut().filter(|step| gain(step).is_some_and(|gain| gain > 1e-3 * most)) {
            step.operation = None;
        }
        most > 0.0
    }
}

/// The step's own optimum at the hinted powers, with its multipliers at a typical price.
fn first_operation(problem: &Problem<'_>, step: usize, hint: &[f64]) -> Option<Operation> {
    let network = Network::of(problem, step).filter(is_worth_sweeping)?;
    let links: Vec<f64> = network.layout.links.iter().map(|&link| hint[link].max(0.0)).collect();
    let mut operation = None;
    Subproblem::new(network, &links)?.solve(&mut operation, 1.0);
    let (mut operation, price) = (operation?, TYPICAL_STEP_COST * problem.steps[step].weight);
    operation.root_prices = operation.root_prices.map(|own| own * price);
    operation.watched.iter_mut().for_each(|limit| limit.weight *= price);
    Some(operation)
}

/// The controls are tied to each other densely, and the branches sparsely.
fn is_worth_sweeping(network: &Network<'_>) -> bool {
    network.layout.controls.len().pow(2) <= 25 * network.problem.lines.len()
}

impl Step {
    fn expand(&mut self, problem: &Problem<'_>, part: &Part, fixed: &Presolved, cost: &[f64]) {
        self.expansion = None;
        let Some((network, own)) = Network::of(problem, self.index).zip(self.operation.as_mut()) else {
            return;
        };
        self.free.clear();
        for (index, control) in network.layout.controls.iter().enumerate() {
            match fixed.fixed_value(part.column(control.column)) {
                Some(value) => own.controls[index] = value,
                None => self.free.push(index),
            }
        }
        if own.settle(network).is_none() {
            // The program then lacks this step until the next round.
            self.operation = None;
            return;
        }
        watch(network, &own.states, &mut own.watched, FEASIBILITY, self.worth.is_none());
        let (tangent, costs) = (Tangent::at(network, &own.states), &cost[network.layout.states.clone()]);
        let worth = own.worth(network, &tangent, costs);
        self.expansion = Some(own.expand(network, &tangent, &worth, costs, &self.free));
    }

    fn add_to(&mut self, problem: &Problem<'_>, part: &mut Part) -> Option<Curvature> {
        let (network, own) = Network::of(problem, self.index).zip(self.operation.as_ref())?;
        let (expansion, controls) = (self.expansion.as_ref()?, &network.layout.controls);
        let columns: Vec<usize> =
            self.free.iter().map(|&index| part.column(controls[index].column)).collect();
        let centre: Vec<f64> = self.free.iter().map(|&index| own.controls[index]).collect();
        let program = &mut part.program;
        // The root voltage's own cost is among those of the states.
        program.cost[part.columns[controls[network.root_voltage()].column]] = 0.0;
        columns.iter().zip(&expansion.costs).for_each(|(&column, cost)| program.cost[column] += cost);
        self.first_row = program.rows.len();
        for (index, (value, slopes)) in expansion.rules.iter().enumerate() {
            let at_centre: f64 = slopes.iter().zip(&centre).map(|(slope, value)| slope * value).sum();
            let terms = columns.iter().copied().zip(slopes.iter().copied()).collect();
            let mut row = Row::at_most(Subject::System.at(self.index)(Name::Cut), terms, at_centre - value);
            if index < own.missing.len() {
                row.lower = row.upper;
            }
            program.rows.push(row);
        }
        Some(Curvature { columns, centre, hessian: expansion.hessian.clone() })
    }

    fn take_weights(&mut self, found: &Answer) {
        let Some(own) = &mut self.operation else { return };
        let weights = &found.multipliers.rows[self.first_row..];
        own.root_prices = [weights[0], weights[1]];
        own.watched.iter_mut().zip(&weights[2..]).for_each(|(limit, &weight)| limit.weight = weight);
    }

    fn take_ray(&mut self, problem: &Problem<'_>, found: &Answer) {
        self.take_weights(found);
        if let Some((network, own)) = Network::of(problem, self.index).zip(self.operation.as_ref()) {
            self.worth = Some(own.worth(network, &Tangent::at(network, &own.states), &[]));
        }
    }

    /// Moves to the program's solution. Returns whether that solves this step's true rules too.
    fn follow(
        &mut self,
        problem: &Problem<'_>,
        part: &Part,
        found: &Answer,
        cost: &[f64],
        round: usize,
    ) -> bool {
        let Some(network) = Network::of(problem, self.index) else { return true };
        self.take_weights(found);
        let Some((mut own, expansion)) = self.operation.take().zip(self.expansion.take()) else {
            return part.has(network.layout.states.start);
        };
        let mut moves = Vec::new();
        for &index in &self.free {
            let value = found.x[part.column(network.layout.controls[index].column)];
            moves.push(value - std::mem::replace(&mut own.controls[index], value));
        }
        if own.settle(network).is_none() {
            return false;
        }
        let worth =
            own.worth(network, &Tangent::at(network, &own.states), &cost[network.layout.states.clone()]);
        if worth.gain_by_burning(network) > PRICE_ERROR {
            return false;
        }
        let weights = &found.multipliers.rows[self.first_row..];
        let has_true_price = |(position, &control): (usize, &usize)| {
            let curvatures = &expansion.hessian[position * moves.len()..];
            let expected = expansion.costs[position]
                + expansion
                    .rules
                    .iter()
                    .zip(weights)
                    .map(|(rule, weight)| weight * rule.1[position])
                    .sum::<f64>()
                + moves.iter().zip(curvatures).map(|(change, curvature)| change * curvature).sum::<f64>();
            (worth.slope(network, control) - expected).abs() <= PRICE_ERROR.max(1e-6 * weights[0].abs())
        };
        let is_settled = !watch(network, &own.states, &mut own.watched, FEASIBILITY, false)
            && own.missing.iter().all(|missing| missing.abs() <= FEASIBILITY)
            && own.watched.iter().all(|limit| limit.excess(&own.states) <= FEASIBILITY)
            && self.free.iter().enumerate().all(has_true_price);
        if is_settled || round < MOST_ROUNDS {
            (self.operation, self.worth) = (Some(own), Some(worth));
        }
        is_settled
    }

    /// Adds its states and its network's multipliers to an answer that has the devices'.
    fn fill_in(&self, problem: &Problem<'_>, answer: &mut Answer) {
        let Some((own, worth)) = self.operation.as_ref().zip(self.worth.as_ref()) else { return };
        let Some(network) = Network::of(problem, self.index) else { return };
        let (flows, b) = (network.flows(), &network.relaxation.model.builder);
        answer.x[network.layout.states.clone()].copy_from_slice(&own.states.values);
        for (line, &sending) in
            problem.lines.iter().zip(&flows.sending).filter(|pair| pair.0.from_scale != 1.0)
        {
            answer.x[b.column(sending)] = line.from_scale * own.states.parts().voltage[line.from];
        }
        let multipliers = own.multipliers(network, worth);
        for (row, weight) in flows.rows.clone().zip(multipliers.rows) {
            answer.multipliers.rows[row] += weight;
        }
        for (cone, weights) in flows.cones.clone().zip(multipliers.cones) {
            if !network.layout.device_cones.contains(&cone) {
                answer.multipliers.cones[cone] = weights;
            }
        }
    }
}
