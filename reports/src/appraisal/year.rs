//! A schedule's costs and energies, scaled to a year. With forecasts they are expected values.

use super::stored_energy::unpriced_kwh;
use crate::carriers::totals::Totals;
use crate::carriers::words::measured_in;
use crate::energies::Energies;
use mguc_instances::{Case, Generator};
use mguc_models::{Check, DeviceKind, DeviceSchedule, Schedule};
use serde::Serialize;

pub(super) const YEAR_H: f64 = 8760.0;

pub(super) fn horizon_h(case: &Case) -> f64 {
    case.steps as f64 * case.step_h
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct Year {
    /// Every cost of the schedule but the investment. It is the sum of the next four.
    pub operating_cost: f64,
    pub bill: f64,
    /// All fuel, and the generators' running costs, starts and stops.
    pub generator_cost: f64,
    /// The price put on energy that loads and the carriers' demands go without.
    pub unserved_cost: f64,
    pub other_cost: f64,
    pub bill_parts: BillParts,
    /// The highest import of any step, in any forecast. `None` without a grid.
    pub peak_kw: Option<f64>,
    /// This energy and the next four are electric.
    pub served_kwh: f64,
    pub shed_kwh: f64,
    pub bought_kwh: f64,
    pub sold_kwh: f64,
    pub renewable_kwh: f64,
    pub renewable_share: Option<f64>,
    pub co2_kg: Option<f64>,
    pub fuels: Vec<FuelYear>,
    pub generators: Vec<GeneratorYear>,
    /// What the batteries gain over the horizon, and no cost counts. It is negative if they end lower.
    pub unpriced_stored_kwh: f64,
    pub carriers: Vec<CarrierYear>,
    pub converters: Vec<ConverterYear>,
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct CarrierYear {
    #[serde(flatten)]
    pub totals: Totals,
    /// The same for its stores as for the batteries.
    pub unpriced_stored_kwh: f64,
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct ConverterYear {
    pub name: String,
    /// A carrier, or `electricity`.
    pub to: String,
    /// Its output.
    pub kwh: f64,
}

/// They add up to the bill.
#[derive(Debug, Clone, Serialize)]
pub(super) struct BillParts {
    pub energy: f64,
    pub demand: f64,
    /// With what a minimum adds.
    pub fixed: f64,
    /// Negative if they earn money.
    pub exports: f64,
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct FuelYear {
    pub name: String,
    pub unit: Option<String>,
    pub burnt: f64,
    pub cost: f64,
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct GeneratorYear {
    pub name: String,
    pub run_hours: f64,
    pub starts: f64,
    pub kwh: f64,
}

impl GeneratorYear {
    /// `scale` turns a sum over the horizon into one over a year.
    fn new(unit: &Generator, energies: &Energies<'_>, scale: f64) -> Self {
        let is_own =
            |device: &DeviceSchedule| device.kind == DeviceKind::Generator && device.name == unit.name;
        let count = |counts: fn(bool, bool) -> bool| {
            energies.expected(|_, own| {
                let on = own.devices.iter().filter(|device| is_own(device)).flat_map(|device| &device.on);
                let before = [&unit.initial_on].into_iter().chain(on.clone());
                before.zip(on).filter(|&(&was_on, &is_on)| counts(was_on, is_on)).count() as f64
            })
        };
        Self {
            name: unit.name.clone(),
            run_hours: scale * energies.case.step_h * count(|_, is_on| is_on),
            starts: scale * count(|was_on, is_on| is_on && !was_on),
            kwh: scale * energies.kwh(1.0, is_own),
        }
    }
}

impl Year {
    pub fn carrier(&self, name: &str) -> Option<&CarrierYear> {
        self.carriers.iter().find(|own| own.totals.name == name)
    }

    /// `case` has its devices at the sizes that were built.
    pub fn new(case: &Case, schedule: &Schedule, check: &Check) -> Self {
        let (energies, scale, cost) = (Energies { case, schedule }, YEAR_H / horizon_h(case), check.cost);
        let operating_cost = scale * (cost.total - cost.investment);
        let bill = scale * (cost.purchases + cost.sales + cost.demand_charges + cost.fixed_charges);
        let generator_cost = scale * (cost.fuel + cost.generation + cost.startup + cost.shutdown);
        let unserved_cost = scale * (cost.shedding + cost.shortfall + cost.unserved_carriers);
        let fuels = case.fuels.iter().zip(&check.fuels).map(|(fuel, used)| FuelYear {
            name: fuel.name.clone(),
            unit: fuel.unit.clone(),
            burnt: scale * used.burnt,
            cost: scale * used.cost,
        });
        // A candidate that is not built is never available.
        let is_there =
            |index: usize| case.outcomes().any(|(_, own)| own.generators[index].available.highest() > 0.0);
        let units = case.generators.iter().enumerate().filter(|own| is_there(own.0)).map(|own| own.1);
        let unpriced_kwh = |carrier| scale * energies.expected(|case, own| unpriced_kwh(case, own, carrier));
        let carriers = Totals::all(case, schedule).into_iter().enumerate().map(|(index, own)| CarrierYear {
            totals: own.times(scale),
            unpriced_stored_kwh: unpriced_kwh(Some(index)),
        });
        let converters = case.converters.iter().filter(|own| own.max_kw > 0.0).map(|own| {
            let output_kw = |schedule: &Schedule| {
                schedule.device(&own.name).map_or(0.0, |own| own.carrier_kw.iter().sum())
            };
            ConverterYear {
                name: own.name.clone(),
                to: measured_in(case, &own.name).unwrap_or("electricity").to_owned(),
                kwh: scale * case.step_h * energies.expected(|_, schedule| output_kw(schedule)),
            }
        });
        Self {
            operating_cost,
            bill,
            generator_cost,
            unserved_cost,
            other_cost: operating_cost - bill - generator_cost - unserved_cost,
            bill_parts: BillParts {
                energy: scale * cost.purchases,
                demand: scale * cost.demand_charges,
                fixed: scale * cost.fixed_charges,
                exports: scale * cost.sales,
            },
            peak_kw: case.grid.as_ref().map(|_| {
                let grids = schedule.forecasts().flat_map(|own| own.of_kind(DeviceKind::Grid));
                grids.flat_map(|own| &own.p_kw).fold(0.0, |peak: f64, &kw| peak.max(kw))
            }),
            served_kwh: scale * energies.served_kwh(),
            shed_kwh: scale * energies.given_kwh(&[DeviceKind::Shed]),
            bought_kwh: scale * energies.given_kwh(&[DeviceKind::Grid]),
            sold_kwh: scale * energies.sold_kwh(),
            renewable_kwh: scale * energies.given_kwh(&[DeviceKind::Solar, DeviceKind::Wind]),
            renewable_share: energies.renewable_share(),
            co2_kg: check.co2_kg.map(|kg| scale * kg),
            fuels: fuels.collect(),
            generators: units.map(|unit| GeneratorYear::new(unit, &energies, scale)).collect(),
            unpriced_stored_kwh: unpriced_kwh(None),
            carriers: carriers.collect(),
            converters: converters.collect(),
        }
    }
}
