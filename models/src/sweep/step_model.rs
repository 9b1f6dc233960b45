//! The SQP model of one step's network: its linearised balances and limits, and its Hessian.

use super::jacobian::{Adjoint, Jacobian};
use super::network::Network;
use super::operating_point::{OperatingPoint, QuadraticModel};
use super::working_set::extend_working_set;
use mguc_backends::conic::{Answer, Part, QuadraticTerm};
use mguc_model::{Subject, TYPICAL_STEP_COST};
use mguc_program::{Name, Presolved, Row};

/// After this many iterations without convergence, a step gets its conic model back,
/// or its Hessian is damped.
const MOST_PLAIN_ITERATIONS: usize = 8;
const MOST_DAMPED_ITERATIONS: usize = 8;
/// The tolerance on a balance or a limit.
const FEASIBILITY_TOLERANCE: f64 = 2e-8;
/// The tolerance on a control's price, and on what an inexact relaxation may gain in a step.
const PRICE_TOLERANCE: f64 = 1e-6 * TYPICAL_STEP_COST;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// The relaxation's optimum. Sweeps fail in a step where the relaxation is inexact.
    Relaxed,
    /// A local optimum of the exact network equations.
    AcFeasible,
}

pub(super) struct StepModel {
    pub index: usize,
    pub has_failed: bool,
    operating_point: OperatingPoint,
    /// The free controls, and the quadratic model in them that the last QP contained.
    free: Vec<usize>,
    quadratic_model: QuadraticModel,
    /// The QP's row for that model's first constraint.
    first_row: usize,
    /// The network's multipliers at the QP's solution.
    adjoint: Adjoint,
}

impl StepModel {
    /// The multipliers of `operating_point` are multiplied by `price`.
    pub fn new(index: usize, mut operating_point: OperatingPoint, price: f64) -> Self {
        operating_point.root_prices = operating_point.root_prices.map(|own| own * price);
        operating_point.working_set.iter_mut().for_each(|limit| limit.multiplier *= price);
        let (free, quadratic_model, adjoint) = Default::default();
        Self { index, has_failed: false, operating_point, free, quadratic_model, first_row: 0, adjoint }
    }

    pub fn build_quadratic_model(
        &mut self,
        network: Network<'_>,
        part: &Part,
        fixed: &Presolved,
        cost: &[f64],
        iteration: usize,
    ) {
        let own = &mut self.operating_point;
        self.free.clear();
        for (index, control) in network.layout.controls.iter().enumerate() {
            let column = part.column(control.column);
            own.controls[index] = fixed.fixed_value(column).unwrap_or(own.controls[index]);
            // A control that only presolve has fixed stays free, because the rows that fix it need its price
            // for their multipliers.
            if part.program.bounds.lower[column] < part.program.bounds.upper[column] {
                self.free.push(index);
            }
        }
        if own.solve_power_flow(network).is_none() {
            self.has_failed = true;
            return;
        }
        extend_working_set(
            network,
            &own.states,
            &mut own.working_set,
            FEASIBILITY_TOLERANCE,
            self.adjoint.prices.is_empty(),
        );
        let (jacobian, costs) = (Jacobian::at(network, &own.states), &cost[network.layout.states.clone()]);
        let adjoint = own.adjoint(network, &jacobian, costs);
        self.quadratic_model = own.build_quadratic_model(network, &jacobian, &adjoint, costs, &self.free);
        if iteration > MOST_PLAIN_ITERATIONS {
            self.quadratic_model
                .damp(1e-3 * TYPICAL_STEP_COST * 10_f64.powi((iteration - MOST_PLAIN_ITERATIONS) as i32));
        }
    }

    pub fn add_to(&mut self, network: Network<'_>, part: &mut Part) -> QuadraticTerm {
        let column = |&control: &usize| part.column(network.layout.controls[control].column);
        let (columns, root_voltage): (Vec<usize>, _) =
            (self.free.iter().map(column).collect(), column(&network.root_voltage()));
        let centre: Vec<f64> =
            self.free.iter().map(|&control| self.operating_point.controls[control]).collect();
        let program = &mut part.program;
        // The root voltage's own cost is among those of the states.
        program.cost[root_voltage] = 0.0;
        columns
            .iter()
            .zip(&self.quadratic_model.costs)
            .for_each(|(&column, cost)| program.cost[column] += cost);
        self.first_row = program.rows.len();
        for (index, (value, gradient)) in self.quadratic_model.constraints.iter().enumerate() {
            let at_centre: f64 =
                gradient.iter().zip(&centre).map(|(coefficient, value)| coefficient * value).sum();
            let terms = columns.iter().copied().zip(gradient.iter().copied()).collect();
            let mut row = Row::at_most(Subject::System.at(self.index)(Name::CUT), terms, at_centre - value);
            if index < self.operating_point.missing.len() {
                row.lower = row.upper;
            }
            program.rows.push(row);
        }
        QuadraticTerm { columns, centre, hessian: self.quadratic_model.hessian.clone() }
    }

    fn take_multipliers(&mut self, network: Network<'_>, found: &Answer, costs: &[f64]) {
        let (own, duals) = (&mut self.operating_point, &found.multipliers.rows[self.first_row..]);
        own.root_prices = [duals[0], duals[1]];
        own.working_set
            .iter_mut()
            .zip(&duals[2..])
            .for_each(|(limit, &multiplier)| limit.multiplier = multiplier);
        self.adjoint = own.adjoint(network, &Jacobian::at(network, &own.states), costs);
    }

    pub fn take_dual_ray(&mut self, network: Network<'_>, found: &Answer) {
        self.take_multipliers(network, found, &[]);
    }

    pub fn gain_from_inexactness(&self, network: Network<'_>) -> f64 {
        self.adjoint.gain_from_inexactness(network)
    }

    /// Moves to the QP's solution. Returns whether this step has converged there.
    pub fn move_to(
        &mut self,
        network: Network<'_>,
        part: &Part,
        found: &Answer,
        cost: &[f64],
        (aim, iteration): (Aim, usize),
    ) -> bool {
        let mut newton_step = Vec::new();
        for &control in &self.free {
            let value = found.x[part.column(network.layout.controls[control].column)];
            newton_step.push(value - std::mem::replace(&mut self.operating_point.controls[control], value));
        }
        self.has_failed = true;
        if self.operating_point.solve_power_flow(network).is_none() {
            return false;
        }
        self.take_multipliers(network, found, &cost[network.layout.states.clone()]);
        if aim == Aim::Relaxed && self.gain_from_inexactness(network) > PRICE_TOLERANCE {
            return false;
        }
        let is_stationary =
            self.is_stationary(network, &newton_step, &found.multipliers.rows[self.first_row..]);
        let own = &mut self.operating_point;
        let is_feasible =
            !extend_working_set(network, &own.states, &mut own.working_set, FEASIBILITY_TOLERANCE, false)
                && own.missing.iter().all(|missing| missing.abs() <= FEASIBILITY_TOLERANCE)
                && own.working_set.iter().all(|limit| limit.violation(&own.states) <= FEASIBILITY_TOLERANCE);
        let has_converged =
            is_feasible && (is_stationary || aim == Aim::AcFeasible && iteration > MOST_PLAIN_ITERATIONS);
        let most_iterations =
            MOST_PLAIN_ITERATIONS + if aim == Aim::AcFeasible { MOST_DAMPED_ITERATIONS } else { 0 };
        self.has_failed = !has_converged && iteration >= most_iterations;
        has_converged
    }

    /// Whether the Lagrangian's gradient after `newton_step` is the one that the quadratic model predicted.
    fn is_stationary(&self, network: Network<'_>, newton_step: &[f64], duals: &[f64]) -> bool {
        let QuadraticModel { hessian, costs, constraints } = &self.quadratic_model;
        self.free.iter().enumerate().all(|(position, &control)| {
            let by_constraints: f64 = constraints
                .iter()
                .zip(duals)
                .map(|(constraint, multiplier)| multiplier * constraint.1[position])
                .sum();
            let by_hessian: f64 =
                newton_step.iter().zip(&hessian[position * newton_step.len()..]).map(|(a, b)| a * b).sum();
            let error =
                self.adjoint.derivative(network, control) - (costs[position] + by_constraints + by_hessian);
            error.abs() <= PRICE_TOLERANCE.max(1e-6 * duals[0].abs())
        })
    }

    /// Adds the step's states and its network's multipliers to an answer that has only the devices' part.
    pub fn fill_in(&self, network: Network<'_>, answer: &mut Answer) {
        let (flows, b, states) =
            (network.flows(), &network.relaxation.model.builder, &self.operating_point.states);
        answer.x[network.layout.states.clone()].copy_from_slice(&states.values);
        for (line, &sending) in network.problem.lines.iter().zip(&flows.sending) {
            if line.from_scale != 1.0 {
                answer.x[b.column(sending)] = line.from_scale * states.parts().voltage[line.from];
            }
        }
        let multipliers = self.operating_point.multipliers(network, &self.adjoint);
        for (row, multiplier) in flows.rows.clone().zip(multipliers.rows) {
            answer.multipliers.rows[row] += multiplier;
        }
        for (cone, duals) in flows.cones.clone().zip(multipliers.cones) {
            if !network.layout.device_cones.contains(&cone) {
                answer.multipliers.cones[cone] = duals;
            }
        }
    }
}
