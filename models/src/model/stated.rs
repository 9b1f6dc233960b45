//! The values that a schedule gives a model's columns.

use super::{Model, Path, Problem};
use crate::check::power_flow::shunts_kw;
use crate::label::{Label, Name, Subject};
use crate::{DeviceKind, DeviceSchedule, Schedule};

/// One path's devices, by their indices in the case.
struct Stated<'a> {
    problem: &'a Problem<'a>,
    path: &'a Path<'a>,
    schedule: &'a Schedule,
    generators: Vec<&'a DeviceSchedule>,
    renewables: Vec<&'a DeviceSchedule>,
    storages: Vec<&'a DeviceSchedule>,
    shed: Vec<&'a DeviceSchedule>,
    flexible_loads: Vec<&'a DeviceSchedule>,
}

impl Model {
    /// Every integer column has a value. Those without one follow from the others, or are the network's.
    pub fn stated_values(&self, problem: &Problem<'_>, schedule: &Schedule) -> Vec<Option<f64>> {
        let forecasts: Vec<&Schedule> = schedule.forecasts().collect();
        let outages = forecasts.iter().flat_map(|forecast| &forecast.outages).map(|outage| &outage.dispatch);
        let parts = problem.paths.iter().zip(forecasts.iter().copied().chain(outages));
        let stated: Vec<Stated<'_>> = parts.map(|(path, part)| Stated::new(problem, path, part)).collect();
        let at = |step: usize| {
            let stated = &stated[problem.steps[step].path];
            (stated, step - stated.path.steps.start)
        };
        let value = |&label: &Label| {
            let (stated, step) = at(label.step);
            stated.value(Label { step, ..label })
        };
        let mut values: Vec<_> = self.builder.program.labels.iter().map(value).collect();
        for (group, terms) in problem.groups.iter().zip(&self.generators) {
            for bend in &terms.bends {
                let (stated, step) = at(bend.step);
                let kw = stated.generators[group.members[0]].p_kw[step];
                values[self.builder.column(bend.is_passed)] = Some(f64::from(kw > bend.at_kw));
            }
        }
        values
    }
}

impl<'a> Stated<'a> {
    fn new(problem: &'a Problem<'a>, path: &'a Path<'a>, schedule: &'a Schedule) -> Self {
        Self {
            problem,
            path,
            schedule,
            generators: schedule.of_kind(DeviceKind::Generator).collect(),
            renewables: schedule.renewables().collect(),
            storages: schedule.of_kind(DeviceKind::Storage).collect(),
            shed: schedule.of_kind(DeviceKind::Shed).collect(),
            flexible_loads: schedule.of_kind(DeviceKind::Flexible).collect(),
        }
    }

    /// The label's step counts from the path's first.
    fn value(&self, Label { name, subject, step }: Label) -> Option<f64> {
        let (problem, case, time) = (self.problem, self.path.case, self.path.first_time + step);
        let device = match subject {
            Subject::Generator(first) => return self.group_value(first, name, step),
            Subject::Grid => self.schedule.of_kind(DeviceKind::Grid).next()?,
            Subject::Renewable(index) => self.renewables[index],
            Subject::Storage(index) => self.storages[index],
            Subject::Load(load) => {
                self.shed[problem.sheddable(self.path.steps.start).binary_search(&load).ok()?]
            }
            Subject::FlexibleLoad(index) => self.flexible_loads[index],
            _ => return (name == Name::Losses).then(|| self.losses(step)),
        };
        let kw = device.p_kw[step];
        Some(match (name, subject) {
            (Name::Buying, _) => {
                let grid = case.grid.as_ref()?;
                let can_buy = grid.import_min_kw <= grid.import_max_kw_at(time);
                let can_sell = grid.export_min_kw <= grid.export_max_kw_at(time);
                f64::from(can_buy && (!can_sell || grid.import_min_kw - kw <= grid.export_min_kw + kw))
            }
            (Name::Charging, Subject::Storage(index)) => {
                let (storage, kwh) = (&case.storages[index], device.energy_kwh[step]);
                let noise = 3e-6 * problem.base_kw * problem.units.of(subject.at(step)(Name::Energy));
                f64::from(
                    kwh < storage.min_kwh_at(time) - noise || kw < 0.0 && kwh <= storage.max_kwh + noise,
                )
            }
            (Name::Taking, Subject::FlexibleLoad(index)) => {
                f64::from(-kw > case.flexible_loads[index].min_kw / 2.0)
            }
            (Name::Energy, _) => problem.pu(device.energy_kwh[step]),
            (Name::Sell | Name::Charge | Name::Taken, _) => problem.pu(-kw).max(0.0),
            (Name::Shed, _) if self.path.is_outage => problem.pu(kw),
            (Name::Buy | Name::Discharge | Name::Power | Name::Shed, _) => problem.pu(kw).max(0.0),
            _ => return None,
        })
    }

    fn losses(&self, step: usize) -> f64 {
        let network = self.problem.network().zip(self.schedule.voltages_pu.get(step));
        let shunts_kw = network.map_or(0.0, |(network, voltages_pu)| shunts_kw(network, voltages_pu));
        self.problem.pu(self.schedule.losses_kw(step) + shunts_kw)
    }

    fn group_value(&self, first: usize, name: Name, step: usize) -> Option<f64> {
        let problem = self.problem;
        let group =
            &problem.groups[problem.groups.binary_search_by_key(&first, |group| group.members[0]).ok()?];
        let of_member = |&member: &usize| {
            let device = self.generators[member];
            let (on, kw) = (device.on[step], device.p_kw[step]);
            let was_on = step.checked_sub(1).map_or(group.unit.initial_on, |before| device.on[before]);
            match name {
                Name::On => Some(f64::from(on)),
                Name::Start | Name::Stop if self.path.is_outage => None,
                Name::Start => Some(f64::from(on && !was_on)),
                Name::Stop => Some(f64::from(was_on && !on)),
                Name::Power => Some(problem.pu(kw)),
                Name::FuelSquared => Some(
                    self.path.probability
                        * problem.energy_price(group.unit.cost_per_kw2h * kw)
                        * problem.pu(kw),
                ),
                _ => None,
            }
        };
        group.members.iter().map(of_member).sum()
    }
}
