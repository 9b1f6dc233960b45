//! Batteries, and the stores of other carriers. Only a battery is linked to a bus.

use super::reactive::declare_seen_share;
use crate::component::Component;
use crate::incentives::incentive;
use crate::powers::{Exchange, ReactivePower};
use crate::sizes::Share;
use crate::solved::Solved;
use crate::stated::Stated;
use crate::units::Rating;
use crate::{Builder, Direction, Labelled, Link, Model, Path, Powers, Problem, Subject, TreeStep, names};
use good_lp::{Expression, Variable, constraint};
use mguc_instances::{Case, Storage, TermQuantity};
use mguc_program::{Cone, ConeKind, Label, Name};
use mguc_schedule::{DeviceKind, Schedule};

pub(super) struct Storages;

impl Component for Storages {
    fn ratings(&self, case: &Case) -> Vec<Rating> {
        let mut ratings = Vec::new();
        for (index, storage) in case.stores().enumerate() {
            let rated_kw = storage.charge_max_kw.max(storage.discharge_max_kw);
            // The most that it can move for a whole step.
            let filling_kw = storage.ceiling_kwh() / (storage.charge_efficiency * case.step_h);
            let size_kw = rated_kw.min(filling_kw).min(storage.rating_kva.unwrap_or(f64::INFINITY));
            let rating = Rating {
                most_kva: storage.rating_kva.unwrap_or(rated_kw),
                two_way_kw: rated_kw,
                typical_kw: storage.discharge_max_kw.min(storage.max_kwh / case.step_h),
                size_kvar: storage.rating_kva.unwrap_or(size_kw),
                capacity_kwh: storage.ceiling_kwh(),
                ..Rating::new(Subject::Storage(index), storage.bus, size_kw)
            };
            ratings.push(storage.carrier.map_or(rating, |carrier| rating.of_carrier(carrier)));
        }
        ratings
    }

    /// [21, 22]
    fn declare(&self, b: &mut Builder, problem: &Problem<'_>, powers: &mut Powers, _: Option<&Powers>) {
        for (index, storage) in problem.case.storages.iter().enumerate() {
            let subject = Subject::Storage(index);
            let Exchange { supplied, taken } = declare_powers(b, problem, index, powers.step);
            powers.links.push(Link { can_waste: true, ..Link::new(subject, storage.bus, supplied, 1.0) });
            powers.links.push(Link::new(subject, storage.bus, taken, -1.0));
            if storage.invest.is_some() && storage.rating_kva.is_some() {
                let share = declare_seen_share(b, problem, subject, powers.step);
                powers.links.extend(share.map(|share| Link::new(subject, storage.bus, share, 0.0)));
            }
        }
    }

    /// A battery's active and reactive power share its inverter's rating [34–37]. Without one it has no reactive power.
    fn declare_reactive(
        &self,
        b: &mut Builder,
        problem: &Problem<'_>,
        powers: &Powers,
    ) -> Vec<ReactivePower> {
        let mut declared = Vec::new();
        for (index, storage) in problem.case.storages.iter().enumerate() {
            let Some(radius) = storage.rating_kva.map(|kva| problem.pu(kva)) else { continue };
            let subject = Subject::Storage(index);
            let (label, power) = (subject.at(powers.step), powers.exchange(subject));
            let variable = b.continuous(label(names::REACTIVE), -radius, radius);
            let throughput = b.continuous(label(names::THROUGHPUT), 0.0, f64::INFINITY);
            b.require(label(names::INVERTER_RATING), constraint!(throughput == power.supplied + power.taken));
            let (x, y) = (b.column(throughput), b.column(variable));
            let kind = match powers.links_of(subject).get(2) {
                Some(share) => built_rating(b, label, (radius, share.variable), variable),
                None => ConeKind::FixedRadius { radius },
            };
            b.program.cones.push(Cone {
                label: label(names::INVERTER_RATING),
                x,
                y,
                kind,
                is_equality: false,
            });
            declared.push(ReactivePower { variable, subject, bus: storage.bus });
        }
        declared
    }

    fn add(&self, model: &mut Model, problem: &Problem<'_>) {
        for (index, store) in problem.case.stores().enumerate() {
            if store.carrier.is_some() {
                let steps = 0..problem.steps.len();
                let exchanges =
                    steps.map(|step| declare_powers(&mut model.builder, problem, index, step)).collect();
                model.carrier_exchanges.push(exchanges);
            }
            add(model, problem, index);
        }
    }

    fn extract_carrier_powers(&self, solved: &Solved<'_>, schedule: &mut Schedule) {
        let (problem, devices) = (solved.problem, schedule.of_kinds_mut(&[DeviceKind::CarrierStore]));
        for (device, index) in devices.zip(problem.case.storages.len()..) {
            let (store, is_netted) =
                (problem.case.store(index), !needs_direction(problem, index, solved.path));
            let round_trip =
                if is_netted { store.charge_efficiency * store.discharge_efficiency } else { 1.0 };
            for (kw, step) in device.carrier_kw.iter_mut().zip(solved.path.steps.clone()) {
                let power = solved.model.exchange_of(problem, index, step);
                // The one power that changes the level as much as the two do.
                let given = solved.value(power.supplied) - round_trip * solved.value(power.taken);
                *kw = problem.base_kw_of(Subject::Storage(index))
                    * if given < 0.0 { given / round_trip } else { given };
            }
        }
    }

    fn extract(&self, solved: &Solved<'_>, schedule: &mut Schedule) {
        for (index, device) in schedule.of_kinds_mut(&DeviceKind::STORES).enumerate() {
            let levels = solved.quantity(Subject::Storage(index), names::ENERGY);
            // A candidate without any capacity holds only the solver's noise.
            let [_, Share(capacity)] = solved.model.shares(Subject::Storage(index));
            let is_empty =
                capacity.is_some_and(|own| own.is_noise(&solved.model.builder, solved.value(own.size)));
            let base_kw = solved.problem.base_kw_of(Subject::Storage(index));
            device.energy_kwh = levels.map(|level| if is_empty { 0.0 } else { level * base_kw }).collect();
        }
    }

    fn stated_value(&self, stated: &Stated<'_>, label: Label) -> Option<f64> {
        let subject @ Subject::Storage(index) = label.subject() else { return None };
        let (problem, storage) = (stated.problem, stated.path.case.store(index));
        let (power, kwh) = (stated.own_power(subject)?, stated.device(subject)?.energy_kwh[stated.position]);
        let base_kw = problem.base_kw_of(subject);
        match label.name {
            names::ENERGY => Some(kwh / base_kw),
            names::CHARGE => Some((-power).max(0.0)),
            names::DISCHARGE => Some(power.max(0.0)),
            names::CHARGING => {
                let noise = 3e-6 * base_kw * problem.units.of(Label { name: names::ENERGY, ..label });
                let built_kwh =
                    stated.sizes.iter().find(|size| size.device == storage.name).and_then(|size| size.kwh);
                let share = built_kwh.map_or(1.0, |kwh| if kwh > 0.0 { kwh / storage.max_kwh } else { 0.0 });
                let is_low = kwh < share * storage.min_kwh_at(stated.time()) - noise;
                Some(f64::from(is_low || power < 0.0 && kwh <= share * storage.max_kwh + noise))
            }
            _ => None,
        }
    }
}

impl Model {
    /// The powers of the store with this index among all stores.
    pub(crate) fn exchange_of(&self, problem: &Problem<'_>, index: usize, step: usize) -> Exchange {
        match index.checked_sub(problem.case.storages.len()) {
            Some(own) => self.carrier_exchanges[own][step],
            None => self.powers[step].exchange(Subject::Storage(index)),
        }
    }

    /// The columns by which a step can throw energy away, each with its unit as a share of the base power, up to 1.
    pub fn wasteful_columns(&self, problem: &Problem<'_>, step: usize) -> impl Iterator<Item = (usize, f64)> {
        let links =
            self.powers[step].links.iter().filter(|link| link.can_waste).map(|link| (link.variable, 1.0));
        let stores =
            self.carrier_exchanges.iter().zip(problem.case.storages.len()..).map(move |(own, index)| {
                (own[step].supplied, (problem.base_kw_of(Subject::Storage(index)) / problem.base_kw).min(1.0))
            });
        links.chain(stores).map(|(variable, share)| (self.builder.column(variable), share))
    }
}

fn declare_powers(b: &mut Builder, problem: &Problem<'_>, index: usize, step: usize) -> Exchange {
    let (subject, (charge_kw, discharge_kw)) =
        (Subject::Storage(index), power_limits_kw(problem.case.store(index)));
    let (label, base_kw) = (subject.at(step), problem.base_kw_of(subject));
    let supplied = b.continuous(label(names::DISCHARGE), 0.0, discharge_kw / base_kw);
    Exchange { supplied, taken: b.continuous(label(names::CHARGE), 0.0, charge_kw / base_kw) }
}

/// The cone of a candidate's inverter, whose radius is a `share` of the `largest`.
fn built_rating(
    b: &mut Builder,
    label: impl Fn(Name) -> Label,
    (largest, share): (f64, Variable),
    reactive: Variable,
) -> ConeKind {
    let [left, right] = names::RATING_SIDES.map(|name| b.continuous(label(name), 0.0, largest));
    b.require(label(names::INVERTER_RATING), constraint!(largest * share - left == 0));
    b.require(label(names::BUILT_RATING), constraint!(left == right));
    // The cone implies these, but tangents approach its tip only slowly.
    b.require(label(names::BUILT_RATING), constraint!(reactive <= left));
    b.require(label(names::BUILT_RATING), constraint!(-reactive <= left));
    ConeKind::Rotated { left: b.column(left), right: b.column(right), shift: 0.0 }
}

/// The most it can charge and discharge, given its inverter.
fn power_limits_kw(storage: &Storage) -> (f64, f64) {
    let rating_kva = storage.rating_kva.unwrap_or(f64::INFINITY);
    (storage.charge_max_kw.min(rating_kva), storage.discharge_max_kw.min(rating_kva))
}

/// If so, its direction also decides which limit on the level holds.
fn starts_outside(storage: &Storage) -> bool {
    storage.began_low() || storage.ceiling_kwh() > storage.max_kwh
}

/// Where a constraint asks for more of either power, doing both at once would pay.
fn is_two_way_rewarded(problem: &Problem<'_>, index: usize) -> bool {
    problem.forecasts().any(|path| {
        let powers = [TermQuantity::ChargeKw, TermQuantity::DischargeKw];
        powers.iter().any(|quantity| incentive(path.case, quantity, index).for_more)
    })
}

/// Whether the direction binary does nothing but keep a store from wasting energy.
fn is_direction_lazy(problem: &Problem<'_>, index: usize, path: &Path<'_>) -> bool {
    !starts_outside(path.case.store(index)) && (path.is_outage || !is_two_way_rewarded(problem, index))
}

/// A store needs no such binary if what it would waste can be vented instead, or is nothing.
fn needs_direction(problem: &Problem<'_>, index: usize, path: &Path<'_>) -> bool {
    let store = problem.case.store(index);
    let is_lossless = store.charge_efficiency * store.discharge_efficiency == 1.0;
    let is_waste_harmless =
        store.carrier.is_some_and(|own| is_lossless || problem.case.carriers[own].can_vent);
    !(is_waste_harmless && is_direction_lazy(problem, index, path))
}

/// One store in one step.
struct Step<'a> {
    problem: &'a Problem<'a>,
    storage: &'a Storage,
    index: usize,
    step: usize,
    at: TreeStep<'a>,
    power: Exchange,
    energy: Variable,
    /// `None` if it [needs none](needs_direction).
    charging: Option<Variable>,
    power_share: Share,
    energy_share: Share,
}

/// The level and its limits, one direction at a time, and the wear [21–27].
fn add(model: &mut Model, problem: &Problem<'_>, index: usize) {
    let subject = Subject::Storage(index);
    let [power_share, energy_share] = model.shares(subject);
    let mut levels: Vec<Variable> = Vec::new();
    for path in &problem.paths {
        let storage = path.case.store(index);
        let (has_binary, is_lazy) =
            (needs_direction(problem, index, path), is_direction_lazy(problem, index, path));
        let initial = energy_share.of(storage.initial_kwh / problem.base_kw_of(subject));
        let mut before = path.parent().map_or(initial, |parent| levels[parent].into());
        for step in path.steps.clone() {
            let (label, power) = (subject.at(step), model.exchange_of(problem, index, step));
            let b = &mut model.builder;
            let energy = b.free(label(names::ENERGY));
            let charging = has_binary.then(|| b.integer(label(names::CHARGING), 1.0));
            let at = problem.steps[step];
            let now = Step {
                problem,
                storage,
                index,
                step,
                at,
                power,
                energy,
                charging,
                power_share,
                energy_share,
            };
            now.balance(b, before);
            if step + 1 == path.steps.end && !path.is_outage {
                now.final_level(b);
            }
            now.level_limits(b);
            now.one_direction(b);
            b.add_cost(problem.expected_price_of(subject, step, storage.wear_cost_per_kwh) * power.supplied);
            if let Some(spare) = now.offer(b) {
                model.offers[step] += spare;
            }
            model.directions.extend(charging.map(|binary| Direction::new(b, binary, power, is_lazy)));
            levels.push(energy);
            before = energy.into();
        }
    }
    model.quantities.insert((subject, names::ENERGY), levels);
}

impl Step<'_> {
    fn label(&self, name: Name) -> Label {
        Subject::Storage(self.index).at(self.step)(name)
    }

    fn base_kw(&self) -> f64 {
        self.problem.base_kw_of(Subject::Storage(self.index))
    }

    fn pu(&self, kw: f64) -> f64 {
        kw / self.base_kw()
    }

    fn balance(&self, b: &mut Builder, before: Expression) {
        let (storage, step_h) = (self.storage, self.problem.case.step_h);
        let kept = (1.0 - storage.self_discharge_per_h).powf(step_h);
        let gain = step_h * storage.charge_efficiency * self.power.taken
            - step_h / storage.discharge_efficiency * self.power.supplied;
        b.require(self.label(names::STORAGE_BALANCE), constraint!(self.energy == kept * before + gain));
    }

    fn final_level(&self, b: &mut Builder) {
        let (problem, storage, share) = (self.problem, self.storage, self.energy_share);
        let Some(free) = &storage.free_final_level else {
            let level = self.pu(storage.final_kwh);
            return share.limit(b, self.label(names::FINAL_LEVEL), self.energy, level, level);
        };
        share.limit(b, self.label(names::FINAL_LEVEL), self.energy, self.pu(free.min_kwh), f64::INFINITY);
        if free.value_per_kwh != 0.0 && !b.for_diagnosis {
            // A column of its own, since the objective has no constant.
            let [initial, top] = [storage.initial_kwh, storage.ceiling_kwh()].map(|kwh| self.pu(kwh));
            let gain = b.continuous(self.label(names::FINAL_GAIN), -initial, (top - initial).max(0.0));
            b.require(
                self.label(names::STORAGE_BALANCE),
                constraint!(gain == self.energy - share.of(initial)),
            );
            b.add_cost(-self.at.weight * free.value_per_kwh * self.base_kw() / problem.cost_unit * gain);
        }
    }

    /// A battery that starts outside a limit is held to it only in steps that move it towards that side.
    fn level_limits(&self, b: &mut Builder) {
        let (storage, recovery) = (self.storage, self.label(names::STORAGE_RECOVERY));
        let [min, max, top] = [storage.min_kwh_at(self.at.time), storage.max_kwh, storage.ceiling_kwh()]
            .map(|kwh| self.pu(kwh));
        let lowest = if storage.began_low() { 0.0 } else { min };
        let share = self.energy_share;
        share.limit(b, self.label(names::STORAGE_LEVEL), self.energy, lowest, top);
        let Some(charging) = self.charging else { return };
        if storage.began_low() {
            b.require(recovery, constraint!(self.energy >= share.of(min) - min * charging));
        } else if top > max {
            // For a candidate that does not charge, this is at least its share of `top`.
            let ceiling = if share.0.is_some() { share.of(max) + (top - max) } else { top.into() };
            b.require(recovery, constraint!(self.energy <= ceiling - (top - max) * charging));
        }
    }

    fn one_direction(&self, b: &mut Builder) {
        let (charge_kw, discharge_kw) = power_limits_kw(self.storage);
        let (rule, Exchange { supplied, taken }) = (self.label(names::STORAGE_DIRECTION), self.power);
        if let Some(charging) = self.charging {
            b.require(rule, constraint!(taken <= self.pu(charge_kw) * charging));
            b.require(rule, constraint!(supplied <= self.pu(discharge_kw) * (1.0 - charging)));
        }
        let most_kw = charge_kw.max(discharge_kw);
        if self.power_share.0.is_some() && most_kw > 0.0 {
            // Only one of the two is in use, so their shares of their limits add up to at most what is built.
            let used = |power: Variable, limit_kw: f64| if limit_kw > 0.0 { most_kw / limit_kw } else { 0.0 } * power;
            let (used, built) = (used(taken, charge_kw) + used(supplied, discharge_kw), self.pu(most_kw));
            b.require(self.label(names::WITHIN_SIZE), constraint!(used <= self.power_share.of(built)));
        }
    }

    /// Spinning reserve, within its power and for as long as its level would last.
    fn offer(&self, b: &mut Builder) -> Option<Variable> {
        let (problem, storage) = (self.problem, self.storage);
        let reserve = problem
            .case
            .spinning_reserve
            .as_ref()
            .filter(|_| storage.carrier.is_none() && !storage.began_low() && !self.at.is_outage)?;
        let (charge_kw, discharge_kw) = power_limits_kw(storage);
        let spare = b.continuous(self.label(names::SPARE), 0.0, self.pu(charge_kw + discharge_kw));
        let room = self.power_share.of(self.pu(discharge_kw)) - self.power.supplied + self.power.taken;
        b.require(self.label(names::SPARE_POWER), constraint!(spare <= room));
        let left = self.energy - reserve.duration_h / storage.discharge_efficiency * spare;
        b.require(
            self.label(names::SPARE_ENERGY),
            constraint!(left >= self.energy_share.of(self.pu(storage.min_kwh_at(self.at.time)))),
        );
        Some(spare)
    }
}
