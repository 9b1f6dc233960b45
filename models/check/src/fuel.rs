//! What is burnt of each fuel, its cost and its stock.

use crate::Violation;
use crate::converter::output_tolerance;
use crate::findings::Findings;
use crate::generator::height;
use mguc_instances::{Case, Medium};
use mguc_schedule::{DeviceKind, Schedule};
use serde::{Deserialize, Serialize};

/// One fuel over the whole horizon.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FuelUse {
    pub name: String,
    /// In the fuel's own units.
    pub burnt: f64,
    pub cost: f64,
}

/// The share of what is burnt that is put down to rounding and the solvers' tolerances.
const NOISE: f64 = 3e-6;

/// By fuel and step, what the schedule burns.
pub(super) fn burnt(case: &Case, schedule: &Schedule) -> Vec<Vec<f64>> {
    let mut burnt = vec![vec![0.0; case.steps]; case.fuels.len()];
    for (unit, device) in case.generators.iter().zip(schedule.of_kind(DeviceKind::Generator)) {
        let Some(burner) = &unit.burner else { continue };
        for step in (0..case.steps).filter(|&step| device.on[step]) {
            burnt[burner.fuel][step] += case.step_h * height(&burner.curve, device.p_kw[step]);
        }
    }
    for (converter, device) in case.converters.iter().zip(schedule.of_kind(DeviceKind::Converter)) {
        let Medium::Fuel(fuel) = converter.from else { continue };
        for (step, amount) in burnt[fuel].iter_mut().enumerate() {
            *amount += case.step_h * device.carrier_kw[step] / converter.efficiency.at(step);
        }
    }
    burnt
}

/// By fuel and step, the most that can be left of the stock when that step begins.
pub(super) fn stocks_left(case: &Case, schedule: &Schedule) -> Vec<Vec<f64>> {
    let left = |stock: f64, by_step: Vec<f64>| {
        let before = |so_far: &mut f64, amount: f64| Some(std::mem::replace(so_far, *so_far + amount));
        by_step
            .into_iter()
            .scan(0.0, before)
            .map(|so_far| (stock - (1.0 - NOISE) * so_far).max(0.0))
            .collect()
    };
    case.fuels.iter().zip(burnt(case, schedule)).map(|(fuel, by_step)| left(fuel.stock, by_step)).collect()
}

/// The sum, over all steps and burners of one `fuel`, of the squares of what the tolerance on each output can burn.
pub(super) fn variance(findings: &Findings<'_>, schedule: &Schedule, fuel: usize) -> f64 {
    let (case, site, mut variance) = (findings.case, findings.tolerance, 0.0);
    for (unit, device) in case.generators.iter().zip(schedule.of_kind(DeviceKind::Generator)) {
        let Some(burner) = unit.burner.as_ref().filter(|burner| burner.fuel == fuel) else { continue };
        let tolerance_kw = site.of_device(device, unit.max_kw, 0.0).kw;
        for step in (0..case.steps).filter(|&step| device.on[step]) {
            let at = |kw: f64| case.step_h * height(&burner.curve, device.p_kw[step] + kw);
            variance += ((at(tolerance_kw) - at(-tolerance_kw)) / 2.0).powi(2);
        }
    }
    let converters = case.converters.iter().zip(schedule.of_kind(DeviceKind::Converter));
    for (converter, device) in converters.filter(|(own, _)| own.from == Medium::Fuel(fuel)) {
        let tolerance_kw = output_tolerance(findings, converter, device).kw;
        for step in (0..case.steps).filter(|&step| device.carrier_kw[step] > 0.0) {
            variance += (case.step_h * tolerance_kw / converter.efficiency.at(step)).powi(2);
        }
    }
    variance
}

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) -> Vec<FuelUse> {
    let case = findings.case;
    let variances: Vec<f64> = (0..case.fuels.len()).map(|fuel| variance(findings, schedule, fuel)).collect();
    let mut uses = Vec::new();
    for ((fuel, by_step), variance) in case.fuels.iter().zip(burnt(case, schedule)).zip(variances) {
        let total: f64 = by_step.iter().sum();
        let cost: f64 = by_step.iter().enumerate().map(|(step, amount)| fuel.price.at(step) * amount).sum();
        let stock = fuel.ration.map_or(fuel.stock, |ration| ration.limit);
        if total - stock > f64::sqrt(variance) + NOISE * total {
            let mut so_far = 0.0;
            let empty_in = by_step.iter().position(|amount| {
                so_far += amount;
                so_far > stock
            });
            let unit = fuel.unit.as_deref().unwrap_or("units");
            let (excess, text) = ((total - stock, unit), "{name} runs out, and ends {} short");
            findings.record(Violation::new(
                case,
                empty_in.unwrap_or(0),
                "fuel_stock",
                Some(&fuel.name),
                excess,
                text,
            ));
        }
        let excess_cost = fuel.ration.map_or(0.0, |own| own.excess_price * (total - own.allowance).max(0.0));
        findings.cost.fuel += cost + excess_cost;
        uses.push(FuelUse { name: fuel.name.clone(), burnt: total, cost });
    }
    uses
}
