//! The terms of a constraint or of the emissions, read from a schedule's net powers.

use crate::converter::output_tolerance;
use crate::findings::Findings;
use crate::fuel;
use crate::tolerance::resolution_of;
use mguc_instances::device::POWER;
use mguc_instances::{Case, Medium, Term, TermQuantity};
use mguc_schedule::{DeviceSchedule, Schedule};
use std::collections::HashMap;

/// Of the largest value that a schema's quantity takes.
const SOLVERS_SHARE: f64 = 1e-5;

/// One quantity of a `device` in `step`. `was_on` is its state before the first step. Returns `None` for a
/// fuel, and for a quantity that the device lacks.
pub fn device_quantity(
    device: &DeviceSchedule,
    quantity: &TermQuantity,
    step: usize,
    was_on: bool,
) -> Option<f64> {
    let kw = *device.own_kw().get(step)?;
    Some(match quantity {
        TermQuantity::On => f64::from(*device.on.get(step)?),
        TermQuantity::Starts => f64::from(
            *device.on.get(step)? && !step.checked_sub(1).map_or(was_on, |before| device.on[before]),
        ),
        TermQuantity::GeneratorKw | TermQuantity::RenewableKw | TermQuantity::ConverterKw => kw,
        TermQuantity::FlexibleKw => -kw,
        TermQuantity::DischargeKw | TermQuantity::BuyKw => kw.max(0.0),
        TermQuantity::ChargeKw | TermQuantity::SellKw => (-kw).max(0.0),
        TermQuantity::LevelKwh => *device.energy_kwh.get(step)?,
        TermQuantity::Burnt => return None,
        TermQuantity::Other(name) => *device.quantity(name)?.get(step)?,
    })
}

/// One forecast's schedule, by the names that terms use.
pub(crate) struct Readings<'a> {
    case: &'a Case,
    schedule: &'a Schedule,
    devices: HashMap<&'a str, &'a DeviceSchedule>,
    /// By fuel and step.
    burnt: Vec<Vec<f64>>,
}

impl<'a> Readings<'a> {
    pub fn new(case: &'a Case, schedule: &'a Schedule) -> Self {
        let devices = schedule.devices.iter().map(|device| (device.name.as_str(), device)).collect();
        Self { case, schedule, devices, burnt: fuel::burnt(case, schedule) }
    }

    /// By step, the term's value with its coefficient.
    pub fn values(&self, term: &Term) -> Vec<f64> {
        let case = self.case;
        let device = self.devices.get(term.owner.as_str());
        let was_on = term.quantity == TermQuantity::Starts && case.generators[term.index].initial_on;
        let quantity = |step: usize| match term.quantity {
            TermQuantity::Burnt => self.burnt[term.index][step],
            _ => {
                device.and_then(|own| device_quantity(own, &term.quantity, step, was_on)).unwrap_or(f64::NAN)
            }
        };
        (0..case.steps).map(|step| term.factor(step, case.step_h) * quantity(step)).collect()
    }

    /// By step, the sum of `terms`.
    pub fn sums(&self, terms: &[Term]) -> Vec<f64> {
        let mut sums = vec![0.0; self.case.steps];
        for term in terms.iter().filter(|term| !term.is_zero()) {
            sums.iter_mut().zip(self.values(term)).for_each(|(sum, value)| *sum += value);
        }
        sums
    }

    /// How far the term's quantity may stray in one step, by rounding and by the solvers' tolerances. It is 0
    /// for a whole number.
    pub fn noise(&self, term: &Term, findings: &Findings<'_>) -> f64 {
        let (case, index, site) = (self.case, term.index, findings.tolerance);
        let on = |medium, kw: f64, kwh: f64| {
            findings.tolerance_of(medium).of_device(self.devices[term.owner.as_str()], kw, kwh)
        };
        let of_device = |kw: f64, kwh: f64| on(Medium::Electricity, kw, kwh);
        let of_storage = || {
            let storage = case.store(index);
            let medium = storage.carrier.map_or(Medium::Electricity, Medium::Carrier);
            on(medium, storage.charge_max_kw.max(storage.discharge_max_kw), storage.ceiling_kwh())
        };
        match &term.quantity {
            TermQuantity::On | TermQuantity::Starts => 0.0,
            TermQuantity::GeneratorKw => of_device(case.generators[index].max_kw, 0.0).kw,
            TermQuantity::RenewableKw => of_device(case.renewables[index].max_kw, 0.0).kw,
            TermQuantity::FlexibleKw => of_device(case.flexible_loads[index].max_kw, 0.0).kw,
            TermQuantity::ChargeKw | TermQuantity::DischargeKw => of_storage().kw,
            TermQuantity::ConverterKw => {
                output_tolerance(findings, &case.converters[index], self.devices[term.owner.as_str()]).kw
            }
            TermQuantity::LevelKwh => of_storage().kwh,
            TermQuantity::BuyKw | TermQuantity::SellKw => site.kw,
            TermQuantity::Burnt => {
                let burning_steps = self.burnt[index].iter().filter(|&&amount| amount > 0.0).count();
                (fuel::variance(findings, self.schedule, index) / burning_steps.max(1) as f64).sqrt()
            }
            TermQuantity::Other(name) if name == POWER => site.kw,
            TermQuantity::Other(name) => {
                let (device, schema) =
                    (self.devices[term.owner.as_str()], case.other_devices[index].schema());
                if schema.quantities.iter().any(|own| own.name == name && own.is_integer) {
                    return 0.0;
                }
                let values = device.quantity(name).unwrap_or_default();
                resolution_of(device)
                    + SOLVERS_SHARE * values.iter().fold(0.0, |most, own| own.abs().max(most))
            }
        }
    }
}
