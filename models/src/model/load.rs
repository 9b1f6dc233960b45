//! The part of a load that goes unserved.

use super::extract::Solved;
use super::{Builder, Powers, Problem, TreeStep};
use crate::label::{Name, Subject};
use crate::{DeviceKind, Schedule};
use good_lp::Variable;

/// In an outage, any share that is not critical may go, also of a load that feeds in.
pub(super) fn declare(b: &mut Builder, problem: &Problem<'_>, index: usize, step: usize) -> Variable {
    let TreeStep { case, time, is_outage, .. } = problem.steps[step];
    let (load, label) = (&case.loads[index], Subject::Load(index).at(step)(Name::Shed));
    let demand = problem.pu(case.demand(load, time).0);
    let most =
        if is_outage || case.derivation.is_outage { (1.0 - load.critical) * demand } else { demand.max(0.0) };
    b.continuous(label, most.min(0.0), most.max(0.0))
}

pub(super) fn add(b: &mut Builder, problem: &Problem<'_>, step: usize, powers: &Powers) {
    let TreeStep { case, time, .. } = problem.steps[step];
    for (&shed, &load) in powers.shed.iter().zip(problem.sheddable(step)) {
        let price = case.loads[load].shed_price.as_ref().map_or(0.0, |price| price.at(time));
        b.add_cost(problem.expected_price(step, price) * shed);
    }
}

pub(super) fn extract(solved: &Solved<'_>, schedule: &mut Schedule) {
    solved.fill(schedule, &[DeviceKind::Shed], |index, step, powers| {
        let load = &solved.problem.case.loads[solved.problem.sheddable(step)[index]];
        let kw = solved.kw(powers.shed[index]);
        (kw, (load.p_kw != 0.0).then(|| kw * load.q_kvar / load.p_kw))
    });
}
