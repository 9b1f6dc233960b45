//! Wind and solar plants.

use super::extract::Solved;
use super::{Builder, Problem, TreeStep};
use crate::label::{Name, Subject};
use crate::{DeviceKind, Schedule};
use good_lp::Variable;

/// The output, between what cannot be curtailed and what is available [17, 18].
pub(super) fn declare(b: &mut Builder, problem: &Problem<'_>, index: usize, step: usize) -> Variable {
    let TreeStep { case, time, is_outage, .. } = problem.steps[step];
    let (plant, label) = (&case.renewables[index], Subject::Renewable(index).at(step));
    let available = plant.available.at(time);
    let power = b.continuous(label(Name::Power), 0.0, problem.pu(plant.max_kw * available));
    if let Some(least) = plant.min_available.as_ref().filter(|_| !is_outage) {
        let least = problem.pu(plant.max_kw * least.at(time).min(available));
        b.limit(label(Name::Uncurtailable), power, least, f64::INFINITY);
    }
    power
}

pub(super) fn extract(solved: &Solved<'_>, schedule: &mut Schedule) {
    solved.fill(schedule, &DeviceKind::RENEWABLES, |index, step, powers| {
        (solved.kw(powers.renewables[index]), solved.kvar(step, |r| Some(r.renewables[index])))
    });
}
