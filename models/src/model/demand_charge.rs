//! A price on the highest import.

use super::{Builder, Powers, Problem, grid};
use crate::label::{Name, Subject};
use good_lp::constraint;

pub(super) fn add(b: &mut Builder, problem: &Problem<'_>, index: usize, powers: &[Powers]) {
    let (charge, subject) = (&problem.case.demand_charges[index], Subject::DemandCharge(index));
    let steps = powers.iter().enumerate().filter(|&(step, _)| charge.applies.is_set(step));
    let imports: Vec<_> = steps.filter_map(|(step, powers)| Some((step, powers.grid?.supplied))).collect();
    let most_kw = imports.iter().map(|&(step, _)| grid::usable_kw(problem, step).0).fold(0.0, f64::max);
    if most_kw <= charge.peak_so_far_kw {
        return;
    }
    let new_peak =
        b.continuous(subject.at(0)(Name::NewPeak), 0.0, problem.pu(most_kw - charge.peak_so_far_kw));
    b.add_cost(charge.price_per_kw * problem.base_kw / problem.cost_unit * new_peak);
    for (step, import) in imports {
        b.require(
            subject.at(step)(Name::Peak),
            constraint!(import <= problem.pu(charge.peak_so_far_kw) + new_peak),
        );
    }
}
