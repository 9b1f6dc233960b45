//! Reads a schedule out of a solver's values.

use super::powers::Exchange;
use super::{
    Flows, Model, Path, Powers, Problem, ReactivePowers, flexible_load, generator, grid, load, renewable,
    storage,
};
use crate::{BranchFlow, DeviceKind, Outage, Schedule};
use good_lp::Variable;

/// One path of a model with its solution.
pub(super) struct Solved<'a> {
    pub model: &'a Model,
    pub problem: &'a Problem<'a>,
    pub path: &'a Path<'a>,
    x: &'a [f64],
}

impl Solved<'_> {
    pub fn value(&self, variable: Variable) -> f64 {
        let b = &self.model.builder;
        let (column, bounds) = (b.column(variable), &b.program.bounds);
        self.x[column].max(bounds.lower[column]).min(bounds.upper[column])
    }

    pub fn powers(&self) -> &[Powers] {
        &self.model.powers[self.path.steps.clone()]
    }

    pub fn kw(&self, variable: Variable) -> f64 {
        self.value(variable) * self.problem.base_kw
    }

    pub fn net_kw(&self, exchange: Exchange) -> f64 {
        self.kw(exchange.supplied) - self.kw(exchange.taken)
    }

    /// `None` without a network, or if `pick` finds no variable.
    pub fn kvar(&self, step: usize, pick: impl Fn(&ReactivePowers) -> Option<Variable>) -> Option<f64> {
        pick(&self.model.flows.get(step)?.devices).map(|variable| self.kw(variable))
    }

    /// Sets the devices of `kinds` to the kW and kvar that `read` gives for an index and a step.
    pub fn fill(
        &self,
        schedule: &mut Schedule,
        kinds: &[DeviceKind],
        read: impl Fn(usize, usize, &Powers) -> (f64, Option<f64>),
    ) {
        for (index, device) in schedule.of_kinds_mut(kinds).enumerate() {
            for (position, powers) in self.powers().iter().enumerate() {
                let (kw, kvar) = read(index, powers.step, powers);
                device.set(position, kw, kvar);
            }
        }
    }
}

impl Model {
    pub fn schedule(&self, problem: &Problem<'_>, x: &[f64]) -> Schedule {
        let mut forecasts: Vec<Schedule> = Vec::new();
        for path in &problem.paths {
            let dispatch =
                self.along(&Solved { model: self, problem, path, x }, forecasts.get(path.forecast));
            match forecasts.get_mut(path.forecast) {
                Some(forecast) => forecast.outages.push(Outage { first_step: path.first_time, dispatch }),
                None => forecasts.push(dispatch),
            }
        }
        Schedule::of_forecasts(forecasts)
    }

    /// One path's part. An outage comes with the schedule of its `forecast`.
    fn along(&self, solved: &Solved<'_>, forecast: Option<&Schedule>) -> Schedule {
        let Solved { problem, path, .. } = *solved;
        let flows = self.flows.get(path.steps.clone()).unwrap_or_default();
        let mut schedule =
            Schedule::idle_for(problem.case, path.steps.len(), path.is_outage, !flows.is_empty());
        grid::extract(solved, &mut schedule);
        generator::extract(solved, &mut schedule, forecast);
        renewable::extract(solved, &mut schedule);
        storage::extract(solved, &mut schedule);
        load::extract(solved, &mut schedule);
        flexible_load::extract(solved, &mut schedule);
        let kw = |variable| solved.kw(variable);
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
        schedule.branches = flows.iter().map(branch_flows).collect();
        schedule.voltages_pu = flows
            .iter()
            .map(|flows| flows.voltage.iter().map(|&w| solved.value(w).sqrt()).collect())
            .collect();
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
