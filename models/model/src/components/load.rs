//! The part of a load that goes unserved.

use crate::component::Component;
use crate::{Builder, Link, Powers, Problem, Subject, TreeStep, names};

pub(super) struct Shedding;

impl Component for Shedding {
    /// In an outage, any share that is not critical may go, also of a load that feeds in.
    fn declare(&self, b: &mut Builder, problem: &Problem<'_>, powers: &mut Powers, _: Option<&Powers>) {
        let TreeStep { case, time, is_outage, .. } = problem.steps[powers.step];
        for &index in problem.sheddable(powers.step) {
            let (load, subject) = (&case.loads[index], Subject::Load(index));
            let demand = problem.pu(case.demand(load, time).0);
            let most = if is_outage || case.derivation.is_outage {
                (1.0 - load.critical) * demand
            } else {
                demand.max(0.0)
            };
            let shed = b.continuous(subject.at(powers.step)(names::SHED), most.min(0.0), most.max(0.0));
            let reactive = if load.p_kw == 0.0 { 0.0 } else { load.q_kvar / load.p_kw };
            powers.links.push(Link { reactive, ..Link::new(subject, load.bus, shed, 1.0) });
        }
    }

    fn add_step(&self, b: &mut Builder, problem: &Problem<'_>, powers: &Powers) {
        let TreeStep { case, time, .. } = problem.steps[powers.step];
        for &index in problem.sheddable(powers.step) {
            let price = case.loads[index].shed_price.as_ref().map_or(0.0, |price| price.at(time));
            b.add_cost(problem.expected_price(powers.step, price) * powers.power(Subject::Load(index)));
        }
    }
}
