//! Reads a schedule out of a solver's values.

use super::{Flows, Group, Model, Problem};
use crate::{BranchFlow, Schedule};
use good_lp::Variable;

impl Model {
    pub fn schedule(&self, problem: &Problem<'_>, x: &[f64]) -> Schedule {
        let (case, b) = (problem.case, &self.builder);
        let bounds = &b.program.bounds;
        let value = |variable: Variable| {
            let column = b.column(variable);
            x[column].max(bounds.lower[column]).min(bounds.upper[column])
        };
        let kw = |variable: Variable| value(variable) * problem.base_kw;
        let mut schedule = Schedule::idle(case, !self.flows.is_empty());
        let states: Vec<Vec<Vec<bool>>> = problem
            .groups
            .iter()
            .enumerate()
            .map(|(index, group)| {
                assign_units(
                    problem,
                    group,
                    self.powers.iter().map(|powers| value(powers.groups[index].on).round() as usize),
                )
            })
            .collect();
        for (step, powers) in self.powers.iter().enumerate() {
            let reactive = self.flows.get(step).map(|flows| &flows.devices);
            let (grid, rest) = schedule.devices.split_at_mut(usize::from(case.grid.is_some()));
            let (generators, rest) = rest.split_at_mut(case.generators.len());
            let (renewables, rest) = rest.split_at_mut(case.renewables.len());
            let (storages, shed) = rest.split_at_mut(case.storages.len());
            if let Some(exchange) = powers.grid {
                grid[0].set(
                    step,
                    kw(exchange.supplied) - kw(exchange.taken),
                    reactive.and_then(|r| r.grid).map(kw),
                );
            }
            for (index, group) in problem.groups.iter().enumerate() {
                let running: Vec<usize> =
                    group.members.iter().zip(&states[index][step]).filter(|m| *m.1).map(|m| *m.0).collect();
                let share = |variable| kw(variable) / running.len() as f64;
                for &member in &running {
                    let p_kw = share(powers.groups[index].power).clamp(group.unit.min_kw, group.unit.max_kw);
                    generators[member].on[step] = true;
                    generators[member].set(step, p_kw, reactive.map(|r| share(r.groups[index])));
                }
            }
            for (index, plant) in renewables.iter_mut().enumerate() {
                plant.set(step, kw(powers.renewables[index]), reactive.map(|r| kw(r.renewables[index])));
            }
            for (index, storage) in storages.iter_mut().enumerate() {
                let power = powers.storages[index];
                storage.set(
                    step,
                    kw(power.supplied) - kw(power.taken),
                    reactive.and_then(|r| r.storages[index]).map(kw),
                );
                storage.energy_kwh[step] = kw(self.storages[index].energy[step]);
            }
            for ((device, &variable), &load) in shed.iter_mut().zip(&powers.shed).zip(&problem.sheddable) {
                let load = &case.loads[load];
                device.set(
                    step,
                    kw(variable),
                    (load.p_kw != 0.0).then(|| kw(variable) * load.q_kvar / load.p_kw),
                );
            }
        }
        let branch_flows = |flows: &Flows| {
            let flow = |(index, line): (usize, &super::lines::Line)| {
                let [near_kw, far_kw] = [
                    line.from_scale * kw(flows.voltage[line.from]),
                    line.to_scale * kw(flows.voltage[line.to]),
                ];
                let in_impedance_kw = flows.current.get(index).map_or(0.0, |&current| line.r * kw(current));
                BranchFlow {
                    p_kw: kw(flows.active[index]) + line.half_shunt.active * near_kw,
                    q_kvar: kw(flows.reactive[index]) + line.half_shunt.reactive * near_kw,
                    loss_kw: in_impedance_kw + line.half_shunt.active * (near_kw + far_kw),
                }
            };
            problem.lines.iter().enumerate().map(flow).collect()
        };
        schedule.branches = self.flows.iter().map(branch_flows).collect();
        schedule.voltages_pu =
            self.flows.iter().map(|flows| flows.voltage.iter().map(|&w| value(w).sqrt()).collect()).collect();
        schedule
    }

    /// The steps in which the currents in `x` lie above the true ones.
    pub fn inexact_steps(&self, problem: &Problem<'_>, x: &[f64]) -> Vec<usize> {
        // A third of what the checker allows.
        let tolerance = (0.03 / problem.base_kw).clamp(1e-6, 1e-5);
        let value = |variable: Variable| x[self.builder.column(variable)];
        let invented = |flows: &Flows| {
            let mut sum = 0.0;
            for (index, (&current, line)) in flows.current.iter().zip(&problem.lines).enumerate() {
                let [p, q, w] = [flows.active[index], flows.reactive[index], flows.sending[index]].map(value);
                sum += line.impedance() * (value(current) - (p * p + q * q) / w);
            }
            sum
        };
        self.flows.iter().filter(|flows| invented(flows) > tolerance).map(|flows| flows.step).collect()
    }
}

/// Which members of a group run in each step, given how many do.
///
/// The unit that has run longest stops. Of the units that have rested enough, the hot one
/// closest to going cold starts, which leaves the most hot starts for later.
fn assign_units(
    problem: &Problem<'_>,
    group: &Group<'_>,
    counts: impl Iterator<Item = usize>,
) -> Vec<Vec<bool>> {
    let unit = group.unit;
    let mut on = vec![unit.initial_on; group.members.len()];
    let mut held_h = vec![unit.initial_h.min(f64::MAX); on.len()];
    let states_for = |count: usize| {
        let running = on.iter().filter(|&&on| on).count();
        let starting = count > running;
        let mut candidates: Vec<usize> = (0..on.len()).filter(|&member| on[member] != starting).collect();
        let is_ready_and_hot = |member: usize| {
            starting && (unit.min_down_h - 1e-9..=unit.cold_after_h + 1e-9).contains(&held_h[member])
        };
        candidates.sort_by(|&a, &b| {
            is_ready_and_hot(b).cmp(&is_ready_and_hot(a)).then(held_h[b].total_cmp(&held_h[a]))
        });
        for &member in candidates.iter().take(count.abs_diff(running)) {
            on[member] = starting;
            held_h[member] = 0.0;
        }
        held_h.iter_mut().for_each(|hours| *hours += problem.case.step_h);
        on.clone()
    };
    counts.map(states_for).collect()
}
