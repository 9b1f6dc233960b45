//! The part of a load that goes unserved.

use super::extract::Solved;
use super::{Builder, Powers, Problem};
use crate::label::{Name, Subject};
use crate::{DeviceKind, Schedule};
use good_lp::Variable;

pub(super) fn declare(b: &mut Builder, problem: &Problem<'_>, index: usize, step: usize) -> Variable {
    let demand_kw = problem.case.demand(&problem.case.loads[index], step).0;
    b.continuous(Subject::Load(index).at(step)(Name::Shed), 0.0, problem.pu(demand_kw.max(0.0)))
}

pub(super) fn add(b: &mut Builder, problem: &Problem<'_>, step: usize, powers: &Powers) {
    for (&shed, &load) in powers.shed.iter().zip(&problem.sheddable) {
        let price = problem.case.loads[load].shed_price.as_ref().map_or(0.0, |price| price.at(step));
        b.add_cost(problem.energy_price(price) * shed);
    }
}

pub(super) fn extract(solved: &Solved<'_>, schedule: &mut Schedule) {
    solved.fill(schedule, &[DeviceKind::Shed], |index, _, powers| {
        let (load, kw) =
            (&solved.problem.case.loads[solved.problem.sheddable[index]], solved.kw(powers.shed[index]));
        (kw, (load.p_kw != 0.0).then(|| kw * load.q_kvar / load.p_kw))
    });
}
