//! Where one step's flows lie in any real schedule, by interval arithmetic along the tree.

use crate::{Layout, Problem};
use mguc_program::Program;

/// Each pass starts from the currents that the last one has left possible.
const PASSES: usize = 6;

/// The least and the most.
type Interval = [f64; 2];

pub(super) struct Intervals {
    /// By branch, active and reactive.
    pub flows: Vec<[Interval; 2]>,
    /// By bus.
    pub lowest_voltages: Vec<f64>,
    /// By branch, beyond it and on the root's side, active and reactive: the least that the loads,
    /// shunts and impedances there take. The branch's own impedance lies beyond.
    pub least_demands: Vec<[[f64; 2]; 2]>,
}

fn sum(a: Interval, b: Interval) -> Interval {
    [a[0] + b[0], a[1] + b[1]]
}

fn times(factor: f64, [least, most]: Interval) -> Interval {
    match factor {
        0.0 => [0.0; 2],
        ..0.0 => [factor * most, factor * least],
        _ => [factor * least, factor * most],
    }
}

/// Two intervals that do not meet mean that no schedule exists, and then any bound holds.
fn narrow(own: &mut Interval, other: Interval) {
    *own = other.map(|end| end.max(own[0]).min(own[1]));
}

impl Intervals {
    pub fn new(program: &Program, problem: &Problem<'_>, layout: &Layout) -> Self {
        let (lines, bounds) = (&problem.lines, &program.bounds);
        let first_voltage = layout.states.end - problem.buses.len();
        let mut lowest_voltages = bounds.lower[first_voltage..layout.states.end].to_vec();
        let demand = |bus: usize| {
            let (shunt, column) = (problem.buses[bus].shunt, first_voltage + bus);
            let (voltage, load) = ([bounds.lower[column], bounds.upper[column]], layout.loads[bus]);
            [
                sum([load[0]; 2], times(shunt.active, voltage)),
                sum([load[1]; 2], times(shunt.reactive, voltage)),
            ]
        };
        let demands: Vec<[Interval; 2]> = (0..problem.buses.len()).map(demand).collect();
        let mut net_demands = demands.clone();
        for control in &layout.controls {
            let range = layout.range(program, control.column);
            for (own, gives) in net_demands[control.bus].iter_mut().zip(control.gives) {
                *own = sum(*own, times(-gives, range));
            }
        }
        let mut flows: Vec<[Interval; 2]> = lines.iter().map(|line| [[-line.limit, line.limit]; 2]).collect();
        let mut currents: Vec<Interval> = lines.iter().map(|line| [0.0, line.limit.powi(2)]).collect();
        for _ in 0..PASSES {
            // By bus, the flows of the branches that leave it.
            let mut onward = vec![[[0.0; 2]; 2]; problem.buses.len()];
            for (index, line) in lines.iter().enumerate().rev() {
                for (kind, impedance) in [line.r, line.x].into_iter().enumerate() {
                    let drawn = sum(net_demands[line.to][kind], onward[line.to][kind]);
                    narrow(&mut flows[index][kind], sum(drawn, times(impedance, currents[index])));
                    onward[line.from][kind] = sum(onward[line.from][kind], flows[index][kind]);
                }
            }
            // By bus, what its feeder brings.
            let mut fed = vec![[[0.0; 2]; 2]; problem.buses.len()];
            for (index, line) in lines.iter().enumerate() {
                let own = &mut flows[index];
                for kind in 0..2 {
                    let siblings = [0, 1].map(|end| onward[line.from][kind][end] - own[kind][end]);
                    let taken = sum(net_demands[line.from][kind], siblings);
                    narrow(&mut own[kind], sum(fed[line.from][kind], times(-1.0, taken)));
                }
                let sending = line.from_scale * lowest_voltages[line.from];
                let squares: f64 = own.iter().map(|[least, most]| least.powi(2).max(most.powi(2))).sum();
                currents[index][1] = currents[index][1].min(squares / sending);
                fed[line.to] = [(0, line.r), (1, line.x)]
                    .map(|(kind, impedance)| sum(own[kind], times(-impedance, currents[index])));
                let most_drop = 2.0 * (times(line.r, own[0])[1] + times(line.x, own[1])[1]);
                lowest_voltages[line.to] =
                    lowest_voltages[line.to].max((sending - most_drop) / line.to_scale);
            }
        }
        Self { flows, lowest_voltages, least_demands: least_demands(problem, &demands, &currents) }
    }
}

fn least_demands(
    problem: &Problem<'_>,
    demands: &[[Interval; 2]],
    currents: &[Interval],
) -> Vec<[[f64; 2]; 2]> {
    let mut beyond: Vec<[f64; 2]> = demands.iter().map(|demand| demand.map(|own| own[0])).collect();
    for (line, &current) in problem.lines.iter().zip(currents).rev() {
        for (kind, impedance) in [line.r, line.x].into_iter().enumerate() {
            beyond[line.to][kind] += times(impedance, current)[0];
            beyond[line.from][kind] += beyond[line.to][kind];
        }
    }
    let all = problem.network().map_or([0.0; 2], |network| beyond[network.root]);
    problem
        .lines
        .iter()
        .map(|line| [beyond[line.to], [0, 1].map(|kind| all[kind] - beyond[line.to][kind])])
        .collect()
}
