//! The operating point of one step's network: its controls, its power flow,
//! and the multipliers of its limits.

use super::flow::{self, States};
use super::jacobian::{Adjoint, Jacobian};
use super::network::{Network, Pair, dot};
use super::working_set::Limit;
use mguc_model::{Labelled, Subject, names};
use mguc_program::duality::Multipliers;

#[derive(Debug, Clone, Default)]
pub(crate) struct OperatingPoint {
    pub(super) controls: Vec<f64>,
    pub(super) states: States,
    /// The active and reactive power that is missing at the root.
    pub(super) missing: Pair,
    pub(super) root_prices: Pair,
    pub(super) working_set: Vec<Limit>,
}

/// The step's quadratic model in its free controls.
#[derive(Default)]
pub(super) struct QuadraticModel {
    /// The Hessian of the Lagrangian, by rows.
    pub hessian: Vec<f64>,
    /// The gradient of the states' own costs.
    pub costs: Vec<f64>,
    /// The value and the gradient of each constraint: the missing active power, the missing reactive power,
    /// and then the violation of each limit in the working set.
    pub constraints: Vec<(f64, Vec<f64>)>,
}

impl QuadraticModel {
    /// Adds `½ damping · step²` for each control.
    pub fn damp(&mut self, damping: f64) {
        self.hessian.iter_mut().step_by(self.costs.len() + 1).for_each(|diagonal| *diagonal += damping);
    }
}

impl OperatingPoint {
    /// With every device idle, and the root at its highest voltage.
    pub(super) fn idle(network: Network<'_>) -> Self {
        let mut controls = vec![0.0; network.layout.controls.len()];
        let root_voltage = network.layout.controls[network.root_voltage()].column;
        controls[network.root_voltage()] = network.program().bounds.upper[root_voltage];
        Self { controls, states: States::zeros(network.problem), ..Self::default() }
    }

    /// Solves the power flow for the controls. Returns `None` if the network cannot carry them.
    pub(super) fn solve_power_flow(&mut self, network: Network<'_>) -> Option<()> {
        self.missing = flow::solve_power_flow(network, &self.controls, &mut self.states)?;
        Some(())
    }

    /// The multipliers that follow from those at the root and on the limits. `costs` are by state, or empty.
    pub(super) fn adjoint(&self, network: Network<'_>, jacobian: &Jacobian<'_>, costs: &[f64]) -> Adjoint {
        let mut derivatives = States::zeros(network.problem);
        derivatives.values[..costs.len()].copy_from_slice(costs);
        for limit in &self.working_set {
            derivatives.values[limit.state] += limit.sign * limit.multiplier;
        }
        jacobian.adjoint(&derivatives, self.root_prices)
    }

    pub(super) fn build_quadratic_model(
        &self,
        network: Network<'_>,
        jacobian: &Jacobian<'_>,
        adjoint: &Adjoint,
        costs: &[f64],
        free: &[usize],
    ) -> QuadraticModel {
        let values = self
            .missing
            .into_iter()
            .chain(self.working_set.iter().map(|limit| limit.violation(&self.states)));
        let mut quadratic_model = QuadraticModel {
            hessian: vec![0.0; free.len() * free.len()],
            costs: Vec::new(),
            constraints: values.map(|value| (value, Vec::with_capacity(free.len()))).collect(),
        };
        let (hessian_weights, mut derivatives) =
            (jacobian.hessian_weights(adjoint), States::zeros(network.problem));
        let mut hessian_factor: Vec<Vec<Pair>> = Vec::new();
        for (row, &control) in free.iter().enumerate() {
            let missing = jacobian.sensitivity(control, &mut derivatives);
            let of_limits = self.working_set.iter().map(|limit| limit.sign * derivatives.values[limit.state]);
            for (constraint, slope) in
                quadratic_model.constraints.iter_mut().zip(missing.into_iter().chain(of_limits))
            {
                constraint.1.push(slope);
            }
            quadratic_model.costs.push(dot_product(costs, &derivatives.values));
            hessian_factor.push(jacobian.hessian_factor(&hessian_weights, &derivatives));
            for (column, other) in hessian_factor.iter().enumerate() {
                let entry = dot_product(other.as_flattened(), hessian_factor[row].as_flattened());
                quadratic_model.hessian[row * free.len() + column] = entry;
                quadratic_model.hessian[column * free.len() + row] = entry;
            }
        }
        quadratic_model
    }

    /// The multipliers of the step's rows and cones, with those of the devices' constraints at zero.
    pub(super) fn multipliers(&self, network: Network<'_>, adjoint: &Adjoint) -> Multipliers {
        let (program, flows, flow) = (network.program(), network.flows(), self.states.parts());
        // These multipliers give the cone's tangent plane at the power flow. That needs a non-negative price.
        let cone = |index: usize| {
            let (line, price) = (&network.problem.lines[index], adjoint.currents.get(index)?.max(0.0));
            let sending = line.from_scale * flow.voltage[line.from];
            let ratio = [flow.active[index] / sending, flow.reactive[index] / sending];
            let squared = dot(ratio, ratio);
            Some([1.0 + squared, 1.0 - squared, -2.0 * ratio[0], -2.0 * ratio[1]].map(|part| price * part))
        };
        let rows =
            program.rows[flows.rows.clone()].iter().map(|row| match (row.label.name, row.label.subject()) {
                (names::POWER_BALANCE, Subject::Bus(bus)) => -adjoint.prices[bus][0],
                (names::REACTIVE_BALANCE, Subject::Bus(bus)) => -adjoint.prices[bus][1],
                (names::VOLTAGE_DROP, Subject::Branch(index)) => adjoint.drops[index],
                (names::RATIO, Subject::Branch(index)) => {
                    cone(index).map_or(0.0, |of_cone| (of_cone[0] - of_cone[1]) / 2.0) - adjoint.drops[index]
                }
                _ => 0.0,
            });
        let cones = program.cones[flows.cones.clone()].iter().map(|own| match own.label.subject() {
            Subject::Branch(index) => cone(index).unwrap_or_default(),
            _ => [0.0; 4],
        });
        Multipliers { rows: rows.collect(), cones: cones.collect() }
    }
}

impl Adjoint {
    /// The Lagrangian's derivative with respect to a control.
    pub(super) fn derivative(&self, network: Network<'_>, control: usize) -> f64 {
        let own = network.layout.controls[control];
        if control == network.root_voltage() {
            self.root_voltage
        } else {
            -dot(self.prices[own.bus], own.gives)
        }
    }

    /// An upper bound on what the SOC relaxation could gain at these prices, by currents above the true ones.
    pub(super) fn gain_from_inexactness(&self, network: Network<'_>) -> f64 {
        let lines = self.currents.iter().zip(&network.problem.lines);
        lines.map(|(price, line)| (-price).max(0.0) * line.limit.powi(2)).sum()
    }
}

/// The dot product over the length of `a`. Eight partial sums let the compiler vectorise it.
fn dot_product(a: &[f64], b: &[f64]) -> f64 {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
