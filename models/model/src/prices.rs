//! What one more kWh of load would cost, from a solved model's multipliers.

use crate::{Labelled, Model, Problem, Subject, components, names};
use mguc_instances::Case;
use mguc_program::duality::Multipliers;
use mguc_schedule::{DeviceKind, Schedule};

impl Model {
    /// Per kWh, by bus, for the steps of each forecast in turn and given that it comes true. Without a
    /// network each step has one price. The carriers' prices follow the buses'.
    pub fn prices(
        &self,
        problem: &Problem<'_>,
        schedule: &Schedule,
        multipliers: &Multipliers,
    ) -> Vec<Vec<f64>> {
        let buses = problem.lines.len() + 1;
        let mut prices = vec![
            vec![0.0; buses + problem.case.carriers.len()];
            problem.forecasts().count() * problem.case.steps
        ];
        for (row, multiplier) in self.builder.program.rows.iter().zip(&multipliers.rows) {
            let Some(at_buses) = prices.get_mut(row.label.step) else { continue };
            let per_kwh = multiplier / problem.expected_price(row.label.step, 1.0);
            match (row.label.name, row.label.subject()) {
                (names::POWER_BALANCE, Subject::Bus(bus)) => at_buses[bus] -= per_kwh,
                (names::POWER_BALANCE, _) => at_buses[0] -= per_kwh,
                (names::CARRIER_BALANCE, subject @ Subject::Carrier(index)) => {
                    let at = problem.steps[row.label.step];
                    // One more kWh can always go unserved at that price.
                    let cap = at.case.carriers[index]
                        .shed_price
                        .as_ref()
                        .map_or(f64::INFINITY, |own| own.at(at.time));
                    at_buses[buses + index] =
                        cap.min(-multiplier / problem.expected_price_of(subject, row.label.step, 1.0));
                }
                (rule, _) => {
                    // More load needs more reserve, wherever it is.
                    if let Some(share) = components::need_per_load(problem.case, rule) {
                        at_buses[..buses].iter_mut().for_each(|price| *price += share * per_kwh);
                    }
                }
            }
        }
        for (path, schedule) in problem.forecasts().zip(schedule.forecasts()) {
            cap_where_all_is_shed(problem, path.case, schedule, &mut prices[path.steps.clone()]);
        }
        prices
    }
}

/// Where a bus serves none of its load, more of that load would be shed too.
fn cap_where_all_is_shed(problem: &Problem<'_>, case: &Case, schedule: &Schedule, prices: &mut [Vec<f64>]) {
    for (step, prices) in prices.iter_mut().enumerate() {
        let mut caps: Vec<Option<f64>> = vec![None; prices.len()];
        let mut shed = schedule.of_kind(DeviceKind::Shed);
        for load in &case.loads {
            let demand_kw = case.demand(load, step).0;
            let cap = match load.shed_price.as_ref().and_then(|price| Some((price, shed.next()?))) {
                _ if demand_kw <= 0.0 => continue,
                Some((price, device)) if device.p_kw[step] > (1.0 - 1e-5) * demand_kw => price.at(step),
                _ => f64::INFINITY,
            };
            let bus = if problem.network().is_some() { load.bus } else { 0 };
            caps[bus] = Some(caps[bus].map_or(cap, |other| other.max(cap)));
        }
        for (price, cap) in prices.iter_mut().zip(caps) {
            *price = price.min(cap.unwrap_or(f64::INFINITY));
        }
    }
}
