//! How a ledger's sums follow from a schedule. A result holds this, so that an edited schedule can be
//! added up again without its case.

use super::bill_tally::BillTally;
use super::period_tally::PeriodTally;
use crate::{DeviceKind, DeviceSchedule, Schedule};
use mguc_check::height;
use mguc_instances::{Case, Curve, Medium, Period, State};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;

/// By name, the value at the end of each step.
pub(super) type Running = BTreeMap<String, Vec<f64>>;

/// Less than this is rounding.
const NOISE_KW: f64 = 1e-3;

/// Each map is by name, and steps count from 0.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Tally {
    step_h: f64,
    burners: BTreeMap<String, Burner>,
    #[serde(default)]
    fired_converters: BTreeMap<String, FiredConverter>,
    charges: BTreeMap<String, Charge>,
    flexible_loads: BTreeMap<String, Flexible>,
    storages: BTreeMap<String, Battery>,
    #[serde(default)]
    pub constraints: BTreeMap<String, PeriodTally>,
    #[serde(default)]
    pub bill: Option<BillTally>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Burner {
    fuel: String,
    curve: Curve,
}

/// A converter that burns a fuel.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct FiredConverter {
    fuel: String,
    /// By step, or one for all steps.
    efficiencies: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Charge {
    applies: Vec<Range<usize>>,
    /// The steps with which its peak starts from 0.
    resets: Vec<usize>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Flexible {
    min_kw: f64,
    available: Vec<Range<usize>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Battery {
    self_discharge_per_h: f64,
    charge_efficiency: f64,
    discharge_efficiency: f64,
    /// As solved, which tells an edited level from one that was left alone.
    planned_kwh: Vec<f64>,
}

fn holds(runs: &[Range<usize>], step: usize) -> bool {
    runs.get(runs.partition_point(|run| run.end <= step)).is_some_and(|run| run.start <= step)
}

fn running(steps: usize, mut value: f64, next: impl Fn(f64, usize) -> f64) -> Vec<f64> {
    let mut values = Vec::new();
    for step in 0..steps {
        value = next(value, step);
        values.push(value);
    }
    values
}

/// The devices of `kind` that `entries` name, each with its entry.
fn named<'a, T>(
    entries: &'a BTreeMap<String, T>,
    devices: &'a [DeviceSchedule],
    kind: DeviceKind,
) -> impl Iterator<Item = (&'a DeviceSchedule, &'a T)> {
    let own = devices.iter().filter(move |device| device.kind == kind);
    own.filter_map(|device| Some((device, entries.get(&device.name)?)))
}

impl Tally {
    pub fn new(case: &Case, schedule: &Schedule) -> Self {
        let burners = case.generators.iter().filter_map(|unit| {
            let burner = unit.burner.as_ref()?;
            let fuel = case.fuels[burner.fuel].name.clone();
            Some((unit.name.clone(), Burner { fuel, curve: burner.curve.clone() }))
        });
        let fired_converters = case.converters.iter().filter_map(|own| {
            let Medium::Fuel(fuel) = own.from else { return None };
            let steps = if own.efficiency.lowest() < own.efficiency.highest() { case.steps } else { 1 };
            let efficiencies = (0..steps).map(|step| own.efficiency.at(step)).collect();
            Some((own.name.clone(), FiredConverter { fuel: case.fuels[fuel].name.clone(), efficiencies }))
        });
        let charges = case.demand_charges.iter().map(|charge| {
            let resets =
                (1..case.steps).filter(|&step| charge.monthly && case.month(step) != case.month(step - 1));
            (
                charge.name.clone(),
                Charge { applies: charge.applies.runs(case.steps), resets: resets.collect() },
            )
        });
        let flexible_loads = case.flexible_loads.iter().map(|load| {
            (load.name.clone(), Flexible { min_kw: load.min_kw, available: load.available.runs(case.steps) })
        });
        let storages = case.stores().zip(schedule.stores()).map(|(storage, device)| {
            let battery = Battery {
                self_discharge_per_h: storage.self_discharge_per_h,
                charge_efficiency: storage.charge_efficiency,
                discharge_efficiency: storage.discharge_efficiency,
                planned_kwh: device.energy_kwh.clone(),
            };
            (storage.name.clone(), battery)
        });
        let constraints = case.constraints.iter().filter(|constraint| constraint.over != Period::Step);
        Self {
            step_h: case.step_h,
            burners: burners.collect(),
            fired_converters: fired_converters.collect(),
            charges: charges.collect(),
            flexible_loads: flexible_loads.collect(),
            storages: storages.collect(),
            constraints: constraints.map(|own| (own.name.clone(), PeriodTally::new(case, own))).collect(),
            bill: BillTally::new(case),
        }
    }

    /// Whether a file's tally can be used on a schedule of so many `steps`.
    pub fn covers(&self, steps: usize) -> bool {
        self.burners.values().all(|burner| !burner.curve.is_empty())
            && self.fired_converters.values().all(|own| {
                [1, steps].contains(&own.efficiencies.len())
                    && own.efficiencies.iter().all(|&each| each > 0.0)
            })
            && self.constraints.values().all(|own| own.covers(steps))
            && self
                .storages
                .values()
                .all(|own| own.planned_kwh.len() == steps && own.discharge_efficiency > 0.0)
    }

    /// The flexible loads, the converters and the grid whose powers it counts, and the devices in a constraint's sum.
    pub fn counted_devices(&self) -> impl Iterator<Item = (&str, DeviceKind)> {
        let loads = self.flexible_loads.keys().map(|name| (&name[..], DeviceKind::Flexible));
        let in_sums =
            self.constraints.values().flat_map(PeriodTally::counted_devices).map(|own| (own.0, own.1));
        let counts_grid = !self.charges.is_empty() || self.bill.is_some();
        let converters = self.fired_converters.keys().map(|name| (&name[..], DeviceKind::Converter));
        loads.chain(converters).chain(counts_grid.then_some(("grid", DeviceKind::Grid))).chain(in_sums)
    }

    pub fn fuel_burnt(&self, start: &State, devices: &[DeviceSchedule], steps: usize) -> Running {
        let of_fuel = |(fuel, &before): (&String, &f64)| {
            let burners = named(&self.burners, devices, DeviceKind::Generator);
            let burners: Vec<_> = burners.filter(|own| own.1.fuel == *fuel).collect();
            let converters = named(&self.fired_converters, devices, DeviceKind::Converter);
            let converters: Vec<_> = converters.filter(|own| own.1.fuel == *fuel).collect();
            let next = |so_far: f64, step: usize| {
                let converted = converters.iter().map(|(device, own)| {
                    device.carrier_kw[step] / own.efficiencies[step.min(own.efficiencies.len() - 1)]
                });
                let on = burners.iter().filter(|(device, _)| device.on[step]);
                so_far
                    + self.step_h
                        * on.map(|(device, own)| height(&own.curve, device.p_kw[step]))
                            .chain(converted)
                            .sum::<f64>()
            };
            (fuel.clone(), running(steps, before, next))
        };
        start.fuel_burnt.iter().map(of_fuel).collect()
    }

    pub fn peaks_kw(&self, start: &State, devices: &[DeviceSchedule], steps: usize) -> Running {
        let grid = devices.iter().find(|device| device.kind == DeviceKind::Grid);
        let of_charge = |(name, charge): (&String, &Charge)| {
            let next = |peak_kw: f64, step: usize| {
                let import_kw =
                    grid.filter(|_| holds(&charge.applies, step)).map_or(0.0, |grid| grid.p_kw[step]);
                import_kw.max(if charge.resets.contains(&step) { 0.0 } else { peak_kw })
            };
            Some((name.clone(), running(steps, *start.peaks_kw.get(name)?, next)))
        };
        self.charges.iter().filter_map(of_charge).collect()
    }

    pub fn flexible_kwh(&self, start: &State, devices: &[DeviceSchedule], steps: usize) -> Running {
        let of_load = |(device, load): (&DeviceSchedule, &Flexible)| {
            let next = |kwh: f64, step| {
                if holds(&load.available, step) { kwh - device.p_kw[step] * self.step_h } else { 0.0 }
            };
            Some((device.name.clone(), running(steps, *start.flexible_kwh.get(&device.name)?, next)))
        };
        named(&self.flexible_loads, devices, DeviceKind::Flexible).filter_map(of_load).collect()
    }

    /// For how long each flexible load that is on after so many `steps` has been on.
    pub fn running_h(
        &self,
        start: &State,
        devices: &[DeviceSchedule],
        steps: usize,
    ) -> BTreeMap<String, f64> {
        let of_load = |(device, load): (&DeviceSchedule, &Flexible)| {
            let is_on = |kw: &&f64| load.min_kw > 0.0 && -**kw > load.min_kw / 2.0;
            let on_steps = device.p_kw[..steps].iter().rev().take_while(is_on).count();
            let before_h = start.flexible_running_h.get(&device.name).filter(|_| on_steps == steps);
            (on_steps > 0)
                .then(|| (device.name.clone(), before_h.unwrap_or(&0.0) + on_steps as f64 * self.step_h))
        };
        named(&self.flexible_loads, devices, DeviceKind::Flexible).filter_map(of_load).collect()
    }

    /// Makes each level that was left alone follow from the edited powers and levels before it. Returns a
    /// remark on each battery whose level after so many `steps` has changed so.
    pub fn follow_edits(&self, start: &State, devices: &mut [DeviceSchedule], steps: usize) -> Vec<String> {
        let mut remarks = Vec::new();
        for device in devices.iter_mut().filter(|device| DeviceKind::STORES.contains(&device.kind)) {
            let Some((battery, &first_kwh)) =
                self.storages.get(&device.name).zip(start.levels_kwh.get(&device.name))
            else {
                continue;
            };
            let noise_kwh =
                0.003 + 1e-5 * battery.planned_kwh.iter().fold(first_kwh, |most, &kwh| most.max(kwh));
            let kept_share = (1.0 - battery.self_discharge_per_h).powf(self.step_h);
            let mut before_kwh = first_kwh;
            let powers_kw = device.own_kw()[..steps].to_vec();
            for (step, (kwh, kw)) in device.energy_kwh.iter_mut().zip(powers_kw).enumerate() {
                let drawn_kw =
                    if kw > 0.0 { kw / battery.discharge_efficiency } else { kw * battery.charge_efficiency };
                let balance_kwh = kept_share * before_kwh - self.step_h * drawn_kw;
                if (*kwh - battery.planned_kwh[step]).abs() <= noise_kwh
                    && (*kwh - balance_kwh).abs() > noise_kwh
                {
                    remarks.extend((step + 1 == steps).then(|| {
                        format!(
                            "`{}` is at {balance_kwh:.3} kWh by its edited powers and levels, and not at the {kwh:.3} \
                             kWh of step {steps}, which is as planned",
                            device.name
                        )
                    }));
                    *kwh = balance_kwh;
                }
                before_kwh = *kwh;
            }
        }
        remarks
    }

    /// The powers of the first `steps` that no sum can count.
    pub fn uncounted(&self, devices: &[DeviceSchedule], steps: usize) -> Vec<String> {
        let units = named(&self.burners, devices, DeviceKind::Generator).filter_map(|(unit, _)| {
            let step = (0..steps).find(|&step| !unit.on[step] && unit.p_kw[step] > NOISE_KW)?;
            Some(format!(
                "`{}` gives power in step {} with `on` at 0, so it burns no fuel there",
                unit.name,
                step + 1
            ))
        });
        let loads = named(&self.flexible_loads, devices, DeviceKind::Flexible).filter_map(|(load, own)| {
            let step =
                (0..steps).find(|&step| !holds(&own.available, step) && -load.p_kw[step] > NOISE_KW)?;
            Some(format!(
                "`{}` takes power in step {}, in which it was not available, so that counts towards no run",
                load.name,
                step + 1
            ))
        });
        units.chain(loads).collect()
    }
}
