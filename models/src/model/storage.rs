//! Batteries.

use super::{Builder, Powers, Problem};
use crate::label::{Name, Subject};
use good_lp::{Expression, Variable, constraint};
use mguc_instances::Storage;

/// One battery's variables by step.
pub(crate) struct StorageStates {
    pub energy: Vec<Variable>,
    pub charging: Vec<Variable>,
}

/// The most it can charge and discharge, given its inverter.
pub(super) fn power_limits_kw(storage: &Storage) -> (f64, f64) {
    let rating_kva = storage.rating_kva.unwrap_or(f64::INFINITY);
    (storage.charge_max_kw.min(rating_kva), storage.discharge_max_kw.min(rating_kva))
}

/// The level and its limits, one direction at a time, and the wear [21–27].
pub(super) fn add(b: &mut Builder, problem: &Problem<'_>, index: usize, powers: &[Powers]) -> StorageStates {
    let storage = &problem.case.storages[index];
    let step_h = problem.case.step_h;
    let kept = (1.0 - storage.self_discharge_per_h).powf(step_h);
    let (charge_kw, discharge_kw) = power_limits_kw(storage);
    let mut states = StorageStates { energy: Vec::new(), charging: Vec::new() };
    let mut before = Expression::from(problem.pu(storage.initial_kwh));
    for (step, powers) in powers.iter().enumerate() {
        let label = Subject::Storage(index).at(step);
        let (charge, discharge) = (powers.storages[index].taken, powers.storages[index].supplied);
        let energy = b.free(label(Name::Energy));
        let charging = b.integer(label(Name::Charging), 1.0);
        let gain =
            step_h * storage.charge_efficiency * charge - step_h / storage.discharge_efficiency * discharge;
        b.require(label(Name::StorageBalance), constraint!(energy == kept * before + gain));
        if step + 1 == problem.case.steps {
            b.limit(
                label(Name::FinalLevel),
                energy,
                problem.pu(storage.final_kwh),
                problem.pu(storage.final_kwh),
            );
        }
        b.limit(label(Name::StorageLevel), energy, problem.pu(storage.min_kwh), problem.pu(storage.max_kwh));
        b.require(label(Name::StorageDirection), constraint!(charge <= problem.pu(charge_kw) * charging));
        b.require(
            label(Name::StorageDirection),
            constraint!(discharge <= problem.pu(discharge_kw) * (1.0 - charging)),
        );
        b.add_cost(problem.energy_price(storage.wear_cost_per_kwh) * discharge);
        states.energy.push(energy);
        states.charging.push(charging);
        before = energy.into();
    }
    states
}
