//! What is burnt of each fuel, its cost and its stock.

use super::generator::height;
use super::{Findings, Violation};
use crate::{DeviceKind, Schedule};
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

pub(super) fn check(findings: &mut Findings<'_>, schedule: &Schedule) -> Vec<FuelUse> {
    let case = findings.case;
    let mut burnt = vec![vec![0.0; case.steps]; case.fuels.len()];
    // For each fuel, the sum of the squares of what the tolerance on each output can burn.
    let mut variances = vec![0.0; case.fuels.len()];
    for (unit, device) in case.generators.iter().zip(schedule.of_kind(DeviceKind::Generator)) {
        let Some(burner) = &unit.burner else { continue };
        for step in (0..case.steps).filter(|&step| device.on[step]) {
            let at = |kw: f64| case.step_h * height(&burner.curve, device.p_kw[step] + kw);
            burnt[burner.fuel][step] += at(0.0);
            variances[burner.fuel] +=
                ((at(findings.tolerance.kw) - at(-findings.tolerance.kw)) / 2.0).powi(2);
        }
    }
    let mut uses = Vec::new();
    for ((fuel, by_step), variance) in case.fuels.iter().zip(burnt).zip(variances) {
        let total: f64 = by_step.iter().sum();
        let cost: f64 = by_step.iter().enumerate().map(|(step, amount)| fuel.price.at(step) * amount).sum();
        if total - fuel.stock > f64::sqrt(variance) + 3e-6 * total {
            let mut so_far = 0.0;
            let empty_in = by_step.iter().position(|amount| {
                so_far += amount;
                so_far > fuel.stock
            });
            let (excess, text) = ((total - fuel.stock, "units"), "{name} runs out, and ends {} short");
            findings.record(Violation::new(
                case,
                empty_in.unwrap_or(0),
                "fuel_stock",
                Some(&fuel.name),
                excess,
                text,
            ));
        }
        findings.cost.fuel += cost;
        uses.push(FuelUse { name: fuel.name.clone(), burnt: total, cost });
    }
    uses
}
