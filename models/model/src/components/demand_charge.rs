//! A price on the highest import.

use super::grid;
use crate::component::Component;
use crate::{Builder, Model, Path, Powers, Problem, Subject, names};
use good_lp::constraint;

pub(super) struct DemandCharges;

impl Component for DemandCharges {
    fn add(&self, model: &mut Model, problem: &Problem<'_>) {
        for path in problem.forecasts() {
            for index in 0..problem.case.demand_charges.len() {
                add(&mut model.builder, problem, path, index, &model.powers);
            }
        }
    }
}

fn add(b: &mut Builder, problem: &Problem<'_>, path: &Path<'_>, index: usize, powers: &[Powers]) {
    let (case, subject) = (path.case, Subject::DemandCharge(index));
    let charge = &case.demand_charges[index];
    let timed: Vec<(usize, usize)> = path.timed().collect();
    let mut paid_kw = charge.peak_so_far_kw.max(charge.peak_floor_kw);
    for period in timed.chunk_by(|one, next| !charge.monthly || case.month(one.1) == case.month(next.1)) {
        let steps = period.iter().filter(|&&(_, time)| charge.applies.is_set(time));
        let imports: Vec<_> =
            steps.filter_map(|&(step, _)| Some((step, powers[step].grid?.supplied))).collect();
        let most_kw = imports.iter().map(|&(step, _)| grid::usable_kw(problem, step).0).fold(0.0, f64::max);
        if most_kw > paid_kw {
            let new_peak =
                b.continuous(subject.at(period[0].0)(names::NEW_PEAK), 0.0, problem.pu(most_kw - paid_kw));
            let is_last = period[period.len() - 1].1 + 1 == case.steps;
            let price_per_kw = charge.price_per_kw * if is_last { 1.0 - charge.later_share } else { 1.0 };
            b.add_cost(path.probability * price_per_kw * problem.base_kw / problem.cost_unit * new_peak);
            for (step, import) in imports {
                b.require(
                    subject.at(step)(names::PEAK),
                    constraint!(import <= problem.pu(paid_kw) + new_peak),
                );
            }
        }
        paid_kw = charge.peak_floor_kw;
    }
}
