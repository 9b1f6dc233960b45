//! The network's equations, linearised at a flow and eliminated from the leaves to the root.
//!
//! One pass each way then gives either how all states respond to one control, or the multipliers
//! of all equations.

use super::flow::{Parts, States};
use super::network::{Network, Pair, dot};

pub(super) struct Tangent<'a> {
    network: Network<'a>,
    branches: Vec<Branch>,
    /// By bus: how what is drawn there and beyond grows with its voltage.
    draws: Vec<Pair>,
    /// By bus: the branch that feeds it.
    feeders: Vec<Option<usize>>,
}

#[derive(Clone, Copy, Default)]
struct Branch {
    /// The flows over the sending voltage, and 1 over that voltage. All are zero without losses.
    flow_ratio: Pair,
    per_voltage: f64,
    /// The rows of the matrix that turns the prices at its near end into those at its far end.
    transfer: [Pair; 2],
    /// How its flows grow with the voltage of the bus at its near end.
    draw: Pair,
}

/// The multipliers of the network's equations.
#[derive(Default)]
pub(super) struct Worth {
    /// By bus, of load.
    pub prices: Vec<Pair>,
    /// By branch.
    pub drops: Vec<f64>,
    pub currents: Vec<f64>,
    /// The slope in the root's voltage.
    pub root_voltage: f64,
}

impl Branch {
    /// The flows that feed `drawn` at the far end.
    fn carrying(&self, drawn: Pair) -> Pair {
        [0, 1].map(|kind| self.transfer[0][kind] * drawn[0] + self.transfer[1][kind] * drawn[1])
    }

    /// The current over the sending voltage.
    fn current_ratio(&self) -> f64 {
        dot(self.flow_ratio, self.flow_ratio)
    }
}

impl<'a> Tangent<'a> {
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
            let (z, beyond) = ([line.r, line.x], draws[line.to].map(|draw| draw / line.to_scale));
            let per_current = [0, 1].map(|kind| z[kind] + dot(z, z) * beyond[kind]);
            let entry = |row: usize, column: usize| {
                2.0 * (z[row] * beyond[column] - branch.flow_ratio[row] * per_current[column])
            };
            let [a, b, c, d] = [1.0 + entry(0, 0), entry(0, 1), entry(1, 0), 1.0 + entry(1, 1)];
            let scale = (a * d - b * c).recip();
            branch.transfer = [[d * scale, -b * scale], [-c * scale, a * scale]];
            let at_far_end = [0, 1].map(|kind| beyond[kind] - per_current[kind] * branch.current_ratio());
            branch.draw = branch.carrying(at_far_end).map(|draw| line.from_scale * draw);
            draws[line.from][0] += branch.draw[0];
            draws[line.from][1] += branch.draw[1];
            feeders[line.to] = Some(index);
        }
        Self { network, branches, draws, feeders }
    }

    /// The multipliers at which no state but the root's voltage has a slope left, given each state's
    /// own `costs` and the prices of the power that is missing at the root.
    pub fn worth(&self, costs: &States, root_prices: Pair) -> Worth {
        let (lines, root, costs) = (&self.network.problem.lines, self.network.root(), costs.parts());
        let cost_of_current = |index: usize| costs.current.get(index).copied().unwrap_or(0.0);
        // What a bus's voltage is worth at prices of zero there, and what a branch adds to the prices.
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
        let mut worth = Worth {
            prices: vec![root_prices; lines.len() + 1],
            drops: vec![0.0; lines.len()],
            currents: vec![0.0; costs.current.len()],
            root_voltage: of_voltage[root] + dot(self.draws[root], root_prices),
        };
        for (index, (line, branch)) in lines.iter().zip(&self.branches).enumerate() {
            let near = [0, 1].map(|kind| worth.prices[line.from][kind] + markups[index][kind]);
            let (z, far) = ([line.r, line.x], branch.transfer.map(|row| dot(row, near)));
            worth.prices[line.to] = far;
            worth.drops[index] = (of_voltage[line.to] + dot(self.draws[line.to], far)) / line.to_scale;
            if let Some(current) = worth.currents.get_mut(index) {
                *current = dot(z, far) + dot(z, z) * worth.drops[index] + cost_of_current(index);
            }
        }
        worth
    }

    /// Writes each state's slope in one control. Returns the slope of the power missing at the root.
    pub fn respond(&self, control: usize, slopes: &mut States) -> Pair {
        let (lines, root) = (&self.network.problem.lines, self.network.root());
        let Parts { active, reactive, current, voltage } = slopes.parts_mut();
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

    /// By branch, the square root of what its current's curvature costs. Where a current would earn,
    /// the curvature is left out, so that the whole stays convex.
    pub fn stiffness(&self, worth: &Worth) -> Vec<f64> {
        let branches = worth.currents.iter().zip(&self.branches);
        branches.map(|(price, branch)| (2.0 * price.max(0.0) * branch.per_voltage).sqrt()).collect()
    }

    /// A vector for one control's `slopes`. The product of two is the second derivative in those two.
    pub fn bends(&self, stiffness: &[f64], slopes: &States) -> Vec<Pair> {
        let slopes = slopes.parts();
        let branches = self.network.problem.lines.iter().zip(&self.branches).zip(stiffness).enumerate();
        let bend = branches.map(|(index, ((line, branch), stiffness))| {
            let sending = line.from_scale * slopes.voltage[line.from];
            let flow = [slopes.active[index], slopes.reactive[index]];
            [0, 1].map(|kind| stiffness * (flow[kind] - branch.flow_ratio[kind] * sending))
        });
        bend.collect()
    }
}
