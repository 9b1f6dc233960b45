//! What a schedule adds up as it goes, so that a later horizon can start after any of its steps.

use super::bill_tally::BillTally;
use super::earlier_positions::Scale;
use super::tally::{Running, Tally};
use crate::{DeviceKind, DeviceSchedule, Schedule};
use mguc_instances::{Case, Network, State, UnitState, derive};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// The part of the state that `schedule.csv` does not hold.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ledger {
    /// Before the first step.
    pub start: State,
    /// Whether that came from an earlier result or from measured values, and not from the case's keys.
    pub is_carried: bool,
    /// Whether it holds measured values.
    #[serde(default)]
    pub is_measured: bool,
    pub step_h: f64,
    /// The start of each step and the end of the last, if they have dates. A spreadsheet would
    /// respell those in `schedule.csv`.
    pub times: Vec<String>,
    /// The forecast that the rest is of: the most probable one.
    pub forecast: Option<String>,
    pub fuel_burnt: Running,
    pub peaks_kw: Running,
    pub flexible_kwh: Running,
    /// The flexible loads whose run is just this horizon: they never pause, and bring nothing into it.
    pub unbroken_loads: Vec<String>,
    /// Older results have none.
    #[serde(default)]
    pub(super) tally: Option<Tally>,
    /// What each regulator's positions stand for.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) regulators: BTreeMap<String, Scale>,
}

/// The index of the most probable forecast, and of equals the first.
pub fn likeliest_forecast(case: &Case) -> usize {
    let by_probability =
        |a: &usize, b: &usize| case.forecasts[*b].probability.total_cmp(&case.forecasts[*a].probability);
    (0..case.forecasts.len()).min_by(by_probability).unwrap_or(0)
}

impl Ledger {
    pub(crate) fn new(case: &Case, schedule: &Schedule) -> Self {
        let (index, is_measured) = (likeliest_forecast(case), case.derivation.is_start_measured);
        let forecast = case.forecasts.get(index);
        let (case, schedule) =
            (forecast.map_or(case, |own| &own.case), schedule.forecasts().nth(index).unwrap_or(schedule));
        let mut ledger = Self {
            start: derive::initial_state(case),
            is_carried: case.derivation.start.is_some(),
            is_measured,
            tally: Some(Tally::new(case, schedule)),
            step_h: case.step_h,
            times: case
                .times
                .iter()
                .flatten()
                .chain(&case.inputs().end)
                .filter(|_| case.month(0).is_some())
                .cloned()
                .collect(),
            forecast: forecast.map(|own| own.name.clone()),
            ..Self::default()
        };
        if let Some(network) = &case.network {
            let scales =
                network.regulators().into_iter().filter_map(|own| Some((Scale::of(network, &own)?, own)));
            ledger.regulators = scales.map(|(scale, own)| (own.name, scale)).collect();
        }
        ledger.add_up(&schedule.devices, case.steps);
        for load in case.flexible_loads.iter().filter(|load| load.energy_kwh.is_some()) {
            if load.taken_before_kwh == 0.0 && (0..case.steps).all(|step| load.available.is_set(step)) {
                ledger.unbroken_loads.push(load.name.clone());
            }
        }
        ledger
    }

    /// Works out its sums from `devices`, which have so many `steps`. Without a tally they stay.
    pub(super) fn add_up(&mut self, devices: &[DeviceSchedule], steps: usize) {
        if let Some(tally) = &self.tally {
            self.fuel_burnt = tally.fuel_burnt(&self.start, devices, steps);
            self.peaks_kw = tally.peaks_kw(&self.start, devices, steps);
            self.flexible_kwh = tally.flexible_kwh(&self.start, devices, steps);
        }
    }

    /// The state after so many `steps` of its own `case` and `schedule`.
    pub(super) fn state_after(&self, steps: usize, case: &Case, schedule: &Schedule) -> State {
        let Some(last) = steps.checked_sub(1) else { return self.start.clone() };
        let mut state = self.devices_after(steps, &schedule.devices, case.month(last));
        let names = case.network.iter().flat_map(Network::regulators).map(|own| own.name);
        state.positions.extend(names.zip(schedule.positions_in(last).iter().copied()));
        state
    }

    /// The state once the `devices` have run for so many `steps`, the last of them in `month`. The regulators
    /// are where they began.
    pub(super) fn devices_after(
        &self,
        steps: usize,
        devices: &[DeviceSchedule],
        month: Option<&str>,
    ) -> State {
        let mut state = self.start.clone();
        let Some(last) = steps.checked_sub(1) else { return state };
        for device in devices {
            if let Some(&on) = device.on.get(last) {
                let held_steps = device.on[..steps].iter().rev().take_while(|&&was_on| was_on == on).count();
                let before =
                    self.start.generators.get(&device.name).filter(|was| held_steps == steps && was.on == on);
                let before_h = before.map_or(0.0, |was| was.for_h.unwrap_or(f64::INFINITY));
                let unit = UnitState::new(on, before_h + held_steps as f64 * self.step_h, device.p_kw[last]);
                state.generators.insert(device.name.clone(), unit);
            }
            for (quantity, value) in state.other_devices.get_mut(&device.name).into_iter().flatten() {
                *value = device.quantity(quantity).map_or(*value, |values| values[last]);
            }
            state.levels_kwh.extend(device.energy_kwh.get(last).map(|&kwh| (device.name.clone(), kwh)));
        }
        for (amounts, running) in [
            (&mut state.fuel_burnt, &self.fuel_burnt),
            (&mut state.peaks_kw, &self.peaks_kw),
            (&mut state.flexible_kwh, &self.flexible_kwh),
        ] {
            amounts
                .extend(running.iter().filter_map(|(name, values)| Some((name.clone(), *values.get(last)?))));
        }
        if let Some(tally) = &self.tally {
            state.flexible_running_h = tally.running_h(&self.start, devices, steps);
            if let Some(bill) = &tally.bill {
                state.bill = bill.after(&self.times[..=steps], self.step_h, devices);
            }
            for (name, period) in &mut state.constraints {
                if let Some(own) = tally.constraints.get(name) {
                    own.advance(period, (steps, self.step_h), &self.start, devices, &self.fuel_burnt);
                }
            }
        }
        state.month = month.map(str::to_owned);
        state
    }

    /// The devices that only a schema or a constraint makes part of the state, each with the quantities that count.
    pub(super) fn other_devices(&self) -> BTreeMap<String, BTreeSet<String>> {
        let carried = self.start.other_devices.iter();
        let mut devices: BTreeMap<_, BTreeSet<_>> =
            carried.map(|(name, values)| (name.clone(), values.keys().cloned().collect())).collect();
        let sums = self.tally.iter().flat_map(|tally| tally.constraints.values());
        for (name, kind, quantity) in sums.flat_map(|sum| sum.counted_devices()) {
            if kind == DeviceKind::Other {
                devices.entry(name.to_owned()).or_default().extend(quantity.map(str::to_owned));
            }
        }
        devices
    }

    pub(super) fn bill(&self) -> Option<&BillTally> {
        self.tally.as_ref()?.bill.as_ref()
    }

    /// Whether it has a value for each of so many steps.
    pub(super) fn covers(&self, steps: usize) -> bool {
        let mut lists =
            [&self.fuel_burnt, &self.peaks_kw, &self.flexible_kwh].into_iter().flat_map(Running::values);
        self.step_h > 0.0
            && [0, steps + 1].contains(&self.times.len())
            && self.tally.as_ref().is_none_or(|tally| tally.covers(steps))
            && self.bill().is_none_or(|bill| self.times.len() == steps + 1 && bill.covers(&self.times))
            && lists.all(|values| values.len() == steps)
    }
}
