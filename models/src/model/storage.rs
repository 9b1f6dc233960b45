//! Batteries.

use super::extract::Solved;
use super::powers::Exchange;
use super::{Builder, Powers, Problem, TreeStep};
use crate::label::{Label, Name, Subject};
use crate::{DeviceKind, Schedule};
use good_lp::{Expression, Variable, constraint};
use mguc_instances::Storage;

/// One battery's variables by step.
#[derive(Default)]
pub(crate) struct StorageStates {
    pub energy: Vec<Variable>,
    pub charging: Vec<Variable>,
    /// Its offer of spinning reserve, where it makes one.
    pub spare: Vec<Option<Variable>>,
}

/// The most it can charge and discharge, given its inverter.
fn power_limits_kw(storage: &Storage) -> (f64, f64) {
    let rating_kva = storage.rating_kva.unwrap_or(f64::INFINITY);
    (storage.charge_max_kw.min(rating_kva), storage.discharge_max_kw.min(rating_kva))
}

/// If so, its direction also decides which limit on the level holds.
pub(crate) fn starts_outside(storage: &Storage) -> bool {
    storage.began_low() || storage.ceiling_kwh() > storage.max_kwh
}

/// [21, 22]
pub(super) fn declare(b: &mut Builder, problem: &Problem<'_>, index: usize, step: usize) -> Exchange {
    let (charge_kw, discharge_kw) = power_limits_kw(&problem.case.storages[index]);
    let label = Subject::Storage(index).at(step);
    Exchange {
        supplied: b.continuous(label(Name::Discharge), 0.0, problem.pu(discharge_kw)),
        taken: b.continuous(label(Name::Charge), 0.0, problem.pu(charge_kw)),
    }
}

/// One battery in one step.
struct Step<'a> {
    problem: &'a Problem<'a>,
    storage: &'a Storage,
    index: usize,
    step: usize,
    at: TreeStep<'a>,
    power: Exchange,
    energy: Variable,
    charging: Variable,
}

/// The level and its limits, one direction at a time, and the wear [21–27].
pub(super) fn add(b: &mut Builder, problem: &Problem<'_>, index: usize, powers: &[Powers]) -> StorageStates {
    let mut states = StorageStates::default();
    for path in &problem.paths {
        let storage = &path.case.storages[index];
        let initial = Expression::from(problem.pu(storage.initial_kwh));
        let mut before = path.parent().map_or(initial, |parent| states.energy[parent].into());
        for step in path.steps.clone() {
            let (label, power) = (Subject::Storage(index).at(step), powers[step].storages[index]);
            let energy = b.free(label(Name::Energy));
            let charging = b.integer(label(Name::Charging), 1.0);
            let now =
                Step { problem, storage, index, step, at: problem.steps[step], power, energy, charging };
            now.balance(b, before);
            if step + 1 == path.steps.end && !path.is_outage {
                now.final_level(b);
            }
            now.level_limits(b);
            now.one_direction(b);
            b.add_cost(problem.expected_price(step, storage.wear_cost_per_kwh) * power.supplied);
            states.spare.push(now.offer(b));
            states.energy.push(energy);
            states.charging.push(charging);
            before = energy.into();
        }
    }
    states
}

impl Step<'_> {
    fn label(&self, name: Name) -> Label {
        Subject::Storage(self.index).at(self.step)(name)
    }

    fn balance(&self, b: &mut Builder, before: Expression) {
        let (storage, step_h) = (self.storage, self.problem.case.step_h);
        let kept = (1.0 - storage.self_discharge_per_h).powf(step_h);
        let gain = step_h * storage.charge_efficiency * self.power.taken
            - step_h / storage.discharge_efficiency * self.power.supplied;
        b.require(self.label(Name::StorageBalance), constraint!(self.energy == kept * before + gain));
    }

    fn final_level(&self, b: &mut Builder) {
        let (problem, storage) = (self.problem, self.storage);
        let Some(free) = &storage.free_final_level else {
            let level = problem.pu(storage.final_kwh);
            return b.limit(self.label(Name::FinalLevel), self.energy, level, level);
        };
        b.limit(self.label(Name::FinalLevel), self.energy, problem.pu(free.min_kwh), f64::INFINITY);
        if free.value_per_kwh != 0.0 && !b.for_diagnosis {
            // A column of its own, since the objective has no constant.
            let [initial, top] = [storage.initial_kwh, storage.ceiling_kwh()].map(|kwh| problem.pu(kwh));
            let gain = b.continuous(self.label(Name::FinalGain), -initial, (top - initial).max(0.0));
            b.require(self.label(Name::StorageBalance), constraint!(gain == self.energy - initial));
            b.add_cost(-self.at.weight * free.value_per_kwh * problem.base_kw / problem.cost_unit * gain);
        }
    }

    /// A battery that starts outside a limit is held to it only in steps that move it towards that side.
    fn level_limits(&self, b: &mut Builder) {
        let (storage, recovery) = (self.storage, self.label(Name::StorageRecovery));
        let [min, max, top] = [storage.min_kwh_at(self.at.time), storage.max_kwh, storage.ceiling_kwh()]
            .map(|kwh| self.problem.pu(kwh));
        let lowest = if storage.began_low() { 0.0 } else { min };
        b.limit(self.label(Name::StorageLevel), self.energy, lowest, top);
        if storage.began_low() {
            b.require(recovery, constraint!(self.energy >= min * (1.0 - self.charging)));
        } else if top > max {
            b.require(recovery, constraint!(self.energy <= top - (top - max) * self.charging));
        }
    }

    fn one_direction(&self, b: &mut Builder) {
        let (charge_kw, discharge_kw) = power_limits_kw(self.storage);
        let (rule, Exchange { supplied, taken }) = (self.label(Name::StorageDirection), self.power);
        b.require(rule, constraint!(taken <= self.problem.pu(charge_kw) * self.charging));
        b.require(rule, constraint!(supplied <= self.problem.pu(discharge_kw) * (1.0 - self.charging)));
    }

    /// Spinning reserve, within its power and for as long as its level would last.
    fn offer(&self, b: &mut Builder) -> Option<Variable> {
        let (problem, storage) = (self.problem, self.storage);
        let reserve =
            problem.case.spinning_reserve.as_ref().filter(|_| !storage.began_low() && !self.at.is_outage)?;
        let (charge_kw, discharge_kw) = power_limits_kw(storage);
        let spare = b.continuous(self.label(Name::Spare), 0.0, problem.pu(charge_kw + discharge_kw));
        let room = problem.pu(discharge_kw) - self.power.supplied + self.power.taken;
        b.require(self.label(Name::SparePower), constraint!(spare <= room));
        let left = self.energy - reserve.duration_h / storage.discharge_efficiency * spare;
        b.require(
            self.label(Name::SpareEnergy),
            constraint!(left >= problem.pu(storage.min_kwh_at(self.at.time))),
        );
        Some(spare)
    }
}

pub(super) fn extract(solved: &Solved<'_>, schedule: &mut Schedule) {
    solved.fill(schedule, &[DeviceKind::Storage], |index, step, powers| {
        (solved.net_kw(powers.storages[index]), solved.kvar(step, |r| r.storages[index]))
    });
    for (device, states) in schedule.of_kinds_mut(&[DeviceKind::Storage]).zip(&solved.model.storages) {
        device.energy_kwh =
            states.energy[solved.path.steps.clone()].iter().map(|&energy| solved.kw(energy)).collect();
    }
}
