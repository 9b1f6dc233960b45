//! What stands in for one step's network in the horizon's quadratic program.

use super::limits::watch;
use super::network::Network;
use super::operation::{Expansion, Operation};
use super::tangent::{Tangent, Worth};
use mguc_backends::conic::{Answer, Curvature, Part};
use mguc_model::{Subject, TYPICAL_STEP_COST};
use mguc_program::{Name, Presolved, Row};

/// After so many programs, a step that has not settled is written out, or its moves are damped.
const PATIENT_ROUNDS: usize = 8;
const MOST_DAMPED_ROUNDS: usize = 8;
/// By how much a balance or a limit may be missed.
const FEASIBILITY: f64 = 2e-8;
/// By how much a device's price may be off, and what burning power may gain in a step.
const PRICE_ERROR: f64 = 1e-6 * TYPICAL_STEP_COST;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// The relaxation's optimum. Sweeps fail where that would burn power.
    Relaxed,
    /// A local optimum of the real network.
    Real,
}

pub(super) struct StandIn {
    pub index: usize,
    pub has_failed: bool,
    operation: Operation,
    /// The controls that may move, and the expansion in them that the last program held.
    free: Vec<usize>,
    expansion: Expansion,
    /// Where that expansion's rules stand in the program.
    first_row: usize,
    /// At that program's solution.
    worth: Worth,
}

impl StandIn {
    /// The multipliers of `operation` are multiplied by `price`.
    pub fn new(index: usize, mut operation: Operation, price: f64) -> Self {
        operation.root_prices = operation.root_prices.map(|own| own * price);
        operation.watched.iter_mut().for_each(|limit| limit.weight *= price);
        let (free, expansion, worth) = Default::default();
        Self { index, has_failed: false, operation, free, expansion, first_row: 0, worth }
    }

    pub fn expand(
        &mut self,
        network: Network<'_>,
        part: &Part,
        fixed: &Presolved,
        cost: &[f64],
        round: usize,
    ) {
        let own = &mut self.operation;
        self.free.clear();
        for (index, control) in network.layout.controls.iter().enumerate() {
            let column = part.column(control.column);
            own.controls[index] = fixed.fixed_value(column).unwrap_or(own.controls[index]);
            // One that only rows have fixed stays in, since those rows need its price for their multipliers.
            if part.program.bounds.lower[column] < part.program.bounds.upper[column] {
                self.free.push(index);
            }
        }
        if own.settle(network).is_none() {
            self.has_failed = true;
            return;
        }
        watch(network, &own.states, &mut own.watched, FEASIBILITY, self.worth.prices.is_empty());
        let (tangent, costs) = (Tangent::at(network, &own.states), &cost[network.layout.states.clone()]);
        let worth = own.worth(network, &tangent, costs);
        self.expansion = own.expand(network, &tangent, &worth, costs, &self.free);
        if round > PATIENT_ROUNDS {
            self.expansion.damp(1e-3 * TYPICAL_STEP_COST * 10_f64.powi((round - PATIENT_ROUNDS) as i32));
        }
    }

    pub fn add_to(&mut self, network: Network<'_>, part: &mut Part) -> Curvature {
        let column = |&control: &usize| part.column(network.layout.controls[control].column);
        let (columns, root_voltage): (Vec<usize>, _) =
            (self.free.iter().map(column).collect(), column(&network.root_voltage()));
        let centre: Vec<f64> = self.free.iter().map(|&control| self.operation.controls[control]).collect();
        let program = &mut part.program;
        // The root voltage's own cost is among those of the states.
        program.cost[root_voltage] = 0.0;
        columns.iter().zip(&self.expansion.costs).for_each(|(&column, cost)| program.cost[column] += cost);
        self.first_row = program.rows.len();
        for (index, (value, slopes)) in self.expansion.rules.iter().enumerate() {
            let at_centre: f64 = slopes.iter().zip(&centre).map(|(slope, value)| slope * value).sum();
            let terms = columns.iter().copied().zip(slopes.iter().copied()).collect();
            let mut row = Row::at_most(Subject::System.at(self.index)(Name::CUT), terms, at_centre - value);
            if index < self.operation.missing.len() {
                row.lower = row.upper;
            }
            program.rows.push(row);
        }
        Curvature { columns, centre, hessian: self.expansion.hessian.clone() }
    }

    fn take_weights(&mut self, network: Network<'_>, found: &Answer, costs: &[f64]) {
        let (own, weights) = (&mut self.operation, &found.multipliers.rows[self.first_row..]);
        own.root_prices = [weights[0], weights[1]];
        own.watched.iter_mut().zip(&weights[2..]).for_each(|(limit, &weight)| limit.weight = weight);
        self.worth = own.worth(network, &Tangent::at(network, &own.states), costs);
    }

    pub fn take_ray(&mut self, network: Network<'_>, found: &Answer) {
        self.take_weights(network, found, &[]);
    }

    pub fn gain_by_burning(&self, network: Network<'_>) -> f64 {
        self.worth.gain_by_burning(network)
    }

    /// Moves to the program's solution. Returns whether that solves this step's true rules too.
    pub fn follow(
        &mut self,
        network: Network<'_>,
        part: &Part,
        found: &Answer,
        cost: &[f64],
        (aim, round): (Aim, usize),
    ) -> bool {
        let mut moves = Vec::new();
        for &control in &self.free {
            let value = found.x[part.column(network.layout.controls[control].column)];
            moves.push(value - std::mem::replace(&mut self.operation.controls[control], value));
        }
        self.has_failed = true;
        if self.operation.settle(network).is_none() {
            return false;
        }
        self.take_weights(network, found, &cost[network.layout.states.clone()]);
        if aim == Aim::Relaxed && self.gain_by_burning(network) > PRICE_ERROR {
            return false;
        }
        let has_true_prices =
            self.has_true_prices(network, &moves, &found.multipliers.rows[self.first_row..]);
        let own = &mut self.operation;
        let is_feasible = !watch(network, &own.states, &mut own.watched, FEASIBILITY, false)
            && own.missing.iter().all(|missing| missing.abs() <= FEASIBILITY)
            && own.watched.iter().all(|limit| limit.violation(&own.states) <= FEASIBILITY);
        let is_settled = is_feasible && (has_true_prices || aim == Aim::Real && round > PATIENT_ROUNDS);
        let most_rounds = PATIENT_ROUNDS + if aim == Aim::Real { MOST_DAMPED_ROUNDS } else { 0 };
        self.has_failed = !is_settled && round >= most_rounds;
        is_settled
    }

    /// Whether the Lagrangian's slopes after `moves` are those that the expansion foresaw.
    fn has_true_prices(&self, network: Network<'_>, moves: &[f64], weights: &[f64]) -> bool {
        let Expansion { hessian, costs, rules } = &self.expansion;
        self.free.iter().enumerate().all(|(position, &control)| {
            let by_rules: f64 =
                rules.iter().zip(weights).map(|(rule, weight)| weight * rule.1[position]).sum();
            let by_moves: f64 =
                moves.iter().zip(&hessian[position * moves.len()..]).map(|(a, b)| a * b).sum();
            let error = self.worth.slope(network, control) - (costs[position] + by_rules + by_moves);
            error.abs() <= PRICE_ERROR.max(1e-6 * weights[0].abs())
        })
    }

    /// Adds its states and its network's multipliers to an answer that has the devices'.
    pub fn fill_in(&self, network: Network<'_>, answer: &mut Answer) {
        let (flows, b, states) = (network.flows(), &network.relaxation.model.builder, &self.operation.states);
        answer.x[network.layout.states.clone()].copy_from_slice(&states.values);
        for (line, &sending) in network.problem.lines.iter().zip(&flows.sending) {
            if line.from_scale != 1.0 {
                answer.x[b.column(sending)] = line.from_scale * states.parts().voltage[line.from];
            }
        }
        let multipliers = self.operation.multipliers(network, &self.worth);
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
