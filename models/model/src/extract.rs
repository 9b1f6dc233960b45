//! Reads a schedule out of a solver's values.

use crate::solved::Solved;
use crate::{Flows, Line, Model, Problem, components};
use good_lp::Variable;
use mguc_schedule::{BranchFlow, Outage, Schedule};

impl Model {
    pub fn schedule(&self, problem: &Problem<'_>, x: &[f64]) -> Schedule {
        let mut forecasts: Vec<Schedule> = Vec::new();
        for path in &problem.paths {
            let forecast = forecasts.get(path.forecast);
            let dispatch = self.along(&Solved { model: self, problem, path, forecast, x });
            match forecasts.get_mut(path.forecast) {
                Some(forecast) => forecast.outages.push(Outage::new(path.first_time, dispatch)),
                None => forecasts.push(dispatch),
            }
        }
        Schedule::of_forecasts(forecasts)
    }

    /// Gives each device the powers of its links. The first of a group of generators gets those of the whole group.
    fn fill_powers(&self, solved: &Solved<'_>, schedule: &mut Schedule) {
        for (position, powers) in solved.powers().iter().enumerate() {
            let row = |subject| solved.problem.device_row(subject, powers.step).expect("it is a device");
            for link in powers.links.iter().filter(|link| link.sign != 0.0) {
                let (device, kw) = (&mut schedule.devices[row(link.subject)], solved.kw(link.variable));
                device.set(position, device.p_kw[position] + link.sign * kw, Some(link.reactive * kw));
            }
            for reactive in self.flows.get(powers.step).into_iter().flat_map(|flows| &flows.devices) {
                schedule.devices[row(reactive.subject)].q_kvar[position] = solved.kw(reactive.variable);
            }
        }
    }

    /// One path's part.
    fn along(&self, solved: &Solved<'_>) -> Schedule {
        let Solved { problem, path, .. } = *solved;
        let flows = self.flows.get(path.steps.clone()).unwrap_or_default();
        let mut schedule =
            Schedule::idle_for(problem.case, path.steps.len(), path.is_outage, !flows.is_empty());
        self.fill_powers(solved, &mut schedule);
        components::ALL.iter().for_each(|component| component.extract_carrier_powers(solved, &mut schedule));
        for component in components::ALL {
            component.extract(solved, &mut schedule);
        }
        let kw = |variable| solved.kw(variable);
        let branch_flows = |flows: &Flows| {
            let flow = |(index, line): (usize, &Line)| {
                let [near_kw, far_kw] = [
                    line.from_scale
                        * kw(line.from_tap.map_or(flows.voltage[line.from], |tap| flows.regulated[tap])),
                    line.to_scale * kw(flows.receiving(line)),
                ];
                let in_impedance_kw = flows.current.get(index).map_or(0.0, |&current| line.r * kw(current));
                BranchFlow::new(
                    kw(flows.active[index]) + line.half_shunt.active * near_kw,
                    kw(flows.reactive[index]) + line.half_shunt.reactive * near_kw,
                    in_impedance_kw + line.half_shunt.active * (near_kw + far_kw),
                )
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
        let excess_losses = |flows: &Flows| {
            let mut sum = 0.0;
            for (index, (&current, line)) in flows.current.iter().zip(&problem.lines).enumerate() {
                let [p, q, w] = [flows.active[index], flows.reactive[index], flows.sending[index]].map(value);
                sum += line.impedance() * (value(current) - (p * p + q * q) / w);
            }
            sum
        };
        self.flows.iter().filter(|flows| excess_losses(flows) > tolerance).map(|flows| flows.step).collect()
    }
}
