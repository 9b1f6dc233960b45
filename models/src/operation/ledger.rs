//! What a schedule adds up as it goes, so that a later horizon can start after any of its steps.

use crate::check::height;
use crate::{DeviceKind, DeviceSchedule, Schedule};
use mguc_instances::internal::{derive, inputs};
use mguc_instances::{Case, State, UnitState};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// By name, the value at the end of each step.
type Running = BTreeMap<String, Vec<f64>>;

/// The part of the state that `schedule.csv` does not hold.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ledger {
    /// Before the first step.
    pub start: State,
    /// Whether that came from an earlier result, and not from the case's keys.
    pub is_carried: bool,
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
}

/// The index of the most probable forecast, and of equals the first.
pub fn likeliest_forecast(case: &Case) -> usize {
    let by_probability =
        |a: &usize, b: &usize| case.forecasts[*b].probability.total_cmp(&case.forecasts[*a].probability);
    (0..case.forecasts.len()).min_by(by_probability).unwrap_or(0)
}

fn running(steps: usize, mut value: f64, next: impl Fn(f64, usize) -> f64) -> Vec<f64> {
    let mut values = Vec::new();
    for step in 0..steps {
        value = next(value, step);
        values.push(value);
    }
    values
}

impl Ledger {
    pub(crate) fn new(case: &Case, schedule: &Schedule) -> Self {
        let index = likeliest_forecast(case);
        let forecast = case.forecasts.get(index);
        let (case, schedule) =
            (forecast.map_or(case, |own| &own.case), schedule.forecasts().nth(index).unwrap_or(schedule));
        let mut ledger = Self {
            start: derive::initial_state(case),
            is_carried: case.derivation.start.is_some(),
            step_h: case.step_h,
            times: case
                .times
                .iter()
                .flatten()
                .chain(&inputs(case).end)
                .filter(|_| case.month(0).is_some())
                .cloned()
                .collect(),
            forecast: forecast.map(|own| own.name.clone()),
            ..Self::default()
        };
        ledger.add_fuels(case, schedule);
        ledger.add_peaks(case, schedule);
        for (load, device) in case.flexible_loads.iter().zip(schedule.of_kind(DeviceKind::Flexible)) {
            let Some(&before_kwh) = ledger.start.flexible_kwh.get(&load.name) else { continue };
            let next = |kwh: f64, step| {
                if load.available.is_set(step) { kwh - device.p_kw[step] * case.step_h } else { 0.0 }
            };
            if before_kwh == 0.0 && (0..case.steps).all(|step| load.available.is_set(step)) {
                ledger.unbroken_loads.push(load.name.clone());
            }
            ledger.flexible_kwh.insert(load.name.clone(), running(case.steps, before_kwh, next));
        }
        ledger
    }

    fn add_fuels(&mut self, case: &Case, schedule: &Schedule) {
        for (index, fuel) in case.fuels.iter().enumerate() {
            let units = case.generators.iter().zip(schedule.of_kind(DeviceKind::Generator));
            let burners = units.filter_map(|(unit, device)| Some((unit.burner.as_ref()?, device)));
            let burners: Vec<_> = burners.filter(|(burner, _)| burner.fuel == index).collect();
            let next = |so_far: f64, step: usize| {
                let running = burners.iter().filter(|(_, device)| device.on[step]);
                so_far
                    + case.step_h
                        * running
                            .map(|(burner, device)| height(&burner.curve, device.p_kw[step]))
                            .sum::<f64>()
            };
            self.fuel_burnt
                .insert(fuel.name.clone(), running(case.steps, self.start.fuel_burnt[&fuel.name], next));
        }
    }

    fn add_peaks(&mut self, case: &Case, schedule: &Schedule) {
        let grid = schedule.of_kind(DeviceKind::Grid).next();
        for charge in &case.demand_charges {
            let next = |peak_kw: f64, step: usize| {
                let is_afresh = charge.monthly && step > 0 && case.month(step) != case.month(step - 1);
                let import_kw =
                    grid.filter(|_| charge.applies.is_set(step)).map_or(0.0, |grid| grid.p_kw[step]);
                import_kw.max(if is_afresh { 0.0 } else { peak_kw })
            };
            self.peaks_kw.insert(charge.name.clone(), running(case.steps, charge.peak_so_far_kw, next));
        }
    }

    /// The state once the `devices` have run for so many `steps`, the last of them in `month`.
    pub(crate) fn state_after(&self, steps: usize, devices: &[DeviceSchedule], month: Option<&str>) -> State {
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
        state.month = month.map(str::to_owned);
        state
    }

    /// Whether it has a value for each of so many steps.
    pub(super) fn covers(&self, steps: usize) -> bool {
        let mut lists =
            [&self.fuel_burnt, &self.peaks_kw, &self.flexible_kwh].into_iter().flat_map(Running::values);
        self.step_h > 0.0
            && [0, steps + 1].contains(&self.times.len())
            && lists.all(|values| values.len() == steps)
    }
}
