//! Bounds on one step's flows in any AC-feasible schedule, by interval arithmetic along the tree.

use crate::{Layout, Problem};
use mguc_program::Program;

/// Each pass starts from the previous pass's intervals of the currents.
const PASSES: usize = 6;

/// A lower and an upper bound.
type Interval = [f64; 2];

pub(super) struct Intervals {
    /// By branch, active and reactive.
    pub flows: Vec<[Interval; 2]>,
    /// By bus.
    pub lowest_voltages: Vec<f64>,
    /// By branch, downstream and upstream, active and reactive: the least that the loads, shunts and
    /// impedances on that side consume. The branch's own impedance counts as downstream.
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

/// Intersects `own` with `other`. If they are disjoint, no schedule exists, and so any bound is valid.
fn intersect(own: &mut Interval, other: Interval) {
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
                    intersect(&mut flows[index][kind], sum(drawn, times(impedance, currents[index])));
                    onward[line.from][kind] = sum(onward[line.from][kind], flows[index][kind]);
                }
            }
            // By bus, the power that arrives from upstream.
            let mut fed = vec![[[0.0; 2]; 2]; problem.buses.len()];
            for (index, line) in lines.iter().enumerate() {
                let own = &mut flows[index];
                for kind in 0..2 {
                    let siblings = [0, 1].map(|end| onward[line.from][kind][end] - own[kind][end]);
                    let taken = sum(net_demands[line.from][kind], siblings);
                    intersect(&mut own[kind], sum(fed[line.from][kind], times(-1.0, taken)));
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
    let mut downstream: Vec<[f64; 2]> = demands.iter().map(|demand| demand.map(|own| own[0])).collect();
    for (line, &current) in problem.lines.iter().zip(currents).rev() {
        for (kind, impedance) in [line.r, line.x].into_iter().enumerate() {
            downstream[line.to][kind] += times(impedance, current)[0];
            downstream[line.from][kind] += downstream[line.to][kind];
        }
    }
    let all = problem.network().map_or([0.0; 2], |network| downstream[network.root]);
    problem
        .lines
        .iter()
        .map(|line| [downstream[line.to], [0, 1].map(|kind| all[kind] - downstream[line.to][kind])])
        .collect()
}
