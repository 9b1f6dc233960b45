//! The power flow of a radial network by backward/forward sweeps:
//! the states that follow from a step's controls.

use super::network::{Network, Pair, dot};
use mguc_model::Problem;

const MOST_SWEEPS: usize = 60;
/// The sweeps have converged once no squared voltage changes by this much.
const CONVERGENCE_TOLERANCE: f64 = 1e-12;

/// A value for each of a step's state variables, in the order of their columns.
#[derive(Debug, Clone, Default)]
pub(super) struct States {
    pub values: Vec<f64>,
    lines: usize,
    first_voltage: usize,
}

/// The parts of [`States`]. `current` is empty without losses.
pub(super) struct Parts<T> {
    pub active: T,
    pub reactive: T,
    pub current: T,
    pub voltage: T,
}

impl States {
    pub fn zeros(problem: &Problem<'_>) -> Self {
        let lines = problem.lines.len();
        let first_voltage = if problem.has_losses() { 3 * lines } else { 2 * lines };
        Self { values: vec![0.0; first_voltage + lines + 1], lines, first_voltage }
    }

    pub fn first_voltage(&self) -> usize {
        self.first_voltage
    }

    pub fn parts(&self) -> Parts<&[f64]> {
        let (of_lines, voltage) = self.values.split_at(self.first_voltage);
        let (active, rest) = of_lines.split_at(self.lines);
        let (reactive, current) = rest.split_at(self.lines);
        Parts { active, reactive, current, voltage }
    }

    pub fn parts_mut(&mut self) -> Parts<&mut [f64]> {
        let (of_lines, voltage) = self.values.split_at_mut(self.first_voltage);
        let (active, rest) = of_lines.split_at_mut(self.lines);
        let (reactive, current) = rest.split_at_mut(self.lines);
        Parts { active, reactive, current, voltage }
    }
}

/// Sweeps from the voltages in `states` until they converge. Returns the power that is missing at the root,
/// or `None` if the network cannot carry the controls.
pub(super) fn solve_power_flow(network: Network<'_>, controls: &[f64], states: &mut States) -> Option<Pair> {
    let (problem, root) = (network.problem, network.root());
    let mut demand = network.layout.loads.clone();
    for (control, value) in network.layout.controls.iter().zip(controls) {
        demand[control.bus][0] -= control.gives[0] * value;
        demand[control.bus][1] -= control.gives[1] * value;
    }
    let Parts { active, reactive, current, voltage } = states.parts_mut();
    let rise = controls[network.root_voltage()] - voltage[root];
    voltage.iter_mut().for_each(|voltage| *voltage += rise);
    let mut drawn = demand.clone();
    for _ in 0..MOST_SWEEPS {
        for (((drawn, demand), bus), w) in drawn.iter_mut().zip(&demand).zip(&problem.buses).zip(&*voltage) {
            *drawn = [demand[0] + bus.shunt.active * w, demand[1] + bus.shunt.reactive * w];
        }
        for (index, line) in problem.lines.iter().enumerate().rev() {
            let mut sent = drawn[line.to];
            if let Some(current) = current.get_mut(index) {
                *current = dot(sent, sent) * (line.to_scale * voltage[line.to]).recip();
                sent = [sent[0] + line.r * *current, sent[1] + line.x * *current];
            }
            [active[index], reactive[index]] = sent;
            drawn[line.from][0] += sent[0];
            drawn[line.from][1] += sent[1];
        }
        let mut has_converged = true;
        for (index, line) in problem.lines.iter().enumerate() {
            let impedance = [line.r, line.x];
            let drop = 2.0 * dot(impedance, [active[index], reactive[index]])
                - dot(impedance, impedance) * current.get(index).unwrap_or(&0.0);
            let at_end = (line.from_scale * voltage[line.from] - drop) * line.to_scale.recip();
            has_converged &= (at_end - voltage[line.to]).abs() < CONVERGENCE_TOLERANCE;
            voltage[line.to] = at_end;
        }
        if has_converged {
            return voltage.iter().all(|&voltage| voltage > 0.0).then_some(drawn[root]);
        }
    }
    None
}
