//! Each carrier's balance. What is vented is the slack of that row.

use crate::component::Component;
use crate::solved::Solved;
use crate::stated::Stated;
use crate::{Labelled, Model, Problem, Subject, TreeStep, names};
use good_lp::Expression;
use mguc_instances::Medium;
use mguc_program::{Label, Row};
use mguc_schedule::Schedule;

pub(super) struct Carriers;

impl Component for Carriers {
    fn add(&self, model: &mut Model, problem: &Problem<'_>) {
        for index in 0..problem.case.carriers.len() {
            let mut unserved = Vec::new();
            for step in 0..problem.steps.len() {
                let (subject, at) = (Subject::Carrier(index), problem.steps[step]);
                let (carrier, base_kw) = (&at.case.carriers[index], problem.base_kw_of(subject));
                let (label, demand) = (subject.at(step), carrier.demand_kw.at(at.time) / base_kw);
                let share = if at.is_outage || at.case.derivation.is_outage {
                    1.0 - carrier.critical
                } else {
                    f64::from(carrier.shed_price.is_some())
                };
                let (supply, b) = (supply_kw(model, problem, index, step) / base_kw, &mut model.builder);
                let short = b.continuous(label(names::UNSERVED), 0.0, share * demand);
                let price = carrier.shed_price.as_ref().map_or(0.0, |price| price.at(at.time));
                b.add_cost(problem.expected_price_of(subject, step, price) * short);
                let mut terms = b.terms(&(supply + short));
                terms.retain(|term| term.1 != 0.0);
                let upper = if carrier.can_vent { f64::INFINITY } else { demand };
                b.program
                    .rows
                    .push(Row { lower: demand, ..Row::at_most(label(names::CARRIER_BALANCE), terms, upper) });
                unserved.push(short);
            }
            model.quantities.insert((Subject::Carrier(index), names::UNSERVED), unserved);
        }
    }

    /// Where a shortage costs nothing, a solution may have one beside a surplus. The two are netted.
    fn extract(&self, solved: &Solved<'_>, schedule: &mut Schedule) {
        let Solved { problem, path, .. } = *solved;
        for (index, carrier) in path.case.carriers.iter().enumerate() {
            let (subject, flows) =
                (Subject::Carrier(index), schedule.carrier_flows_from(path.case, index, path.first_time));
            let row = problem.device_row(subject, path.steps.start).expect("it has rows");
            for (position, short) in solved.quantity(subject, names::UNSERVED).enumerate() {
                let mut unserved_kw = short * problem.base_kw_of(subject);
                if carrier.can_vent {
                    let supply_kw: f64 = flows.iter().map(|flow| flow.kw[position]).sum();
                    let lacking_kw = carrier.demand_kw.at(path.first_time + position) - supply_kw;
                    unserved_kw = unserved_kw.min(lacking_kw.max(0.0));
                    schedule.devices[row + 1].carrier_kw[position] = lacking_kw.min(0.0);
                }
                schedule.devices[row].carrier_kw[position] = unserved_kw;
            }
        }
    }

    fn stated_value(&self, stated: &Stated<'_>, label: Label) -> Option<f64> {
        (label.name == names::UNSERVED).then(|| stated.own_power(label.subject()))?
    }
}

/// The net supply of the generators, converters and stores.
fn supply_kw(model: &Model, problem: &Problem<'_>, index: usize, step: usize) -> Expression {
    let TreeStep { case, time, .. } = problem.steps[step];
    let mut supply_kw = Expression::default();
    for (group, output) in problem.groups.iter().zip(&model.powers[step].groups) {
        if let Some(own) = group.unit.by_product.filter(|own| own.carrier == index) {
            supply_kw += own.per_kwh * problem.base_kw * output.power + own.while_on_kw * output.on;
        }
    }
    for (converter, conversions) in case.converters.iter().zip(&model.conversions) {
        if converter.to == Medium::Carrier(index) {
            supply_kw += conversions[step].output_kw();
        } else if converter.from == Medium::Carrier(index) {
            supply_kw -= conversions[step].output_kw() / converter.efficiency.at(time);
        }
    }
    for (store, exchanges) in case.carrier_stores.iter().zip(&model.carrier_exchanges) {
        if store.carrier == Some(index) {
            supply_kw += problem.carrier_bases_kw[index] * (exchanges[step].supplied - exchanges[step].taken);
        }
    }
    supply_kw
}
