//! How one step's network is run: its controls, the flow that follows, and the prices on its limits.

use super::flow::{self, States};
use super::limits::Limit;
use super::network::{Network, Pair, dot};
use super::tangent::{Tangent, Worth};
use mguc_model::{Labelled, Subject, names};
use mguc_program::duality::Multipliers;

#[derive(Debug, Clone, Default)]
pub(crate) struct Operation {
    pub(super) controls: Vec<f64>,
    pub(super) states: States,
    /// At the root.
    pub(super) missing: Pair,
    pub(super) root_prices: Pair,
    pub(super) watched: Vec<Limit>,
}

/// The step to second order, in some of its controls.
#[derive(Default)]
pub(super) struct Expansion {
    /// Of the Lagrangian, by rows.
    pub hessian: Vec<f64>,
    /// The slopes of the states' own costs.
    pub costs: Vec<f64>,
    /// The value and the slopes of the active and the reactive power missing, and of each watched limit's excess.
    pub rules: Vec<(f64, Vec<f64>)>,
}

impl Expansion {
    /// Adds `½ damping · move²` for each control.
    pub fn damp(&mut self, damping: f64) {
        self.hessian.iter_mut().step_by(self.costs.len() + 1).for_each(|diagonal| *diagonal += damping);
    }
}

impl Operation {
    /// With every device idle, and the root at its highest voltage.
    pub(super) fn idle(network: Network<'_>) -> Self {
        let mut controls = vec![0.0; network.layout.controls.len()];
        let root_voltage = network.layout.controls[network.root_voltage()].column;
        controls[network.root_voltage()] = network.program().bounds.upper[root_voltage];
        Self { controls, states: States::zeros(network.problem), ..Self::default() }
    }

    /// Brings the flow in line with the controls. Returns `None` if the network cannot carry them.
    pub(super) fn settle(&mut self, network: Network<'_>) -> Option<()> {
        self.missing = flow::settle(network, &self.controls, &mut self.states)?;
        Some(())
    }

    /// The multipliers that follow from those at the root and on the limits. `costs` are by state, or empty.
    pub(super) fn worth(&self, network: Network<'_>, tangent: &Tangent<'_>, costs: &[f64]) -> Worth {
        let mut slopes = States::zeros(network.problem);
        slopes.values[..costs.len()].copy_from_slice(costs);
        for limit in &self.watched {
            slopes.values[limit.state] += limit.sign * limit.weight;
        }
        tangent.worth(&slopes, self.root_prices)
    }

    pub(super) fn expand(
        &self,
        network: Network<'_>,
        tangent: &Tangent<'_>,
        worth: &Worth,
        costs: &[f64],
        free: &[usize],
    ) -> Expansion {
        let values =
            self.missing.into_iter().chain(self.watched.iter().map(|limit| limit.violation(&self.states)));
        let mut expansion = Expansion {
            hessian: vec![0.0; free.len() * free.len()],
            costs: Vec::new(),
            rules: values.map(|value| (value, Vec::with_capacity(free.len()))).collect(),
        };
        let (stiffness, mut slopes) = (tangent.stiffness(worth), States::zeros(network.problem));
        let mut bends: Vec<Vec<Pair>> = Vec::new();
        for (row, &control) in free.iter().enumerate() {
            let missing = tangent.respond(control, &mut slopes);
            let excesses = self.watched.iter().map(|limit| limit.sign * slopes.values[limit.state]);
            for (rule, slope) in expansion.rules.iter_mut().zip(missing.into_iter().chain(excesses)) {
                rule.1.push(slope);
            }
            expansion.costs.push(product(costs, &slopes.values));
            bends.push(tangent.bends(&stiffness, &slopes));
            for (column, other) in bends.iter().enumerate() {
                let second = product(other.as_flattened(), bends[row].as_flattened());
                expansion.hessian[row * free.len() + column] = second;
                expansion.hessian[column * free.len() + row] = second;
            }
        }
        expansion
    }

    /// The weights of the step's rows and cones, with those on the devices' rules at zero.
    pub(super) fn multipliers(&self, network: Network<'_>, worth: &Worth) -> Multipliers {
        let (program, flows, flow) = (network.program(), network.flows(), self.states.parts());
        // A cone's weights make it the tangent plane at the flow. That needs a price that is not negative.
        let cone = |index: usize| {
            let (line, price) = (&network.problem.lines[index], worth.currents.get(index)?.max(0.0));
            let sending = line.from_scale * flow.voltage[line.from];
            let ratio = [flow.active[index] / sending, flow.reactive[index] / sending];
            let squared = dot(ratio, ratio);
            Some([1.0 + squared, 1.0 - squared, -2.0 * ratio[0], -2.0 * ratio[1]].map(|part| price * part))
        };
        let rows =
            program.rows[flows.rows.clone()].iter().map(|row| match (row.label.name, row.label.subject()) {
                (names::POWER_BALANCE, Subject::Bus(bus)) => -worth.prices[bus][0],
                (names::REACTIVE_BALANCE, Subject::Bus(bus)) => -worth.prices[bus][1],
                (names::VOLTAGE_DROP, Subject::Branch(index)) => worth.drops[index],
                (names::RATIO, Subject::Branch(index)) => {
                    cone(index).map_or(0.0, |weights| (weights[0] - weights[1]) / 2.0) - worth.drops[index]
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

impl Worth {
    /// The Lagrangian's slope in a control.
    pub(super) fn slope(&self, network: Network<'_>, control: usize) -> f64 {
        let own = network.layout.controls[control];
        if control == network.root_voltage() {
            self.root_voltage
        } else {
            -dot(self.prices[own.bus], own.gives)
        }
    }

    /// The most that the relaxation could gain at these prices, by currents above the true ones.
    pub(super) fn gain_by_burning(&self, network: Network<'_>) -> f64 {
        let lines = self.currents.iter().zip(&network.problem.lines);
        lines.map(|(price, line)| (-price).max(0.0) * line.limit.powi(2)).sum()
    }
}

/// Over the length of `a`. Several sums side by side are what lets it be vectorised.
fn product(a: &[f64], b: &[f64]) -> f64 {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
