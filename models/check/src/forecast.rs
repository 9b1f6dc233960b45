//! Forecasts: one commitment for all, and the expected cost.

use crate::{Bill, Check, Cost, ForecastCost, Violation};
use mguc_instances::Case;
use mguc_schedule::{DeviceKind, Schedule};

/// One verdict from those on each forecast. Its sums are expected values.
pub(super) fn combine(case: &Case, schedule: &Schedule, verdicts: Vec<Check>) -> Check {
    let mut all = verdicts[0].clone();
    let expected = |value: &dyn Fn(&Check) -> f64| -> f64 {
        case.forecasts.iter().zip(&verdicts).map(|(forecast, own)| forecast.probability * value(own)).sum()
    };
    all.cost = Cost::default();
    all.stated_losses_kwh = expected(&|own| own.stated_losses_kwh);
    all.ac_losses_kwh =
        Some(expected(&|own| own.ac_losses_kwh.unwrap_or(f64::NAN))).filter(|kwh| !kwh.is_nan());
    for (index, fuel) in all.fuels.iter_mut().enumerate() {
        fuel.burnt = expected(&|own| own.fuels[index].burnt);
        fuel.cost = expected(&|own| own.fuels[index].cost);
    }
    for (index, peak) in all.demand_charges.iter_mut().enumerate() {
        peak.peak_kw = expected(&|own| own.demand_charges[index].peak_kw);
        peak.cost = expected(&|own| own.demand_charges[index].cost);
    }
    for (index, shortfall) in all.shortfalls.iter_mut().enumerate() {
        shortfall.short_kwh = expected(&|own| own.shortfalls[index].short_kwh);
        shortfall.cost = expected(&|own| own.shortfalls[index].cost);
        shortfall.steps = verdicts.iter().flat_map(|own| &own.shortfalls[index].steps).copied().collect();
        shortfall.steps.sort_unstable();
        shortfall.steps.dedup();
    }
    let bills = case.forecasts.iter().zip(&verdicts);
    all.bill =
        Bill::expected(bills.filter_map(|(forecast, own)| Some((forecast.probability, own.bill.as_ref()?))));
    all.co2_kg = all.co2_kg.map(|_| expected(&|own| own.co2_kg.unwrap_or(0.0)));
    for (index, tightest) in all.constraints.iter_mut().enumerate() {
        for (forecast, own) in case.forecasts.iter().zip(&verdicts) {
            if tightest.forecast.is_none() || own.constraints[index].is_tighter_than(tightest) {
                *tightest = own.constraints[index].clone();
                tightest.forecast = Some(forecast.name.clone());
            }
        }
    }
    (all.violations, all.ac_findings, all.outages) = (Vec::new(), Vec::new(), 0);
    for ((forecast, own), mut verdict) in case.forecasts.iter().zip(schedule.forecasts()).zip(verdicts) {
        verdict.add_violations(departures(case, schedule, own));
        for violation in verdict.violations.iter_mut().chain(&mut verdict.ac_findings) {
            violation.place_in_forecast(&forecast.name);
        }
        let (name, probability) = (forecast.name.clone(), forecast.probability);
        all.cost.add(probability, &verdict.cost);
        all.forecasts.push(ForecastCost { name, probability, cost: verdict.cost });
        all.take_findings(verdict);
    }
    all
}

/// Where the states of `own` are not those of `first`.
fn departures(case: &Case, first: &Schedule, own: &Schedule) -> Vec<Violation> {
    let mut found = Vec::new();
    for (first, own) in first.of_kind(DeviceKind::Generator).zip(own.of_kind(DeviceKind::Generator)) {
        for step in (0..case.steps).filter(|&step| first.on[step] != own.on[step]) {
            let text = "{name} has another state than in the first forecast, for {}";
            found.push(Violation::new(
                case,
                step,
                "one_commitment",
                Some(&own.name),
                (case.step_h, "h"),
                text,
            ));
        }
    }
    found
}
