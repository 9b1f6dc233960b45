//! The power flow's Jacobian, factorised by elimination from the leaves to the root.
//!
//! A sensitivity pass then gives the derivatives of all states with respect to one control. An adjoint pass
//! gives the multipliers of all equations.

use super::flow::{Parts, States};
use super::network::{Network, Pair, dot};

pub(super) struct Jacobian<'a> {
    network: Network<'a>,
    branches: Vec<Branch>,
    /// By bus: the derivative of the power drawn there and downstream, with respect to its voltage.
    draws: Vec<Pair>,
    /// By bus: the branch that feeds it.
    feeders: Vec<Option<usize>>,
}

#[derive(Clone, Copy, Default)]
struct Branch {
    /// The flows over the sending voltage, and 1 over that voltage. All are zero without losses.
    flow_ratio: Pair,
    per_voltage: f64,
    /// The rows of the matrix that maps the prices at the sending end to those at the receiving end.
    transfer: [Pair; 2],
    /// The derivative of its flows with respect to the voltage of the sending bus.
    draw: Pair,
}

/// The multipliers of the network's equations.
#[derive(Default)]
pub(super) struct Adjoint {
    /// The marginal price of active and reactive load, by bus.
    pub prices: Vec<Pair>,
    /// The multipliers of the voltage drop and of the current's equation, by branch.
    pub drops: Vec<f64>,
    pub currents: Vec<f64>,
    /// The Lagrangian's derivative with respect to the root's voltage.
    pub root_voltage: f64,
}

impl Branch {
    /// The flows that supply `drawn` at the receiving end.
    fn carrying(&self, drawn: Pair) -> Pair {
        [0, 1].map(|kind| self.transfer[0][kind] * drawn[0] + self.transfer[1][kind] * drawn[1])
    }

    /// The current over the sending voltage.
    fn current_ratio(&self) -> f64 {
        dot(self.flow_ratio, self.flow_ratio)
    }
}

impl<'a> Jacobian<'a> {
    pub fn at(network: Network<'a>, states: &States) -> Self {
        let (problem, flow) = (network.problem, states.parts());
        let mut draws: Vec<Pair> =
            problem.buses.iter().map(|bus| [bus.shunt.active, bus.shunt.reactive]).collect();
        let mut branches = vec![Branch::default(); problem.lines.len()];
        let mut feeders = vec![None; problem.buses.len()];
        for (index, (line, branch)) in problem.lines.iter().zip(&mut branches).enumerate().rev() {
            if problem.has_losses() {
                branch.per_voltage = (line.from_scale * flow.voltage[line.from]).recip();
                branch.flow_ratio =
                    [flow.active[index], flow.reactive[index]].map(|s| s * branch.per_voltage);
            }
            let (z, downstream) = ([line.r, line.x], draws[line.to].map(|draw| draw / line.to_scale));
            let per_current = [0, 1].map(|kind| z[kind] + dot(z, z) * downstream[kind]);
            let entry = |row: usize, column: usize| {
                2.0 * (z[row] * downstream[column] - branch.flow_ratio[row] * per_current[column])
            };
            let [a, b, c, d] = [1.0 + entry(0, 0), entry(0, 1), entry(1, 0), 1.0 + entry(1, 1)];
            let scale = (a * d - b * c).recip();
            branch.transfer = [[d * scale, -b * scale], [-c * scale, a * scale]];
            let at_receiving_end =
                [0, 1].map(|kind| downstream[kind] - per_current[kind] * branch.current_ratio());
            branch.draw = branch.carrying(at_receiving_end).map(|draw| line.from_scale * draw);
            draws[line.from][0] += branch.draw[0];
            draws[line.from][1] += branch.draw[1];
            feeders[line.to] = Some(index);
        }
        Self { network, branches, draws, feeders }
    }

    /// The adjoint pass: the multipliers that make the Lagrangian stationary in every state but the root's
    /// voltage, given the states' own `costs` and the prices of the power that is missing at the root.
    pub fn adjoint(&self, costs: &States, root_prices: Pair) -> Adjoint {
        let (lines, root, costs) = (&self.network.problem.lines, self.network.root(), costs.parts());
        let cost_of_current = |index: usize| costs.current.get(index).copied().unwrap_or(0.0);
        // The multiplier of each bus's voltage at zero prices there, and what each branch adds to the prices.
        let mut of_voltage = costs.voltage.to_vec();
        let mut markups = vec![[0.0; 2]; lines.len()];
        for (index, (line, branch)) in lines.iter().zip(&self.branches).enumerate().rev() {
            let (z, drop) = ([line.r, line.x], of_voltage[line.to] / line.to_scale);
            let current = dot(z, z) * drop + cost_of_current(index);
            let own = [costs.active[index], costs.reactive[index]];
            markups[index] =
                [0, 1].map(|kind| own[kind] + 2.0 * (branch.flow_ratio[kind] * current - z[kind] * drop));
            of_voltage[line.from] += line.from_scale * (drop - current * branch.current_ratio())
                + dot(branch.draw, markups[index]);
        }
        let mut adjoint = Adjoint {
            prices: vec![root_prices; lines.len() + 1],
            drops: vec![0.0; lines.len()],
            currents: vec![0.0; costs.current.len()],
            root_voltage: of_voltage[root] + dot(self.draws[root], root_prices),
        };
        for (index, (line, branch)) in lines.iter().zip(&self.branches).enumerate() {
            let near = [0, 1].map(|kind| adjoint.prices[line.from][kind] + markups[index][kind]);
            let (z, far) = ([line.r, line.x], branch.transfer.map(|row| dot(row, near)));
            adjoint.prices[line.to] = far;
            adjoint.drops[index] = (of_voltage[line.to] + dot(self.draws[line.to], far)) / line.to_scale;
            if let Some(current) = adjoint.currents.get_mut(index) {
                *current = dot(z, far) + dot(z, z) * adjoint.drops[index] + cost_of_current(index);
            }
        }
        adjoint
    }

    /// The sensitivity pass: writes each state's derivative with respect to one control, and returns that of
    /// the power missing at the root.
    pub fn sensitivity(&self, control: usize, derivatives: &mut States) -> Pair {
        let (lines, root) = (&self.network.problem.lines, self.network.root());
        let Parts { active, reactive, current, voltage } = derivatives.parts_mut();
        active.fill(0.0);
        reactive.fill(0.0);
        let own = self.network.layout.controls[control];
        let (mut bus, mut drawn) = (own.bus, own.gives.map(|power| -power));
        while let Some(index) = self.feeders[bus] {
            (bus, drawn) = (lines[index].from, self.branches[index].carrying(drawn));
            [active[index], reactive[index]] = drawn;
        }
        voltage[root] = f64::from(control == self.network.root_voltage());
        for (index, (line, branch)) in lines.iter().zip(&self.branches).enumerate() {
            let (z, near) = ([line.r, line.x], voltage[line.from]);
            let flow = [active[index] + branch.draw[0] * near, reactive[index] + branch.draw[1] * near];
            let sending = line.from_scale * near;
            let squared = 2.0 * dot(branch.flow_ratio, flow) - branch.current_ratio() * sending;
            voltage[line.to] = (sending - 2.0 * dot(z, flow) + dot(z, z) * squared) * line.to_scale.recip();
            [active[index], reactive[index]] = flow;
            if let Some(current) = current.get_mut(index) {
                *current = squared;
            }
        }
        [0, 1].map(|kind| drawn[kind] + self.draws[root][kind] * voltage[root])
    }

    /// By branch, the square root of its current's weight in the Hessian. A current with a negative
    /// multiplier is left out, so that the Hessian stays positive semidefinite.
    pub fn hessian_weights(&self, adjoint: &Adjoint) -> Vec<f64> {
        let branches = adjoint.currents.iter().zip(&self.branches);
        branches.map(|(price, branch)| (2.0 * price.max(0.0) * branch.per_voltage).sqrt()).collect()
    }

    /// One control's column of the Hessian's factor.
    /// The dot product of two such columns is their entry of the Hessian.
    pub fn hessian_factor(&self, hessian_weights: &[f64], derivatives: &States) -> Vec<Pair> {
        let derivatives = derivatives.parts();
        let branches = self.network.problem.lines.iter().zip(&self.branches).zip(hessian_weights).enumerate();
        let entries = branches.map(|(index, ((line, branch), hessian_weights))| {
            let sending = line.from_scale * derivatives.voltage[line.from];
            let flow = [derivatives.active[index], derivatives.reactive[index]];
            [0, 1].map(|kind| hessian_weights * (flow[kind] - branch.flow_ratio[kind] * sending))
        });
        entries.collect()
    }
}
